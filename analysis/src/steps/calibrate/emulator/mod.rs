//! `method = "emulator"`: the posterior, from a surrogate that is trained where the posterior lies,
//! and then checked on true runs.
//!
//! Under noise the surrogate is of the model's mean, so noise does not widen the posterior.

mod check;
mod density;
mod modes;
mod region;
#[cfg(test)]
mod tests;
mod training;
mod verdict;

use calibrant_numerics::Rows;
use calibrant_shared::InputError;
use density::Ground;
use modes::Modes;
use region::Region;
use training::Schedule;

use super::budget;
use super::gauss_newton::{self, Settings};
use super::posterior::WeightedSample;
use super::predictive::{self, Predictions};
use super::ranking::Ranking;
use super::searched::Searched;
use super::surrogate::{Lab, Problem, Residuals, Seeding, Space, Trial};
use crate::StepError;
use crate::design::Design;
use crate::input::section::Section;
use crate::input::vary::{Prior, Varied};
use crate::runner::Runner;
use crate::warning::{Warning, warn_of};

/// The runs on fresh seeds that give the fit of a random model's best point.
const MOST_REPEATS: usize = 24;
/// Errors from noise are alike all over the posterior, and so shift it more than others do.
const AIM_UNDER_NOISE: f64 = 0.1;

pub struct Emulator {
    /// The effective sample size to draw from the surrogate.
    wanted: usize,
    starts: Option<usize>,
    width: usize,
    pub most_points: usize,
}

/// Draws from all modes, with their weights, and the outputs that the surrogates give them.
#[derive(Default)]
struct Drawn {
    positions: Rows,
    weights: Vec<f64>,
    outputs: Rows,
}

impl Emulator {
    pub fn read(
        section: &Section,
        parameters: usize,
        replicates: usize,
    ) -> Result<Self, InputError> {
        let starts = budget::starts(section)?;
        let searches = starts.unwrap_or(1);
        let width = gauss_newton::width(section, parameters)?;
        // More starts and wider rounds spend more on the way to the modes.
        let more_starts = searches.saturating_sub(modes::USUAL_STARTS) * (20 + 10 * parameters);
        let wider = 30 * width.saturating_sub(10) * searches.max(modes::USUAL_STARTS);
        let usual = 1500 + 50 * parameters + more_starts + wider;
        let least = (5 * searches * (parameters + 4))
            .div_ceil(2)
            .max(4 * parameters + 50);
        Ok(Self {
            wanted: section.count("points", 100_000)?.unwrap_or(2000),
            starts,
            width,
            most_points: budget::points(section, replicates, least)?.unwrap_or(usual),
        })
    }

    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<Searched, StepError> {
        let (objective, seeds) = (ranking.objective, runner.seeds);
        let problem = Problem {
            space: Space::new(varied, runner),
            residuals: Residuals::of_targets(objective),
            pull: 1.0,
        };
        let settings = Settings {
            width: self.width,
            budget: self.most_points * 2 / 5,
            may_be_random: runner.may_be_random,
            is_rough: true,
        };
        let mut lab = Lab::new(&problem.space, runner, ranking);
        let Modes {
            all,
            noise,
            starts,
            left_out,
            was_cut_short,
            seen,
        } = Modes::find(&problem, self.starts, settings, &mut lab)?;
        if all.is_empty() {
            return match lab.ranking.best {
                Some(_) => Err(lab.runner.give_up(gauss_newton::NO_START)),
                None => Ok(Searched::of(lab.close().0)),
            };
        }
        let ground = Ground::new(
            &problem,
            all,
            noise.is_some_and(|noise| problem.is_noisy(noise, 0.0)),
        );
        let repeats = noise.map_or(0, |_| MOST_REPEATS.min(self.most_points / 20));
        let is_loud = noise.is_some_and(|noise| noise > 0.1 * problem.residuals.counted as f64);
        let schedule = Schedule {
            parameters: varied.len(),
            width: self.width,
            budget: self.most_points - repeats,
            aim: if is_loud {
                AIM_UNDER_NOISE
            } else {
                check::POOR
            },
            is_noisy: ground.is_noisy,
        };
        let region =
            |mode| Region::new(&ground, mode, &seen, seeds.stream(&format!("mode {mode}")));
        let mut regions: Vec<Region> = (0..ground.modes.len()).map(region).collect();
        schedule.run(&mut regions, &mut lab)?;

        let (drawn, shares) = self.sample(&problem, &mut regions);
        if drawn.positions.is_empty() {
            return Err(lab.runner.give_up(
                "too few runs near the best fit worked to train a surrogate on; raise \
                 `max_evaluations`, or narrow the priors to where the model works",
            ));
        }
        if repeats > 0 {
            refit_best(&problem, &drawn, repeats, &mut lab)?;
        }
        let (design, rounds) = lab.close();
        let (emulation, checks) = verdict::judge(
            &ground,
            &regions,
            &shares,
            starts,
            ranking,
            &mut runner.warnings,
        );
        runner
            .warnings
            .extend((left_out > 0).then_some(Warning::ModesLeftOut(left_out)));
        runner
            .warnings
            .extend(was_cut_short.then_some(Warning::ModesUnsought));
        warn_of(ground.edges(), Warning::EdgeOfSearch, &mut runner.warnings);
        let points = drawn
            .positions
            .iter()
            .map(|position| problem.space.point(position));
        let sample = WeightedSample::new(&Design::listed(varied, points), &drawn.weights, varied);
        runner
            .warnings
            .extend(sample.doubts(self.wanted, |size| Warning::SlowChains { size }));
        let predictions = Predictions {
            outputs: drawn.outputs.iter().map(Vec::as_slice).collect(),
            weights: drawn.weights,
        };
        let (posterior, tables) = sample.conclude();
        let own = [
            predictive::table(objective, &predictions, seeds),
            checks,
            rounds,
        ];
        Ok(Searched {
            posterior: Some(posterior),
            emulation: Some(emulation),
            tables: tables.into_iter().chain(own).collect(),
            ..Searched::of(design)
        })
    }

