//! The expected value of partial perfect information (EVPPI), by regression: Strong, Oakley and
//! Brennan, Medical Decision Making 2014;34:311.

use std::collections::{HashMap, HashSet};

use calibrant_shared::table::position_by_spelling;
use calibrant_shared::{InputError, did_you_mean};

use super::draws::{Draws, Thresholds};
use super::summary::PartialValue;
use crate::regression::{Regression, is_constant};
use crate::stats::mean;
use crate::warning::{Warning, warn_of};

/// Up to so many parameters, and so many numbers, a regression can have all the smooth terms.
const FEW: usize = 4;
const FEW_NUMBERS: usize = 8;
/// The most numbers in a group, where a vector counts with all its elements. The work grows with
/// their cube.
const WIDEST_GROUP: usize = 300;
const MOST_TERMS: usize = 150;
/// With fewer runs for each column, the regression fits noise, and overstates the value.
const RUNS_A_COLUMN: usize = 100;

/// The parameters of each run.
pub struct Inputs {
    names: Vec<String>,
    columns: Vec<Vec<f64>>,
    /// Each parameter once, with a vector as one.
    parameters: Vec<String>,
    /// The columns of each parameter, vector and element.
    positions: HashMap<String, Vec<usize>>,
}

/// The stem of `name.1`, of BUGS's `name[1]` or `name[1,2]`, and of `name.1.`, which R makes of
/// that.
fn vector_of(column: &str) -> Option<&str> {
    let is_index = |text: &str| {
        text.split(',')
            .all(|part| part.trim().parse::<u32>().is_ok())
    };
    let split = match column.strip_suffix(']') {
        Some(rest) => rest.split_once('['),
        None => column.strip_suffix('.').unwrap_or(column).rsplit_once('.'),
    };
    split
        .filter(|(_, index)| is_index(index))
        .map(|(stem, _)| stem)
}

impl Inputs {
    /// The columns `name.1`, `name.2` and so on are one parameter, unless another column is called
    /// `name`: R names repeated headings so. Columns in BUGS's style are each their own, but can be
    /// asked for together.
    pub fn from_columns(names: Vec<String>, columns: Vec<Vec<f64>>) -> Self {
        let known: HashSet<&str> = names.iter().map(String::as_str).collect();
        let (mut parameters, mut positions) = (Vec::new(), HashMap::<String, Vec<usize>>::new());
        for (at, name) in names.iter().enumerate() {
            positions.insert(name.clone(), vec![at]);
            let stem = vector_of(name).filter(|stem| !known.contains(stem));
            let members = stem.map(|stem| positions.entry(stem.to_owned()).or_default());
            let is_first = members.is_some_and(|members| {
                members.push(at);
                members.len() == 1
            });
            match stem.filter(|stem| {
                ["1", "2"]
                    .iter()
                    .all(|element| known.contains(format!("{stem}.{element}").as_str()))
            }) {
                Some(vector) => parameters.extend(is_first.then(|| vector.to_owned())),
                None => parameters.push(name.clone()),
            }
        }
        Self {
            names,
            columns,
            parameters,
            positions,
        }
    }

    /// Each parameter that varies, for an EVPPI of each alone.
    pub fn each_alone(&self, notes: &mut Vec<String>) -> Vec<String> {
        let (kept, wide): (Vec<String>, Vec<String>) = self
            .parameters
            .iter()
            .cloned()
            .partition(|name| self.width(name) <= WIDEST_GROUP);
        if !wide.is_empty() {
            notes.push(format!(
                "The EVPPI leaves out `{}`, which is above the limit of {WIDEST_GROUP} numbers. \
                 --evppi can name its elements.",
                wide.join("`, `")
            ));
        }
        kept
    }

    /// Vectors, and their elements too.
    pub fn all_names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.positions.keys().cloned().collect();
        names.sort_by_key(|name| (self.positions[name][0], name.len()));
        names
    }

    /// Each column with its heading.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.names
            .iter()
            .map(String::as_str)
            .zip(self.columns.iter().map(Vec::as_slice))
    }

    /// How many of a parameter's numbers vary.
    pub fn width(&self, name: &str) -> usize {
        self.varying(name).count()
    }

    fn varying(&self, name: &str) -> impl Iterator<Item = &[f64]> {
        let columns = self
            .positions
            .get(name)
            .into_iter()
            .flatten()
            .map(|&at| &self.columns[at][..]);
        columns.filter(|numbers| !is_constant(numbers))
    }
}

/// Parameters that would be learned together.
pub struct Group {
    pub names: Vec<String>,
}

impl Group {
    /// `width` gives how many numbers a parameter varies.
    pub fn read(
        text: &str,
        known: &[String],
        width: impl Fn(&str) -> usize,
    ) -> Result<Self, InputError> {
        let parts: Vec<&str> = if known.iter().any(|known| known == text) {
            vec![text]
        } else {
            text.split('+').map(str::trim).collect()
        };
        let mut names: Vec<String> = Vec::new();
        for part in parts {
            let unknown = || {
                InputError::new(format!("there is no parameter `{part}` for the EVPPI"))
                    .help(did_you_mean(part, known))
            };
            let name = &known[position_by_spelling(part, known).ok_or_else(unknown)?];
            names.extend(Some(name.clone()).filter(|name| !names.contains(name)));
        }
        let numbers: usize = names.iter().map(|name| width(name)).sum();
        if numbers > WIDEST_GROUP {
            return Err(InputError::new(format!(
                "the EVPPI of `{text}` spans {numbers} numbers, above the limit of {WIDEST_GROUP}"
            ))
            .help("leave it out, or draw the vector in smaller parts"));
        }
        Ok(Self { names })
    }
}

