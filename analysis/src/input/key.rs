//! A key of a study file. One table of these serves the parser, its "did you mean" and the JSON
//! Schema.

/// What a key's value may be.
#[derive(Clone, Copy)]
pub enum Shape {
    Text,
    /// One text, or a list of them.
    Names,
    /// One of the texts that this function lists.
    Choice(fn() -> Vec<&'static str>),
    Flag,
    FlagOrNames,
    /// A whole number from 0.
    Whole,
    /// A whole number from 1.
    Count,
    CountOrTable,
    /// A number from 0.
    Amount,
    /// One amount, a list of them, or a range.
    Amounts,
    /// A number from 0 to 1.
    Share,
    Table,
    List,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    /// Editors show it.
    pub about: &'static str,
}

impl Key {
    pub const fn new(name: &'static str, shape: Shape, about: &'static str) -> Self {
        Self { name, shape, about }
    }
}

/// The names in a table of options.
pub fn names_in<T>(options: &[(&'static str, T)]) -> Vec<&'static str> {
    options.iter().map(|(name, _)| *name).collect()
}

pub const REPLICATES: Key = Key::new("replicates", Shape::Count, "Runs at each point");
pub const REFERENCE: Key = Key::new(
    "reference",
    Shape::Text,
    "The strategy that the others are compared with",
);
pub const STRATEGIES: Key = Key::new("strategies", Shape::Names, "The strategies to compare");
pub const OUTPUT: Key = Key::new(
    "output",
    Shape::Names,
    "A model output, icer.<strategy> or net_benefit.<strategy>",
);
pub const WTP: Key = Key::new(
    "wtp",
    Shape::Amounts,
    "The willingness to pay for a net benefit",
);
pub const VARY_INPUTS: Key = Key::new(
    "vary_inputs",
    Shape::FlagOrNames,
    "Varies the rows of the inputs table: all, or those named",
);
pub const TARGETS: Key = Key::new(
    "targets",
    Shape::Names,
    "Tables with the columns output and observed, and perhaps se and weight",
);
pub const DISCREPANCY: Key = Key::new(
    "discrepancy",
    Shape::Amount,
    "How far the model itself may be off, as a share of each target",
);
pub const FROM: Key = Key::new(
    "from",
    Shape::Text,
    "An earlier bayes step to draw calibrated parameters from",
);
