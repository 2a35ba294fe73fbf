//! `method = "bayes"`: a weighted sample from the posterior.
//!
//! Each run has its own seed. A noisy simulator then gives an unbiased estimate of the likelihood with its noise
//! integrated out, which is all that importance sampling needs.

use std::collections::BTreeMap;

use calibrant_shared::InputError;
use calibrant_shared::distribution::{normal_cdf, normal_quantile};

use super::mixture::{Mixture, effective_size};
use super::ranking::Ranking;
use super::summary::{Marginal, Sample};
use crate::design::{Axis, Coordinate, Design, Sampling};
use crate::fit::{Measure, Objective};
use crate::input::section::Section;
use crate::input::vary::{Prior, Varied};
use crate::matrix::dot;
use crate::runner::Runner;
use crate::stats::Lottery;
use crate::steps::plan::{Findings, MAX_EVALUATIONS, Posterior};
use crate::warning::{Warning, warn_of};
use crate::{Cell, Point, ResultTable, StepError};

/// Below this effective sample size, intervals are too rough to report without a warning.
const SMALL_SAMPLE: f64 = 200.0;
/// In a smaller effective sample, a gap may be chance.
const ENOUGH_TO_SEE_MODES: f64 = 80.0;
/// Points with less than this share of the weight are left out of the posterior.
const NEGLIGIBLE: f64 = 1e-10;

/// A posterior as later steps take it, and as readers do.
type Sampled = (Posterior, Findings<Sample>);

pub struct Bayes {
    /// The effective sample size at which it stops.
    wanted: usize,
    pub most_points: usize,
    /// Turns a fit into a negative log-likelihood.
    scale: f64,
}

impl Bayes {
    pub fn read(section: &Section, objective: &Objective, replicates: usize) -> Result<Self, InputError> {
        section.refuse(&["starts"], "for `bayes`, which starts from the whole prior")?;
        if let Some(entry) = section.get("fit").filter(|_| objective.measure == Measure::LeastSquares) {
            return Err(entry
                .span
                .error("least squares is no likelihood")
                .help("give each target its `se`, and remove `fit`"));
        }
        let wanted = section.count("points", 100_000)?.unwrap_or(1000);
        let most_points =
            section.count("max_evaluations", MAX_EVALUATIONS)?.map_or(30 * wanted.max(200), |most| most / replicates);
        if let Some(entry) = section.get("max_evaluations").filter(|_| most_points < 30) {
            return Err(entry
                .span
                .error(format!("this allows only {most_points} points at {replicates} replicates"))
                .help("it counts every run of the model, so raise it"));
        }
        Ok(Self { wanted, most_points, scale: if objective.measure == Measure::ChiSquare { 0.5 } else { 1.0 } })
    }

    /// Returns the points in the order tried, and the posterior, with its part of the summary and its table.
    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<(Design, Option<Sampled>), StepError> {
        let dimensions: usize = varied.iter().map(|line| line.over.dimensions()).sum();
        let first = self.wanted.max(100 * dimensions).min(self.most_points / 6).max(10);
        let round = (self.wanted / 5).max(40 * dimensions).min(self.most_points / 12).max(10);
        let mut coordinates: Vec<_> = (0..dimensions)
            .map(|at| Coordinate::new(Sampling::Sobol, first, runner.seeds, &at.to_string(), at))
            .collect();
        let mut mixture = Mixture::new(
            (0..first).map(|_| coordinates.iter_mut().map(|c| normal_quantile(c.uniform())).collect()).collect(),
        );
        let point = |score: &[f64]| -> Point {
            let mut uniforms = score.iter().map(|&score| normal_cdf(score));
            varied
                .iter()
                .map(|line| {
                    (line.position, line.draw(&uniforms.by_ref().take(line.over.dimensions()).collect::<Vec<_>>()))
                })
                .collect()
        };
        let mut stream = runner.seeds.stream("proposals");
        let weights = loop {
            let done = ranking.fits.len();
            ranking.try_points(runner, mixture.scores.len() - done, &|index| point(&mixture.scores[done + index]))?;
            mixture.log_likelihoods.extend(ranking.fits[done..].iter().map(|(fit, _)| -self.scale * fit));
            let (weights, room) = (mixture.weights(1.0), self.most_points - mixture.scores.len());
            if ranking.best.is_none() || room == 0 || effective_size(&weights) >= self.wanted as f64 {
                break weights;
            }
            mixture.propose(round.max(mixture.scores.len() / 20).min(room), &mut stream);
        };
        let points: Vec<Point> = mixture.scores.iter().map(|score| point(score)).collect();
        let axis = |(at, line): (usize, &Varied<Prior>)| {
            Axis::collect(line.position, &line.parameter, points.iter().map(|point| point[at].1.clone()))
        };
        let design = Design { axes: varied.iter().enumerate().map(axis).collect(), len: points.len() };
        if ranking.best.is_none() {
            return Ok((design, None));
        }
        // The noise in the log-likelihood, where the posterior lies.
        let noise: f64 = weights
            .iter()
            .zip(&ranking.fits)
            .filter(|(weight, _)| **weight > 0.0)
            .map(|(weight, (_, se))| weight * self.scale * se)
            .sum();
        let described = self.describe(&design, &weights, noise, &mut runner.warnings);
        Ok((design, Some(described)))
    }

