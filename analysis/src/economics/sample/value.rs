//! One trial's value at any size and threshold.

use calibrant_shared::distribution::Truncated;
use calibrant_shared::random::Seeds;

use super::results::Luck;
use crate::design::{Coordinate, Sampling};
use crate::economics::draws::Draws;
use crate::economics::partial::{benefit_in, best_in, best_on_average, regression_on};
use crate::economics::trials::Likelihood;
use crate::regression::is_constant;
use crate::stats::{mean, square};

/// Where the distributions are known, so many even draws stand for them.
const EVEN_DRAWS: usize = 8192;
const EVEN_REPEATS: usize = 4;
/// The PSA's own runs get about so many results between them.
const RESULTS_OF_RUNS: usize = 40_000;
const TERMS_OF_TRUTH: usize = 150;
const TERMS_OF_RESULTS: usize = 45;
/// The relative error that a finite number of made-up results leaves.
const ROUGHNESS: f64 = 0.002;
/// Where the choice changes in fewer runs, the regression is too unsure there to lessen the error.
const RUNS_TO_TRUST: usize = 100;

/// Something that a trial observes, and that varies between runs.
pub struct Quantity<'a> {
    pub likelihood: Likelihood,
    /// In each run.
    pub values: &'a [f64],
    /// If it was drawn from this alone, and independently of the rest.
    pub distribution: Option<Truncated>,
}

/// A trial whose net benefits have been regressed on what it observes.
///
/// Its points are the PSA's runs, and then any even draws. Its rows are made-up results: first
/// those of the points that stand for the distributions, and then any of the runs.
pub struct Appraisal<'a> {
    draws: &'a Draws,
    likelihoods: Vec<Likelihood>,
    /// For each quantity, its value at each point.
    truths: Vec<Vec<f64>>,
    /// For each strategy, its expected extra cost and then effect at each point.
    surface: Vec<Vec<f64>>,
    /// The point of each row.
    rows: Vec<usize>,
    /// How many rows stand for the distributions.
    weighed: usize,
    /// For each quantity, its luck in each row.
    luck: Vec<Vec<Luck>>,
}

/// For each strategy, its expected extra cost and then effect in each row, once a result is in.
pub struct Informed(Vec<Vec<f64>>);

fn even_draws(quantities: &[Quantity], seeds: Seeds) -> Option<Vec<Vec<f64>>> {
    let of = |(at, quantity): (usize, &Quantity)| {
        let (distribution, name) = (quantity.distribution?, format!("observed {at}"));
        let mut coordinate = Coordinate::new(Sampling::Sobol, EVEN_DRAWS, seeds, &name, at);
        Some(
            (0..EVEN_DRAWS)
                .map(|_| distribution.quantile(coordinate.uniform()))
                .collect(),
        )
    };
    quantities.iter().enumerate().map(of).collect()
}

/// The expected `responses` in every row of the `inputs`, though only the first rows have them.
fn expected(inputs: &[Vec<f64>], responses: &[Vec<f64>], terms: usize) -> Vec<Vec<f64>> {
    let known = responses[0].len();
    let varying: Vec<&[f64]> = inputs
        .iter()
        .map(Vec::as_slice)
        .filter(|input| !is_constant(&input[..known]))
        .collect();
    if varying.is_empty() {
        return responses
            .iter()
            .map(|response| vec![mean(response); inputs[0].len()])
            .collect();
    }
    regression_on(&varying, varying.len(), responses, terms).expected(responses)
}

