//! Finds the size of trial that gains most over its cost.

use std::collections::BTreeMap;

const FIRST_LOOK: usize = 8;
const NARROWINGS: usize = 5;

/// The best size from 1 to `largest`, and its gain. `known` has the gains of some sizes already.
///
/// A small trial may lose where a larger one pays, so it looks over the whole range before it
/// closes in. Gains are level near their peak, so it stops within a few percent of that size.
pub fn best_size(
    mut known: BTreeMap<usize, f64>,
    largest: usize,
    gain: impl Fn(usize) -> f64,
) -> (usize, f64) {
    let place =
        |at: usize| libm::pow(largest as f64, at as f64 / FIRST_LOOK as f64).round() as usize;
    let mut next: Vec<usize> = (0..=FIRST_LOOK).map(place).collect();
    let mut best = (0, f64::NEG_INFINITY);
    for _ in 0..=NARROWINGS {
        for size in next {
            known.entry(size).or_insert_with(|| gain(size));
        }
        best = known.iter().fold(
            best,
            |best, (&size, &gain)| if gain > best.1 { (size, gain) } else { best },
        );
        let neighbours = known
            .range(..best.0)
            .next_back()
            .into_iter()
            .chain(known.range(best.0 + 1..).next());
        next = neighbours
            .map(|(&size, _)| (size as f64 * best.0 as f64).sqrt().round() as usize)
            .collect();
    }
    best
}
