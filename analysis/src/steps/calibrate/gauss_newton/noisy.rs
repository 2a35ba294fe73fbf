//! The search under noise, where a surface through every run would follow that noise.
//!
//! Each round surrounds the estimate with opposite pairs of points on fresh seeds, and a regression
//! on all rounds nearby gives the next estimate. The two points of a pair share their seeds. No run
//! is ever chosen for its own fit, so none can win by luck.

use calibrant_numerics::{Kriging, Normal, Rows, dot};
use calibrant_shared::random::Stream;

use super::bench::Bench;
use super::ending::Found;
use crate::stats::square;
use crate::steps::calibrate::summary::Stop;
use crate::steps::calibrate::surrogate::{Descent, Observation, Seeding, Surrogate, Trial};

/// Beyond this, a round repeats its points.
const MOST_POINTS: usize = 400;
const MOST_TO_FIT: usize = 1000;
/// An estimate that fresh runs have belied so often is given up.
const MOST_DOUBTS: usize = 3;
/// Fewer runs on fresh seeds confirm nothing.
const LEAST_REPEATS: usize = 8;

/// The runs of one round.
struct Round {
    centre: Vec<f64>,
    seen: std::ops::Range<usize>,
}

pub struct Noisy {
    pub found: Found,
    /// What noise adds to the merit of one point.
    noise: f64,
    rounds: Vec<Round>,
    /// The share of its usual size that the ring of points has.
    narrowing: f64,
    /// The share of its usual length that a step may have.
    trust: f64,
    /// How many rounds the latest surrogate rests on.
    used: usize,
}

/// Directions of length one, at right angles to each other as far as there are axes.
fn directions(count: usize, axes: usize, stream: &mut Stream) -> Rows {
    let mut all = Rows::new();
    for number in 0..count {
        let mut next: Vec<f64> = (0..axes).map(|_| stream.normal()).collect();
        for earlier in &all[number - number % axes..] {
            let along = dot(&next, earlier);
            next.iter_mut()
                .zip(earlier)
                .for_each(|(x, earlier)| *x -= along * earlier);
        }
        let length = dot(&next, &next).sqrt();
        all.push(next.iter().map(|x| x / length).collect());
    }
    all
}

impl Noisy {
    pub fn new(found: Found) -> Self {
        Self {
            noise: found.noise.unwrap_or(0.0),
            found,
            rounds: Vec::new(),
            narrowing: 1.0,
            trust: 1.0,
            used: 0,
        }
    }

    /// The variance of one residual, in its target's errors.
    fn variance(&self, bench: &Bench) -> f64 {
        self.noise / (bench.problem.residuals.counted as f64 * bench.problem.unit(self.found.merit))
    }

    /// The gain that is no longer worth more rounds. Less noise makes a smaller one affordable.
    fn tolerance(&self, bench: &Bench) -> f64 {
        let coarseness = if bench.settings.is_rough { 10.0 } else { 1.0 };
        let usual = 0.5 + 0.05 * self.found.limits.len() as f64;
        coarseness
            * usual
            * libm::pow(self.variance(bench), 0.25).clamp(0.2, 1.0)
            * bench.problem.unit(self.found.merit)
    }

    /// How far the ring reaches where the targets allow it. Less noise needs a shorter lever.
    fn radius(&self, bench: &Bench) -> f64 {
        let axes = self.found.limits.len() as f64;
        0.5 * axes.sqrt()
            * libm::pow(self.variance(bench), 1.0 / 6.0).clamp(0.15, 1.0)
            * self.narrowing
    }

    /// Along a steep direction it reaches only as far as makes the slope plain through the noise.
    fn ring(&self, bench: &Bench) -> Normal {
        let local = &self.found.local;
        let per_target = self.noise / bench.problem.residuals.counted as f64;
        let change = 400.0 * local.position.len() as f64 * per_target * square(self.narrowing);
        let mut precision = local.curvature(change / square(self.radius(bench)));
        precision
            .iter_mut()
            .flatten()
            .for_each(|entry| *entry /= change);
        Normal::of_precision(local.position.clone(), &precision)
    }

