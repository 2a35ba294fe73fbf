//! `psa`: runs the model on drawn parameters, each run with its own seed.

mod keys;
mod runs;
mod scenarios;
mod sources;
mod spread;
pub mod summary;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use calibrant_shared::{InputError, Values, did_you_mean};
pub use keys::{KEYS, read};
use keys::{METHODS, Psa};
use runs::Runs;
use spread::{noise_share, paired_differences};
use summary::{Precision, Simulated, Stopped, Summary};

use super::plan::{Carried, Findings, Plan, Reach, Run};
use crate::checks::Witnesses;
use crate::columns::Columns;
use crate::design::Design;
use crate::economics::partial::Inputs;
use crate::economics::strategies::Strategies;
use crate::economics::summary::Economics;
use crate::economics::{Draws, Known};

use crate::means::undefined_in;
use crate::regression::is_constant;
use crate::runner::Runner;
use crate::stats::Blocks;
use crate::warning::{Warning, warn_of};
use crate::{Cell, Point, ResultTable, StepError};

/// How many runs are repeated on other seeds, if the PSA seems to be noisy.
const REPEATED: usize = 12;

impl Psa {
    fn economics(
        &self,
        runs: &Runs,
        strategies: Strategies,
        blocks: &Blocks,
        runner: &mut Runner,
    ) -> Result<(Economics, Vec<ResultTable>), InputError> {
        let labels = runs.worked.iter().map(|run| Cell::from(run + 1)).collect();
        let draws = Arc::new(Draws::of_columns(
            &runs.columns,
            strategies,
            labels,
            blocks.clone(),
        ));
        let inputs = Inputs::from_columns(runs.design.columns(), runs.design.numbers(&runs.worked));
        // A rule or a failure leaves draws out, and the rest no longer follow their distributions.
        let is_whole = runs.rejected == 0.0 && runs.worked.len() == runs.design.len;
        let outputs = runs.columns.numbers.iter().map(Vec::as_slice);
        let known = Known {
            inputs: Some(&inputs),
            outputs: runs.columns.names.iter().cloned().zip(outputs).collect(),
            distributions: if is_whole {
                self.sources.independent()
            } else {
                Vec::new()
            },
            seeds: runner.seeds,
        };
        self.questions.answer(&draws, &known, &mut runner.warnings)
    }

    /// Refuses a trial that observes what is neither drawn nor among the `outputs`.
    fn check_observed(&self, outputs: &[String]) -> Result<(), InputError> {
        let is_drawn = |name: &str| {
            self.drawn.iter().any(|drawn| {
                drawn == name || name.rsplit_once('.').is_some_and(|(stem, _)| stem == drawn)
            })
        };
        let mut observed = self.questions.research.observed();
        match observed
            .find(|observed| !is_drawn(&observed.name) && !outputs.contains(&observed.name))
        {
            Some(unknown) => Err(unknown
                .span
                .error(format!(
                    "`{}` is no parameter that this step draws, and no output",
                    unknown.name
                ))
                .help(did_you_mean(
                    &unknown.name,
                    self.drawn.iter().chain(outputs),
                ))),
            None => Ok(()),
        }
    }

    /// Why a PSA with `until_se` stopped, and how precise it then was.
    fn describe_stop(
        &self,
        wanted: f64,
        [of_runs, in_all]: [f64; 2],
        warnings: &mut Vec<Warning>,
    ) -> Precision {
        match &self.sources.from {
            _ if of_runs > wanted => warnings.push(Warning::Imprecise {
                reached: in_all,
                wanted,
            }),
            Some(from) if in_all > wanted => {
                warnings.push(Warning::ImprecisePosterior {
                    step: from.step.clone(),
                    reached: in_all,
                    wanted,
                });
            }
            _ => {}
        }
        Precision {
            net_benefit_se: in_all,
            stopped: if of_runs <= wanted {
                Stopped::UntilSe
            } else {
                Stopped::Max
            },
        }
    }

    fn warn_of_outputs(
        &self,
        design: &Design,
        columns: &Columns,
        strategies: &Strategies,
        warnings: &mut Vec<Warning>,
    ) {
        warn_of(
            undefined_in(columns).collect(),
            Warning::UndefinedOutputs,
            warnings,
        );
        self.choice
            .warn_of_halves(&columns.names, strategies, warnings);
        match &strategies.names[..] {
            [name] if strategies.economic => warnings.push(Warning::OneStrategy {
                name: name.clone(),
                is_imported: false,
            }),
            _ if !strategies.economic && self.questions.thresholds.is_chosen => {
                warnings.push(Warning::NoStrategies)
            }
            _ => {}
        }
        let mut needed = columns
            .names
            .iter()
            .zip(&columns.numbers)
            .filter(|(name, _)| !strategies.economic || self.needs(name, true));
        if columns.len > 1 && needed.all(|(_, numbers)| is_constant(numbers)) {
            warnings.push(Warning::IdenticalRuns {
                runs: columns.len,
                varies: !design.axes.is_empty(),
            });
        }
    }
}

