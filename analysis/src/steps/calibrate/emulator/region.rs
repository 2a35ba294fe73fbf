//! One mode's part of the posterior: its runs, its surrogate and its draws.

use calibrant_numerics::{Chains, Draws, Kriging, Normal, Rows, Surface, Training, log_evidence};
use calibrant_shared::random::Stream;

use super::check::Check;
use super::density::{Ground, Part, Powers};
use crate::steps::calibrate::surrogate::{Observation, Seeding, Surrogate, Trial};

/// The most points that a surrogate is fitted to. The work grows with the cube of this.
pub const MOST_POINTS: usize = 2000;
/// Beyond this, a round of a noisy model repeats its points.
const MOST_NOISY_POINTS: usize = 500;
/// The draws that are made for a check, and to weigh the modes.
const PILOT: usize = 480;
const MOST_OUTPOSTS: usize = 24;
/// Chains that need more draws than this for each independent one are given up.
const MOST_DRAWS_EACH: usize = 12;
/// A large surrogate gets fewer, so that the draws times its numbers stay below this.
const MOST_WORK_EACH: usize = 400_000;

pub struct Region<'a> {
    ground: &'a Ground<'a>,
    pub mode: usize,
    stream: Stream,
    pub seen: Vec<Observation>,
    /// Runs of the searches that fit well, far from the mode. Training starts from these too.
    outposts: Vec<Observation>,
    pub surrogate: Option<Surrogate<Kriging>>,
    /// How many of those seen the surrogate was fitted to.
    pub trained_on: usize,
    /// The chance that the model fails, if it fails in some places more often than not.
    failing: Option<Kriging>,
    /// On the surrogate's posterior.
    chains: Option<Chains>,
    draws: Draws,
    /// That of the surrogate as it is.
    pub check: Option<Check>,
}

/// A surface for the chance of failure. `None` if failures are too scattered to rule any place out.
fn failing(seen: &[&Observation]) -> Option<Kriging> {
    let has_failed: Vec<f64> = seen
        .iter()
        .map(|seen| f64::from(seen.outputs.is_none()))
        .collect();
    if !has_failed.contains(&1.0) {
        return None;
    }
    let training = Training {
        points: seen.iter().map(|seen| seen.position.clone()).collect(),
        weights: vec![1.0; seen.len()],
        columns: vec![has_failed],
    };
    Some(Kriging::new(&training, None)).filter(|chance| {
        training
            .points
            .iter()
            .any(|point| chance.values(point)[0] > 0.5)
    })
}

impl<'a> Region<'a> {
    pub fn new(ground: &'a Ground, mode: usize, searched: &[Observation], stream: Stream) -> Self {
        let is_outpost = |seen: &&Observation| {
            let merit = ground.problem.merit_of(seen);
            !ground.is_noisy
                && seen.seeding == Seeding::Common
                && ground.gives(&seen.position, mode)
                && ground.modes[mode].overlooks(&seen.position, merit)
        };
        Self {
            ground,
            mode,
            stream,
            seen: Vec::new(),
            outposts: searched
                .iter()
                .filter(is_outpost)
                .take(MOST_OUTPOSTS)
                .cloned()
                .collect(),
            surrogate: None,
            trained_on: 0,
            failing: None,
            chains: None,
            draws: Draws::default(),
            check: None,
        }
    }

    /// With the stream, which a borrow of the whole region would keep from the caller.
    fn part(&mut self, powers: Powers) -> (Part<'_>, &mut Stream) {
        let part = Part {
            ground: self.ground,
            mode: self.mode,
            surrogate: self.surrogate.as_ref(),
            failing: self.failing.as_ref(),
            powers,
        };
        (part, &mut self.stream)
    }

    /// Chains that start from the latest draws, or else from the mode and the runs that worked.
    fn settle(&mut self, powers: Powers) -> Option<Chains> {
        let mode = &self.ground.modes[self.mode].shape;
        let shape: Normal = self.chains.as_ref().map_or(mode, Chains::shape).clone();
        let worked = self.seen.iter().filter(|seen| seen.outputs.is_some());
        let is_training = powers.prior < 1.0 && self.surrogate.is_some();
        let outposts = self
            .outposts
            .iter()
            .cycle()
            .take(if is_training { 32 } else { 0 });
        let outposts: Rows = outposts.map(|seen| seen.position.clone()).collect();
        let options: [Rows; 3] = [
            [self.draws.thinned(64), outposts].concat(),
            vec![mode.mean.clone()],
            worked.map(|seen| seen.position.clone()).collect(),
        ];
        let (part, stream) = self.part(powers);
        options
            .iter()
            .find_map(|starts| Chains::settle(&part, starts, shape.clone(), stream))
    }