    fn trials(&self, bench: &Bench, stream: &mut Stream) -> Vec<Trial> {
        let (space, ring) = (&bench.problem.space, self.ring(bench));
        let axes = space.dimensions();
        // A round grows while the estimate stays put, since only more runs can then improve it.
        let usual =
            bench.settings.width.max(4 * axes).max(12) as f64 * libm::pow(1.5, self.used as f64);
        let runs = if (bench.room() as f64) < 1.3 * usual {
            bench.room()
        } else {
            usual as usize
        };
        let repeats = runs.div_ceil(MOST_POINTS).max(1);
        let mut trials = vec![Trial {
            position: ring.mean.clone(),
            seeding: Seeding::Fresh,
            repeats,
        }];
        for direction in directions((runs / repeats).saturating_sub(1) / 2, axes, stream) {
            // Rings of several sizes tell curvature from the level at the centre.
            let (mut offset, size) = (ring.colour(&direction), 0.6 + 0.7 * stream.uniform());
            for (along, axis) in offset.iter_mut().zip(&space.axes) {
                *along = size * *along + axis.grain() * (1.5 * stream.uniform() - 0.75);
            }
            let sides = [1.0, -1.0].into_iter().filter_map(|sign| {
                let side: Vec<f64> = ring
                    .mean
                    .iter()
                    .zip(&offset)
                    .map(|(at, by)| at + sign * by)
                    .collect();
                space.runnable(&side, &self.found.limits)
            });
            let pair = sides.zip([Seeding::Fresh, Seeding::Paired]);
            trials.extend(pair.map(|(position, seeding)| Trial {
                position,
                seeding,
                repeats,
            }));
        }
        trials
    }

    /// Fits the rounds whose rings overlap the latest.
    fn refit(&mut self, bench: &Bench) -> Option<Surrogate<Kriging>> {
        let ring = self.ring(bench);
        let near = self
            .rounds
            .iter()
            .filter(|round| ring.squared_deviations(&round.centre) < 4.0);
        self.used = near.clone().count();
        let seen: Vec<&Observation> = near
            .flat_map(|round| &bench.seen[round.seen.clone()])
            .collect();
        let latest = &seen[seen.len().saturating_sub(MOST_TO_FIT)..];
        Surrogate::near(latest, &bench.problem.residuals, true, None)
    }

    /// Moves the estimate, and says whether it has settled.
    pub fn round(&mut self, bench: &mut Bench, stream: &mut Stream) -> Result<bool, Stop> {
        let (problem, centre) = (bench.problem, self.found.local.position.clone());
        if bench.room() < centre.len() + 3 {
            return Err(Stop::MaxEvaluations);
        }
        let seen = bench.run(self.trials(bench, stream))?;
        let failed = bench.seen[seen.clone()]
            .iter()
            .filter(|seen| seen.outputs.is_none());
        let avoided: Rows = failed
            .map(|seen| seen.position.clone())
            .filter(|failed| *failed != centre)
            .collect();
        self.found.index = bench.seen[seen.start].index;
        self.rounds.push(Round {
            centre: centre.clone(),
            seen,
        });
        let Some(surrogate) = self.refit(bench) else {
            self.narrowing *= 0.7;
            return Ok(false);
        };
        let (unit, axes) = (problem.unit(self.found.merit), centre.len() as f64);
        let descent = Descent {
            problem,
            surrogate: &surrogate,
            centre: &centre,
            limits: &self.found.limits,
            avoided: &avoided,
            least_damping: 0.35 * unit * self.variance(bench).min(1.0) / self.used as f64,
        };
        let here = descent.merit(&centre);
        // What the step before gained, as the runs made since have it.
        let before = self.rounds.iter().rev().nth(1);
        let gained = before.map_or(f64::INFINITY, |before| descent.merit(&before.centre) - here);
        self.trust = (self.trust * if gained < 0.0 { 0.5 } else { 1.4 }).min(1.0);
        let reach = 2.0 * self.trust * self.radius(bench);
        let step = descent
            .path(&[reach])
            .pop()
            .and_then(|step| descent.runnable(&step));
        let next = step
            .filter(|step| descent.merit(step) < here)
            .unwrap_or_else(|| centre.clone());
        let (merit, errors) = (
            descent.merit(&next),
            surrogate.errors(&next, &problem.residuals),
        );
        // Only the errors that the parameters can absorb move the estimate.
        let doubt = dot(&errors, &errors) * (axes / problem.residuals.counted as f64).min(1.0);
        let tolerance = self.tolerance(bench);
        // Noise always promises a little more. Once a step has failed to deliver, that is no reason
        // to go on.
        let is_settled = doubt < tolerance
            && here - merit < tolerance * if gained < tolerance { 3.0 } else { 1.0 };
        (self.found.local, self.found.merit) = (surrogate.local(&next, &problem.residuals), merit);
        Ok(is_settled && (self.rounds.len() > 1 || bench.settings.is_rough))
    }