    fn describe(&self, design: &Design, all_weights: &[f64], noise: f64, warnings: &mut Vec<Warning>) -> Sampled {
        let kept: Vec<usize> = (0..design.len).filter(|&point| all_weights[point] > NEGLIGIBLE).collect();
        let total: f64 = kept.iter().map(|&point| all_weights[point]).sum();
        let weights: Vec<f64> = kept.iter().map(|&point| all_weights[point] / total).collect();
        let (names, columns) = (design.columns(), design.numbers(&kept));
        let size = effective_size(&weights);
        if size < SMALL_SAMPLE.min(self.wanted as f64) || size < self.wanted as f64 / 4.0 {
            warnings.push(Warning::SmallSample { size, is_noisy: noise > 1.0 });
        }

        let centred: Vec<Vec<f64>> = columns
            .iter()
            .map(|column| (column, dot(column, &weights)))
            .map(|(column, mean)| column.iter().map(|x| x - mean).collect())
            .collect();
        let covariance = |a: usize, b: usize| {
            centred[a].iter().zip(&centred[b]).zip(&weights).map(|((a, b), weight)| weight * (a * b)).sum::<f64>()
        };
        let correlation = |a: usize, b: usize| covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt();
        let is_scalar = |at: usize| design.axes.iter().any(|axis| axis.parameter.name == names[at]);
        let pairs =
            (0..names.len()).flat_map(|b| (0..b).map(move |a| (a, b))).filter(|&(a, b)| is_scalar(a) && is_scalar(b));
        let tied = pairs.map(|(a, b)| (a, b, correlation(a, b))).filter(|(.., correlation)| correlation.abs() > 0.95);
        warnings.extend(entangled_groups(&names, tied));
        let is_split =
            |&at: &usize| size >= ENOUGH_TO_SEE_MODES && has_hollow_middle(&columns[at], &centred[at], &weights);
        warn_of(
            (0..names.len()).filter(is_split).map(|at| names[at].clone()).collect(),
            Warning::SeveralModes,
            warnings,
        );
        let marginal = |at: usize| {
            let mut order: Vec<usize> = (0..kept.len()).collect();
            order.sort_by(|&a, &b| columns[at][a].total_cmp(&columns[at][b]));
            let lottery = Lottery::new(&order.iter().map(|&row| weights[row]).collect::<Vec<_>>());
            let [low, median, high] = [0.025, 0.5, 0.975].map(|p| columns[at][order[lottery.draw(p)]]);
            let errors: Vec<f64> = centred[at].iter().zip(&weights).map(|(x, weight)| x * weight).collect();
            let (mean, se, sd) = (dot(&columns[at], &weights), dot(&errors, &errors).sqrt(), covariance(at, at).sqrt());
            (names[at].clone(), Marginal { mean, se, sd, low, median, high })
        };
        let correlations = |a: usize| {
            (names[a].clone(), (0..names.len()).map(|b| (names[b].clone(), Some(correlation(a, b)))).collect())
        };
        let summary = Sample {
            effective_sample_size: size,
            posterior: (0..names.len()).map(marginal).collect(),
            correlations: (0..names.len()).map(correlations).collect(),
        };

        let (names, columns) = ([names, vec!["weight".to_owned()]].concat(), [columns, vec![weights]].concat());
        let posterior: BTreeMap<_, _> = names.iter().cloned().zip(columns.clone()).collect();
        let table = ResultTable::lazy("posterior", names, kept.len(), move |index, row| {
            row.extend(columns.iter().map(|column| Cell::from(column[index])))
        });
        (posterior, Findings { summary, tables: vec![table] })
    }
}

/// One warning for each group of parameters that strong correlations tie together, directly or through others.
fn entangled_groups(names: &[String], tied: impl Iterator<Item = (usize, usize, f64)>) -> Vec<Warning> {
    let mut groups: Vec<(Vec<usize>, f64)> = Vec::new();
    for (a, b, correlation) in tied {
        let mut joined = (vec![a, b], correlation);
        for (members, strongest) in groups.extract_if(.., |(members, _)| members.contains(&a) || members.contains(&b)) {
            joined.0.extend(members);
            joined.1 = if strongest.abs() > joined.1.abs() { strongest } else { joined.1 };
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

/// Whether almost no weight lies within a quarter of an SD of the mean, where a normal has a fifth of its weight.
fn has_hollow_middle(values: &[f64], centred: &[f64], weights: &[f64]) -> bool {
    let sd = centred.iter().zip(weights).map(|(x, weight)| weight * x * x).sum::<f64>().sqrt();
    let near: f64 = centred.iter().zip(weights).filter(|(x, _)| x.abs() <= sd / 4.0).map(|(_, weight)| weight).sum();
    // Whole numbers have gaps by nature.
    near < 0.02 && values.iter().any(|value| value.fract() != 0.0)
}
