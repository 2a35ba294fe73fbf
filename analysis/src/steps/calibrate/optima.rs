//! Notices a second optimum among the points of a search that was fixed beforehand.

use super::identification::coordinates;
use crate::design::Design;
use crate::stats::square;
use crate::warning::Warning;

/// How many of the points that fit nearly as well are looked at.
const RIVALS: usize = 50;

/// A rival fits within `tie` of the best. It is another optimum if the point nearest half way to it
/// is `ridge` worse.
pub fn second_optimum(
    design: &Design,
    fits: &[(f64, f64)],
    best: usize,
    [tie, ridge]: [f64; 2],
) -> Option<Warning> {
    let excess = |point: usize| fits[point].0 - fits[best].0;
    let mut rivals: Vec<usize> = (0..fits.len())
        .filter(|&point| point != best && excess(point) <= tie)
        .collect();
    if rivals.is_empty() || fits.len() > 1_000_000 {
        return None;
    }
    rivals.sort_by(|&a, &b| excess(a).total_cmp(&excess(b)));
    let axes = coordinates(design, &[], fits.len())?;
    let ranges: Vec<f64> = (axes.iter())
        .map(|(_, values)| {
            values.iter().copied().fold(f64::MIN, f64::max)
                - values.iter().copied().fold(f64::MAX, f64::min)
        })
        .collect();
    let distance = |point: usize, ends: [usize; 2]| -> f64 {
        let offset = |((_, values), range): (&(String, Vec<f64>), &f64)| {
            (values[point] - (values[ends[0]] + values[ends[1]]) / 2.0) / range
        };
        axes.iter().zip(&ranges).map(offset).map(square).sum()
    };
    let is_cut_off = |&rival: &usize| {
        // Every point near half way must be worse, or a narrow valley that runs between the points
        // would pass for a ridge.
        let near = distance(best, [best, rival]) / 4.0;
        let between: Vec<usize> = (0..fits.len())
            .filter(|&point| distance(point, [best, rival]) <= near)
            .collect();
        between.len() > 4 * (axes.len() - 1)
            && between
                .iter()
                .all(|&point| excess(point) > ridge && excess(point).is_finite())
    };
    let other = rivals.into_iter().take(RIVALS).find(is_cut_off)?;
    Some(Warning::SeveralOptima {
        best: best + 1,
        other: other + 1,
    })
}
