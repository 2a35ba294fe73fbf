//! A search's first round: its start, a step along each axis, and the start on another seed.

use calibrant_numerics::{Rows, dot};
use calibrant_shared::random::Stream;

use super::bench::Bench;
use crate::stats::differences;
use crate::steps::calibrate::summary::Stop;
use crate::steps::calibrate::surrogate::{Observation, Seeding, Space, Trial};

/// In units of each parameter's spread. It is long enough to see past a microsimulation's grain.
const STEP: f64 = 0.3;
/// What an axis counts for in an output that it did not move.
const LEAST_WEIGHT: f64 = 0.01;
const SPARES: usize = 10;

/// What the first round shows.
pub struct Opening {
    /// For each output, how much each axis counts. An output bends most along the axes that move it
    /// most, and in a large model most axes do not move it at all.
    pub weights: Rows,
    /// The axes that moved no output.
    pub idle: Vec<usize>,
}

/// A step along an axis, either way. The first choice comes first, and neither breaks a rule.
fn steps_along(space: &Space, start: &[f64], axis: usize, stream: &mut Stream) -> Rows {
    let (low, high) = space.axes[axis].likely();
    let step = STEP
        .max(space.axes[axis].grain())
        .copysign(stream.uniform() - 0.5);
    let mut sides = [step, -step].map(|step| {
        let mut moved = start.to_vec();
        moved[axis] = space.axes[axis].snapped((start[axis] + step).clamp(low, high));
        moved
    });
    if (sides[0][axis] - start[axis]).abs() < STEP / 2.0 {
        sides.reverse();
    }
    let usable = sides.into_iter();
    usable
        .filter(|side| side != start && space.allows(side))
        .collect()
}

fn trials(bench: &Bench, start: &[f64], stream: &mut Stream) -> Vec<Trial> {
    let (space, common) = (&bench.problem.space, |position| {
        Trial::new(position, Seeding::Common)
    });
    let mut trials = vec![common(start.to_vec())];
    if start.len() > SPARES {
        // So many failures in a row would pass for a model that fails everywhere.
        trials.extend(space.draw(stream).map(common));
    }
    let mut other_sides = Vec::new();
    for axis in 0..start.len() {
        let mut sides = steps_along(space, start, axis, stream)
            .into_iter()
            .map(common);
        trials.extend(sides.next());
        other_sides.extend(sides.next());
    }
    if bench.settings.may_be_random {
        trials.push(Trial::new(start.to_vec(), Seeding::Fresh));
    }
    other_sides.truncate(bench.settings.width.saturating_sub(trials.len()));
    [trials, other_sides].concat()
}

/// What noise adds to a merit, judged by two runs at one position. `None` if they are the same.
pub fn noise_between(bench: &Bench, first: &Observation, second: &Observation) -> Option<f64> {
    let (first, second) = (first.outputs.as_ref()?, second.outputs.as_ref()?);
    let residuals = &bench.problem.residuals;
    let gaps = differences(&residuals.at(first), &residuals.at(second));
    (first != second).then(|| dot(&gaps, &gaps) / 2.0)
}

/// Whether a run's outputs look like counts or their shares: all have few digits, or a run
/// elsewhere gave just the same.
pub fn may_agree_by_chance(bench: &Bench, run: &Observation) -> bool {
    let is_short = |output: &f64| format!("{output:.4e}").parse() == Ok(*output);
    let is_echo =
        |other: &Observation| other.position != run.position && other.outputs == run.outputs;
    run.outputs.iter().flatten().all(is_short) || bench.seen.iter().any(is_echo)
}

impl Opening {
    /// Where the model fails at `start`, it opens at a point from the distributions instead.
    pub fn run(bench: &mut Bench, start: &[f64], stream: &mut Stream) -> Result<Self, Stop> {
        let mut start = start.to_vec();
        for _ in 0..4 {
            let round = bench.run(trials(bench, &start, stream))?;
            if let Some(outputs) = &bench.seen[round.start].outputs {
                return Ok(Self::new(
                    &start,
                    outputs,
                    &bench.seen[round.start + 1..round.end],
                ));
            }
            if bench.merits.iter().all(|merit| merit.is_infinite()) {
                let spares = (0..SPARES).map_while(|_| bench.problem.space.draw(stream));
                bench.run(
                    spares
                        .map(|spare| Trial::new(spare, Seeding::Common))
                        .collect(),
                )?;
            }
            let best =
                (0..bench.seen.len()).min_by(|&a, &b| bench.merits[a].total_cmp(&bench.merits[b]));
            start = match best.filter(|&best| bench.merits[best].is_finite()) {
                Some(best) => bench.seen[best].position.clone(),
                None => bench.problem.space.draw(stream).ok_or(Stop::NoFit)?,
            };
        }
        Err(Stop::NoFit)
    }

    fn new(start: &[f64], outputs: &[f64], others: &[Observation]) -> Self {
        let slopes_along = |axis: usize| {
            others.iter().find_map(|seen| {
                let offset = differences(&seen.position, start);
                let is_step =
                    (0..start.len()).all(|other| (other == axis) == (offset[other] != 0.0));
                let changes = differences(seen.outputs.as_ref().filter(|_| is_step)?, outputs);
                Some(
                    changes
                        .iter()
                        .map(|change| (change / offset[axis]).abs())
                        .collect(),
                )
            })
        };
        let slopes: Vec<Option<Vec<f64>>> = (0..start.len()).map(slopes_along).collect();
        let weights_of = |output: usize| {
            let steepest = slopes
                .iter()
                .flatten()
                .map(|slopes| slopes[output])
                .fold(0.0, f64::max);
            let share = |slopes: &Option<Vec<f64>>| match slopes {
                Some(slopes) if steepest.is_normal() => slopes[output] / steepest,
                _ => 1.0,
            };
            slopes
                .iter()
                .map(|slopes| (share(slopes) + LEAST_WEIGHT).sqrt())
                .collect()
        };
        let is_idle = |&axis: &usize| {
            slopes[axis]
                .as_ref()
                .is_some_and(|slopes| slopes.iter().all(|slope| *slope == 0.0))
        };
        Self {
            weights: (0..outputs.len()).map(weights_of).collect(),
            idle: (0..start.len()).filter(is_idle).collect(),
        }
    }
}
