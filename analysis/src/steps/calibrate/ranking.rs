//! Keeps the fit of every point that a search has tried, and says how far to trust the best.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::summary::{Confirmation, FIT_COLUMN, Search};

use crate::design::Design;
use crate::fit::{Assessment, FAR, Objective};
use crate::input::vary::{Prior, Varied};
use crate::runner::{Columns, Points, Runner, Runs};
use crate::stats::{differences, jackknife_error, square};
use crate::steps::plan::{Carried, Findings};
use crate::warning::Warning;
use crate::{Point, ResultTable, StepError};

const KEPT_NUMBERS: usize = 4_000_000;
/// A point that fits so much worse than the best has no weight in a posterior.
const WEIGHTLESS: f64 = 200.0;

pub struct Ranking<'a> {
    pub objective: &'a Objective,
    pub replicates: usize,
    own_seeds: bool,
    /// The targets at each of the first points, for their slopes.
    standardised: Vec<Option<Vec<f64>>>,
    /// Each point's fit and its error. Infinite for one that ranks last.
    pub fits: Vec<(f64, f64)>,
    pub best: Option<(usize, Assessment)>,
    runner_up: Option<(usize, Assessment)>,
    /// How many points broke a rule.
    rejected: usize,
    /// How many batches have been waited for.
    pub rounds: usize,
    /// The points that may yet be reported, or weigh in a posterior.
    kept: BTreeMap<usize, Assessment>,
    pub confirmation: Option<Confirmation>,
}

impl<'a> Ranking<'a> {
    /// Points share their random numbers, unless they have their `own_seeds`.
    pub fn new(objective: &'a Objective, replicates: usize, own_seeds: bool) -> Self {
        Self {
            objective,
            replicates,
            own_seeds,
            standardised: Vec::new(),
            fits: Vec::new(),
            best: None,
            runner_up: None,
            rejected: 0,
            rounds: 0,
            kept: BTreeMap::new(),
            confirmation: None,
        }
    }

    /// A point that breaks a rule is not simulated, and ranks last.
    pub fn try_points(
        &mut self,
        runner: &mut Runner,
        len: usize,
        point: &dyn Fn(usize) -> Point,
    ) -> Result<(), StepError> {
        let (objective, listener) = (self.objective, runner.fit_listener());
        let (gate, first) = (runner.gate(), self.fits.len());
        let allowed: Vec<usize> = (0..len)
            .filter(|&index| gate.is_open() || gate.allows(&point(index)))
            .collect();
        let points = Points {
            len: allowed.len(),
            point: &|at| point(allowed[at]),
            replicates: self.replicates,
            own_seeds: self.own_seeds,
        };
        let mut indices = allowed.iter();
        self.rounds += usize::from(!allowed.is_empty());
        runner.run_points(&points, &objective.outputs, |columns| {
            self.reject_until(first + indices.next().unwrap_or(&len));
            self.add(
                columns.and_then(|columns| objective.assess(columns)),
                &listener,
            );
        })?;
        self.reject_until(first + len);
        Ok(())
    }

    /// Like [`Ranking::try_points`], for points that each have their own runs.
    pub fn try_runs(
        &mut self,
        runner: &mut Runner,
        all: &[Runs],
    ) -> Result<Vec<Option<Columns>>, StepError> {
        let (objective, listener) = (self.objective, runner.fit_listener());
        let is_allowed: Vec<bool> = all
            .iter()
            .map(|runs| runner.gate().allows(&runs.point))
            .collect();
        let allowed = all
            .iter()
            .zip(&is_allowed)
            .filter(|(_, is_allowed)| **is_allowed);
        let allowed: Vec<Runs> = allowed.map(|(runs, _)| runs.clone()).collect();
        let (mut ran, mut found) = (
            runner
                .run_each(&allowed, self.replicates, &objective.outputs)?
                .into_iter(),
            Vec::new(),
        );
        self.rounds += 1;
        for (runs, is_allowed) in all.iter().zip(is_allowed) {
            self.rejected += usize::from(!is_allowed);
            let columns = is_allowed.then(|| ran.next()).flatten().flatten();
            let assessment = columns
                .as_ref()
                .and_then(|columns| objective.assess(columns));
            if let Some(assessment) = assessment
                .as_ref()
                .filter(|_| runs.draws.len() > self.replicates)
            {
                self.kept.insert(self.fits.len(), assessment.clone());
            }
            self.add(assessment, &listener);
            found.push(columns);
        }
        Ok(found)
    }

