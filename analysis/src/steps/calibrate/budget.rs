//! Reads how much a search may spend.

use calibrant_shared::InputError;

use crate::input::section::Section;
use crate::steps::plan::MAX_EVALUATIONS;

const MAX_STARTS: usize = 1000;

pub fn starts(section: &Section) -> Result<Option<usize>, InputError> {
    section.count("starts", MAX_STARTS)
}

/// The points that `max_evaluations` allows, which must be at least `least`.
pub fn points(
    section: &Section,
    replicates: usize,
    least: usize,
) -> Result<Option<usize>, InputError> {
    let points = section
        .count("max_evaluations", MAX_EVALUATIONS)?
        .map(|most| most / replicates);
    match section
        .get("max_evaluations")
        .zip(points.filter(|&points| points < least))
    {
        Some((entry, points)) => Err(entry
            .span
            .error(format!(
                "this allows too few points: {points}, with `replicates = {replicates}`"
            ))
            .help(format!(
                "it counts every run of the model, so raise it to {} at the very least",
                least * replicates
            ))),
        None => Ok(points),
    }
}
