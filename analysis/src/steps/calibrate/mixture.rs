//! Incremental mixture importance sampling (IMIS): Raftery and Bao, Biometrics 2010;66:1162.
//!
//! It works on normal scores, where the prior is a standard normal. The sample starts from the
//! prior, and each round adds normal components where the weight lies. Every point is weighted
//! against the whole mixture. Two things differ from the paper. Components are fitted to a tempered
//! posterior, which keeps hold of several sharp modes. And one component in each round fits the
//! whole sample, as in Cornuet et al., Scandinavian Journal of Statistics 2012;39:798.

use calibrant_shared::random::Stream;
use libm::exp;

use crate::economics::highest;
use crate::matrix::{Cholesky, add_outer, dot};
use crate::stats::{Lottery, differences, square};

const LOCAL_COMPONENTS: usize = 3;
/// A local component covers the nearest points that hold this share of the weight.
const LOCAL_SHARE: f64 = 0.25;
/// A proposal should be somewhat wider than its target.
const WIDENING: f64 = 1.3;

struct Component {
    mean: Vec<f64>,
    factor: Cholesky,
    log_determinant: f64,
    draws: usize,
}

impl Component {
    /// Its draws, times its density over the prior's.
    fn density(&self, score: &[f64]) -> f64 {
        let white = self.factor.whiten(&differences(score, &self.mean));
        self.draws as f64
            * exp(0.5 * (dot(score, score) - dot(&white, &white) - self.log_determinant))
    }
}

pub struct Mixture {
    pub scores: Vec<Vec<f64>>,
    pub log_likelihoods: Vec<f64>,
    /// The mixture's density at each point over the prior's, times the number of points.
    densities: Vec<f64>,
    prior_draws: usize,
    components: Vec<Component>,
}

/// Kish's effective sample size, of weights that sum to one.
pub fn effective_size(weights: &[f64]) -> f64 {
    1.0 / dot(weights, weights)
}

impl Mixture {
    pub fn new(from_prior: Vec<Vec<f64>>) -> Self {
        let draws = from_prior.len();
        Self {
            scores: from_prior,
            log_likelihoods: Vec::new(),
            densities: vec![draws as f64; draws],
            prior_draws: draws,
            components: Vec::new(),
        }
    }

    /// Weights that sum to one, with the likelihood raised to `power`.
    pub fn weights(&self, power: f64) -> Vec<f64> {
        let peak = self
            .log_likelihoods
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max);
        let weight = |(log_likelihood, density): (&f64, &f64)| {
            exp(power * (log_likelihood - peak)) / density
        };
        let weights: Vec<f64> = self
            .log_likelihoods
            .iter()
            .zip(&self.densities)
            .map(weight)
            .collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }

    /// The weights at the highest power that leaves an effective sample of `size`.
    fn tempered(&self, size: f64) -> Vec<f64> {
        let powers = (0..200)
            .map(|step| exp(-0.2 * f64::from(step)))
            .collect::<Vec<_>>();
        let too_sharp =
            powers.partition_point(|&power| effective_size(&self.weights(power)) < size);
        self.weights(powers[too_sharp.min(powers.len() - 1)])
    }

    /// Adds `count` points, whose likelihoods the caller then appends.
    pub fn propose(&mut self, count: usize, stream: &mut Stream) {
        let dimensions = self.scores[0].len();
        let weights = self.tempered((10 * dimensions + 30).min(self.scores.len() / 3) as f64);
        let mut shapes = vec![self.whole(&weights)];
        for local in 0..LOCAL_COMPONENTS {
            let centre = if local == 0 {
                highest(&weights)
            } else {
                Lottery::new(&weights).draw(stream.uniform())
            };
            shapes.push(self.around(centre, &weights));
        }
        let (known, mut left) = (self.components.len(), count);
        for (index, (mean, covariance)) in shapes.into_iter().enumerate() {
            let draws = left.div_ceil(LOCAL_COMPONENTS + 1 - index);
            left -= draws;
            let entry = |row: usize, column: usize| {
                WIDENING * covariance[row][column]
                    + if row == column {
                        1e-9 * covariance[row][row] + 1e-24
                    } else {
                        0.0
                    }
            };
            let factor = Cholesky::of(dimensions, entry)
                .or_else(|| Cholesky::of(dimensions, |row, column| f64::from(row == column)));
            self.components.extend(factor.map(|factor| Component {
                mean,
                log_determinant: factor.log_determinant(),
                factor,
                draws,
            }));
        }
        let new = &self.components[known..];
        for (score, density) in self.scores.iter().zip(&mut self.densities) {
            *density += new
                .iter()
                .map(|component| component.density(score))
                .sum::<f64>();
        }
        for Component {
            mean,
            factor,
            draws,
            ..
        } in new
        {
            for _ in 0..*draws {
                let noise =
                    factor.colour(&(0..dimensions).map(|_| stream.normal()).collect::<Vec<_>>());
                let score: Vec<f64> = mean
                    .iter()
                    .zip(noise)
                    .map(|(mean, noise)| mean + noise)
                    .collect();
                self.densities.push(
                    self.prior_draws as f64
                        + self
                            .components
                            .iter()
                            .map(|c| c.density(&score))
                            .sum::<f64>(),
                );
                self.scores.push(score);
            }
        }
    }

    fn whole(&self, weights: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let mean = |axis: usize| {
            self.scores
                .iter()
                .zip(weights)
                .map(|(score, weight)| weight * score[axis])
                .sum()
        };
        let mean: Vec<f64> = (0..self.scores[0].len()).map(mean).collect();
        let mut covariance = Vec::new();
        self.scores
            .iter()
            .zip(weights)
            .for_each(|(score, &weight)| {
                add_outer(&mut covariance, &differences(score, &mean), weight)
            });
        (mean, covariance)
    }

    fn around(&self, centre: usize, weights: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let mean = self.scores[centre].clone();
        let distance = |point: usize| {
            self.scores[point]
                .iter()
                .zip(&mean)
                .map(|(a, b)| square(a - b))
                .sum::<f64>()
        };
        let mut near: Vec<(f64, usize)> = (0..weights.len())
            .filter(|&p| p != centre && weights[p] > 0.0)
            .map(|p| (distance(p), p))
            .collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut covariance, mut share, mut squares) = (Vec::new(), 0.0, 0.0);
        add_outer(&mut covariance, &mean, 0.0);
        for (_, point) in near {
            add_outer(
                &mut covariance,
                &differences(&self.scores[point], &mean),
                weights[point],
            );
            (share, squares) = (share + weights[point], squares + square(weights[point]));
            if share > LOCAL_SHARE && square(share) / squares > (2 * mean.len() + 3) as f64 {
                break;
            }
        }
        covariance
            .iter_mut()
            .flatten()
            .for_each(|entry| *entry /= share);
        (mean, covariance)
    }
}
