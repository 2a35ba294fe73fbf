//! Notices parameters that the targets do not pin down, from the slopes of the targets near the
//! best point.

use super::ties;
use crate::design::Design;
use crate::input::vary::{Prior, Varied};
use crate::matrix::{Cholesky, add_outer, dot};
use crate::stats::square;
use crate::warning::{Warning, warn_of};

/// Beyond this, the others can undo 99% of a parameter's effect on the targets.
const INFLATION: f64 = 100.0;

/// The name of each parameter that varies, and its value at the first points. `None` unless all are
/// numbers.
pub fn coordinates(
    design: &Design,
    priors: &[Varied<Prior>],
    points: usize,
) -> Option<Vec<(String, Vec<f64>)>> {
    let numeric = |axis: &crate::design::Axis| -> Option<(String, Vec<f64>)> {
        // Quantiles of its distribution keep a few far-flung points from setting a parameter's
        // scale.
        let prior = priors
            .iter()
            .find(|line| line.position == axis.position)
            .and_then(|line| line.over.as_number());
        let coordinate = |point| {
            axis.value(point)
                .as_number()
                .map(|value| prior.map_or(value, |prior| prior.cdf(value)))
        };
        Some((
            axis.parameter.name.clone(),
            (0..points).map(coordinate).collect::<Option<_>>()?,
        ))
    };
    let mut axes = design
        .axes
        .iter()
        .map(numeric)
        .collect::<Option<Vec<_>>>()?;
    axes.retain(|(_, values)| !crate::regression::is_constant(values));
    Some(axes).filter(|axes| !axes.is_empty())
}

/// `misfits` holds each point's targets in units of their errors, where it has a fit. Points nearer
/// to the best than `least_distance`, as a share of the range tried, are left out: a solver's last
/// ones differ by noise alone.
pub fn warn(
    design: &Design,
    priors: &[Varied<Prior>],
    best: usize,
    misfits: &[Option<Vec<f64>>],
    least_distance: f64,
    warnings: &mut Vec<Warning>,
) {
    let Some(axes) = coordinates(design, priors, misfits.len()) else {
        return;
    };
    let Some(Some(at_best)) = misfits.get(best).filter(|_| axes.len() > 1) else {
        return;
    };
    let (names, axes): (Vec<String>, Vec<Vec<f64>>) = axes.into_iter().unzip();
    let Some(slopes) = slopes(&axes, best, misfits, least_distance) else {
        if at_best.len() < axes.len() {
            warnings.push(Warning::NotSeparatelyIdentified {
                parameters: names,
                correlation: None,
            });
        }
        return;
    };
    let sizes: Vec<f64> = slopes
        .iter()
        .map(|slope| dot(slope, slope).sqrt())
        .collect();
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let (idle, active): (Vec<usize>, Vec<usize>) =
        (0..axes.len()).partition(|&axis| sizes[axis] <= 1e-6 * largest);
    // A slope is also zero where a response turns, so a parameter is idle only if moving it alone
    // does nothing.
    let moves_alone = |point: usize, axis: usize| {
        (0..axes.len()).all(|other| other == axis || axes[other][point] == axes[other][best])
    };
    let responds = |axis: usize| {
        (0..misfits.len())
            .any(|point| moves_alone(point, axis) && misfits[point].as_ref() != Some(at_best))
    };
    let idle = idle.into_iter().filter(|&axis| !responds(axis));
    warn_of(
        idle.map(|axis| names[axis].clone()).collect(),
        Warning::NotIdentified,
        warnings,
    );
    let named = active
        .into_iter()
        .map(|axis| (names[axis].clone(), slopes[axis].clone()));
    warn_of_ties(named.collect(), 0.0, warnings);
}

/// Warns of each group of parameters that can undo each other's effect on the targets. Each comes
/// with its name and the slope of each target. One whose variance the targets bring below
/// `least_variance` is identified, however much the others can do.
pub fn warn_of_ties(
    mut parameters: Vec<(String, Vec<f64>)>,
    least_variance: f64,
    warnings: &mut Vec<Warning>,
) {
    parameters.retain(|(_, slopes)| dot(slopes, slopes).is_normal());
    let product = |a: usize, b: usize| dot(&parameters[a].1, &parameters[b].1);
    let groups = ties::groups(
        parameters.len(),
        |a, b| product(a, b) / (product(a, a).sqrt() * product(b, b).sqrt()),
        |at, inflation| inflation > INFLATION && inflation / product(at, at) > least_variance,
    );
    warnings.extend(groups.into_iter().map(|group| {
        Warning::NotSeparatelyIdentified {
            parameters: group
                .into_iter()
                .map(|at| parameters[at].0.clone())
                .collect(),
            correlation: None,
        }
    }));
}

/// For each parameter, the slope of each target across the range tried, by regression on the
/// nearest points.
fn slopes(
    axes: &[Vec<f64>],
    best: usize,
    misfits: &[Option<Vec<f64>>],
    least_distance: f64,
) -> Option<Vec<Vec<f64>>> {
    let extent = |values: &Vec<f64>| {
        let mut distinct = values.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        (
            distinct[distinct.len() - 1] - distinct[0],
            distinct.len() as f64 - 1.0,
        )
    };
    let extents: Vec<(f64, f64)> = axes.iter().map(extent).collect();
    let offsets = |point: usize| -> Vec<f64> {
        axes.iter()
            .zip(&extents)
            .map(|(values, (range, _))| (values[point] - values[best]) / range)
            .collect()
    };
    // Nearness is counted in steps, so that a grid's coarse direction gets its neighbours too.
    let steps = |point: usize| {
        offsets(point)
            .iter()
            .zip(&extents)
            .map(|(offset, (_, steps))| square(offset * steps))
            .sum::<f64>()
    };
    let is_apart = |point: usize| dot(&offsets(point), &offsets(point)) > square(least_distance);
    let mut near: Vec<(f64, usize)> = (0..misfits.len())
        .filter(|&p| misfits[p].is_some() && is_apart(p))
        .map(|p| (steps(p), p))
        .collect();
    near.sort_by(|a, b| a.0.total_cmp(&b.0));

    let at_best = misfits[best].as_ref()?;
    let (mut gram, mut moments) = (Vec::new(), vec![vec![0.0; axes.len()]; at_best.len()]);
    for &(_, point) in near.iter().take(4 * axes.len()) {
        let offsets = offsets(point);
        add_outer(&mut gram, &offsets, 1.0);
        for ((moment, there), here) in moments
            .iter_mut()
            .zip(misfits[point].as_ref()?)
            .zip(at_best)
        {
            moment
                .iter_mut()
                .zip(&offsets)
                .for_each(|(sum, offset)| *sum += offset * (there - here));
        }
    }
    // Points that lie nearly on a line say nothing of the slope across it.
    let factor = Cholesky::of(gram.len(), |row, column| gram[row][column])
        .filter(|factor| near.len() > axes.len() && factor.least_independence() > 2e-4)?;
    let by_target: Vec<Vec<f64>> = moments.iter().map(|moment| factor.solve(moment)).collect();
    Some(
        (0..axes.len())
            .map(|axis| by_target.iter().map(|slopes| slopes[axis]).collect())
            .collect(),
    )
}
