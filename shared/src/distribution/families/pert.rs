//! A beta distribution between two ends, whose mean gives the mode four times each end's weight.

use crate::distribution::arguments::Arguments;
use crate::distribution::family::Family;
use crate::distribution::special::{beta_cdf, beta_quantile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pert {
    low: f64,
    high: f64,
    a: f64,
    b: f64,
}

impl Family for Pert {
    const NAME: &str = "pert";
    const FORMS: &str = "`pert(low, mode, high)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let [low, mode, high] = arguments.three_points()?;
        let [a, b] = [mode - low, high - mode].map(|side| 1.0 + 4.0 * side / (high - low));
        Ok(Self { low, high, a, b })
    }

    fn cdf(&self, x: f64) -> f64 {
        beta_cdf(self.a, self.b, (x - self.low) / (self.high - self.low))
    }

    fn quantile(&self, p: f64) -> f64 {
        self.low + (self.high - self.low) * beta_quantile(self.a, self.b, p)
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }
}
