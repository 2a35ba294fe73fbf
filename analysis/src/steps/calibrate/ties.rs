//! Sorts parameters that stand in for each other into groups.

use crate::matrix::Cholesky;

/// Two parameters with a stronger correlation are tied directly.
pub const TIED: f64 = 0.95;
/// They are also tied if it is this strong once all the others are allowed for.
const TIED_WITH_OTHERS: f64 = 0.5;

/// The groups of two or more, by their places in a matrix of correlations. `is_tied` is asked of
/// each place, with how many times its variance exceeds what the others leave of it.
pub fn groups(
    size: usize,
    correlation: impl Fn(usize, usize) -> f64,
    is_tied: impl Fn(usize, f64) -> bool,
) -> Vec<Vec<usize>> {
    let Some(factor) = Cholesky::of(size, |a, b| {
        correlation(a, b) + if a == b { 1e-9 } else { 0.0 }
    }) else {
        return Vec::new();
    };
    let column = |at: usize| {
        factor.solve(
            &(0..size)
                .map(|other| f64::from(other == at))
                .collect::<Vec<_>>(),
        )
    };
    let inverse: Vec<Vec<f64>> = (0..size).map(column).collect();
    let partial = |a: usize, b: usize| inverse[a][b].abs() / (inverse[a][a] * inverse[b][b]).sqrt();
    let tied: Vec<usize> = (0..size)
        .filter(|&at| is_tied(at, inverse[at][at]))
        .collect();
    // Each place bears the lowest place of its group.
    let mut labels: Vec<usize> = (0..size).collect();
    for &a in &tied {
        let is_linked = |&&b: &&usize| {
            b != a && (correlation(a, b).abs() > TIED || partial(a, b) > TIED_WITH_OTHERS)
        };
        let mut partners: Vec<usize> = tied.iter().filter(is_linked).copied().collect();
        if partners.is_empty() {
            let others = (0..size).filter(|&b| b != a);
            let nearest = others.max_by(|&b, &c| partial(a, b).total_cmp(&partial(a, c)));
            partners.extend(nearest.filter(|&b| partial(a, b) > TIED));
        }
        for b in partners {
            let (kept, replaced) = (labels[a].min(labels[b]), labels[a].max(labels[b]));
            labels
                .iter_mut()
                .filter(|label| **label == replaced)
                .for_each(|label| *label = kept);
        }
    }
    let members = |label: usize| {
        (0..size)
            .filter(|&at| labels[at] == label)
            .collect::<Vec<_>>()
    };
    (0..size)
        .map(members)
        .filter(|members| members.len() > 1)
        .collect()
}
