//! `method = "bayes"`: a weighted sample from the posterior.
//!
//! Each run has its own seed. A noisy simulator then gives an unbiased estimate of the likelihood
//! with its noise integrated out, which is all that importance sampling needs.

use calibrant_shared::distribution::{normal_cdf, normal_quantile};
use calibrant_shared::{InputError, Parameter};

use super::budget;
use super::confirmation::FreshSeeds;
use super::mixture::{Mixture, effective_size};
use super::posterior::WeightedSample;
use super::predictive::{self, Predictions};
use super::ranking::Ranking;
use super::searched::Searched;
use crate::StepError;
use crate::design::{Coordinate, Sampling};
use crate::fit::{Measure, Objective};
use crate::input::section::Section;
use crate::input::tree::Entry;
use crate::input::vary::{self, Prior, Varied};
use crate::joint::Joint;
use crate::runner::Runner;
use crate::warning::Warning;

pub struct Bayes {
    /// The effective sample size at which it stops.
    pub wanted: usize,
    pub most_points: usize,
    /// Turns a fit into a negative log-likelihood.
    scale: f64,
}

/// A posterior holds numbers alone.
pub fn prior(entry: &Entry, parameter: &Parameter) -> Result<Prior, InputError> {
    let prior = vary::prior(entry, parameter)?;
    if prior.dimensions() == 1 && prior.moments().is_none() && prior.as_number().is_none() {
        return Err(InputError::new(format!(
            "`bayes` cannot choose among names for `{}`",
            parameter.name
        ))
        .help("number the options, as in choice(1, 2), or calibrate each in a step of its own"));
    }
    Ok(prior)
}

impl Bayes {
    pub fn read(
        section: &Section,
        objective: &Objective,
        replicates: usize,
    ) -> Result<Self, InputError> {
        section.refuse(
            &["starts"],
            "for `bayes`, which starts from the whole prior",
        )?;
        let wanted = section.count("points", 100_000)?.unwrap_or(1000);
        let most_points = budget::points(section, replicates, 30)?.unwrap_or(30 * wanted.max(200));
        Ok(Self {
            wanted,
            most_points,
            scale: if objective.measure == Measure::ChiSquare {
                0.5
            } else {
                1.0
            },
        })
    }

    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<Searched, StepError> {
        let joint = Joint::of(varied);
        let dimensions = joint.dimensions();
        let first = self
            .wanted
            .max(100 * dimensions)
            .min(self.most_points / 6)
            .max(10);
        let round = (self.wanted / 5)
            .max(40 * dimensions)
            .min(self.most_points / 12)
            .max(10);
        let mut coordinates: Vec<_> = (0..dimensions)
            .map(|at| Coordinate::new(Sampling::Sobol, first, runner.seeds, &at.to_string(), at))
            .collect();
        let mut mixture = Mixture::new(
            (0..first)
                .map(|_| {
                    coordinates
                        .iter_mut()
                        .map(|c| normal_quantile(c.uniform()))
                        .collect()
                })
                .collect(),
        );
        let mut stream = runner.seeds.stream("proposals");
        let weights = loop {
            let done = ranking.fits.len();
            ranking.try_points(runner, mixture.scores.len() - done, &|index| {
                joint.point(&in_cube(&mixture.scores[done + index]))
            })?;
            mixture.log_likelihoods.extend(
                ranking.fits[done..]
                    .iter()
                    .map(|(fit, _)| -self.scale * fit),
            );
            let (weights, room) = (
                mixture.weights(1.0),
                self.most_points - mixture.scores.len(),
            );
            if ranking.best.is_none() || room == 0 || effective_size(&weights) >= self.wanted as f64
            {
                break weights;
            }
            mixture.propose(round.max(mixture.scores.len() / 20).min(room), &mut stream);
        };
        let design = joint.design_at(mixture.scores.iter().map(|score| in_cube(score)));
        let Some(best) = ranking.best.as_ref().map(|(best, _)| design.point(*best)) else {
            return Ok(Searched::of(design));
        };
        let sample = WeightedSample::new(&design, &weights, varied);
        let is_noisy = self.noise(&weights, &ranking.fits) > 1.0;
        runner
            .warnings
            .extend(sample.doubts(self.wanted, |size| Warning::SmallSample { size, is_noisy }));
        let (posterior, mut tables) = sample.conclude();
        if !ranking.objective.targets.is_empty() {
            let weighed = weights.iter().enumerate();
            let (outputs, weights) = weighed
                .filter_map(|(at, weight)| Some((ranking.outputs(at)?, *weight)))
                .unzip();
            tables.push(predictive::table(
                ranking.objective,
                &Predictions { outputs, weights },
                runner.seeds,
            ));
        }
        if let Some(fresh) = FreshSeeds::new(best, runner, ranking)? {
            fresh.refit(true)?;
        }
        Ok(Searched {
            posterior: Some(posterior),
            tables,
            ..Searched::of(design)
        })
    }

    /// The noise in the log-likelihood, where the posterior lies.
    fn noise(&self, weights: &[f64], fits: &[(f64, f64)]) -> f64 {
        let counted = weights
            .iter()
            .zip(fits)
            .filter(|(weight, _)| **weight > 0.0);
        counted
            .map(|(weight, (_, se))| weight * self.scale * se)
            .sum()
    }
}

/// The sampler moves in normal scores, where the prior is a standard normal.
fn in_cube(scores: &[f64]) -> Vec<f64> {
    scores.iter().map(|&score| normal_cdf(score)).collect()
}
