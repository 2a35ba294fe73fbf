//! Keeps the fit of every point that a search has tried, and says how far to trust the best.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use crate::design::Design;
use crate::fit::{Assessment, Objective};
use crate::runner::{Points, Runner};
use crate::stats::{differences, jackknife_error, rounded, square};
use crate::steps::{Carried, Findings};
use crate::study::vary::{Prior, Varied};
use crate::{Point, ResultTable, StepError};

/// A target is missed "by far" beyond this many of its errors.
const FAR: f64 = 4.0;
const KEPT_NUMBERS: usize = 4_000_000;

pub struct Ranking<'a> {
    objective: &'a Objective,
    pub replicates: usize,
    own_seeds: bool,
    /// The targets at each of the first points, for their slopes.
    standardised: Vec<Option<Vec<f64>>>,
    /// Each point's fit and its error. Infinite for one that ranks last.
    pub fits: Vec<(f64, f64)>,
    pub best: Option<(usize, Assessment)>,
    runner_up: Option<(usize, Assessment)>,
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
        }
    }

    pub fn try_points(
        &mut self,
        runner: &mut Runner,
        len: usize,
        point: &dyn Fn(usize) -> Point,
    ) -> Result<(), StepError> {
        let (objective, listener) = (self.objective, runner.fit_listener());
        runner.run_points(
            &Points { len, point, replicates: self.replicates, own_seeds: self.own_seeds },
            &objective.outputs,
            |columns| {
                self.add(columns.and_then(|columns| objective.assess(columns)), &listener);
            },
        )
    }

    fn add(&mut self, assessment: Option<Assessment>, on_best: &dyn Fn(f64)) {
        let index = self.fits.len();
        self.fits.push(assessment.as_ref().map_or((f64::INFINITY, f64::NAN), |a| (a.fit, a.fit_se())));
        if index * (self.objective.targets.len() + 8) < KEPT_NUMBERS && !self.objective.targets.is_empty() {
            self.standardised.push(assessment.as_ref().map(|found| self.objective.standardised(&found.means)));
        }
        let Some(assessment) = assessment else { return };
        let beats =
            |holder: &Option<(usize, Assessment)>| holder.as_ref().is_none_or(|(_, held)| assessment.fit < held.fit);
        if beats(&self.best) {
            on_best(assessment.fit);
            self.runner_up = self.best.replace((index, assessment));
        } else if beats(&self.runner_up) {
            self.runner_up = Some((index, assessment));
        }
    }

    /// The two share their random numbers, so the error that counts is that of their difference.
    pub fn warn_of_runner_up(&self, warnings: &mut Vec<String>) {
        let (Some((best_at, best)), Some((second_at, second))) = (&self.best, &self.runner_up) else { return };
        let (gap, error) = (second.fit - best.fit, jackknife_error(&differences(&second.left_out, &best.left_out)));
        if gap < 2.0 * error {
            warnings.push(format!(
                "The runner-up (point {}) cannot be told from the best (point {}) at {} replicates: their fits differ \
                 by {}, with an error of {}. Raise `replicates` if the difference between them matters.",
                second_at + 1,
                best_at + 1,
                self.replicates,
                rounded(gap),
                rounded(error)
            ));
        }
    }

    pub fn warn_of_identification(
        &self,
        design: &Design,
        priors: &[Varied<Prior>],
        least_distance: f64,
        warnings: &mut Vec<String>,
    ) {
        if let Some((best, _)) =
            self.best.as_ref().filter(|_| !warnings.iter().any(|warning| warning.contains("identified")))
        {
            super::identification::warn(design, priors, *best, &self.standardised, least_distance, warnings);
        }
    }

    fn warn_of_misses(&self, best: &Assessment, warnings: &mut Vec<String>) {
        let Objective { outputs, targets, measure } = self.objective;
        let miss = |index: usize| {
            let noise = Some(best.errors[index]).filter(|error| error.is_finite()).unwrap_or(0.0);
            let error = (square(targets[index].error(*measure, best.means[index])?) + square(noise)).sqrt();
            let errors = (best.means[index] - targets[index].observed).abs() / error;
            (errors > FAR && targets[index].weight > 0.0).then_some((index, errors))
        };
        let misses: Vec<(usize, f64)> = (0..targets.len()).filter_map(miss).collect();
        if let Some(&(worst, errors)) = misses.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            warnings.push(format!(
                "The best point misses {} of {} targets by far more than their error. The worst is `{}`: {} simulated \
                 against {} observed, {} errors apart. Check those targets and their `se`, or vary more parameters.",
                misses.len(),
                targets.len(),
                outputs[worst].name,
                rounded(best.means[worst]),
                targets[worst].observed,
                rounded(errors)
            ));
        }
    }

    /// Hands the best values on, and writes up the search. `design` holds the points in the order tried.
    pub fn conclude(self, design: Design, runner: &mut Runner, carried: &mut Carried) -> Result<Findings, StepError> {
        let Some((best_at, best)) = &self.best else {
            return Err(runner.give_up(match runner.failed() {
                0 => "no point has a fit, since each simulates zero or less for an observed count; give such targets an `se`",
                _ => "no point has a fit",
            }));
        };
        if runner.failed() > 0 {
            let (failed, runs) = (runner.failed(), runner.runs);
            runner
                .warnings
                .push(format!("{failed} of {runs} evaluations failed, and their points rank last. See failures.csv."));
        }
        self.warn_of_misses(best, &mut runner.warnings);
        let values = || design.axes.iter().map(|axis| (axis.parameter.name.clone(), axis.value(*best_at)));
        carried.best.extend(values());
        let targets = self.objective.targets.iter().zip(&self.objective.outputs);
        let summary = json!({
            "best": values().map(|(name, value)| (name, json!(value))).collect::<Json>(),
            "fit": best.fit, "fit_se": best.fit_se(), "measure": self.objective.name(), "best_point": best_at + 1,
            "evaluations": runner.runs, "points": self.fits.len(), "replicates": self.replicates, "failed": runner.failed(),
            "observed_se": targets.filter_map(|(target, output)| Some((output.name.clone(), target.se?))).collect::<Json>(),
        });
        let targets = Some(self.objective.table(best)).filter(|table| table.len > 0);
        let columns =
            [vec!["point".to_owned()], design.columns(), vec!["fit".to_owned(), "fit_se".to_owned()]].concat();
        let (design, fits) = (Arc::new(design), self.fits);
        let fits = ResultTable::lazy("fits", columns, fits.len(), move |index, row| {
            row.push((index + 1).into());
            design.push_cells(index, row);
            row.extend([fits[index].0.into(), fits[index].1.into()]);
        });
        Ok(Findings { summary, tables: [fits].into_iter().chain(targets).collect() })
    }
}

/// Warns of each parameter whose best value is the least or greatest that was tried.
pub fn warn_of_edges(design: &Design, best: usize, warnings: &mut Vec<String>) {
    for axis in &design.axes {
        let Some(value) = axis.value(best).as_number() else { continue };
        let tried = (0..design.len).filter_map(|index| axis.value(index).as_number());
        let (low, high) = tried.fold((value, value), |(low, high), tried| (low.min(tried), high.max(tried)));
        if low < high && (value == low || value == high) {
            warnings.push(edge_warning(&axis.parameter, value, value == low));
        }
    }
}

pub fn edge_warning(parameter: &calibrant_shared::Parameter, value: f64, lower: bool) -> String {
    let at_bound = parameter.bounds().is_some_and(|(low, high)| value == low || value == high);
    format!(
        "The best `{}`, {}, lies on the {} edge of the search. {}",
        parameter.name,
        format!("{value:.5e}").parse().unwrap_or(value),
        if lower { "lower" } else { "upper" },
        if at_bound { "The model allows no more, so check the targets." } else { "Widen its range on that side." }
    )
}