impl<'a> Appraisal<'a> {
    /// There is at least one quantity.
    pub fn new(draws: &'a Draws, quantities: &[Quantity], seeds: Seeds) -> Self {
        let (runs, even) = (draws.runs.len(), even_draws(quantities, seeds));
        let mut truths: Vec<Vec<f64>> = quantities
            .iter()
            .map(|quantity| quantity.values.to_vec())
            .collect();
        let mut blocks = vec![(0..runs, (RESULTS_OF_RUNS / runs).clamp(2, 400) / 2 * 2)];
        if let Some(even) = even {
            truths
                .iter_mut()
                .zip(even)
                .for_each(|(truths, even)| truths.extend(even));
            blocks = vec![
                (runs..runs + EVEN_DRAWS, EVEN_REPEATS),
                (0..runs, blocks[0].1.min(8)),
            ];
        }
        let mut stream = seeds.stream("trial results");
        let luck_of_rows = |at: usize| {
            let mut offsets = Coordinate::new(
                Sampling::Sobol,
                EVEN_DRAWS,
                seeds,
                &format!("luck {at}"),
                quantities.len() + at,
            );
            let each = blocks.iter();
            each.flat_map(|(points, repeats)| {
                Luck::spread(points.len(), *repeats, &mut offsets, &mut stream)
            })
            .collect()
        };
        Self {
            draws,
            likelihoods: quantities
                .iter()
                .map(|quantity| quantity.likelihood)
                .collect(),
            surface: expected(&truths, &draws.responses(), TERMS_OF_TRUTH),
            truths,
            luck: (0..quantities.len()).map(luck_of_rows).collect(),
            weighed: blocks[0].0.len() * blocks[0].1,
            rows: (blocks.iter())
                .flat_map(|(points, repeats)| {
                    points
                        .clone()
                        .flat_map(|point| std::iter::repeat_n(point, *repeats))
                })
                .collect(),
        }
    }

    fn in_rows(&self, len: usize) -> Vec<Vec<f64>> {
        let of = |surface: &Vec<f64>| {
            self.rows[..len]
                .iter()
                .map(|&point| surface[point])
                .collect()
        };
        self.surface.iter().map(of).collect()
    }

    /// As by a trial without end.
    pub fn perfectly_informed(&self) -> Informed {
        Informed(self.in_rows(self.rows.len()))
    }

    pub fn informed_by(&self, people: usize) -> Informed {
        let results_of = |((likelihood, truths), luck): ((&Likelihood, &Vec<f64>), &Vec<Luck>)| {
            let each = self.rows.iter().zip(luck);
            each.map(|(&point, luck)| luck.result(*likelihood, truths[point], people as f64))
                .collect()
        };
        let results: Vec<Vec<f64>> = self
            .likelihoods
            .iter()
            .zip(&self.truths)
            .zip(&self.luck)
            .map(results_of)
            .collect();
        Informed(expected(
            &results,
            &self.in_rows(self.weighed),
            TERMS_OF_RESULTS,
        ))
    }

    /// The value for one person at each threshold, with its Monte Carlo error.
    pub fn values(&self, Informed(expected): &Informed, thresholds: &[f64]) -> Vec<(f64, f64)> {
        let at = |&wtp: &f64| {
            let uninformed = best_on_average(expected, self.weighed, wtp);
            let gain = |row: usize| {
                best_in(expected, row, wtp).1 - benefit_in(expected, uninformed, row, wtp)
            };
            let gains: Vec<f64> = (0..self.weighed).map(gain).collect();
            // A long tail goes on beyond the last draw.
            let (value, last) = (
                mean(&gains),
                gains.iter().copied().fold(0.0, f64::max) / EVEN_DRAWS as f64,
            );
            let of_runs = self.error(expected, uninformed, wtp);
            (
                value,
                (square(of_runs) + square(ROUGHNESS * value) + square(last / 2.0)).sqrt(),
            )
        };
        thresholds.iter().map(at).collect()
    }

    /// To first order, the error is that of what the informed choices really gained in each run.
    /// Even draws leave only the part of that which the regression does not explain.
    fn error(&self, expected: &[Vec<f64>], uninformed: usize, wtp: f64) -> f64 {
        let runs = self.draws.runs.len();
        let first = if self.weighed < self.rows.len() {
            self.weighed
        } else {
            0
        };
        let repeats = (self.rows.len() - first) / runs;
        let choices: Vec<usize> = (first..self.rows.len())
            .map(|row| best_in(expected, row, wtp).0)
            .collect();
        let changed = choices
            .chunks(repeats)
            .filter(|choices| choices.iter().any(|choice| *choice != uninformed));
        let is_explained = first > 0 && changed.count() >= RUNS_TO_TRUST;
        let benefit = |strategy: usize, run: usize| {
            let explained = benefit_in(&self.surface, strategy, run, wtp);
            self.draws.net_benefit(strategy, run, wtp) - if is_explained { explained } else { 0.0 }
        };
        let gain = |(run, choices): (usize, &[usize])| {
            let each = choices
                .iter()
                .map(|&choice| benefit(choice, run) - benefit(uninformed, run));
            each.sum::<f64>() / repeats as f64
        };
        let gains: Vec<f64> = choices.chunks(repeats).enumerate().map(gain).collect();
        self.draws.blocks.error(&gains)
    }
}
