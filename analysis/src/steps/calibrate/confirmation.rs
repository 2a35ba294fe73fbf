//! Tests the result of a search on seeds that the search never saw.
//!
//! On a random model, the best of many points fits its own seeds better than it fits others, and a
//! solver can stall on a bump that those seeds alone have. These runs are checks: they move
//! nothing.

use calibrant_numerics::Rows;

use super::gauss_newton::{Bench, Found, Noisy, Settings};
use super::ranking::Ranking;
use super::summary::Confirmation;
use super::surrogate::{Local, Observation, Problem, Residuals, Seeder, Seeding, Space, Trial};
use crate::fit::Assessment;
use crate::input::vary::{Prior, Varied};
use crate::runner::{Columns, Runner, Runs};
use crate::stats::{differences, jackknife_error};
use crate::warning::Warning;
use crate::{Point, StepError};

/// The least number of fresh runs at a point.
const RUNS: usize = 24;
/// For a search that was cut short, and whose budget is therefore spent.
const FEW_RUNS: usize = 4;
/// A better point nearby matters if it gains so many units of the fit, and so many errors.
const UNITS: f64 = 2.0;
const ERRORS: f64 = 2.5;

pub struct FreshSeeds<'a, 'runner, 'ranking> {
    runner: &'a mut Runner<'runner>,
    ranking: &'a mut Ranking<'ranking>,
    seeder: Seeder,
    best: Point,
    runs: usize,
}

impl<'a, 'runner, 'ranking> FreshSeeds<'a, 'runner, 'ranking> {
    /// For the ranking's best point. `None` unless the model is random.
    pub fn new(
        best: Point,
        runner: &'a mut Runner<'runner>,
        ranking: &'a mut Ranking<'ranking>,
    ) -> Result<Option<Self>, StepError> {
        let is_random = match &ranking.best {
            Some((_, best)) if ranking.replicates > 1 => {
                best.errors.iter().any(|error| *error > 0.0)
            }
            Some(_) => runner.is_random(&ranking.objective.outputs)? == Some(true),
            None => false,
        };
        Ok(is_random.then(|| Self {
            runner,
            seeder: Seeder::new(ranking.replicates.div_ceil(4)),
            ranking,
            best,
            runs: 0,
        }))
    }

    fn round(&mut self, runs: &[Runs]) -> Result<Vec<Option<Columns>>, StepError> {
        self.ranking.rounds += 1;
        self.runs += runs.iter().map(|runs| runs.draws.len()).sum::<usize>();
        self.runner
            .check_runs(runs, &self.ranking.objective.outputs)
    }

    /// The fit of each point, on the same fresh seeds.
    fn assess(
        &mut self,
        points: Vec<Point>,
        least: usize,
    ) -> Result<Vec<Option<Assessment>>, StepError> {
        let draws = self.seeder.fresh(self.ranking.replicates.max(least));
        let runs: Vec<Runs> = points
            .into_iter()
            .map(|point| Runs {
                point,
                draws: draws.clone(),
            })
            .collect();
        let (objective, found) = (self.ranking.objective, self.round(&runs)?);
        Ok(found
            .into_iter()
            .map(|columns| objective.assess(&columns?))
            .collect())
    }

    fn report(&mut self, fresh: Assessment, converged: Option<bool>) {
        if let Some((_, best)) = &mut self.ranking.best {
            let search_fit = std::mem::replace(best, fresh).fit;
            self.ranking.confirmation = Some(Confirmation {
                runs: self.runs,
                search_fit,
                converged,
            });
        }
    }

    /// Replaces the best point's fit with that on fresh seeds.
    pub fn refit(mut self, has_room: bool) -> Result<(), StepError> {
        let least = if has_room { RUNS } else { FEW_RUNS };
        if let Some(fresh) = self.assess(vec![self.best.clone()], least)?.remove(0) {
            self.report(fresh, None);
        }
        Ok(())
    }

    /// Also looks for a better point nearby, and gives a warning if it finds one.
    pub fn confirm(mut self, varied: &[Varied<Prior>]) -> Result<Option<Warning>, StepError> {
        let Some(fresh) = self.assess(vec![self.best.clone()], RUNS)?.remove(0) else {
            return Ok(None);
        };
        let mut warning = None;
        if let Some(rival) = self.rival(varied, &fresh)?
            && let [Some(here), Some(there)] =
                &self.assess(vec![self.best.clone(), rival], RUNS)?[..]
        {
            let (gap, error) = (
                here.fit - there.fit,
                jackknife_error(&differences(&here.left_out, &there.left_out)),
            );
            // A fit with no unit is judged by the noise in one of the search's own points.
            let own_noise = here.fit_se()
                * (here.left_out.len() as f64 / self.ranking.replicates as f64).sqrt();
            let least = self
                .ranking
                .objective
                .unit()
                .map_or(own_noise, |unit| UNITS * unit);
            warning =
                (gap > least.max(ERRORS * error)).then_some(Warning::Unconfirmed { gap, error });
        }
        self.report(fresh, Some(warning.is_none()));
        Ok(warning)
    }

    /// Where two rounds of `gauss-newton` go from the best point. `None` if the noise is too small
    /// to have stopped a solver.
    fn rival(
        &mut self,
        varied: &[Varied<Prior>],
        fresh: &Assessment,
    ) -> Result<Option<Point>, StepError> {
        let (objective, runs) = (self.ranking.objective, fresh.left_out.len());
        let problem = Problem {
            space: Space::new(varied, self.runner),
            residuals: match objective.targets.is_empty() {
                true => {
                    Residuals::above(fresh.fit - 100.0 * fresh.errors[0] * (runs as f64).sqrt())
                }
                false => Residuals::of_targets(objective),
            },
            pull: 0.0,
        };
        let seen = Observation {
            position: problem.space.position(&self.best),
            seeding: Seeding::Fresh,
            repeats: runs / self.ranking.replicates.div_ceil(4),
            outputs: Some(fresh.means.clone()),
            errors: fresh.errors.clone(),
            index: 0,
        };
        let (merit, noise) = (
            problem.merit_of(&seen),
            problem.noise_of(&seen).unwrap_or(0.0),
        );
        if noise == 0.0 || (problem.residuals.has_unit && !problem.is_noisy(noise, merit)) {
            return Ok(None);
        }
        let slopes: Rows = vec![vec![0.0; varied.len()]];
        let local = Local {
            position: seen.position,
            residuals: Vec::new(),
            slopes,
        };
        let mut search = Noisy::new(Found::at(local, merit, noise, problem.space.possible()));
        let (mut stream, mut stopped) = (self.runner.seeds.stream("confirmation"), None);
        let mut ask = |trials: Vec<Trial>| {
            let runs: Vec<Runs> = trials
                .iter()
                .map(|trial| self.seeder.runs(&problem.space, trial))
                .collect();
            let found = self
                .round(&runs)
                .map_err(|error| stopped = Some(error))
                .ok()?;
            let each = trials.into_iter().zip(found);
            Some(
                each.map(|(trial, columns)| Observation::new(trial, columns.as_ref(), 0))
                    .collect(),
            )
        };
        let settings = Settings {
            width: 0,
            budget: usize::MAX / 2,
            may_be_random: true,
            is_rough: false,
        };
        let mut bench = Bench::new(&problem, settings, &mut ask);
        let ran = (0..2).try_for_each(|_| search.round(&mut bench, &mut stream).map(drop));
        drop(bench);
        match stopped {
            Some(error) => Err(error),
            None => Ok(ran
                .ok()
                .map(|()| problem.space.point(&search.found.local.position))),
        }
    }
}
