//! Trains and checks each mode's surrogate in turns, until all pass or the budget is spent.

use super::region::{MOST_POINTS, Region};
use crate::StepError;
use crate::steps::calibrate::surrogate::{Lab, Observation, Trial};

/// A mode with less of the weight is dropped, once its surrogate has passed. Before that it must
/// have far less.
const NEGLIGIBLE: f64 = 1e-3;

pub struct Schedule {
    pub parameters: usize,
    /// The least runs in a round of training.
    pub width: usize,
    /// The points that the step may have run by the end.
    pub budget: usize,
    /// The error at which a surrogate needs no more training.
    pub aim: f64,
    pub is_noisy: bool,
}

/// Runs each region's trials in one round, and hands back each one's share.
fn round(trials: Vec<Vec<Trial>>, lab: &mut Lab) -> Result<Vec<Vec<Observation>>, StepError> {
    let counts: Vec<usize> = trials.iter().map(Vec::len).collect();
    let mut seen = lab.run(trials.concat())?.into_iter();
    Ok(counts
        .into_iter()
        .map(|count| seen.by_ref().take(count).collect())
        .collect())
}

/// Each region's share of the posterior. It is zero for one that has none.
pub fn shares(regions: &mut [Region]) -> Vec<f64> {
    let logs: Vec<Option<f64>> = regions.iter_mut().map(Region::log_weight).collect();
    let highest = logs.iter().flatten().copied().fold(f64::MIN, f64::max);
    let weights = logs
        .iter()
        .map(|log| log.map_or(0.0, |log| libm::exp(log - highest)));
    let total = weights.clone().sum::<f64>().max(f64::MIN_POSITIVE);
    weights.map(|weight| weight / total).collect()
}

impl Schedule {
    /// The runs to train on next, and then to check on. `None` if `room` is too little for both.
    fn sizes(&self, region: &Region, room: usize) -> Option<(usize, usize)> {
        let so_far: usize = region.seen.iter().map(|seen| seen.repeats).sum();
        let first = (10 + 7 * self.parameters) * if self.is_noisy { 4 } else { 1 };
        let check = (50 + 2 * self.parameters).min(if so_far == 0 { room / 3 } else { room });
        let (usual, left) = (first.max(self.width).max(so_far * 2 / 3), room - check);
        // The last round takes what is left, lest a further check spend it on nothing.
        let mut train = if left < usual * 3 / 2 + check {
            left
        } else {
            usual
        };
        if !self.is_noisy {
            train = train.min(MOST_POINTS.saturating_sub(so_far));
        }
        (so_far == 0 || train >= first / 4).then_some((train, check))
    }

    pub fn run(&self, regions: &mut Vec<Region>, lab: &mut Lab) -> Result<(), StepError> {
        loop {
            let mut open: Vec<&mut Region> = regions
                .iter_mut()
                .filter(|region| !region.is_within(self.aim))
                .collect();
            let (before, room) = (
                lab.spent(),
                self.budget.saturating_sub(lab.spent()) / open.len().max(1),
            );
            open.retain(|region| self.sizes(region, room).is_some());
            let sizes: Vec<_> = open
                .iter()
                .filter_map(|region| self.sizes(region, room))
                .collect();
            let trials = open
                .iter_mut()
                .zip(&sizes)
                .map(|(region, (train, _))| region.training_trials(*train));
            let seen = round(trials.collect(), lab)?;
            if lab.spent() == before {
                return Ok(());
            }
            for (region, seen) in open.iter_mut().zip(seen) {
                region.seen.extend(seen);
                region.train();
            }
            let trials = open
                .iter()
                .zip(&sizes)
                .map(|(region, (_, check))| region.checking_trials(*check));
            let seen = round(trials.collect(), lab)?;
            for (region, seen) in open.iter_mut().zip(seen) {
                region.judge(seen);
            }
            let mut shares = shares(regions).into_iter();
            regions.retain(|region| {
                let least = if region.is_within(self.aim) {
                    NEGLIGIBLE
                } else {
                    NEGLIGIBLE * NEGLIGIBLE
                };
                shares.next().is_some_and(|share| share > least) || region.check.is_none()
            });
        }
    }
}