impl Plan for Psa {
    fn method(&self) -> Option<&'static str> {
        METHODS
            .iter()
            .find(|(_, sampling)| *sampling == self.sampling)
            .map(|(name, _)| *name)
    }

    fn evaluations(&self) -> f64 {
        self.runs as f64 * (1 + self.scenarios.len()) as f64
    }

    fn is_adaptive(&self) -> bool {
        self.until_se.is_some()
    }

    fn draws(&self) -> Vec<usize> {
        self.sources.replaced()
    }

    fn tables(&self) -> Vec<&'static str> {
        let scenarios = (!self.scenarios.is_empty()).then_some("scenarios");
        ["parameters", "outputs"]
            .into_iter()
            .chain(self.questions.tables())
            .chain(scenarios)
            .collect()
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        if outputs.iter().any(|name| name == "run") {
            return Err(InputError::new(
                "the model's output `run` collides with the column of run numbers",
            )
            .help("rename it"));
        }
        let strategies = self.choice.among_outputs(outputs)?;
        if let Some((_, span)) = self
            .until_se
            .as_ref()
            .filter(|_| strategies.names.len() < 2)
        {
            return Err(span
                .error("`until_se` needs two strategies to compare")
                .help("give `runs` as a number"));
        }
        if !strategies.economic
            && let Some(entry) = &self.economic_key
        {
            let help = "return cost.<strategy> and effect.<strategy>, or remove this key";
            let what = if entry.key == "evppi" {
                "the EVPPI".to_owned()
            } else {
                format!("`{}`", entry.key)
            };
            return Err(entry
                .key_span
                .error(format!(
                    "{what} needs costs and effects, which this model lacks"
                ))
                .help(help));
        }
        self.check_observed(outputs)
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        self.sources.joint_beforehand(base).map(drop)
    }

    fn reach(&self, base: &Values) -> Result<Reach, InputError> {
        Ok(Reach::Some(self.sources.joint_beforehand(base)?.pilot()))
    }

    fn typical(&self, base: &Values) -> Point {
        self.sources
            .joint_beforehand(base)
            .map(|joint| joint.typical())
            .unwrap_or_default()
    }
}

impl Run for Psa {
    type Summary = Summary;

    fn run(
        &self,
        runner: &mut Runner,
        carried: &mut Carried,
    ) -> Result<Findings<Summary>, StepError> {
        runner.witnessing = Witnesses::First(REPEATED);
        let runs = self.simulate(runner, carried)?;
        let Runs {
            design,
            worked,
            columns,
            ..
        } = &runs;
        self.judge_failures(&runs, runner)?;
        self.check_outputs(&columns.names)?;
        let strategies = self.choice.among_outputs(&columns.names)?;
        let blocks = self.blocks(&runs, worked, carried)?;
        self.warn_of_outputs(design, columns, &strategies, &mut runner.warnings);
        runner.check_seed()?;

        let noise_share = noise_share(
            design,
            worked,
            columns,
            (&strategies, self.questions.thresholds.decisive),
            runner,
        )?;
        let mut precision = None;
        if let Some((wanted, _)) = self.until_se {
            let of_runs = self.precision(&Blocks::of(worked, self.block), columns)?;
            let reached = [of_runs, self.precision(&blocks, columns)?];
            precision = Some(self.describe_stop(wanted, reached, &mut runner.warnings));
        }
        let differences = paired_differences(columns, &strategies, &blocks);
        let (economics, tables) = strategies
            .economic
            .then(|| self.economics(&runs, strategies, &blocks, runner))
            .transpose()?
            .unzip();
        let spreads = columns.numbers.iter().map(|numbers| blocks.spread(numbers));
        let summary = Summary {
            method: self.method().map(str::to_owned),
            runs: design.len,
            failed: design.len - worked.len(),
            block: self.block,
            rejected: (!runner.rules.is_empty() || self.sources.may_leave_bounds())
                .then_some(runs.rejected),
            from: self.sources.from.as_ref().map(|from| from.step.clone()),
            noise_share,
            precision,
            economics,
            net_benefit: None,
            scenarios: self.describe_scenarios(&runs, &runner.base, carried)?,
            simulated: Some(Simulated {
                outputs: columns.names.iter().cloned().zip(spreads).collect(),
                differences,
                distributions: self.sources.describe(&mut runner.warnings),
                correlations: self
                    .sources
                    .copula
                    .iter()
                    .flat_map(|copula| copula.pairs.clone())
                    .collect(),
            }),
        };
        let tables = tables
            .into_iter()
            .flatten()
            .chain(scenarios::table(&summary.scenarios))
            .chain(runs.into_tables())
            .collect();
        Ok(Findings { summary, tables })
    }
}
