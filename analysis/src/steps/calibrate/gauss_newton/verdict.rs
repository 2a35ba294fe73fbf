//! Judges where the searches ended: which is best, how far to trust it, and whether they agree.

use calibrant_numerics::{dot, transposed};

use super::ending::{Ending, Found};
use crate::steps::calibrate::edges::edge;
use crate::steps::calibrate::identification::warn_of_ties;
use crate::steps::calibrate::ranking::Ranking;
use crate::steps::calibrate::summary::{Start, Starts, Stop};
use crate::steps::calibrate::surrogate::Problem;
use crate::warning::{Warning, warn_of};

const NEAR_EDGE: f64 = 0.01;
/// Ends whose residuals or merits differ by more than this, in chi-square, are different optima.
const APART: f64 = 9.0;
/// Nearer than this, in units of the parameters' spread, they are the same whatever the targets
/// say.
const AGREEMENT: f64 = 0.2;

/// Whether the targets' own errors would give so large a chi-square less than once in a hundred
/// times, by Wilson and Hilferty's approximation.
fn is_poor(problem: &Problem, found: &Found) -> bool {
    let freedom = problem.residuals.counted as f64;
    let spread = 2.0 / (9.0 * freedom);
    let limit = freedom * libm::pow(1.0 - spread + 2.326 * spread.sqrt(), 3.0);
    problem.residuals.has_unit && found.merit > limit
}

pub fn may_be_a_poor_optimum(problem: &Problem, ending: &Ending) -> bool {
    let is_stuck = |found: &Found| !found.jumps.is_empty() || is_poor(problem, found);
    ending.stop == Stop::Stalled || ending.found.as_ref().is_none_or(is_stuck)
}

/// Corrects a reason for stopping, and gives the warning that goes with it.
fn doubt(problem: &Problem, ending: &mut Ending, ranking: &Ranking) -> Option<Warning> {
    let found = ending.found.as_ref()?;
    // No further search could better a fit that is all but exact.
    let is_exact = problem.residuals.has_unit && found.merit < 0.1 && found.noise.is_none();
    let names = |outputs: &[usize]| {
        outputs
            .iter()
            .map(|&at| ranking.objective.outputs[at].label().to_owned())
            .collect()
    };
    if ending.stop == Stop::MaxEvaluations {
        return (!is_exact).then_some(Warning::MaxEvaluations);
    }
    if is_exact {
        ending.stop = Stop::Converged;
        return None;
    }
    if ending.stop == Stop::Stalled || !found.jumps.is_empty() {
        ending.stop = Stop::Stalled;
        return Some(Warning::RoughFit(names(&found.jumps)));
    }
    if !found.flat.is_empty() && found.merit > problem.unit(found.merit) {
        ending.stop = Stop::Flat;
        return Some(Warning::FlatFit(
            found
                .flat
                .iter()
                .map(|&axis| problem.space.name(axis))
                .collect(),
        ));
    }
    None
}

fn warn_of_parameters(problem: &Problem, best: &Found, warnings: &mut Vec<Warning>) {
    let (space, unit) = (&problem.space, problem.unit(best.merit));
    warn_of(
        best.idle.iter().map(|&axis| space.name(axis)).collect(),
        Warning::NotIdentified,
        warnings,
    );
    let slopes = transposed(&best.local.slopes);
    let active = || (0..space.dimensions()).filter(|axis| !best.idle.contains(axis));
    let on_edge = |axis: usize| {
        let (at, (low, high)) = (best.local.position[axis], best.limits[axis]);
        // An optimum may lie very near an end. It is on it only if the fit still falls that way.
        let fall = -dot(&slopes[axis], &best.local.residuals);
        let gap = if fall < 0.0 { at - low } else { high - at };
        let free_step = fall.abs() / dot(&slopes[axis], &slopes[axis]);
        let is_on = gap < NEAR_EDGE && gap <= free_step && fall.abs() > 1e-3 * unit;
        let value = space.point(&best.local.position)[axis].1.as_number()?;
        is_on.then(|| edge(&space.varied[axis].parameter, value, fall < 0.0))
    };
    warn_of(
        active().filter_map(on_edge).collect(),
        Warning::EdgeOfSearch,
        warnings,
    );
    if best
        .noise
        .is_none_or(|noise| !problem.is_noisy(noise, best.merit))
    {
        // Targets that pin a parameter to a third of its spread have identified it.
        let least_variance = if problem.residuals.has_unit { 0.1 } else { 0.0 };
        let named =
            active().map(|axis| (space.name(axis), problem.residuals.in_errors(&slopes[axis])));
        warn_of_ties(named.collect(), least_variance, warnings);
    }
}

