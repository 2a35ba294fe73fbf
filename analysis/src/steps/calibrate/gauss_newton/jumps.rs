//! Notices an output that jumps.

use calibrant_numerics::{Interpolant, distance};

use super::bench::Bench;
use crate::steps::calibrate::surrogate::{Observation, Seeding, Surrogate};

/// A surprise at a greater distance may be mere curvature.
pub const JUMP_RANGE: f64 = 0.1;

/// The outputs that moved by over an error from the `centre` to a run close by, or failed to, and
/// mostly against what the surface foresaw.
pub fn surprises(
    bench: &Bench,
    surrogate: &Surrogate<Interpolant>,
    centre: &Observation,
    seen: &Observation,
) -> Vec<(usize, Vec<f64>)> {
    let is_near =
        seen.seeding == Seeding::Common && distance(&centre.position, &seen.position) < JUMP_RANGE;
    let (Some(before), Some(after), true) = (&centre.outputs, &seen.outputs, is_near) else {
        return Vec::new();
    };
    let problem = bench.problem;
    let error = problem.unit(problem.merit_of(centre)).sqrt();
    let [before, after, foreseen] = [before, after, &surrogate.outputs(&seen.position)]
        .map(|outputs| problem.residuals.at(outputs));
    let is_surprise = |&at: &usize| {
        (after[at] - foreseen[at]).abs() > error.max(0.5 * (after[at] - before[at]).abs())
    };
    (0..after.len())
        .filter(is_surprise)
        .map(|at| (at, seen.position.clone()))
        .collect()
}