/// A regression on some columns, which belong to so many `parameters`.
pub(super) fn regression_on(
    columns: &[&[f64]],
    parameters: usize,
    responses: &[Vec<f64>],
    most_terms: usize,
) -> Regression {
    match parameters <= FEW && columns.len() <= FEW_NUMBERS {
        true => Regression::on_first(columns, responses[0].len(), most_terms),
        false => Regression::chosen_for(columns, responses),
    }
}

/// A strategy's net benefit in a row. `expected` holds each strategy's extra cost and then its
/// effect.
pub(super) fn benefit_in(expected: &[Vec<f64>], strategy: usize, row: usize, wtp: f64) -> f64 {
    wtp * expected[2 * strategy + 1][row] - expected[2 * strategy][row]
}

/// The first strategy with the highest net benefit in a row, and that benefit.
pub(super) fn best_in(expected: &[Vec<f64>], row: usize, wtp: f64) -> (usize, f64) {
    let of = |strategy: usize| (strategy, benefit_in(expected, strategy, row, wtp));
    (1..expected.len() / 2).map(of).fold(
        of(0),
        |best, next| if next.1 > best.1 { next } else { best },
    )
}

/// The strategy to choose with no information, by the means of the first `rows`.
pub(super) fn best_on_average(expected: &[Vec<f64>], rows: usize, wtp: f64) -> usize {
    let means = expected.iter().map(|column| vec![mean(&column[..rows])]);
    best_in(&means.collect::<Vec<_>>(), 0, wtp).0
}

impl Draws {
    pub fn partial_information(
        &self,
        groups: &[Group],
        inputs: &Inputs,
        thresholds: &Thresholds,
        warnings: &mut Vec<Warning>,
    ) -> Vec<PartialValue> {
        let responses = self.responses();
        let (mut described, mut doubtful, mut widest) = (Vec::new(), Vec::new(), 0);
        let mut constants: Vec<String> = Vec::new();
        for Group { names } in groups {
            for constant in names.iter().filter(|name| inputs.width(name) == 0) {
                constants.extend(Some(constant.clone()).filter(|name| !constants.contains(name)));
            }
            let columns: Vec<&[f64]> = names.iter().flat_map(|name| inputs.varying(name)).collect();
            if columns.is_empty() {
                continue;
            }
            widest = widest.max(columns.len());
            let regression = regression_on(&columns, names.len(), &responses, MOST_TERMS);
            let (expected, label) = (regression.expected(&responses), names.join("+"));
            for &wtp in &thresholds.all {
                let (evppi, se) = self.value_of_knowing(&expected, wtp);
                described.push(PartialValue {
                    wtp,
                    parameters: label.clone(),
                    evppi,
                    se,
                });
            }
            if columns.len() > FEW && self.runs.len() >= RUNS_A_COLUMN {
                let (evppi, se) = self.value_of_knowing(&expected, thresholds.decisive);
                let unseen = self.gain_on_unseen_runs(&regression, &responses, thresholds.decisive);
                doubtful.extend(
                    (evppi - unseen > (0.15 * evppi).max(2.0 * se))
                        .then_some((label, [evppi, unseen])),
                );
            }
        }
        warn_of(constants, Warning::ConstantParameters, warnings);
        if !doubtful.is_empty() {
            warnings.push(Warning::DoubtfulEvppi(doubtful));
        } else if self.runs.len() < RUNS_A_COLUMN * widest {
            warnings.push(Warning::FewRunsForEvppi {
                wanted: RUNS_A_COLUMN * widest,
            });
        }
        described
    }

    /// What the choices of a regression on each half of the runs really gain in the other half. It
    /// errs low, where a regression that fits noise errs high.
    fn gain_on_unseen_runs(
        &self,
        regression: &Regression,
        responses: &[Vec<f64>],
        wtp: f64,
    ) -> f64 {
        let runs = self.runs.len();
        let uninformed = best_on_average(responses, runs, wtp);
        let mut total = 0.0;
        for (seen, unseen) in [(0..runs / 2, runs / 2..runs), (runs / 2..runs, 0..runs / 2)] {
            let fitted = regression.fit_to(responses, seen).into_iter();
            let expected: Vec<Vec<f64>> = fitted.map(|fitted| fitted.values).collect();
            for run in unseen {
                total += self.net_benefit(best_in(&expected, run, wtp).0, run, wtp)
                    - self.net_benefit(uninformed, run, wtp);
            }
        }
        total / runs as f64
    }

    /// `expected` holds each strategy's incremental cost and then its effect, given the parameters
    /// of each run.
    ///
    /// To first order, the error is that of what the informed choices really gained in each run.
    /// That counts the noise in the regression as well as that of the draws.
    fn value_of_knowing(&self, expected: &[Vec<f64>], wtp: f64) -> (f64, f64) {
        let uninformed = best_on_average(expected, self.runs.len(), wtp);
        let gains = |run: usize| {
            let (informed, benefit) = best_in(expected, run, wtp);
            (
                benefit - benefit_in(expected, uninformed, run, wtp),
                self.net_benefit(informed, run, wtp) - self.net_benefit(uninformed, run, wtp),
            )
        };
        let (expected_gains, real_gains): (Vec<f64>, Vec<f64>) =
            (0..self.runs.len()).map(gains).unzip();
        (mean(&expected_gains), self.blocks.error(&real_gains))
    }
}
