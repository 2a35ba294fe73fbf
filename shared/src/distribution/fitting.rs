//! Finds the arguments that give a distribution some wanted property.

use std::f64::consts::FRAC_PI_2;
use std::ops::RangeInclusive;

use libm::{cosh, exp, sinh};

/// The positive number in `range` at which `rising` crosses zero, or the end nearest to doing so.
pub fn root(range: RangeInclusive<f64>, rising: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = range.into_inner();
    // Each step halves the logarithm of the ratio, so these reach the last bit.
    for _ in 0..62 {
        let middle = (low * high).sqrt();
        *(if rising(middle) < 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    high
}

/// The mean and SD of a distribution, from its quantile function.
///
/// This is tanh-sinh quadrature (Takahasi and Mori 1974), which copes with quantiles that grow
/// without bound.
pub fn moments(quantile: impl Fn(f64) -> f64) -> [f64; 2] {
    let node = |step: i32| {
        let t = f64::from(step) / 32.0;
        let u = FRAC_PI_2 * sinh(t);
        (
            quantile(1.0 / (1.0 + exp(-2.0 * u))),
            cosh(t) / (cosh(u) * cosh(u)),
        )
    };
    let nodes: Vec<(f64, f64)> = (-100..=100).map(node).collect();
    let total: f64 = nodes.iter().map(|(_, weight)| weight).sum();
    let mean = nodes.iter().map(|(x, weight)| x * weight).sum::<f64>() / total;
    let squares: f64 = nodes
        .iter()
        .map(|(x, weight)| (x - mean) * (x - mean) * weight)
        .sum();
    [mean, (squares / total).sqrt()]
}

/// Refuses a fit that did not reach its 95% interval.
pub fn check_interval([low, high]: [f64; 2], cdf: impl Fn(f64) -> f64) -> Result<(), String> {
    if (cdf(low) - 0.025).abs() < 1e-6 && (cdf(high) - 0.975).abs() < 1e-6 {
        return Ok(());
    }
    Err("the interval is too narrow or too wide for this family".to_owned())
}
