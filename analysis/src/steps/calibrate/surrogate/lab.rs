//! Runs the model at positions, on the seeds that a search asks for.

use std::ops::Range;

use super::space::Space;
use crate::design::Design;
use crate::runner::{Columns, Runner, Runs};
use crate::stats::{mean, standard_error};
use crate::steps::calibrate::ranking::Ranking;
use crate::{Cell, Point, ResultTable, StepError};

/// Fresh seeds count up from here, beyond those of any step's replicates.
const FIRST_FRESH: u32 = 1 << 29;

#[derive(Clone, Copy, PartialEq)]
pub enum Seeding {
    /// The step's own, which every such point shares.
    Common,
    /// Seeds that no run has had.
    Fresh,
    /// Those of the trial before it, so that noise cancels in their difference.
    Paired,
}

#[derive(Clone)]
pub struct Trial {
    pub position: Vec<f64>,
    pub seeding: Seeding,
    /// How many times the step's `replicates` it is run.
    pub repeats: usize,
}

impl Trial {
    pub fn new(position: Vec<f64>, seeding: Seeding) -> Self {
        Self {
            position,
            seeding,
            repeats: 1,
        }
    }
}

/// What a trial gave.
#[derive(Clone)]
pub struct Observation {
    pub position: Vec<f64>,
    pub seeding: Seeding,
    pub repeats: usize,
    /// The mean of each output. `None` if the model failed.
    pub outputs: Option<Vec<f64>>,
    /// Their standard errors, which one run leaves undefined.
    pub errors: Vec<f64>,
    /// Its place among the step's points.
    pub index: usize,
}

impl Observation {
    pub fn new(trial: Trial, columns: Option<&Columns>, index: usize) -> Self {
        let each = |figure: fn(&[f64]) -> f64| {
            columns.map(|all| all.iter().map(|column| figure(column)).collect())
        };
        Self {
            position: trial.position,
            seeding: trial.seeding,
            repeats: trial.repeats,
            outputs: each(mean),
            errors: each(standard_error).unwrap_or_default(),
            index,
        }
    }
}

/// Hands out seeds.
pub struct Seeder {
    replicates: u32,
    common: Range<u32>,
    latest: Range<u32>,
}

impl Seeder {
    pub fn new(replicates: usize) -> Self {
        Self {
            replicates: replicates as u32,
            common: 0..replicates as u32,
            latest: FIRST_FRESH..FIRST_FRESH,
        }
    }

    pub fn fresh(&mut self, runs: usize) -> Range<u32> {
        self.latest = self.latest.end..self.latest.end + runs as u32;
        self.latest.clone()
    }

    pub fn runs(&mut self, space: &Space, trial: &Trial) -> Runs {
        Runs {
            point: space.point(&trial.position),
            draws: match trial.seeding {
                Seeding::Common => self.common.clone(),
                Seeding::Paired if !self.latest.is_empty() => self.latest.clone(),
                Seeding::Fresh | Seeding::Paired => {
                    self.fresh(trial.repeats * self.replicates as usize)
                }
            },
        }
    }
}

/// Runs trials as the step's own points.
pub struct Lab<'a, 'runner, 'ranking> {
    space: &'a Space<'a>,
    pub runner: &'a mut Runner<'runner>,
    pub ranking: &'a mut Ranking<'ranking>,
    seeder: Seeder,
    tried: Vec<Point>,
    /// How many points and runs there were at the end of each round.
    rounds: Vec<[usize; 2]>,
    /// Whether any run on the common seeds has worked.
    has_common: bool,
}

impl<'a, 'runner, 'ranking> Lab<'a, 'runner, 'ranking> {
    pub fn new(
        space: &'a Space,
        runner: &'a mut Runner<'runner>,
        ranking: &'a mut Ranking<'ranking>,
    ) -> Self {
        Self {
            space,
            runner,
            seeder: Seeder::new(ranking.replicates),
            ranking,
            tried: Vec::new(),
            rounds: Vec::new(),
            has_common: false,
        }
    }

    /// How many times the step's `replicates` have been run.
    pub fn spent(&self) -> usize {
        self.runner.runs / self.ranking.replicates
    }

    /// Runs one round.
    pub fn run(&mut self, trials: Vec<Trial>) -> Result<Vec<Observation>, StepError> {
        if trials.is_empty() {
            return Ok(Vec::new());
        }
        let runs: Vec<Runs> = trials
            .iter()
            .map(|trial| self.seeder.runs(self.space, trial))
            .collect();
        let (first, found) = (self.tried.len(), self.ranking.try_runs(self.runner, &runs)?);
        let worked = || {
            trials
                .iter()
                .zip(&runs)
                .zip(&found)
                .filter(|(_, found)| found.is_some())
        };
        self.has_common |= worked().any(|((trial, _), _)| trial.seeding == Seeding::Common);
        if !self.has_common {
            // A model may fail on some seeds wherever it is run, so others take their place.
            let proven = worked().next().map(|((_, runs), _)| runs.draws.clone());
            self.seeder.common =
                proven.unwrap_or_else(|| self.seeder.fresh(self.ranking.replicates));
        }
        self.tried.extend(runs.into_iter().map(|runs| runs.point));
        self.rounds.push([self.tried.len(), self.runner.runs]);
        let each = trials.into_iter().zip(&found).zip(first..);
        Ok(each
            .map(|((trial, columns), index)| Observation::new(trial, columns.as_ref(), index))
            .collect())
    }

    /// The points in the order tried, and the table of rounds.
    pub fn close(self) -> (Design, ResultTable) {
        let row = |(round, counts): (usize, [usize; 2])| {
            [round + 1, counts[0], counts[1]].map(Cell::from).to_vec()
        };
        let rows = self.rounds.into_iter().enumerate().map(row).collect();
        (
            Design::listed(self.space.varied, self.tried.into_iter()),
            ResultTable::of_rows("rounds", ["round", "points", "evaluations"], rows),
        )
    }
}