    /// Also returns each region's share.
    fn sample(&self, problem: &Problem, regions: &mut [Region]) -> (Drawn, Vec<f64>) {
        let rough = training::shares(regions);
        let wanted = |share: f64| (share * self.wanted as f64).ceil().max(1.0) as usize;
        let samples: Vec<Rows> = regions
            .iter_mut()
            .zip(rough)
            .map(|(region, share)| region.sample(wanted(share)))
            .collect();
        // The longer chains weigh the modes better.
        let (shares, mut drawn) = (training::shares(regions), Drawn::default());
        for ((region, sample), share) in regions.iter().zip(samples).zip(&shares) {
            let Some(surrogate) = region.surrogate.as_ref().filter(|_| *share > 0.0) else {
                continue;
            };
            for position in sample.iter().map(|draw| problem.space.snapped(draw)) {
                drawn.weights.push(share / sample.len() as f64);
                drawn.outputs.push(surrogate.outputs(&position));
                drawn.positions.push(position);
            }
        }
        (drawn, shares)
    }
}

/// The true run that fits best is the luckiest, so the surrogate's best draw is reported instead,
/// with its fit on fresh seeds.
fn refit_best(
    problem: &Problem,
    drawn: &Drawn,
    repeats: usize,
    lab: &mut Lab,
) -> Result<(), StepError> {
    let misfit = |at: usize| problem.merit(&[], &problem.residuals.at(&drawn.outputs[at]));
    let best = (0..drawn.positions.len())
        .min_by_key(|&at| misfit(at).to_bits())
        .unwrap_or(0);
    let trial = Trial {
        position: drawn.positions[best].clone(),
        seeding: Seeding::Fresh,
        repeats,
    };
    for seen in lab.run(vec![trial])? {
        lab.ranking.settle_on(seen.index);
    }
    Ok(())
}
