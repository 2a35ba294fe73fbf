//! Distribution functions and their inverses, over `libm` so that every machine gives the same
//! bits.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{erfc, exp, lgamma, log, log1p};

const MAX_TERMS: usize = 1_000_000;

/// The chance that a standard normal number is `z` or less.
pub fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z * FRAC_1_SQRT_2)
}

/// Abramowitz and Stegun 26.2.23 for a start, then Halley's method.
pub fn normal_quantile(p: f64) -> f64 {
    if p > 0.5 {
        return -normal_quantile(1.0 - p);
    }
    if p <= 0.0 {
        return f64::NEG_INFINITY;
    }
    let t = (-2.0 * log(p)).sqrt();
    let mut z = (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t;
    for _ in 0..2 {
        let step = (normal_cdf(z) - p) * TAU.sqrt() * exp(z * z / 2.0);
        if step.is_finite() {
            z -= step / (1.0 + z * step / 2.0);
        }
    }
    if p == 0.5 { 0.0 } else { z }
}

/// `first + a1/(b1 + a2/(b2 + ...))` by Lentz's method, where `term(n)` is `(an, bn)`.
fn continued_fraction(first: f64, term: impl Fn(usize) -> (f64, f64)) -> f64 {
    let off_zero = |x: f64| if x.abs() < 1e-300 { 1e-300 } else { x };
    let mut value = off_zero(first);
    let (mut c, mut d) = (value, 0.0);
    for n in 1..MAX_TERMS {
        let (a, b) = term(n);
        d = 1.0 / off_zero(b + a * d);
        c = off_zero(b + a / c);
        value *= c * d;
        if (c * d - 1.0).abs() < 1e-15 {
            break;
        }
    }
    value
}

/// The gamma distribution function at `exp(ln_x)`, and its slope in `ln_x` (DLMF 8.7.1 and 8.9.2).
fn gamma_cdf_and_slope(shape: f64, ln_x: f64) -> (f64, f64) {
    let x = exp(ln_x);
    let slope = exp(shape * ln_x - x - lgamma(shape));
    if x < shape + 1.0 {
        let (mut term, mut sum) = (1.0 / shape, 1.0 / shape);
        for n in 1..MAX_TERMS {
            term *= x / (shape + n as f64);
            sum += term;
            if term < sum * 1e-17 {
                break;
            }
        }
        return ((slope * sum).min(1.0), slope);
    }
    if slope == 0.0 || x == f64::INFINITY {
        return (1.0, 0.0);
    }
    let fraction = continued_fraction(x + 1.0 - shape, |n| {
        (
            n as f64 * (shape - n as f64),
            x + 2.0 * n as f64 + 1.0 - shape,
        )
    });
    (1.0 - slope / fraction, slope)
}

pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    if x <= 0.0 {
        0.0
    } else {
        gamma_cdf_and_slope(shape, log(x)).0
    }
}

/// The logarithm of a gamma quantile at scale 1. With a small shape the quantile itself would
/// underflow.
pub fn ln_gamma_quantile(shape: f64, p: f64) -> f64 {
    let wilson_hilferty = 1.0 - 1.0 / (9.0 * shape) + normal_quantile(p) / (3.0 * shape.sqrt());
    let near_zero = (log(p) + lgamma(shape + 1.0)) / shape;
    let start = if wilson_hilferty > 0.0 {
        near_zero.max(log(shape) + 3.0 * log(wilson_hilferty))
    } else {
        near_zero
    };
    invert(p, start, |ln_x| gamma_cdf_and_slope(shape, ln_x))
}

/// The beta distribution function at the log-odds `t`, and its slope in `t` (DLMF 8.17.22).
fn beta_cdf_and_slope(a: f64, b: f64, t: f64) -> (f64, f64) {
    let ln_logistic = |t: f64| t.min(0.0) - log1p(exp(-t.abs()));
    let (ln_x, ln_rest) = (ln_logistic(t), ln_logistic(-t));
    let slope = exp(a * ln_x + b * ln_rest + lgamma(a + b) - lgamma(a) - lgamma(b));
    let tail = |a: f64, b: f64, x: f64| {
        let fraction = continued_fraction(1.0, |n| {
            let (m, n) = ((n / 2) as f64, n as f64);
            let top = if 2.0 * m == n {
                m * (b - m)
            } else {
                -(a + m) * (a + b + m)
            };
            (top * x / ((a + n - 1.0) * (a + n)), 1.0)
        });
        (slope / (a * fraction)).min(1.0)
    };
    let x = exp(ln_x);
    (
        if x < (a + 1.0) / (a + b + 2.0) {
            tail(a, b, x)
        } else {
            1.0 - tail(b, a, exp(ln_rest))
        },
        slope,
    )
}

pub fn beta_cdf(a: f64, b: f64, x: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        x.clamp(0.0, 1.0)
    } else {
        beta_cdf_and_slope(a, b, log(x) - log1p(-x)).0
    }
}

pub fn beta_quantile(a: f64, b: f64, p: f64) -> f64 {
    let start = log(a / b) + normal_quantile(p) * (1.0 / a + 1.0 / b).sqrt();
    1.0 / (1.0 + exp(-invert(p, start, |t| beta_cdf_and_slope(a, b, t))))
}

/// Solves `cdf(t) = p` on the whole line: Newton's method, with bisection whenever that leaves the
/// bracket.
fn invert(p: f64, start: f64, cdf_and_slope: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut t, mut reach) = (start, 1.0);
    for _ in 0..300 {
        let (cdf, slope) = cdf_and_slope(t);
        *(if cdf < p { &mut low } else { &mut high }) = t;
        let step = (p - cdf) / slope;
        if step.abs() < 1e-11 * t.abs().max(1.0) {
            return t + step;
        }
        if high - low < 1e-14 * t.abs().max(1.0) {
            break;
        }
        if low < t + step && t + step < high && step.abs() < reach {
            t += step;
        } else if (high - low).is_finite() {
            t = (low + high) / 2.0;
        } else {
            t += reach.copysign(p - cdf);
            reach *= 2.0;
        }
    }
    t
}

/// The number of successes in `trials`, by inversion: start at the mean and walk to the quantile
/// `u`.
pub fn binomial_quantile(trials: u64, p: f64, u: f64) -> u64 {
    if trials == 0 || p <= 0.0 || p >= 1.0 {
        return if p >= 1.0 { trials } else { 0 };
    }
    let (n, odds) = (trials as f64, p / (1.0 - p));
    let mut k = (n * p).floor().min(n - 1.0);
    let mut mass = exp(lgamma(n + 1.0) - lgamma(k + 1.0) - lgamma(n - k + 1.0)
        + k * log(p)
        + (n - k) * log1p(-p));
    let mut cdf = 1.0 - beta_cdf(k + 1.0, n - k, p);
    while k > 0.0 && cdf - mass >= u && mass > 1e-20 {
        cdf -= mass;
        mass *= k / ((n - k + 1.0) * odds);
        k -= 1.0;
    }
    while k < n && cdf < u && mass > 1e-20 {
        mass *= (n - k) * odds / (k + 1.0);
        cdf += mass;
        k += 1.0;
    }
    k as u64
}
