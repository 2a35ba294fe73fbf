//! One search's runs of the model, and what it may still spend.

use std::ops::Range;

use crate::steps::calibrate::summary::Stop;
use crate::steps::calibrate::surrogate::{Observation, Problem, Trial};

/// Runs a round. `None` once the step has failed or been interrupted.
pub type Ask<'a> = dyn FnMut(Vec<Trial>) -> Option<Vec<Observation>> + 'a;

/// How a search goes about its problem.
#[derive(Clone, Copy)]
pub struct Settings {
    /// The points in a round.
    pub width: usize,
    /// The most points, with each repeat counted.
    pub budget: usize,
    /// False if the model is known to ignore its seed.
    pub may_be_random: bool,
    /// It need only find roughly where the optimum lies.
    pub is_rough: bool,
}

pub struct Bench<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: Settings,
    ask: &'a mut Ask<'a>,
    pub seen: Vec<Observation>,
    /// That of each one seen.
    pub merits: Vec<f64>,
    /// So much of the budget is kept for the last runs on fresh seeds.
    pub reserve: usize,
}

impl<'a> Bench<'a> {
    pub fn new(problem: &'a Problem, settings: Settings, ask: &'a mut Ask<'a>) -> Self {
        Self {
            problem,
            settings,
            ask,
            seen: Vec::new(),
            merits: Vec::new(),
            reserve: 0,
        }
    }

    pub fn spent(&self) -> usize {
        self.seen.iter().map(|seen| seen.repeats).sum()
    }

    pub fn room(&self) -> usize {
        self.settings
            .budget
            .saturating_sub(self.spent() + self.reserve)
    }

    /// Runs as many of the trials as the budget allows, and says where they are among those seen.
    pub fn run(&mut self, mut trials: Vec<Trial>) -> Result<Range<usize>, Stop> {
        let (first, mut room) = (self.seen.len(), self.room());
        if trials.is_empty() {
            return Ok(first..first);
        }
        let is_affordable = |trial: &&Trial| {
            room.checked_sub(trial.repeats)
                .map(|left| room = left)
                .is_some()
        };
        let affordable = trials.iter().take_while(is_affordable).count();
        trials.truncate(affordable);
        if trials.is_empty() {
            return Err(Stop::MaxEvaluations);
        }
        for seen in (self.ask)(trials).ok_or(Stop::MaxEvaluations)? {
            self.merits.push(self.problem.merit_of(&seen));
            self.seen.push(seen);
        }
        Ok(first..self.seen.len())
    }
}
