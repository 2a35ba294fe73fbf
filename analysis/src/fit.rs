//! Targets, and how well simulated outputs fit them. Lower is better.

use std::f64::consts::TAU;

use calibrant_shared::table::{Table, words_of};
use calibrant_shared::{InputError, nearest_name};
use libm::{lgamma, log};

use crate::input::Files;
use crate::input::section::Section;
use crate::stats::{jackknife_error, mean, square, standard_error};
use crate::wanted::Wanted;
use crate::warning::{Warning, warn_of};
use crate::{Cell, ResultTable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    ChiSquare,
    LeastSquares,
    Poisson,
    Normal,
    /// Normal where a target has an `se`, and Poisson elsewhere.
    Likelihood,
}

pub const MEASURES: &[(&str, Measure)] = &[
    ("chi-square", Measure::ChiSquare),
    ("least-squares", Measure::LeastSquares),
    ("poisson", Measure::Poisson),
    ("normal", Measure::Normal),
];

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub observed: f64,
    pub se: Option<f64>,
    pub weight: f64,
}

impl Target {
    /// Infinite where the simulated value cannot have given the observed one.
    fn contribution(&self, measure: Measure, simulated: f64) -> f64 {
        let Self {
            observed,
            se,
            weight,
        } = *self;
        let squared = square(observed - simulated);
        let unweighted = match (measure, se) {
            _ if weight == 0.0 => 0.0,
            (Measure::LeastSquares, _) => squared,
            (Measure::ChiSquare, Some(se)) => squared / square(se),
            (Measure::Normal | Measure::Likelihood, Some(se)) => {
                0.5 * (squared / square(se) + log(TAU * square(se)))
            }
            _ if simulated <= 0.0 && simulated == observed => 0.0,
            _ if simulated <= 0.0 => f64::INFINITY,
            (Measure::ChiSquare, None) => squared / simulated,
            _ => simulated - observed * log(simulated) + lgamma(observed + 1.0),
        };
        weight * unweighted
    }

    /// Whether the measure takes the observed value as a Poisson count.
    fn is_count(&self, measure: Measure) -> bool {
        measure == Measure::Poisson || (self.se.is_none() && measure != Measure::LeastSquares)
    }

    /// The error that the measure assumes of the observed value.
    pub fn error(&self, measure: Measure, simulated: f64) -> Option<f64> {
        let of_count = Some(simulated.max(0.0).sqrt()).filter(|&error| error > 0.0);
        match measure {
            Measure::LeastSquares => self.se,
            Measure::Poisson => of_count,
            _ => self.se.or(of_count),
        }
    }
}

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
            section.refuse(&["targets", "fit"], "beside `minimize`")?;
            let outputs = vec![Wanted::output(entry.text()?, entry.span.place())];
            return Ok(Self {
                outputs,
                targets: Vec::new(),
                measure: default,
            });
        }
        let file = files.named_by(section.required("targets", "\"targets.csv\"")?)?;
        let mut table = Table::read(
            &files.shown(&file.path),
            &file.bytes,
            &["output", "observed"],
        )?;
        let measure = section.choice("fit", MEASURES)?.unwrap_or(default);
        let numeric: Vec<usize> = ["observed", "se", "weight"]
            .iter()
            .filter_map(|column| table.find(column))
            .collect();
        let used = [&numeric[..], &[table.column("output")]].concat();
        table.read_numbers_in(numeric);
        refuse_look_alikes(&table, &used, measure)?;
        files
            .notes
            .extend(table.notes().into_iter().chain(table.note_on_unused(&used)));
        let mut objective = Self {
            outputs: Vec::new(),
            targets: Vec::new(),
            measure,
        };
        for row in table.rows() {
            let name = row.name(table.column("output"))?;
            let optional = |column| {
                table
                    .find(column)
                    .map_or(Ok(None), |column| row.optional_number(column))
            };
            let (se, weight) = (optional("se")?, optional("weight")?.unwrap_or(1.0));
            let target = Target {
                observed: row.number(table.column("observed"))?,
                se,
                weight,
            };

            let (fault, cure) = match se {
                _ if objective.outputs.iter().any(|earlier| earlier.name == name) => (
                    "is in the column `output` twice",
                    "keep one row; a `weight` makes it count for more",
                ),
                Some(se) if se <= 0.0 => (
                    "has an `se` of zero or less",
                    "give its standard error, or leave it empty",
                ),
                None if measure == Measure::Normal => {
                    ("has no `se`", "give one, since fit = \"normal\" needs it")
                }
                _ if weight < 0.0 => ("has a negative `weight`", "write 0 to leave a target out"),
                _ if target.is_count(measure) && target.observed < 0.0 => (
                    "is negative, so it is no count",
                    "give its `se` with a chi-square or normal fit",
                ),
                _ => {
                    objective.outputs.push(Wanted::target(name, row.place()));
                    objective.targets.push(target);
                    continue;
                }
            };
            return Err(row
                .place()
                .error(format!("the target `{name}` {fault}"))
                .help(cure));
        }
        if objective.targets.iter().all(|target| target.weight == 0.0) {
            return Err(table
                .header_place()
                .error("every target has a weight of zero")
                .help("give one a weight"));
        }
        if matches!(measure, Measure::LeastSquares | Measure::Poisson)
            && objective.targets.iter().any(|target| target.se.is_some())
        {
            files.notes.push(format!(
                "The fit `{}` does not use the `se` in {}.",
                objective.name(),
                files.shown(&file.path)
            ));
        }
        Ok(objective)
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
                .map(|(output, target)| (output.name.clone(), target.observed))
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
            None if self.targets.iter().all(|target| target.se.is_some()) => "normal".to_owned(),
            None if self.targets.iter().all(|target| target.se.is_none()) => "poisson".to_owned(),
            None => "normal and poisson".to_owned(),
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
            let (name, simulated) = (self.outputs[index].name.as_str(), best.means[index]);
            let numbers = [
                target.observed,
                simulated,
                best.errors[index],
                target.contribution(self.measure, simulated),
            ];
            [name.into()]
                .into_iter()
                .chain(numbers.map(Cell::from))
                .collect()
        };
        let rows = self.targets.iter().enumerate().map(row).collect();
        ResultTable::of_rows(
            "targets",
            ["output", "observed", "simulated", "se", "contribution"],
            rows,
        )
    }
}

