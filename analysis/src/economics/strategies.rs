//! Which strategies a model has, and which a step compares.

use calibrant_shared::{InputError, Place, did_you_mean};

use super::direction::Better;
use crate::input::section::Section;
use crate::warning::{Warning, warn_of};

/// A step's `reference` and `strategies`.
#[derive(Clone, Default)]
pub struct Choice {
    pub reference: Option<(String, Place)>,
    pub picked: Vec<(String, Place)>,
    pub better: Better,
}

pub struct Strategies {
    pub names: Vec<String>,
    /// The position of the one that the others are compared with.
    pub reference: usize,
    /// Each has both a cost and an effect.
    pub economic: bool,
    pub better: Better,
}

impl Choice {
    pub fn read(section: &Section, better: Better) -> Result<Self, InputError> {
        let named =
            |entry: &crate::input::tree::Entry| Ok((entry.text()?.to_owned(), entry.span.place()));
        let listed = section.get("strategies");
        if let Some(entry) = listed.filter(|entry| entry.elements().is_empty()) {
            return Err(entry.must_be("a list of strategies", "[\"usual\", \"new\"]"));
        }
        Ok(Self {
            better,
            reference: section.get("reference").map(named).transpose()?,
            picked: listed
                .iter()
                .flat_map(|entry| entry.elements())
                .map(named)
                .collect::<Result<_, InputError>>()?,
        })
    }

    /// The strategies among a model's outputs: those with a cost and an effect, or else those with
    /// either.
    pub fn among_outputs(&self, outputs: &[String]) -> Result<Strategies, InputError> {
        let mut names = named_in(outputs);
        let has_both = |name: &String| {
            ["cost", "effect"]
                .iter()
                .all(|of| outputs.contains(&format!("{of}.{name}")))
        };
        let economic = names.iter().any(has_both);
        names.retain(|name| !economic || has_both(name));
        self.among(names, economic)
    }

    /// Warns of the strategies that have a cost or an effect alone, in a model whose others have
    /// both.
    pub fn warn_of_halves(
        &self,
        outputs: &[String],
        strategies: &Strategies,
        warnings: &mut Vec<Warning>,
    ) {
        if strategies.economic && self.picked.is_empty() {
            let halves = named_in(
                &outputs
                    .iter()
                    .map(|output| respelt(output))
                    .collect::<Vec<_>>(),
            )
            .into_iter()
            .filter(|name| !strategies.names.contains(name));
            // `cost.new.drugs` is a part of the strategy `new`, and no strategy itself.
            let is_part = |name: &String| {
                strategies.names.iter().any(|whole| {
                    name.starts_with(&format!("{whole}.")) || name.ends_with(&format!(".{whole}"))
                })
            };
            warn_of(
                halves.filter(|name| !is_part(name)).collect(),
                Warning::HalfStrategies,
                warnings,
            );
        }
    }

    pub fn among(&self, mut names: Vec<String>, economic: bool) -> Result<Strategies, InputError> {
        let find = |(name, place): &(String, Place), names: &[String]| {
            names.iter().position(|known| known == name).ok_or_else(|| {
                let help = match names {
                    [] => "a model has strategies when it returns cost.<strategy> and \
                         effect.<strategy>"
                        .to_owned(),
                    _ => did_you_mean(name, names),
                };
                place
                    .error(format!("`{name}` is not among the strategies"))
                    .help(help)
            })
        };
        for picked in &self.picked {
            find(picked, &names)?;
        }
        names.retain(|name| {
            self.picked.is_empty() || self.picked.iter().any(|(picked, _)| picked == name)
        });
        let reference = self
            .reference
            .as_ref()
            .map_or(Ok(0), |reference| find(reference, &names))?;
        Ok(Strategies {
            names,
            reference,
            economic,
            better: self.better,
        })
    }
}

impl Strategies {
    /// Each strategy but the reference.
    pub fn compared(&self) -> impl Iterator<Item = (usize, &String)> {
        self.names
            .iter()
            .enumerate()
            .filter(|(position, _)| *position != self.reference)
    }
}

/// The strategy that an output such as `cost.usual care` belongs to.
pub fn strategy_of(output: &str) -> Option<&str> {
    output
        .strip_prefix("cost.")
        .or(output.strip_prefix("effect."))
}

/// `cost.a` for `Cost.a`, which was most likely meant as that.
fn respelt(output: &str) -> String {
    output.split_once('.').map_or_else(
        || output.to_owned(),
        |(measure, name)| format!("{}.{name}", measure.to_lowercase()),
    )
}

pub fn named_in(outputs: &[String]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for name in outputs.iter().filter_map(|output| strategy_of(output)) {
        if names.iter().all(|known| known != name) {
            names.push(name.to_owned());
        }
    }
    names
}
