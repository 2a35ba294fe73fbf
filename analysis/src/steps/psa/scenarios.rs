//! The result of each of a PSA's scenarios.

use calibrant_shared::{InputError, Values};

use super::keys::Psa;
use super::runs::Runs;
use super::summary::Scenario;
use crate::economics::summary::Status;
use crate::economics::{Draws, Thresholds};
use crate::steps::plan::Carried;
use crate::{Cell, ResultTable};

impl Psa {
    pub(super) fn describe_scenarios(
        &self,
        runs: &Runs,
        base: &Values,
        carried: &Carried,
    ) -> Result<Vec<Scenario>, InputError> {
        let names: Vec<&str> = base.iter().map(|(name, _)| name).collect();
        let thresholds = Thresholds {
            all: vec![self.questions.thresholds.decisive],
            ..self.questions.thresholds
        };
        let mut described = Vec::new();
        for ((name, changes), worked) in self.scenarios.iter().zip(&runs.scenarios) {
            let strategies = self.choice.among_outputs(&worked.columns.names)?;
            if !strategies.economic
                || worked
                    .columns
                    .numbers
                    .iter()
                    .flatten()
                    .any(|number| number.is_nan())
            {
                return Err(InputError::new(format!(
                    "in the scenario `{name}`, some runs lack a strategy's cost or effect"
                ))
                .help("have the model return the same strategies in every run"));
            }
            let labels = worked.runs.iter().map(|run| Cell::from(run + 1)).collect();
            let draws = Draws::of_columns(
                &worked.columns,
                strategies,
                labels,
                self.blocks(runs, &worked.runs, carried)?,
            );
            // The doubts about a PSA's ICERs are said once, of the PSA itself.
            let economics = draws.analyse(&thresholds, &mut Vec::new());
            described.push(Scenario {
                name: name.clone(),
                values: changes
                    .iter()
                    .map(|(at, value)| (names[*at].to_owned(), value.clone()))
                    .collect(),
                decision: economics.decision().cloned(),
                strategies: economics.strategies,
            });
        }
        Ok(described)
    }
}

/// `None` without scenarios.
pub fn table(scenarios: &[Scenario]) -> Option<ResultTable> {
    let mut rows = Vec::new();
    for Scenario {
        name,
        strategies,
        decision,
        ..
    } in scenarios
    {
        for of in strategies {
            let status = match of.status {
                Status::Frontier => "frontier",
                Status::Dominated => "dominated",
                Status::ExtendedlyDominated => "extendedly_dominated",
            };
            let probability = decision
                .as_ref()
                .map_or(f64::NAN, |at| at.probability_of(&of.name));
            let (name, strategy) = (Cell::from(name.as_str()), of.name.as_str().into());
            rows.push(vec![
                name,
                strategy,
                of.cost.into(),
                of.effect.into(),
                status.into(),
                of.icer.into(),
                probability.into(),
            ]);
        }
    }
    let columns = [
        "scenario",
        "strategy",
        "cost",
        "effect",
        "status",
        "icer",
        "probability",
    ];
    (!rows.is_empty()).then(|| ResultTable::of_rows("scenarios", columns, rows))
}
