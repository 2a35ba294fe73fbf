//! The distributions that a study may draw from. Every draw is a quantile, so that random numbers, Latin
//! hypercubes and Sobol points all serve alike.

mod parse;
mod special;
#[cfg(test)]
mod tests;

use libm::{exp, log};

pub(crate) use special::binomial_quantile;
use special::{beta_cdf, beta_quantile, gamma_cdf, ln_gamma_quantile};
pub use special::{normal_cdf, normal_quantile};

#[derive(Clone, Debug, PartialEq)]
pub enum Distribution {
    Scalar(Scalar),
    Dirichlet(Dirichlet),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Uniform { low: f64, high: f64 },
    Normal { mean: f64, sd: f64 },
    LogNormal { meanlog: f64, sdlog: f64 },
    Beta { a: f64, b: f64 },
    Triangular { low: f64, mode: f64, high: f64 },
    Gamma { shape: f64, scale: f64 },
}

impl Scalar {
    pub fn cdf(&self, x: f64) -> f64 {
        match *self {
            Self::Uniform { low, high } => ((x - low) / (high - low)).clamp(0.0, 1.0),
            Self::Normal { mean, sd } => normal_cdf((x - mean) / sd),
            Self::LogNormal { meanlog, sdlog } => normal_cdf((log(x.max(0.0)) - meanlog) / sdlog),
            Self::Beta { a, b } => beta_cdf(a, b, x),
            Self::Triangular { low, .. } if x <= low => 0.0,
            Self::Triangular { high, .. } if x >= high => 1.0,
            Self::Triangular { low, mode, high } if x <= mode => (x - low) * (x - low) / ((high - low) * (mode - low)),
            Self::Triangular { low, mode, high } => 1.0 - (high - x) * (high - x) / ((high - low) * (high - mode)),
            Self::Gamma { shape, scale } => gamma_cdf(shape, x / scale),
        }
    }

    /// For `p` strictly between 0 and 1.
    pub fn quantile(&self, p: f64) -> f64 {
        match *self {
            Self::Uniform { low, high } => low + p * (high - low),
            Self::Normal { mean, sd } => mean + sd * normal_quantile(p),
            Self::LogNormal { meanlog, sdlog } => exp(meanlog + sdlog * normal_quantile(p)),
            Self::Beta { a, b } => beta_quantile(a, b, p),
            Self::Triangular { low, mode, high } if p * (high - low) <= mode - low => {
                low + (p * (high - low) * (mode - low)).sqrt()
            }
            Self::Triangular { low, mode, high } => high - ((1.0 - p) * (high - low) * (high - mode)).sqrt(),
            Self::Gamma { shape, scale } => scale * exp(ln_gamma_quantile(shape, p)),
        }
    }

    pub fn truncated(self, low: f64, high: f64) -> Truncated {
        let below = self.cdf(low);
        Truncated { whole: self, low, high, below, kept: self.cdf(high) - below }
    }
}

/// A distribution cut to a parameter's bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truncated {
    whole: Scalar,
    low: f64,
    high: f64,
    below: f64,
    kept: f64,
}

impl Truncated {
    /// The share of the distribution that lies outside the bounds.
    pub fn cut_off(&self) -> f64 {
        1.0 - self.kept
    }

    pub fn cdf(&self, x: f64) -> f64 {
        ((self.whole.cdf(x) - self.below) / self.kept).clamp(0.0, 1.0)
    }

    /// Finite for every `p`, the ends included.
    pub fn quantile(&self, p: f64) -> f64 {
        let p = (self.below + p * self.kept).clamp(f64::EPSILON / 2.0, 1.0 - f64::EPSILON / 2.0);
        self.whole.quantile(p).clamp(self.low.max(f64::MIN), self.high.min(f64::MAX))
    }

    /// The least and greatest possible values, which may be infinite.
    pub fn support(&self) -> (f64, f64) {
        let (low, high) = match self.whole {
            Scalar::Uniform { low, high } | Scalar::Triangular { low, high, .. } => (low, high),
            Scalar::Normal { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Scalar::LogNormal { .. } | Scalar::Gamma { .. } => (0.0, f64::INFINITY),
            Scalar::Beta { .. } => (0.0, 1.0),
        };
        (low.max(self.low), high.min(self.high))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Dirichlet {
    counts: Vec<f64>,
}

impl Dirichlet {
    pub fn counts(&self) -> &[f64] {
        &self.counts
    }

    /// Turns one uniform for each count into shares that sum to one. A zero count gives a zero share.
    pub fn shares(&self, uniforms: &[f64]) -> Vec<f64> {
        let ln_gamma = |(&count, &u): (&f64, &f64)| {
            if count > 0.0 { ln_gamma_quantile(count, u.clamp(1e-16, 1.0 - 1e-16)) } else { f64::NEG_INFINITY }
        };
        let logs: Vec<f64> = self.counts.iter().zip(uniforms).map(ln_gamma).collect();
        let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let gammas: Vec<f64> = logs.iter().map(|ln| exp(ln - largest)).collect();
        let total: f64 = gammas.iter().sum();
        gammas.iter().map(|gamma| gamma / total).collect()
    }
}
