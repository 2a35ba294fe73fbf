//! The search on common seeds: a trust region on a surface through the nearest runs.
//!
//! Each round runs the lowest point within the radius, a cautious one on the way there, and a few
//! neighbours in the directions that the surface knows least about. Every run is used again in
//! later surfaces, which is why a round needs far fewer runs than there are parameters.

use calibrant_numerics::{Interpolant, Rows, distance, dot};
use calibrant_shared::random::Stream;

use super::bench::Bench;
use super::ending::Found;
use super::jumps::{JUMP_RANGE, surprises};
use super::opening::{Opening, may_agree_by_chance, noise_between};
use super::placing::{NEAREST, is_new, on_common_seeds, plan, steps_along};
use crate::steps::calibrate::summary::Stop;
use crate::steps::calibrate::surrogate::{Descent, Limits, Observation, Seeding, Surrogate, Trial};

/// The gain in chi-square, for each parameter, that is no longer worth more rounds.
const TOLERANCE: f64 = 0.003;
/// A surface that is wrong even this near has met something that is not smooth.
const COLLAPSED: f64 = 1e-3;
/// Small counts often agree on two seeds, but hardly on so many more.
const FURTHER_REPEATS: usize = 8;

/// What one round did.
struct Round {
    best_before: f64,
    /// The gain that the surface promised, scaled up to a fair step if the radius cut it short.
    promised: f64,
    /// The positions where the model failed.
    failed: Rows,
    /// The outputs that changed by far more than the surface foresaw, and where.
    surprises: Vec<(usize, Vec<f64>)>,
}

pub struct Smooth {
    opening: Opening,
    limits: Limits,
    radius: f64,
    rounds: Vec<Round>,
    noise: Option<f64>,
    /// Whether a second point has been repeated on a fresh seed.
    has_looked_again: bool,
    flat: Vec<usize>,
}

/// Which run on the common seeds is best.
fn best_of(bench: &Bench) -> usize {
    let common = (0..bench.seen.len()).filter(|&at| bench.seen[at].seeding == Seeding::Common);
    common
        .min_by(|&a, &b| bench.merits[a].total_cmp(&bench.merits[b]))
        .unwrap_or(0)
}

impl Smooth {
    pub fn new(bench: &mut Bench, opening: Opening) -> Self {
        let space = &bench.problem.space;
        let mut search = Self {
            opening,
            limits: space.likely(),
            radius: 0.5 * (space.dimensions() as f64).sqrt(),
            rounds: Vec::new(),
            noise: None,
            has_looked_again: !bench.settings.may_be_random,
            flat: Vec::new(),
        };
        search.note_noise(bench);
        search
    }

    /// Compares the latest runs on fresh seeds with their twins on the common ones.
    fn note_noise(&mut self, bench: &mut Bench) {
        let worked = |seeding: Seeding| {
            bench
                .seen
                .iter()
                .filter(move |seen| seen.seeding == seeding && seen.outputs.is_some())
        };
        let noise = worked(Seeding::Fresh).rev().find_map(|fresh| {
            noise_between(
                bench,
                worked(Seeding::Common).find(|twin| twin.position == fresh.position)?,
                fresh,
            )
        });
        self.noise = noise;
        if self.noise.is_some() && !bench.settings.is_rough {
            bench.reserve = (bench.settings.budget / 10).clamp(2, 16);
        }
    }

    fn surrogate(&self, bench: &Bench) -> Surrogate<Interpolant> {
        let (best, axes) = (&bench.seen[best_of(bench)].position, self.limits.len());
        let usable =
            |seen: &&Observation| seen.seeding == Seeding::Common && seen.outputs.is_some();
        let mut near: Vec<&Observation> = bench.seen.iter().filter(usable).collect();
        near.sort_by_cached_key(|seen| distance(&seen.position, best).to_bits());
        near.truncate(
            (8 * axes)
                .min(300.max(2 * axes))
                .max(bench.settings.width.min(300) + 2 * axes),
        );
        Surrogate::through(&near, &self.opening.weights, &bench.problem.residuals)
    }

    fn tolerance(&self, bench: &Bench, merit: f64) -> f64 {
        let coarseness = if bench.settings.is_rough { 10.0 } else { 1.0 };
        coarseness * TOLERANCE * self.limits.len() as f64 * bench.problem.unit(merit)
    }

