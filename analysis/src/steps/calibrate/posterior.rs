//! Describes a weighted sample from a posterior, and says when to doubt it.

use super::mixture::effective_size;
use super::summary::{Marginal, Sample, WEIGHT_COLUMN};
use crate::design::Design;
use crate::figures::Named;
use crate::matrix::dot;
use crate::stats::Lottery;
use crate::steps::plan::{Findings, Posterior};
use crate::warning::{Warning, warn_of};
use crate::{Cell, ResultTable};

/// Below this effective sample size, intervals are too rough to report without a warning.
const SMALL_SAMPLE: f64 = 200.0;
/// In a smaller effective sample, a gap may be chance.
const ENOUGH_TO_SEE_MODES: f64 = 80.0;
/// Points with less than this share of the weight are left out of the posterior.
const NEGLIGIBLE: f64 = 1e-10;
/// Parameters with a stronger correlation are not separately identified.
const TIED: f64 = 0.95;

pub struct WeightedSample {
    names: Vec<String>,
    /// Which columns are whole parameters, and not elements of a vector.
    is_whole: Vec<bool>,
    columns: Vec<Vec<f64>>,
    /// Each column less its mean.
    centred: Vec<Vec<f64>>,
    /// They sum to one.
    weights: Vec<f64>,
}

impl WeightedSample {
    pub fn new(design: &Design, all_weights: &[f64]) -> Self {
        let kept: Vec<usize> = (0..design.len)
            .filter(|&point| all_weights[point] > NEGLIGIBLE)
            .collect();
        let total: f64 = kept.iter().map(|&point| all_weights[point]).sum();
        let weights: Vec<f64> = kept
            .iter()
            .map(|&point| all_weights[point] / total)
            .collect();
        let (names, columns) = (design.columns(), design.numbers(&kept));
        let is_whole = names
            .iter()
            .map(|name| design.axes.iter().any(|axis| axis.parameter.name == *name))
            .collect();
        let centred = columns
            .iter()
            .map(|column| less_its_mean(column, &weights))
            .collect();
        Self {
            names,
            is_whole,
            columns,
            centred,
            weights,
        }
    }

    fn covariance(&self, a: usize, b: usize) -> f64 {
        let products = self.centred[a]
            .iter()
            .zip(&self.centred[b])
            .map(|(a, b)| a * b);
        products
            .zip(&self.weights)
            .map(|(product, weight)| weight * product)
            .sum()
    }

    fn correlation(&self, a: usize, b: usize) -> f64 {
        self.covariance(a, b) / (self.covariance(a, a) * self.covariance(b, b)).sqrt()
    }

    /// `wanted` is the effective sample size that the step aimed for.
    pub fn doubts(&self, wanted: usize, is_noisy: bool) -> Vec<Warning> {
        let (size, mut warnings) = (effective_size(&self.weights), Vec::new());
        if size < SMALL_SAMPLE.min(wanted as f64) || size < wanted as f64 / 4.0 {
            warnings.push(Warning::SmallSample { size, is_noisy });
        }
        let pairs = (0..self.names.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let tied = pairs
            .filter(|&(a, b)| self.is_whole[a] && self.is_whole[b])
            .map(|(a, b)| (a, b, self.correlation(a, b)))
            .filter(|(.., correlation)| correlation.abs() > TIED);
        warnings.extend(entangled_groups(&self.names, tied));
        if size >= ENOUGH_TO_SEE_MODES {
            let split = (0..self.names.len()).filter(|&at| {
                has_hollow_middle(&self.columns[at], &self.centred[at], &self.weights)
            });
            warn_of(
                split.map(|at| self.names[at].clone()).collect(),
                Warning::SeveralModes,
                &mut warnings,
            );
        }
        warnings
    }

    fn marginal(&self, at: usize) -> Marginal {
        let (column, weights) = (&self.columns[at], &self.weights);
        let mut order: Vec<usize> = (0..weights.len()).collect();
        order.sort_by(|&a, &b| column[a].total_cmp(&column[b]));
        let lottery = Lottery::new(&order.iter().map(|&row| weights[row]).collect::<Vec<_>>());
        let [low, median, high] = [0.025, 0.5, 0.975].map(|p| column[order[lottery.draw(p)]]);
        let errors: Vec<f64> = self.centred[at]
            .iter()
            .zip(weights)
            .map(|(x, weight)| x * weight)
            .collect();
        Marginal {
            mean: dot(column, weights),
            se: dot(&errors, &errors).sqrt(),
            sd: self.covariance(at, at).sqrt(),
            low,
            median,
            high,
        }
    }

    fn for_each_column<T>(&self, make: impl Fn(usize) -> T) -> Named<T> {
        self.names.iter().cloned().zip((0..).map(make)).collect()
    }

    /// The posterior as later steps take it, and as readers do.
    pub fn conclude(self) -> (Posterior, Findings<Sample>) {
        let summary = Sample {
            effective_sample_size: effective_size(&self.weights),
            posterior: self.for_each_column(|at| self.marginal(at)),
            correlations: self
                .for_each_column(|a| self.for_each_column(|b| Some(self.correlation(a, b)))),
        };
        let Self {
            mut names,
            mut columns,
            weights,
            ..
        } = self;
        let len = weights.len();
        names.push(WEIGHT_COLUMN.to_owned());
        columns.push(weights);
        let posterior = names.iter().cloned().zip(columns.clone()).collect();
        let table = ResultTable::lazy("posterior", names, len, move |index, row| {
            row.extend(columns.iter().map(|column| Cell::from(column[index])));
        });
        (
            posterior,
            Findings {
                summary,
                tables: vec![table],
            },
        )
    }
}

fn less_its_mean(column: &[f64], weights: &[f64]) -> Vec<f64> {
    let mean = dot(column, weights);
    column.iter().map(|x| x - mean).collect()
}

/// One warning for each group of parameters that strong correlations tie together, directly or
/// through others.
fn entangled_groups(
    names: &[String],
    tied: impl Iterator<Item = (usize, usize, f64)>,
) -> Vec<Warning> {
    let mut groups: Vec<(Vec<usize>, f64)> = Vec::new();
    for (a, b, correlation) in tied {
        let mut joined = (vec![a, b], correlation);
        for (members, strongest) in groups.extract_if(.., |(members, _)| {
            members.contains(&a) || members.contains(&b)
        }) {
            joined.0.extend(members);
            joined.1 = if strongest.abs() > joined.1.abs() {
                strongest
            } else {
                joined.1
            };
        }
        joined.0.sort_unstable();
        joined.0.dedup();
        groups.push(joined);
    }
    let warning = |(members, strongest): (Vec<usize>, f64)| Warning::NotSeparatelyIdentified {
        parameters: members.into_iter().map(|at| names[at].clone()).collect(),
        correlation: Some(strongest),
    };
    groups.into_iter().map(warning).collect()
}

/// Whether almost no weight lies within a quarter of an SD of the mean, where a normal has a fifth
/// of its weight.
fn has_hollow_middle(values: &[f64], centred: &[f64], weights: &[f64]) -> bool {
    let sd = centred
        .iter()
        .zip(weights)
        .map(|(x, weight)| weight * x * x)
        .sum::<f64>()
        .sqrt();
    let near: f64 = centred
        .iter()
        .zip(weights)
        .filter(|(x, _)| x.abs() <= sd / 4.0)
        .map(|(_, weight)| weight)
        .sum();
    // Whole numbers have gaps by nature.
    near < 0.02 && values.iter().any(|value| value.fract() != 0.0)
}
