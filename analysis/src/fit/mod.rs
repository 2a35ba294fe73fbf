//! Targets, and how well simulated outputs fit them. Lower is better.

mod look_alikes;
mod table;
mod target;

use std::collections::BTreeSet;

use calibrant_shared::InputError;
pub use target::{MEASURES, Measure, Target};

use crate::figures::Named;
use crate::input::Files;
use crate::input::section::Section;
use crate::stats::{jackknife_error, mean, standard_error};
use crate::wanted::Wanted;
use crate::warning::{Warning, warn_of};
use crate::{Cell, ResultTable};

/// A target is missed "by far" beyond this many of its errors.
pub const FAR: f64 = 4.0;

/// What a calibration makes as small as it can.
pub struct Objective {
    pub outputs: Vec<Wanted>,
    /// Empty when the one output is itself minimised.
    pub targets: Vec<Target>,
    pub measure: Measure,
}

/// The fit of one point.
#[derive(Clone)]
pub struct Assessment {
    pub fit: f64,
    /// The fit with each replicate left out in turn.
    pub left_out: Vec<f64>,
    pub means: Vec<f64>,
    pub errors: Vec<f64>,
}

impl Assessment {
    pub fn fit_se(&self) -> f64 {
        jackknife_error(&self.left_out)
    }
}

impl Objective {
    pub fn read(
        section: &Section,
        files: &mut Files,
        default: Measure,
    ) -> Result<Self, InputError> {
        if let Some(entry) = section.get("minimize") {
            section.refuse(&["targets", "fit", "discrepancy"], "beside `minimize`")?;
            let outputs = vec![Wanted::output(entry.text()?, entry.span.place())];
            return Ok(Self {
                outputs,
                targets: Vec::new(),
                measure: default,
            });
        }
        let measure = section.choice("fit", MEASURES)?.unwrap_or(default);
        let (outputs, targets) = table::read_all(section, files, measure)?
            .into_iter()
            .unzip();
        Ok(Self {
            outputs,
            targets,
            measure,
        })
    }

    /// Each target that counts, by its name as written.
    pub fn observed(&self) -> impl Iterator<Item = (String, f64)> {
        let counted = self
            .outputs
            .iter()
            .zip(&self.targets)
            .filter(|(_, target)| target.weight > 0.0);
        counted.map(|(output, target)| (output.name.clone(), target.observed))
    }

    /// The standard error of each observed value that is no bare count.
    pub fn observed_errors(&self) -> Named<f64> {
        let all = self.outputs.iter().zip(&self.targets);
        all.filter_map(|(output, target)| Some((output.label().to_owned(), target.stated_error()?)))
            .collect()
    }

    /// For each name that a table joined a time, an age or a year to: which it was.
    pub fn axes(&self) -> Named<String> {
        let each = self.outputs.iter();
        each.filter_map(|output| {
            Some((
                output.name.rsplit_once('.')?.0.to_owned(),
                output.axis?.to_owned(),
            ))
        })
        .collect()
    }

    /// A proportion or a rate that is taken as a count gets an error that has nothing to do with
    /// it.
    pub fn warn_of_fractional_counts(&self, warnings: &mut Vec<Warning>) {
        let is_fractional = |target: &Target| {
            target.is_count(self.measure) && target.weight > 0.0 && target.observed.fract() != 0.0
        };
        let named = self
            .outputs
            .iter()
            .zip(&self.targets)
            .filter(|(_, target)| is_fractional(target));
        warn_of(
            named
                .map(|(output, target)| (output.label().to_owned(), target.observed))
                .collect(),
            Warning::FractionalCounts,
            warnings,
        );
    }

    /// The rise in the fit that one standard error of one target gives. `None` if the fit has no
    /// such scale.
    pub fn unit(&self) -> Option<f64> {
        match self.measure {
            _ if self.targets.is_empty() => None,
            Measure::LeastSquares => None,
            Measure::ChiSquare => Some(1.0),
            Measure::Poisson | Measure::Normal | Measure::Likelihood => Some(0.5),
        }
    }

    pub fn name(&self) -> String {
        match MEASURES
            .iter()
            .find(|(_, measure)| *measure == self.measure)
        {
            _ if self.targets.is_empty() => self.outputs[0].name.clone(),
            Some((name, _)) => (*name).to_owned(),
            None => {
                let families: BTreeSet<&str> = self.targets.iter().map(Target::family).collect();
                Vec::from_iter(families).join(" and ")
            }
        }
    }

    fn fit(&self, mut simulated: impl Iterator<Item = f64>) -> f64 {
        if self.targets.is_empty() {
            return simulated.next().unwrap_or(f64::INFINITY);
        }
        self.targets
            .iter()
            .zip(simulated)
            .map(|(target, value)| target.contribution(self.measure, value))
            .sum()
    }

    /// `columns` holds the replicates of each output. `None` for a point that must rank last.
    pub fn assess(&self, columns: &[Vec<f64>]) -> Option<Assessment> {
        let means: Vec<f64> = columns.iter().map(|column| mean(column)).collect();
        let fit = Some(self.fit(means.iter().copied())).filter(|fit| fit.is_finite())?;
        let others = columns[0].len() - 1;
        let without = |replicate: usize| {
            self.fit(
                columns
                    .iter()
                    .zip(&means)
                    .map(|(column, mean)| mean + (mean - column[replicate]) / others as f64),
            )
        };
        let left_out = if others > 0 {
            (0..=others).map(without).collect()
        } else {
            Vec::new()
        };
        Some(Assessment {
            fit,
            left_out,
            means,
            errors: columns
                .iter()
                .map(|column| standard_error(column))
                .collect(),
        })
    }

    /// Each target that counts, in units of its error.
    pub fn standardised(&self, means: &[f64]) -> Vec<f64> {
        let counted = self
            .targets
            .iter()
            .zip(means)
            .filter(|(target, _)| target.weight > 0.0);
        counted
            .map(|(target, mean)| {
                target.weight.sqrt() * mean
                    / target.error(self.measure, target.observed).unwrap_or(1.0)
            })
            .collect()
    }

    /// `se` is the Monte Carlo error of `simulated`.
    pub fn table(&self, best: &Assessment) -> ResultTable {
        let row = |(index, target): (usize, &Target)| -> Vec<Cell> {
            let (name, simulated) = (self.outputs[index].label(), best.means[index]);
            let numbers = [
                target.observed,
                simulated,
                best.errors[index],
                target.contribution(self.measure, simulated),
                target.relative_error(simulated),
            ];
            [name.into()]
                .into_iter()
                .chain(numbers.map(Cell::from))
                .collect()
        };
        let rows = self.targets.iter().enumerate().map(row).collect();
        ResultTable::of_rows(
            "targets",
            [
                "output",
                "observed",
                "simulated",
                "se",
                "contribution",
                "relative_error",
            ],
            rows,
        )
    }
}
