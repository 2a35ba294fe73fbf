//! The integral of a density, by bridge sampling between its draws and a normal distribution.

use calibrant_shared::random::Stream;
use libm::{exp, log};

use crate::chains::Density;
use crate::dense::Normal;

/// The logarithm of the integral of `exp(-energy - penalty)`. `near` is roughly its shape.
pub fn log_evidence(
    density: &dyn Density,
    draws: &[Vec<f64>],
    near: &Normal,
    stream: &mut Stream,
) -> f64 {
    let log_ratio = |position: &[f64]| {
        let mut walls = density.walls().iter().zip(position);
        if !walls.all(|((low, high), at)| (low..=high).contains(&at)) {
            return f64::NEG_INFINITY;
        }
        -density.energy(position).0 - density.penalty(position) - near.log_density(position)
    };
    let own: Vec<f64> = draws.iter().map(|draw| log_ratio(draw)).collect();
    let theirs: Vec<f64> = draws
        .iter()
        .map(|_| log_ratio(&near.draw(stream)))
        .collect();
    let mut evidence = own.iter().sum::<f64>() / own.len() as f64;
    for _ in 0..50 {
        let above: f64 = theirs
            .iter()
            .map(|ratio| 1.0 / (1.0 + exp(evidence - ratio)))
            .sum();
        let below: f64 = own
            .iter()
            .map(|ratio| 1.0 / (1.0 + exp(ratio - evidence)))
            .sum();
        if !(above > 0.0 && below > 0.0) {
            break;
        }
        evidence += log(above / below);
    }
    evidence
}
