//! A distribution over one number, kept within bounds by its quantile function.

use super::families::Member;

/// A distribution cut to a parameter's bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truncated {
    whole: Member,
    low: f64,
    high: f64,
    below: f64,
    kept: f64,
}

impl Truncated {
    pub(super) fn new(whole: Member, low: f64, high: f64) -> Self {
        let below = whole.cdf(low);
        Self {
            whole,
            low,
            high,
            below,
            kept: whole.cdf(high) - below,
        }
    }

    pub(super) fn is_uniform(&self) -> bool {
        matches!(self.whole, Member::Uniform(_))
    }

    /// The share of the distribution that lies outside the bounds.
    pub fn cut_off(&self) -> f64 {
        1.0 - self.kept
    }

    /// The chance of a value of `x` or less.
    pub fn cdf(&self, x: f64) -> f64 {
        ((self.whole.cdf(x) - self.below) / self.kept).clamp(0.0, 1.0)
    }

    /// Finite for every `p`, the ends included.
    pub fn quantile(&self, p: f64) -> f64 {
        let p = (self.below + p * self.kept).clamp(f64::EPSILON / 2.0, 1.0 - f64::EPSILON / 2.0);
        self.whole
            .quantile(p)
            .clamp(self.low.max(f64::MIN), self.high.min(f64::MAX))
    }

    /// The least and greatest possible values, which may be infinite.
    pub fn support(&self) -> (f64, f64) {
        let (low, high) = self.whole.support();
        (low.max(self.low), high.min(self.high))
    }
}
