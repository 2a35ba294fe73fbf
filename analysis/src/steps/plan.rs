//! What every kind of step is: keys that are read into a [`Plan`], which is then [`Run`].

use std::collections::BTreeMap;

use calibrant_shared::{InputError, Parameter, Value, Values};
use serde::{Deserialize, Serialize};

use crate::design::Design;
use crate::economics::direction::Better;
use crate::figures::{Drawn, Named};
use crate::input::Files;
use crate::input::inputs::{Input, Inputs, Over};
use crate::input::parameters::Parameters;
use crate::input::section::{Section, flatten};
use crate::input::source::Source;
use crate::input::tree::Entry;
use crate::input::vary::{self, Prior, Varied};
use crate::runner::Runner;
use crate::warning::{Truncation, Warning, warn_of};
use crate::{Point, ResultTable, StepError};

/// The most evaluations in a step.
pub const MAX_EVALUATIONS: usize = 100_000_000;
const MAX_REPLICATES: usize = 1_000_000;

/// What a step may consult while it is read.
pub struct Context<'a, 'b> {
    pub parameters: &'a mut Parameters,
    pub files: &'a mut Files<'b>,
    pub earlier: &'a [Earlier],
    pub better: Better,
    pub inputs: &'a Inputs,
    /// The text of a user's own model.
    pub source: Option<&'a Source>,
    /// The positions of the parameters that [`Context::varied`] took from the inputs.
    pub varied_inputs: Vec<usize>,
    /// Doubts that need no run.
    pub warnings: Vec<Warning>,
}

/// A step's `vary` lines, and then its `set` lines.
fn own_lines(section: &Section) -> Result<Vec<Entry>, InputError> {
    Ok([
        vary::entries(section)?,
        flatten(section.under("set")?, |_| false)?,
    ]
    .concat())
}

impl Context<'_, '_> {
    /// The step's `vary` lines, and then the rows that its `vary_inputs` asks for. A row gives way
    /// to the step's own `vary` and `set`, and to whatever else draws the parameters at the
    /// positions `taken`.
    pub fn varied<T>(
        &mut self,
        section: &Section,
        over: Over,
        taken: &[usize],
        read: impl Fn(&Entry, &Parameter) -> Result<T, InputError>,
    ) -> Result<Vec<Varied<T>>, InputError> {
        let mut lines = vary::entries(section)?;
        let own = own_lines(section)?;
        let mut rows = self.inputs.chosen_by(section, over)?;
        rows.retain(|row| own.iter().all(|line| line.key != row.name));
        let drawn: Vec<&Input> = rows
            .extract_if(.., |row| taken.contains(&row.position))
            .collect();
        self.note_on(
            section,
            &drawn,
            "come from `from`, `draws` or `multinormal`, and not from the table of inputs",
        );
        let is_calibrated = |row: &&Input| {
            over == Over::Distribution
                && self
                    .earlier
                    .iter()
                    .any(|step| step.calibrates.contains(&row.position))
        };
        let calibrated: Vec<&Input> = rows.iter().copied().filter(is_calibrated).collect();
        self.note_on(
            section,
            &calibrated,
            "follow the table of inputs, and not the calibration before it",
        );
        lines.extend(rows.iter().filter_map(|row| row.line(over)));
        self.varied_inputs
            .extend(rows.iter().map(|row| row.position));
        vary::read_all(&lines, self.parameters, read)
    }

    fn note_on(&mut self, section: &Section, rows: &[&Input], what: &str) {
        if !rows.is_empty() {
            let names: Vec<&str> = rows.iter().map(|row| row.name.as_str()).collect();
            self.files.notes.push(format!(
                "In {}, the draws of `{}` {what}.",
                section.title,
                names.join("`, `")
            ));
        }
    }

    /// The positions of the parameters that the step's own `vary` and `set` name.
    pub fn named_by(&mut self, section: &Section) -> Result<Vec<usize>, InputError> {
        own_lines(section)?
            .iter()
            .map(|line| self.parameters.declare(line))
            .collect()
    }
}