    fn round(&mut self, bench: &mut Bench, stream: &mut Stream) -> Result<(), Stop> {
        let (best, surrogate) = (best_of(bench), self.surrogate(bench));
        let (centre, merit) = (bench.seen[best].position.clone(), bench.merits[best]);
        let recent = self.rounds.iter().rev().take(2 + centre.len() / 4);
        let descent = Descent {
            problem: bench.problem,
            surrogate: &surrogate,
            centre: &centre,
            limits: &self.limits,
            avoided: &recent
                .flat_map(|round| round.failed.clone())
                .collect::<Rows>(),
            least_damping: 1e-4 * bench.problem.unit(merit).min(merit),
        };
        let (steps, length) = steps_along(&descent, self.radius, bench.settings.width);
        let promised = descent.merit(&centre) - descent.merit(&steps[0]);
        let mut trials = on_common_seeds(plan(bench, &self.limits, &steps, &centre, stream));
        // The first repeat may have agreed by chance, or far from where the model is noisy.
        if !self.has_looked_again && promised < 100.0 * self.tolerance(bench, merit) {
            self.has_looked_again = true;
            trials.push(Trial::new(centre.clone(), Seeding::Fresh));
        }
        let ran = bench.run(trials)?;
        self.note_noise(bench);

        let fair_step = 0.05 * (centre.len() as f64).sqrt();
        let was_cut_short = length > 0.9 * self.radius;
        let failed = bench.seen[ran.clone()]
            .iter()
            .filter(|seen| seen.outputs.is_none());
        self.rounds.push(Round {
            best_before: merit,
            promised: promised
                * if was_cut_short {
                    (fair_step / length).max(1.0)
                } else {
                    1.0
                },
            failed: failed.map(|seen| seen.position.clone()).collect(),
            surprises: (bench.seen[ran].iter())
                .flat_map(|seen| surprises(bench, &surrogate, &bench.seen[best], seen))
                .collect(),
        });
        self.adjust_radius(bench, best, &steps, length, promised);
        Ok(())
    }

    /// Widens it where the bold step gained much of what was `promised`, and narrows it where that
    /// step lost. `from` is the run that the steps started at.
    fn adjust_radius(
        &mut self,
        bench: &Bench,
        from: usize,
        steps: &Rows,
        length: f64,
        promised: f64,
    ) {
        let (centre, merit) = (&bench.seen[from].position, bench.merits[from]);
        let gain_at = |step: &Vec<f64>| {
            let at = bench
                .seen
                .iter()
                .position(|seen| distance(&seen.position, step) <= 1e-10);
            at.map_or(0.0, |at| merit - bench.merits[at])
        };
        let taken = distance(&bench.seen[best_of(bench)].position, centre);
        match gain_at(&steps[0]) {
            gain if gain > 0.5 * promised => self.radius = self.radius.max(1.5 * length.max(taken)),
            gain if gain > 0.0 => {}
            _ => {
                self.radius = length.max(NEAREST) * if gain_at(&steps[1]) > 0.0 { 0.8 } else { 0.5 }
            }
        }
    }

    /// Why to stop, once the latest rounds have gained too little.
    fn reason_to_stop(&self, bench: &Bench) -> Option<Stop> {
        let (merit, latest) = (bench.merits[best_of(bench)], self.rounds.last()?);
        if let Some(noise) = self
            .noise
            .filter(|&noise| bench.problem.is_noisy(noise, merit))
        {
            // Below the noise in a merit, a gain may be this seed's alone.
            let blur =
                noise + 2.0 * (merit * noise / bench.problem.residuals.counted as f64).sqrt();
            let before = self.rounds[self.rounds.len().saturating_sub(2)].best_before;
            if merit < 5.0 * noise || (before - merit < blur && self.rounds.len() > 1) {
                return Some(Stop::WithinNoise);
            }
        }
        let window = (self.limits.len() + 1)
            .div_ceil(bench.settings.width)
            .max(if self.limits.len() > 5 { 2 } else { 1 });
        let before = self.rounds[self.rounds.len().checked_sub(window)?].best_before;
        let tolerance = self.tolerance(bench, merit);
        // Near an exact fit each round gains digits, which cost little.
        let is_closing_in = merit < 0.1 * latest.best_before && !bench.settings.is_rough;
        if merit
            < 1e-16
                * self.rounds[0]
                    .best_before
                    .min(bench.problem.unit(self.rounds[0].best_before) * 1e6)
        {
            return Some(Stop::Converged);
        }
        if before - merit >= tolerance || is_closing_in {
            return None;
        }
        match latest.promised {
            promised if promised < tolerance || merit < tolerance => Some(Stop::Converged),
            _ => (self.radius < COLLAPSED).then_some(Stop::Stalled),
        }
    }