    /// Reports a point that was repeated on fresh seeds, whether or not another had more luck.
    pub fn settle_on(&mut self, index: usize) {
        if let Some(fresh) = self.kept.remove(&index) {
            let others = self.fits.iter().enumerate().filter(|(at, _)| *at != index);
            self.confirmation = Some(Confirmation {
                runs: fresh.left_out.len(),
                search_fit: others
                    .map(|(_, (fit, _))| *fit)
                    .fold(f64::INFINITY, f64::min),
                converged: None,
            });
            self.best = Some((index, fresh));
        }
    }

    /// The mean outputs of a point with its own seeds, unless it fits far worse than the best.
    pub fn outputs(&self, index: usize) -> Option<&[f64]> {
        self.kept.get(&index).map(|kept| kept.means.as_slice())
    }

    fn reject_until(&mut self, index: usize) {
        while self.fits.len() < index {
            self.rejected += 1;
            self.add(None, &|_| {});
        }
    }

    fn add(&mut self, assessment: Option<Assessment>, on_best: &dyn Fn(f64)) {
        let index = self.fits.len();
        self.fits.push(
            assessment
                .as_ref()
                .map_or((f64::INFINITY, f64::NAN), |a| (a.fit, a.fit_se())),
        );
        if index * (self.objective.targets.len() + 8) < KEPT_NUMBERS
            && !self.objective.targets.is_empty()
        {
            self.standardised.push(
                assessment
                    .as_ref()
                    .map(|found| self.objective.standardised(&found.means)),
            );
        }
        let Some(assessment) = assessment else { return };
        if self.own_seeds
            && self
                .best
                .as_ref()
                .is_none_or(|(_, best)| assessment.fit < best.fit + WEIGHTLESS)
        {
            let means = assessment.means.clone();
            self.kept.insert(
                index,
                Assessment {
                    means,
                    left_out: Vec::new(),
                    errors: Vec::new(),
                    ..assessment
                },
            );
        }
        let beats = |holder: &Option<(usize, Assessment)>| {
            holder
                .as_ref()
                .is_none_or(|(_, held)| assessment.fit < held.fit)
        };
        if beats(&self.best) {
            on_best(assessment.fit);
            self.runner_up = self.best.replace((index, assessment));
        } else if beats(&self.runner_up) {
            self.runner_up = Some((index, assessment));
        }
    }

    /// The two share their random numbers, so the error that counts is that of their difference.
    pub fn warn_of_runner_up(&self, warnings: &mut Vec<Warning>) {
        let (Some((best_at, best)), Some((second_at, second))) = (&self.best, &self.runner_up)
        else {
            return;
        };
        let (gap, error) = (
            second.fit - best.fit,
            jackknife_error(&differences(&second.left_out, &best.left_out)),
        );
        if gap < 2.0 * error {
            warnings.push(Warning::RunnerUp {
                best: best_at + 1,
                second: second_at + 1,
                replicates: self.replicates,
                gap,
                error,
            });
        }
    }

    /// Warns of a fit that is the same at every point, or as good in two places.
    pub fn warn_of_shape(&self, design: &Design, warnings: &mut Vec<Warning>) {
        let Some((best_at, best)) = &self.best else {
            return;
        };
        if self.fits.len() > 2 && self.fits.iter().all(|(fit, _)| *fit == best.fit) {
            let names = design
                .axes
                .iter()
                .map(|axis| axis.parameter.name.clone())
                .collect();
            return warnings.push(Warning::NotIdentified(names));
        }
        let rounding = 1e-9 * best.fit.abs();
        let margins = self
            .objective
            .unit()
            .map_or([rounding; 2], |unit| [unit, 4.0 * unit]);
        warnings.extend(super::optima::second_optimum(
            design, &self.fits, *best_at, margins,
        ));
    }

    /// Whether the best point has every target within its error, so that no other could be much
    /// better.
    pub fn fits_well(&self) -> bool {
        let Some((_, best)) = self
            .best
            .as_ref()
            .filter(|_| !self.objective.targets.is_empty())
        else {
            return false;
        };
        let is_met = |index: usize| {
            self.errors_apart(best, index)
                .map_or(best.fit == 0.0, |errors| errors <= 1.0)
        };
        (0..self.objective.targets.len()).all(is_met)
    }

    /// Whether each of some extra points fits clearly worse than the best.
    pub fn are_worse(&self, runner: &mut Runner, points: &[Point]) -> Result<Vec<bool>, StepError> {
        let Some((_, best)) = &self.best else {
            return Ok(vec![false; points.len()]);
        };
        let least = self
            .objective
            .unit()
            .map_or(1e-9 * best.fit.abs(), |unit| unit / 4.0);
        let is_worse = |columns: Option<Vec<Vec<f64>>>| {
            let there = columns.and_then(|columns| self.objective.assess(&columns));
            there.is_some_and(|there| {
                there.fit - best.fit
                    > least
                        .max(2.0 * jackknife_error(&differences(&there.left_out, &best.left_out)))
            })
        };
        let runs = |point: &Point| Runs {
            point: point.clone(),
            draws: 0..self.replicates as u32,
        };
        Ok(runner
            .check_runs(
                &points.iter().map(runs).collect::<Vec<_>>(),
                &self.objective.outputs,
            )?
            .into_iter()
            .map(is_worse)
            .collect())
    }