/// Whether the starts agree, if there are several.
fn agreement(
    problem: &Problem,
    ends: &[&Found],
    best: &Found,
    starts: usize,
    warnings: &mut Vec<Warning>,
) -> Option<bool> {
    let unit = problem.unit(best.merit);
    let is_apart = |end: &Found, axis: usize| {
        !best.idle.contains(&axis)
            && (end.local.position[axis] - best.local.position[axis]).abs() > AGREEMENT
    };
    let axes = 0..problem.space.dimensions();
    let dissents = |end: &&&Found| {
        let differs = end.merit - best.merit > APART * unit
            || best.local.change_to(&end.local.position) > APART * unit;
        differs && axes.clone().any(|axis| is_apart(end, axis))
    };
    let dissent: Vec<&&Found> = ends.iter().filter(dissents).collect();
    let is_loose = |&axis: &usize| {
        dissent
            .iter()
            .any(|end| end.merit - best.merit < unit && is_apart(end, axis))
    };
    if !dissent.is_empty() {
        warnings.push(Warning::StartsDisagree {
            away: dissent.len(),
            starts,
            loose: axes
                .clone()
                .filter(is_loose)
                .map(|axis| problem.space.name(axis))
                .collect(),
        });
    }
    (ends.len() > 1).then_some(dissent.is_empty())
}

/// Has the ranking report the best ending. `None` if no search found a fit.
pub fn judge(
    problem: &Problem,
    mut endings: Vec<Ending>,
    ranking: &mut Ranking,
    warnings: &mut Vec<Warning>,
) -> Option<Starts> {
    let merit = |at: usize| {
        endings[at]
            .found
            .as_ref()
            .map_or(f64::INFINITY, |found| found.merit)
    };
    let winner = (0..endings.len()).min_by(|&a, &b| merit(a).total_cmp(&merit(b)))?;
    for (at, ending) in endings.iter_mut().enumerate() {
        warnings.extend(doubt(problem, ending, ranking).filter(|_| at == winner));
    }
    let best = endings[winner].found.as_ref()?;
    if best.noise.is_some() {
        ranking.settle_on(best.index);
        if let Some(confirmation) = &mut ranking.confirmation {
            let stop = endings[winner].stop;
            confirmation.converged =
                (stop != Stop::MaxEvaluations).then_some(stop == Stop::Converged);
        }
    }
    warn_of_parameters(problem, best, warnings);
    let ends: Vec<&Found> = endings
        .iter()
        .filter_map(|ending| ending.found.as_ref())
        .collect();
    let describe = |ending: &Ending| Start {
        from: Some(problem.space.named(&ending.start)),
        best: ending
            .found
            .as_ref()
            .map(|found| problem.space.named(&found.local.position)),
        fit: ending
            .found
            .as_ref()
            .map(|found| ranking.fits[found.index].0),
        evaluations: ending.spent * ranking.replicates,
        stopped: ending.stop,
    };
    Some(Starts {
        starts_agree: agreement(problem, &ends, best, endings.len(), warnings),
        starts: endings.iter().map(describe).collect(),
    })
}