/// The points that a step would try, as the study's rules see them.
pub enum Reach {
    /// It needs them all.
    All(Vec<Point>),
    /// It leaves out those that break a rule. These may be a sample.
    Some(Design),
}

/// What a step may know of one before it.
pub struct Earlier {
    pub name: String,
    /// The positions of the parameters whose best values it hands on.
    pub calibrates: Vec<usize>,
    pub has_posterior: bool,
    /// The name and the observed value of each target that it is fitted to.
    pub targets: Vec<(String, f64)>,
}

/// All that can be known of a step before it runs.
pub trait Plan: Send + Sync {
    /// It hands on a posterior, as well as its best values.
    fn has_posterior(&self) -> bool {
        false
    }

    fn method(&self) -> Option<&'static str> {
        None
    }

    /// The most evaluations that it can take. A float, since a careless grid overflows any integer.
    fn evaluations(&self) -> f64;

    /// A doubt that it can finish, which is worth raising only before it has run.
    fn advice(&self) -> Option<Warning> {
        None
    }

    /// Later batches depend on earlier ones.
    fn is_adaptive(&self) -> bool {
        false
    }

    /// The positions of the parameters whose best values it hands on.
    fn calibrates(&self) -> Vec<usize> {
        Vec::new()
    }

    /// The positions of the parameters whose values it draws, whatever they were before.
    fn draws(&self) -> Vec<usize>;

    /// The tables that it may write, other than `failures`.
    fn tables(&self) -> Vec<&'static str>;

    /// It may repeat some runs on other seeds.
    fn may_repeat(&self) -> bool;

    /// Refuses base values that it cannot start from.
    fn check_base(&self, _base: &Values) -> Result<(), InputError> {
        Ok(())
    }

    /// Refuses names that are not among the model's outputs.
    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError>;

    /// The targets that it calibrates to, each with its observed value.
    fn fitted_to(&self) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// What the study's rules are checked against.
    fn reach(&self, base: &Values) -> Result<Reach, InputError>;

    /// A point like those that it will run.
    fn typical(&self, base: &Values) -> Point;
}

pub trait Run: Plan {
    type Summary;

    /// Must depend on nothing but its arguments, since to resume a step is to run it again.
    fn run(
        &self,
        runner: &mut Runner,
        carried: &mut Carried,
    ) -> Result<Findings<Self::Summary>, StepError>;
}

pub struct Findings<Summary> {
    pub summary: Summary,
    pub tables: Vec<ResultTable>,
}

/// What earlier steps hand to later ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Carried {
    pub(crate) best: BTreeMap<String, Value>,
    #[serde(default)]
    pub(crate) posteriors: BTreeMap<String, Posterior>,
}

/// The columns of `posterior.csv`.
pub type Posterior = BTreeMap<String, Vec<f64>>;

/// A step's `replicates`, which is 1 by default.
pub fn replicates(section: &Section) -> Result<usize, InputError> {
    Ok(section.count("replicates", MAX_REPLICATES)?.unwrap_or(1))
}

/// Each distribution, and the share of it that its parameter's bounds cut off.
pub fn describe_priors(varied: &[Varied<Prior>], warnings: &mut Vec<Warning>) -> Named<Drawn> {
    let (mut described, mut cuts) = (Named::new(), Vec::new());
    for Varied {
        parameter,
        over: prior,
        ..
    } in varied
    {
        let cut_off = prior.cut_off_by_bounds();
        if cut_off > 0.01 {
            cuts.push(Truncation {
                parameter: parameter.name.clone(),
                distribution: prior.to_string(),
                domain: parameter.domain.to_string(),
                share: cut_off,
            });
        }
        described.insert(
            parameter.name.clone(),
            Drawn {
                distribution: prior.to_string(),
                truncated: prior.cut_off(),
            },
        );
    }
    warn_of(cuts, Warning::Truncated, warnings);
    described
}
