//! Describes a weighted sample from a posterior, and says when to doubt it.

use super::mixture::effective_size;
use super::priors;
use super::summary::{Marginal, Sample, WEIGHT_COLUMN};
use super::ties::{self, TIED};
use crate::design::Design;
use crate::figures::Named;
use crate::input::vary::{Prior, Varied};
use crate::matrix::dot;
use crate::stats::Lottery;
use crate::steps::plan::Posterior;
use crate::warning::{Warning, warn_of};
use crate::{Cell, ResultTable};

/// Below this effective sample size, intervals are too rough to report without a warning.
const SMALL_SAMPLE: f64 = 200.0;
/// In a smaller effective sample, a gap may be chance.
const ENOUGH_TO_SEE_MODES: f64 = 80.0;
/// Points with less than this share of the weight are left out of the posterior.
const NEGLIGIBLE: f64 = 1e-10;
/// A parameter is tied to the others if its variance is so many times what they leave of it.
const INFLATION: f64 = 25.0;

pub struct WeightedSample {
    names: Vec<String>,
    /// Which columns are whole parameters, and not elements of a vector.
    is_whole: Vec<bool>,
    columns: Vec<Vec<f64>>,
    /// Each column less its mean.
    centred: Vec<Vec<f64>>,
    /// They sum to one.
    weights: Vec<f64>,
    /// That of each column.
    priors: Vec<priors::Marginal>,
}

impl WeightedSample {
    pub fn new(design: &Design, all_weights: &[f64], varied: &[Varied<Prior>]) -> Self {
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
            priors: priors::marginals(varied),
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

    /// The groups of parameters that can stand in for each other.
    fn tied_groups(&self) -> Vec<Vec<usize>> {
        let varies = |&at: &usize| self.is_whole[at] && self.covariance(at, at) > 0.0;
        let columns: Vec<usize> = (0..self.names.len()).filter(varies).collect();
        let row = |&a: &usize| columns.iter().map(|&b| self.correlation(a, b)).collect();
        let matrix: Vec<Vec<f64>> = columns.iter().map(row).collect();
        let is_tied = |at: usize, inflation: f64| {
            let has_twin = matrix[at]
                .iter()
                .filter(|correlation| correlation.abs() > TIED)
                .count()
                > 1;
            // Targets that pin a parameter to a third of its prior's spread have identified it.
            let is_loose = self.covariance(columns[at], columns[at]).sqrt()
                > self.priors[columns[at]].sd / 3.0;
            has_twin || (inflation > INFLATION && is_loose)
        };
        let groups = ties::groups(columns.len(), |a, b| matrix[a][b], is_tied).into_iter();
        groups
            .map(|group| group.into_iter().map(|at| columns[at]).collect())
            .collect()
    }

    fn tie(&self, group: &[usize]) -> Warning {
        let pairs = group
            .iter()
            .flat_map(|&b| group.iter().filter(move |&&a| a < b).map(move |&a| (a, b)));
        let correlations = pairs.map(|(a, b)| self.correlation(a, b));
        Warning::NotSeparatelyIdentified {
            parameters: group.iter().map(|&at| self.names[at].clone()).collect(),
            correlation: correlations.max_by(|a, b| a.abs().total_cmp(&b.abs())),
        }
    }

    /// `wanted` is the effective sample size that the step aimed for, and `small` gives the warning
    /// for one that is far below it.
    pub fn doubts(&self, wanted: usize, small: impl Fn(f64) -> Warning) -> Vec<Warning> {
        let (size, mut warnings) = (effective_size(&self.weights), Vec::new());
        if size + 0.5 < SMALL_SAMPLE.min(wanted as f64) || size < wanted as f64 / 4.0 {
            warnings.push(small(size));
        }
        // A few points always lie on a line, so their correlations say nothing.
        let groups = if size > 10.0 + 3.0 * self.names.len() as f64 {
            self.tied_groups()
        } else {
            Vec::new()
        };
        warnings.extend(groups.iter().map(|group| self.tie(group)));
        if size >= SMALL_SAMPLE {
            let is_unchanged = |&at: &usize| {
                !groups.concat().contains(&at)
                    && self.priors[at].is_matched_by(&self.columns[at], &self.weights)
            };
            let unchanged = (0..self.names.len()).filter(is_unchanged);
            warn_of(
                unchanged.map(|at| self.names[at].clone()).collect(),
                Warning::UnchangedPrior,
                &mut warnings,
            );
        }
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
            prior_sd: Some(self.priors[at].sd),
            low,
            median,
            high,
        }
    }

    fn for_each_column<T>(&self, make: impl Fn(usize) -> T) -> Named<T> {
        self.names.iter().cloned().zip((0..).map(make)).collect()
    }

    /// The posterior as later steps take it, and as readers do, with its table and that of the
    /// priors.
    pub fn conclude(self) -> ((Posterior, Sample), Vec<ResultTable>) {
        let summary = Sample {
            effective_sample_size: effective_size(&self.weights),
            posterior: self.for_each_column(|at| self.marginal(at)),
            correlations: self
                .for_each_column(|a| self.for_each_column(|b| Some(self.correlation(a, b)))),
        };
        let beside = summary.posterior.iter().zip(&self.priors);
        let of_priors = priors::table(
            beside.map(|((name, own), prior)| (name.as_str(), prior, own.mean, own.sd)),
        );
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
        ((posterior, summary), vec![table, of_priors])
    }
}

fn less_its_mean(column: &[f64], weights: &[f64]) -> Vec<f64> {
    let mean = dot(column, weights);
    column.iter().map(|x| x - mean).collect()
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