    /// Up to `runs` trials from where the posterior lies, and somewhat beyond.
    pub fn training_trials(&mut self, runs: usize) -> Vec<Trial> {
        let (is_noisy, space) = (self.ground.is_noisy, &self.ground.problem.space);
        let repeats = if is_noisy {
            runs.div_ceil(MOST_NOISY_POINTS).max(1)
        } else {
            1
        };
        let powers = Powers::for_training(is_noisy);
        let Some(mut chains) = self.settle(powers) else {
            return Vec::new();
        };
        let ((part, stream), mut draws) = (self.part(powers), Draws::default());
        chains.draw(&part, 2 * runs / repeats, stream, &mut draws);
        let mut positions: Rows = draws
            .thinned(runs / repeats)
            .iter()
            .map(|draw| space.snapped(draw))
            .collect();
        if !is_noisy {
            // A chain may stay put, and whole numbers recur. A second run there would say nothing.
            let mut known: std::collections::HashSet<Vec<u64>> =
                self.seen.iter().map(|seen| bits(&seen.position)).collect();
            positions.retain(|position| known.insert(bits(position)));
        }
        let seeding = if is_noisy {
            Seeding::Fresh
        } else {
            Seeding::Common
        };
        positions
            .into_iter()
            .map(|position| Trial {
                position,
                seeding,
                repeats,
            })
            .collect()
    }

    /// Fits the surrogate to the latest runs, and samples its posterior.
    pub fn train(&mut self) {
        let latest = &self.seen[self.seen.len().saturating_sub(MOST_POINTS)..];
        let latest: Vec<&Observation> = self.outposts.iter().chain(latest).collect();
        let earlier = self
            .surrogate
            .take()
            .map(|surrogate| surrogate.surface.smoothness);
        let Ground {
            problem, is_noisy, ..
        } = self.ground;
        self.surrogate = Surrogate::near(&latest, &problem.residuals, *is_noisy, earlier.as_ref());
        self.failing = failing(&latest);
        (self.trained_on, self.check) = (self.seen.len(), None);
        self.chains = self
            .settle(Powers::POSTERIOR)
            .filter(|_| self.surrogate.is_some());
        self.draws = Draws::default();
        self.draw(PILOT);
    }

    fn draw(&mut self, count: usize) {
        if let Some(mut chains) = self.chains.take() {
            let mut draws = std::mem::take(&mut self.draws);
            let (part, stream) = self.part(Powers::POSTERIOR);
            chains.draw(&part, count, stream, &mut draws);
            (self.chains, self.draws) = (Some(chains), draws);
        }
    }

    /// Up to `runs` trials from the surrogate's posterior.
    pub fn checking_trials(&self, runs: usize) -> Vec<Trial> {
        let (twice, seeding) = match self.ground.is_noisy {
            true => (2, Seeding::Fresh),
            false => (1, Seeding::Common),
        };
        let trial = |draw: &Vec<f64>| {
            vec![Trial::new(self.ground.problem.space.snapped(draw), seeding); twice]
        };
        self.draws
            .thinned(runs / twice)
            .iter()
            .flat_map(trial)
            .collect()
    }

    /// Takes the runs of its `checking_trials`. A later surrogate may learn from them.
    pub fn judge(&mut self, seen: Vec<Observation>) {
        let judge = if self.ground.is_noisy {
            Check::under_noise
        } else {
            Check::exact
        };
        self.check = (self.surrogate.as_ref())
            .filter(|_| !seen.is_empty())
            .map(|surrogate| judge(self.ground.problem, surrogate, &seen));
        self.seen.extend(seen);
    }

    /// Whether its check found no error above `limit`, and it has learnt where the model fails.
    pub fn is_within(&self, limit: f64) -> bool {
        self.check.as_ref().is_some_and(|check| {
            let strays = self.failing.is_some() && 20 * check.failed > check.points;
            check.is_within(limit, self.ground.problem.space.dimensions()) && !strays
        })
    }

    /// The logarithm of its weight. `None` if it has no posterior.
    pub fn log_weight(&mut self) -> Option<f64> {
        let (shape, draws) = (
            self.chains.as_ref()?.shape().clone(),
            self.draws.thinned(4 * PILOT),
        );
        if self.ground.modes.len() == 1 {
            return Some(0.0);
        }
        let (part, stream) = self.part(Powers::POSTERIOR);
        Some(log_evidence(&part, &draws, &shape, stream))
    }

    /// Draws until they are worth `wanted` independent ones, and returns about that many, far
    /// apart.
    pub fn sample(&mut self, wanted: usize) -> Rows {
        let problem = self.ground.problem;
        let size = self.trained_on.min(MOST_POINTS)
            * (problem.residuals.counted + problem.space.dimensions());
        let most = (MOST_WORK_EACH / size.max(1)).clamp(1, MOST_DRAWS_EACH) * wanted.max(PILOT);
        loop {
            let (have, worth) = (self.draws.positions.len(), self.draws.effective_size());
            if worth >= wanted as f64 || have >= most || have == 0 {
                return self.draws.thinned((worth as usize).clamp(1, wanted));
            }
            let needed = (1.1 * have as f64 * wanted as f64 / worth) as usize;
            self.draw(needed.min(most).min(4 * have) - have);
        }
    }
}

fn bits(position: &[f64]) -> Vec<u64> {
    position.iter().map(|at| at.to_bits()).collect()
}