    /// Runs the estimate on fresh seeds, for the fit to report. Says whether they bear out the
    /// merit that was expected of it.
    pub fn confirm(&mut self, bench: &mut Bench) -> Result<bool, Stop> {
        let (problem, reserve) = (bench.problem, std::mem::take(&mut bench.reserve));
        let unit = problem.unit(self.found.merit);
        // So many leave about half a unit of noise in the fit.
        let wanted = ((2.0 * self.noise / unit) as usize).clamp(LEAST_REPEATS, 200);
        let repeats = wanted.min(bench.room()).max(1);
        let ran = bench.run(vec![Trial {
            position: self.found.local.position.clone(),
            seeding: Seeding::Fresh,
            repeats,
        }]);
        bench.reserve = reserve;
        let at = ran?.start;
        if bench.seen[at].outputs.is_none() {
            return Ok(false);
        }
        self.found.index = bench.seen[at].index;
        self.noise = problem.noise_of(&bench.seen[at]).unwrap_or(self.noise);
        self.found.noise = Some(self.noise);
        let left = self.noise / repeats as f64;
        let blur =
            2.0 * ((self.found.merit + left) * left / problem.residuals.counted as f64).sqrt();
        Ok(bench.merits[at] - self.found.merit < 2.0 * unit + 2.0 * left + 4.0 * blur)
    }

    fn is_noisy(&self, bench: &Bench) -> bool {
        bench.problem.is_noisy(self.noise, self.found.merit)
    }

    /// Takes over from a search on common seeds that ended for the reason `stop`.
    pub fn run(&mut self, bench: &mut Bench, stop: Stop, stream: &mut Stream) -> Stop {
        if !self.is_noisy(bench) {
            // One pair of runs may have understated the noise.
            let ran = self.confirm(bench);
            if ran.is_err() || !self.is_noisy(bench) {
                return stop;
            }
        }
        self.found.jumps.clear();
        for _ in 0..MOST_DOUBTS {
            let settled = loop {
                match self.round(bench, stream) {
                    Ok(false) => {}
                    ended => break ended.is_ok(),
                }
            };
            if bench.settings.is_rough {
                return if settled {
                    Stop::Converged
                } else {
                    Stop::MaxEvaluations
                };
            }
            match self.confirm(bench) {
                Ok(true)
                    if settled
                        && bench
                            .seen
                            .last()
                            .is_some_and(|fresh| fresh.repeats >= LEAST_REPEATS) =>
                {
                    return Stop::Converged;
                }
                Ok(false) if settled => self.narrowing /= 2.0,
                _ => return Stop::MaxEvaluations,
            }
            self.rounds.clear();
            self.used = 0;
        }
        Stop::Stalled
    }
}