    /// Whether the best position lies against a likely limit, beyond which values are possible.
    /// The search may then go there.
    fn widens(&mut self, bench: &Bench) -> bool {
        let (best, possible) = (
            &bench.seen[best_of(bench)].position,
            bench.problem.space.possible(),
        );
        let mut widened = false;
        for ((limits, possible), at) in self.limits.iter_mut().zip(possible).zip(best) {
            let is_held = |limit: f64, end: f64| limit != end && (at - limit).abs() < 0.01;
            if is_held(limits.0, possible.0) || is_held(limits.1, possible.1) {
                (*limits, widened) = (possible, true);
            }
        }
        widened
    }

    /// Tries what small steps cannot: far along each idle axis, and the next whole numbers. Says
    /// whether any of that fits better.
    fn looks_further(&mut self, bench: &mut Bench) -> Result<bool, Stop> {
        let (best, surrogate, problem) = (best_of(bench), self.surrogate(bench), bench.problem);
        let centre = bench.seen[best].position.clone();
        let descent = Descent {
            problem,
            surrogate: &surrogate,
            centre: &centre,
            limits: &self.limits,
            avoided: &[],
            least_damping: 1e-4 * problem.unit(bench.merits[best]),
        };
        let (mut planned, mut axes) = (Rows::new(), Vec::new());
        for (at, axis) in problem.space.axes.iter().enumerate() {
            let is_idle = self.opening.idle.contains(&at);
            let ends = match (is_idle, axis.is_whole) {
                (true, _) => [axis.quantile(0.03), axis.quantile(0.97)],
                (false, true) => [centre[at] - axis.grain(), centre[at] + axis.grain()],
                (false, false) => continue,
            };
            for end in ends {
                let mut moved = centre.clone();
                moved[at] = end;
                let runnable = match is_idle {
                    true => Some(problem.space.snapped(&moved))
                        .filter(|moved| problem.space.allows(moved)),
                    false => descent.runnable(&moved),
                };
                if let Some(position) =
                    runnable.filter(|position| is_new(bench, &planned, position))
                {
                    planned.push(position);
                    axes.push(at);
                }
            }
        }
        let mut trials = on_common_seeds(planned);
        if self.noise.is_none()
            && bench.settings.may_be_random
            && may_agree_by_chance(bench, &bench.seen[best])
        {
            trials.extend(vec![Trial::new(centre, Seeding::Fresh); FURTHER_REPEATS]);
        }
        let ran = bench.run(trials)?;
        self.note_noise(bench);
        for (seen, axis) in bench.seen[ran].iter().zip(axes) {
            if seen.outputs.is_some() && seen.outputs != bench.seen[best].outputs {
                self.flat
                    .extend(self.opening.idle.extract_if(.., |idle| *idle == axis));
            }
        }
        Ok(bench.merits[best] - bench.merits[best_of(bench)]
            > self.tolerance(bench, bench.merits[best]))
    }

    pub fn run(&mut self, bench: &mut Bench, stream: &mut Stream) -> Result<Stop, Stop> {
        loop {
            self.round(bench, stream)?;
            let Some(stop) = self.reason_to_stop(bench) else {
                continue;
            };
            let is_last = bench.room() == 0;
            if is_last
                || !(self.looks_further(bench)? || (!bench.settings.is_rough && self.widens(bench)))
            {
                return Ok(stop);
            }
            self.rounds.clear();
            self.radius = self.radius.max(0.5);
        }
    }

    pub fn found(self, bench: &Bench) -> Found {
        let best = &bench.seen[best_of(bench)];
        let local = self
            .surrogate(bench)
            .local(&best.position, &bench.problem.residuals);
        let recent = self.rounds.iter().rev().take(4 + self.limits.len() / 4);
        let mut jumps: Vec<usize> = (recent.flat_map(|round| &round.surprises))
            .filter(|(_, position)| distance(position, &best.position) < JUMP_RANGE)
            .map(|(output, _)| *output)
            .collect();
        jumps.sort_unstable();
        jumps.dedup();
        let merit = bench.merits[best_of(bench)];
        let is_level = |&axis: &usize| {
            let slopes: Vec<f64> = local.slopes.iter().map(|slopes| slopes[axis]).collect();
            let along = bench
                .seen
                .iter()
                .filter(|seen| seen.position[axis] != best.position[axis]);
            dot(&slopes, &slopes) < bench.problem.unit(merit)
                || along.clone().any(|seen| seen.outputs == best.outputs)
        };
        Found {
            flat: self.flat.iter().copied().filter(is_level).collect(),
            local,
            merit,
            index: best.index,
            limits: self.limits,
            noise: self.noise,
            idle: self.opening.idle,
            jumps,
        }
    }
}
