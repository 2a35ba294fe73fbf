//! The lowest point of a convex quadratic within linear limits, by an active set.

use nalgebra::DMatrix;

use crate::dense::{Rows, add_scaled, dot, factor, matrix_of, solve};

/// A step `s` must keep `normal · s ≤ room`.
#[derive(Clone)]
pub struct Limit {
    /// The direction in which the limit lies.
    pub normal: Vec<f64>,
    /// It is not negative, so that no step at all keeps the limit.
    pub room: f64,
}

/// The step `s` within the limits that makes `gradient · s + s · curvature · s / 2` least.
pub fn constrained_step(curvature: &[Vec<f64>], gradient: &[f64], limits: &[Limit]) -> Vec<f64> {
    let curvature = factor(&matrix_of(curvature));
    let free: Vec<f64> = solve(&curvature, gradient).iter().map(|x| -x).collect();
    let mut step = vec![0.0; gradient.len()];
    // The limits that the step lies on, and how it gives way to a push from each.
    let (mut active, mut yields): (Vec<usize>, Rows) = (Vec::new(), Vec::new());
    for _ in 0..4 * gradient.len() + 10 {
        let normal = |at: usize| &limits[active[at]].normal;
        let coupling = DMatrix::from_fn(active.len(), active.len(), |a, b| {
            dot(normal(a), &yields[b])
        });
        let beyond: Vec<f64> = (0..active.len())
            .map(|at| dot(normal(at), &free) - limits[active[at]].room)
            .collect();
        let pushes = solve(&factor(&coupling), &beyond);
        let mut way = free.clone();
        add_scaled(&mut way, -1.0, &step);
        for (push, direction) in pushes.iter().zip(&yields) {
            add_scaled(&mut way, -push, direction);
        }
        if let Some((limit, share)) = first_in_the_way(limits, &active, &step, &way) {
            add_scaled(&mut step, share, &way);
            active.push(limit);
            yields.push(solve(&curvature, &limits[limit].normal));
            continue;
        }
        add_scaled(&mut step, 1.0, &way);
        let weakest = (0..pushes.len()).min_by(|&a, &b| pushes[a].total_cmp(&pushes[b]));
        let Some(pulling) = weakest.filter(|&at| pushes[at] < 0.0) else {
            break;
        };
        active.remove(pulling);
        yields.remove(pulling);
    }
    step
}

/// The limit that a move from `step` meets first, and after what share of the `way`.
fn first_in_the_way(
    limits: &[Limit],
    active: &[usize],
    step: &[f64],
    way: &[f64],
) -> Option<(usize, f64)> {
    let met = |(at, limit): (usize, &Limit)| {
        let (speed, left) = (
            dot(&limit.normal, way),
            limit.room - dot(&limit.normal, step),
        );
        (speed > left.max(0.0) + 1e-11 && !active.contains(&at))
            .then(|| (at, left.max(0.0) / speed))
    };
    limits
        .iter()
        .enumerate()
        .filter_map(met)
        .min_by(|a, b| a.1.total_cmp(&b.1))
}
