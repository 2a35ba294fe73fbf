//! Where the points of a round on common seeds go.

use calibrant_numerics::{Interpolant, Rows, distance, least_covered};
use calibrant_shared::random::Stream;

use super::bench::Bench;
use crate::stats::differences;
use crate::steps::calibrate::surrogate::{Descent, Limits, Seeding, Trial};

/// The cautious point lies at this share of the radius.
const CAUTIOUS: f64 = 0.4;
/// Neighbours lie at this share of the step's length.
const NEIGHBOURLY: f64 = 0.2;
/// Nearer than this, a model's own rounding would pass for a slope.
pub const NEAREST: f64 = 1e-4;

pub fn is_new(bench: &Bench, planned: &Rows, position: &[f64]) -> bool {
    let mut known = bench.seen.iter().map(|seen| &seen.position).chain(planned);
    known.all(|known| distance(known, position) > 1e-10)
}

pub fn on_common_seeds(positions: Rows) -> Vec<Trial> {
    positions
        .into_iter()
        .map(|position| Trial::new(position, Seeding::Common))
        .collect()
}

/// The bold step, the cautious one, and in a wide round two more. Also gives the bold one's length.
pub fn steps_along(descent: &Descent<Interpolant>, radius: f64, width: usize) -> (Rows, f64) {
    let shares: &[f64] = if width >= 10 {
        &[0.15, CAUTIOUS, 1.0, 1.8]
    } else {
        &[CAUTIOUS, 1.0]
    };
    let mut path = descent.path(
        &shares
            .iter()
            .map(|share| share * radius)
            .collect::<Vec<_>>(),
    );
    path.rotate_left(shares.len() / 2 - 1);
    path.swap(0, 1);
    let length = distance(&path[0], descent.centre);
    // A path that ends inside the radius would put both steps in one place.
    if distance(&path[0], &path[1]) < 0.3 * length {
        let each = descent.centre.iter().zip(&path[0]);
        path[1] = each
            .map(|(centre, bold)| centre + CAUTIOUS * (bold - centre))
            .collect();
    }
    let runnable = |step: &Vec<f64>| {
        descent
            .runnable(step)
            .unwrap_or_else(|| descent.centre.to_vec())
    };
    (path.iter().map(runnable).collect(), length)
}

/// Adds neighbours of `centre` until there are `count` positions.
fn add_neighbours(
    bench: &Bench,
    limits: &Limits,
    planned: &mut Rows,
    (centre, reach): (&[f64], f64),
    count: usize,
    stream: &mut Stream,
) {
    let worked = bench.seen.iter().filter(|seen| seen.outputs.is_some());
    let known = worked.map(|seen| &seen.position).chain(&*planned);
    let offsets: Rows = known
        .map(|position| differences(position, centre))
        .collect();
    for direction in least_covered(&offsets, reach, count.saturating_sub(planned.len()), stream) {
        let along = |((centre, way), (low, high)): ((&f64, f64), &(f64, f64))| {
            let is_inside = (*low..=*high).contains(&(centre + reach * way));
            centre + if is_inside { reach * way } else { -reach * way }
        };
        let position: Vec<f64> = centre
            .iter()
            .zip(direction)
            .zip(limits)
            .map(along)
            .collect();
        let runnable = bench.problem.space.runnable(&position, limits);
        planned.extend(runnable.filter(|position| is_new(bench, planned, position)));
    }
}

/// The positions of a round, given the bold step and those beside it on the path.
pub fn plan(
    bench: &Bench,
    limits: &Limits,
    steps: &Rows,
    centre: &[f64],
    stream: &mut Stream,
) -> Rows {
    let (width, axes) = (bench.settings.width, centre.len());
    let mut planned = Rows::new();
    for step in steps {
        if is_new(bench, &planned, step) {
            planned.push(step.clone());
        }
    }
    let reach = (NEIGHBOURLY * distance(&steps[0], centre)).max(NEAREST);
    // A wide round surrounds both steps, and so gives the next one fresh slopes at either.
    let of_cautious = if width > 2 * axes + 4 {
        (width + planned.len()) / 2
    } else {
        width
    };
    add_neighbours(
        bench,
        limits,
        &mut planned,
        (&steps[1], reach),
        of_cautious,
        stream,
    );
    if of_cautious < width {
        add_neighbours(
            bench,
            limits,
            &mut planned,
            (&steps[0], reach),
            width,
            stream,
        );
    }
    planned
}