/// Words in the heading of a column that says how uncertain a target is.
const OF_ERROR: &[&str] = &[
    "se",
    "ses",
    "sd",
    "sds",
    "sem",
    "std",
    "stdev",
    "stddev",
    "stderr",
    "stderror",
    "standarderror",
    "standarddeviation",
    "deviation",
    "error",
    "err",
    "sigma",
    "var",
    "variance",
    "precision",
    "cv",
    "uncertainty",
    "lb",
    "ub",
    "lcl",
    "ucl",
    "lci",
    "uci",
    "ci",
    "lower",
    "upper",
    "low",
    "high",
    "lo",
    "hi",
];

/// Other columns, such as notes, are welcome. One that was meant as `se` or `weight` must not pass
/// unread.
fn refuse_look_alikes(table: &Table, used: &[usize], measure: Measure) -> Result<(), InputError> {
    let uses_se = !matches!(measure, Measure::LeastSquares | Measure::Poisson);
    for heading in table.unused_columns(used) {
        let words: Vec<String> = words_of(heading)
            .iter()
            .map(|word| word.trim_matches(char::is_numeric).to_owned())
            .collect();
        let letters = words.concat();
        let is_of_age = words
            .iter()
            .any(|word| ["age", "year", "time"].contains(&word.as_str()));
        let is_error = !is_of_age
            && words
                .iter()
                .chain([&letters])
                .any(|word| OF_ERROR.contains(&word.as_str()));
        let is_weight = matches!(&*letters, "w" | "wt")
            || (letters.len() > 4
                && letters.starts_with('w')
                && nearest_name(&letters, &["weight".to_owned()]).is_some());
        let help = match () {
            () if is_error && uses_se && table.find("se").is_none() => {
                "call it `se` if it holds standard errors; or add an `se`, which is the root of a \
                 variance, or the width of a 95% interval over 3.92; or call it `note`"
            }
            () if is_weight && table.find("weight").is_none() => {
                "call it `weight` if that is what it holds, or else `note`"
            }
            () => continue,
        };
        return Err(table
            .header_place()
            .error(format!("the column `{heading}` would not be read"))
            .help(help));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_measure_matches_its_formula() {
        let count = Target {
            observed: 3.0,
            se: None,
            weight: 2.0,
        };
        let measured = Target {
            se: Some(0.5),
            ..count
        };
        assert_eq!(count.contribution(Measure::ChiSquare, 4.0), 0.5);
        assert_eq!(measured.contribution(Measure::ChiSquare, 4.0), 8.0);
        assert_eq!(measured.contribution(Measure::LeastSquares, 5.0), 8.0);
        // -dpois(3, 4, log = TRUE) and -dnorm(3, 4, 0.5, log = TRUE) in R.
        assert!(
            (count.contribution(Measure::Poisson, 4.0) - 2.0 * 1.632_876_385_868_383).abs() < 1e-12
        );
        assert!(
            (measured.contribution(Measure::Normal, 4.0) - 2.0 * 2.225_791_352_644_727).abs()
                < 1e-12
        );
    }

    #[test]
    fn a_count_simulated_as_zero_fits_only_an_observed_zero() {
        for measure in [Measure::ChiSquare, Measure::Poisson] {
            assert_eq!(
                Target {
                    observed: 0.0,
                    se: None,
                    weight: 1.0
                }
                .contribution(measure, 0.0),
                0.0
            );
            assert_eq!(
                Target {
                    observed: 1.0,
                    se: None,
                    weight: 1.0
                }
                .contribution(measure, 0.0),
                f64::INFINITY
            );
        }
    }
}
