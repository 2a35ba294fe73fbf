//! The expected value of partial perfect information (EVPPI), by regression: Strong, Oakley and Brennan,
//! Medical Decision Making 2014;34:311.

use calibrant_shared::{InputError, did_you_mean};
use serde_json::{Value as Json, json};

use super::{Draws, Thresholds, highest};
use crate::ResultTable;
use crate::regression::{Regression, is_constant};
use crate::stats::mean;

const LARGEST_GROUP: usize = 4;
const MOST_TERMS: usize = 150;
/// With fewer runs for each column, the regression fits noise, and overstates the value.
const RUNS_A_COLUMN: usize = 100;

/// The parameters of each run. A vector has the columns `name.1`, `name.2` and so on.
pub struct Inputs {
    names: Vec<String>,
    columns: Vec<Vec<f64>>,
}

fn vector_of(column: &str) -> Option<&str> {
    column.rsplit_once('.').filter(|(_, element)| element.parse::<u32>().is_ok()).map(|(vector, _)| vector)
}

impl Inputs {
    pub fn from_columns(names: Vec<String>, columns: Vec<Vec<f64>>) -> Self {
        Self { names, columns }
    }

    /// Each parameter once, with a vector as one.
    pub fn names(&self) -> Vec<String> {
        let is_vector =
            |name: &&str| ["1", "2"].iter().all(|element| self.names.contains(&format!("{name}.{element}")));
        let mut names: Vec<String> =
            self.names.iter().map(|column| vector_of(column).filter(is_vector).unwrap_or(column).to_owned()).collect();
        names.dedup();
        names
    }

    /// Vectors, and their elements too.
    pub fn all_names(&self) -> Vec<String> {
        [self.names(), self.names.clone()].concat()
    }

    fn varying(&self, name: &str) -> impl Iterator<Item = &[f64]> {
        let whole = self.names.iter().any(|column| column == name);
        let belongs = move |column: &str| if whole { column == name } else { vector_of(column) == Some(name) };
        self.names
            .iter()
            .zip(&self.columns)
            .filter(move |(column, numbers)| belongs(column) && !is_constant(numbers))
            .map(|(_, numbers)| &numbers[..])
    }
}

/// Parameters that would be learned together.
pub struct Group {
    names: Vec<String>,
}

impl Group {
    pub fn read(text: &str, known: &[String]) -> Result<Self, InputError> {
        let is_known = |name: &str| known.iter().any(|known| known == name);
        let names: Vec<&str> = if is_known(text) { vec![text] } else { text.split('+').map(str::trim).collect() };
        if let Some(name) = names.iter().find(|name| !is_known(name)) {
            return Err(InputError::new(format!("there is no parameter `{name}` for the EVPPI"))
                .help(did_you_mean(name, known)));
        }
        if names.len() > LARGEST_GROUP {
            return Err(InputError::new(format!("the group `{text}` has more than {LARGEST_GROUP} parameters"))
                .help("split it; regression on more is not reliable"));
        }
        Ok(Self { names: names.into_iter().map(str::to_owned).collect() })
    }
}

impl Draws {
    pub fn partial_information(
        &self,
        groups: &[Group],
        inputs: &Inputs,
        thresholds: &Thresholds,
        warnings: &mut Vec<String>,
    ) -> (Json, ResultTable) {
        let increments = (0..self.cost.len()).map(|strategy| self.increments(strategy, self.strategies.reference));
        let responses: Vec<Vec<f64>> = increments.flat_map(|(cost, effect)| [cost, effect]).collect();
        let (mut rows, mut described, mut widest) = (Vec::new(), Vec::new(), 0);
        for Group { names } in groups {
            for constant in names.iter().filter(|name| inputs.varying(name).next().is_none()) {
                let note = format!("`{constant}` is constant over the runs, so the EVPPI skips it.");
                warnings.extend(Some(note).filter(|note| !warnings.contains(note)));
            }
            let columns: Vec<&[f64]> = names.iter().flat_map(|name| inputs.varying(name)).collect();
            if columns.is_empty() {
                continue;
            }
            widest = widest.max(columns.len());
            let expected: Vec<Vec<f64>> =
                Regression::on(&columns, MOST_TERMS).fit(&responses).into_iter().map(|fitted| fitted.values).collect();
            for &wtp in &thresholds.all {
                let ((evppi, se), label) = (self.value_of_knowing(&expected, wtp), names.join("+"));
                rows.push(vec![wtp.into(), label.as_str().into(), evppi.into(), se.into()]);
                described.push(json!({ "wtp": wtp, "parameters": label, "evppi": evppi, "se": se }));
            }
        }
        if self.runs.len() < RUNS_A_COLUMN * widest {
            warnings.push(format!(
                "With so few runs the EVPPI tends to be too high. Use {} runs at least.",
                RUNS_A_COLUMN * widest
            ));
        }
        (described.into(), ResultTable::of_rows("evppi", ["wtp", "parameters", "evppi", "se"], rows))
    }

    /// `expected` holds each strategy's incremental cost and then its effect, given the parameters of each run.
    ///
    /// To first order, the error is that of what the informed choices really gained in each run. That counts the noise
    /// in the regression as well as that of the draws.
    fn value_of_knowing(&self, expected: &[Vec<f64>], wtp: f64) -> (f64, f64) {
        let uninformed =
            highest(&expected.chunks(2).map(|pair| wtp * mean(&pair[1]) - mean(&pair[0])).collect::<Vec<_>>());
        let mut benefits = vec![0.0; self.cost.len()];
        let gains = |run: usize| {
            benefits
                .iter_mut()
                .zip(expected.chunks(2))
                .for_each(|(benefit, pair)| *benefit = wtp * pair[1][run] - pair[0][run]);
            let informed = highest(&benefits);
            (
                benefits[informed] - benefits[uninformed],
                self.net_benefit(informed, run, wtp) - self.net_benefit(uninformed, run, wtp),
            )
        };
        let (expected_gains, real_gains): (Vec<f64>, Vec<f64>) = (0..self.runs.len()).map(gains).unzip();
        (mean(&expected_gains), self.blocks.error(&real_gains))
    }
}