    pub fn warn_of_identification(
        &self,
        design: &Design,
        priors: &[Varied<Prior>],
        least_distance: f64,
        warnings: &mut Vec<Warning>,
    ) {
        if let Some((best, _)) = self
            .best
            .as_ref()
            .filter(|_| !warnings.iter().any(Warning::is_of_identification))
        {
            super::identification::warn(
                design,
                priors,
                *best,
                &self.standardised,
                least_distance,
                warnings,
            );
        }
    }

    /// How many of its errors a target lies from its simulated value. `None` if it has no error.
    fn errors_apart(&self, best: &Assessment, index: usize) -> Option<f64> {
        let (target, simulated) = (self.objective.targets[index], best.means[index]);
        if target.weight == 0.0 {
            return Some(0.0);
        }
        let noise = Some(best.errors[index])
            .filter(|error| error.is_finite())
            .unwrap_or(0.0);
        Some(
            (simulated - target.observed).abs()
                / (square(target.error(self.objective.measure, simulated)?) + square(noise)).sqrt(),
        )
    }

    fn warn_of_misses(&self, best: &Assessment, warnings: &mut Vec<Warning>) {
        let Objective {
            outputs, targets, ..
        } = self.objective;
        let miss = |index: usize| {
            Some((
                index,
                self.errors_apart(best, index)
                    .filter(|&errors| errors > FAR)?,
            ))
        };
        let misses: Vec<(usize, f64)> = (0..targets.len()).filter_map(miss).collect();
        if let Some(&(worst, errors)) = misses.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            warnings.push(Warning::MissedTargets {
                missed: misses.len(),
                targets: targets.len(),
                worst: outputs[worst].label().to_owned(),
                simulated: best.means[worst],
                observed: targets[worst].observed,
                errors,
            });
        }
    }

    /// Hands the best values on, and writes up the search. `design` holds the points in the order
    /// tried.
    pub fn conclude(
        self,
        design: Design,
        runner: &mut Runner,
        carried: &mut Carried,
    ) -> Result<Findings<Search>, StepError> {
        let Some((best_at, best)) = &self.best else {
            return Err(runner.give_up(match runner.failed() {
                0 if runner.runs == 0 => {
                    "every point that was tried breaks a rule of `require`; try more points"
                }
                0 => {
                    "no point has a fit, since each simulates zero or less for an observed count; \
                     give such targets an `se`"
                }
                _ => "no point has a fit",
            }));
        };
        if runner.failed() > 0 {
            runner.warnings.push(Warning::FailedPoints {
                failed: runner.failed(),
                runs: runner.runs,
            });
        }
        self.objective
            .warn_of_fractional_counts(&mut runner.warnings);
        self.warn_of_misses(best, &mut runner.warnings);
        let values = || {
            design
                .axes
                .iter()
                .map(|axis| (axis.parameter.name.clone(), axis.value(*best_at)))
        };
        carried.best.extend(values());

        let summary = Search {
            best: values().collect(),
            fit: best.fit,
            fit_se: best.fit_se(),
            measure: self.objective.name(),
            best_point: best_at + 1,
            evaluations: runner.runs,
            points: self.fits.len(),
            rounds: Some(self.rounds),
            replicates: self.replicates,
            failed: runner.failed(),
            rejected: (!runner.rules.is_empty())
                .then(|| self.rejected as f64 / self.fits.len() as f64),
            observed_se: self.objective.observed_errors(),
            axes: self.objective.axes(),
            confirmation: self.confirmation,
        };
        let targets = Some(self.objective.table(best)).filter(|table| table.len > 0);
        let columns = [
            vec!["point".to_owned()],
            design.columns(),
            vec![FIT_COLUMN.to_owned(), "fit_se".to_owned()],
        ]
        .concat();
        let (design, fits) = (Arc::new(design), self.fits);
        let fits = ResultTable::lazy("fits", columns, fits.len(), move |index, row| {
            row.push((index + 1).into());
            design.push_cells(index, row);
            row.extend([fits[index].0.into(), fits[index].1.into()]);
        });
        Ok(Findings {
            summary,
            tables: [fits].into_iter().chain(targets).collect(),
        })
    }
}
