//! A heat map of one quantity over two parameters.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::marks::SHADES;
use super::plot::{Chart, Swatch};
use crate::format::{figure, significant};
use crate::sequence::extent;

const MOST_CELLS: usize = 30;
const BINS: usize = 16;

/// The edges of cells: around each value of a grid, or else evenly spaced.
fn edges(values: &[f64]) -> Vec<f64> {
    let mut distinct: Vec<f64> = values.to_vec();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    match distinct[..] {
        [only] => vec![only - 0.5, only + 0.5],
        [first, second, ..] if distinct.len() <= MOST_CELLS && distinct.len() < values.len() => {
            let (last, before) = (distinct[distinct.len() - 1], distinct[distinct.len() - 2]);
            let between = distinct.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
            [1.5 * first - 0.5 * second]
                .into_iter()
                .chain(between)
                .chain([1.5 * last - 0.5 * before])
                .collect()
        }
        _ => {
            let (low, high) = extent(distinct);
            (0..=BINS)
                .map(|bin| low + (high - low) * (1.04 * bin as f64 / BINS as f64 - 0.02))
                .collect()
        }
    }
}

/// Each cell shows its lowest value, and the lowest are darkest. `None` unless both parameters are
/// numbers.
pub fn heat_map(
    titles: [String; 2],
    [xs, ys]: [&[f64]; 2],
    values: &[f64],
    name: &str,
) -> Option<Chart> {
    if xs.is_empty() || xs.iter().chain(ys).any(|number| !number.is_finite()) {
        return None;
    }
    let (across, up) = (edges(xs), edges(ys));
    let cell = |edges: &[f64], value: f64| {
        edges
            .partition_point(|&edge| edge <= value)
            .clamp(1, edges.len() - 1)
            - 1
    };
    let mut cells: BTreeMap<(usize, usize), usize> = BTreeMap::new();
    for point in (0..values.len()).filter(|&point| values[point].is_finite()) {
        let lowest = cells
            .entry((cell(&across, xs[point]), cell(&up, ys[point])))
            .or_insert(point);
        *lowest = if values[point] < values[*lowest] {
            point
        } else {
            *lowest
        };
    }
    let mut sorted: Vec<f64> = cells.values().map(|&point| values[point]).collect();
    sorted.sort_by(f64::total_cmp);
    let mut limits: Vec<f64> = (1..=SHADES.len())
        .map(|class| {
            sorted
                .get(
                    (class * sorted.len())
                        .div_ceil(SHADES.len())
                        .checked_sub(1)?,
                )
                .copied()
        })
        .collect::<Option<_>>()?;
    limits.dedup();

    let [x_title, y_title] = titles;
    let mut chart = Chart::new(
        Axis::spanning(x_title, across[0], across[across.len() - 1]),
        Axis::spanning(y_title, up[0], up[up.len() - 1]),
    );
    for (&(column, row), &point) in &cells {
        let hover = format!(
            "{name} {} at {}, {}",
            figure(values[point]),
            figure(xs[point]),
            figure(ys[point])
        );
        chart.bar(
            (across[column], up[row]),
            (across[column + 1], up[row + 1]),
            SHADES[limits.partition_point(|&limit| limit < values[point])],
            &hover,
        );
    }
    limits.iter().zip(SHADES).for_each(|(&limit, shade)| {
        chart.key(
            Swatch::Fill(shade),
            format!("up to {}", significant(limit, 3)),
        )
    });
    Some(chart)
}
