//! Says how far the surrogates behind a posterior were borne out.

use super::check::POOR;
use super::density::Ground;
use super::region::{MOST_POINTS, Region};
use crate::ResultTable;
use crate::steps::calibrate::ranking::Ranking;
use crate::steps::calibrate::summary::{Emulation, ModeFound, SurrogateFound};
use crate::warning::{Cure, Warning};

/// Where no target is poor by itself, so many of the worst are named.
const NAMED: usize = 3;

/// Each target's error in the region where it is worst. Undefined unless runs checked every region.
fn errors(regions: &[Region], targets: usize) -> Vec<f64> {
    if regions.iter().any(|region| region.check.is_none()) {
        return vec![f64::NAN; targets];
    }
    let checks = || regions.iter().filter_map(|region| region.check.as_ref());
    let worst = |at: usize| {
        checks()
            .filter_map(|check| check.errors.get(at).copied())
            .max_by(f64::total_cmp)
    };
    (0..targets)
        .map(|at| worst(at).unwrap_or(f64::NAN))
        .collect()
}

/// The summary's account, and the table of each target's error.
pub fn judge(
    ground: &Ground,
    regions: &[Region],
    shares: &[f64],
    starts: usize,
    ranking: &Ranking,
    warnings: &mut Vec<Warning>,
) -> (Emulation, ResultTable) {
    let labels = ranking
        .objective
        .outputs
        .iter()
        .map(|output| output.label().to_owned());
    let mut named: Vec<(String, f64)> = labels
        .zip(errors(regions, ranking.objective.targets.len()))
        .collect();
    let rows = named
        .iter()
        .map(|(name, error)| vec![name.as_str().into(), (*error).into()])
        .collect();
    named.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (worst, passed) = (
        named[0].1,
        regions.iter().all(|region| region.is_within(POOR)),
    );
    if !passed {
        let poor = named.iter().filter(|(_, error)| *error > POOR).count();
        named.truncate(if poor > 0 { poor } else { NAMED });
        let cure = match ground.is_noisy {
            true => Cure::MoreRunsOrLessNoise,
            false
                if regions
                    .iter()
                    .any(|region| 10 * region.seen.len() > 9 * MOST_POINTS) =>
            {
                Cure::AnotherMethod
            }
            false => Cure::MoreRuns,
        };
        warnings.push(Warning::PoorSurrogate {
            targets: named,
            cure,
        });
    }
    let checks = || regions.iter().filter_map(|region| region.check.as_ref());
    let trained = regions
        .iter()
        .flat_map(|region| &region.seen[..region.trained_on]);
    let mode = |(region, &share): (&Region, &f64)| ModeFound {
        at: ground
            .problem
            .space
            .named(&ground.modes[region.mode].shape.mean),
        share,
    };
    let surrogate = SurrogateFound {
        passed,
        training_runs: ranking.replicates * trained.map(|seen| seen.repeats).sum::<usize>(),
        check_runs: ranking.replicates * checks().map(|check| check.points).sum::<usize>(),
        log_likelihood_error: checks()
            .filter_map(|check| check.in_likelihood)
            .max_by(f64::total_cmp),
        is_noisy: ground.is_noisy,
        starts,
        modes: regions.iter().zip(shares).map(mode).collect(),
    };
    (
        Emulation {
            check: worst,
            surrogate,
        },
        ResultTable::of_rows("check", ["output", "error"], rows),
    )
}
