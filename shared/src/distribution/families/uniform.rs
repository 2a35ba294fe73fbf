//! Every value between two ends is as likely.

use crate::distribution::arguments::{Arguments, WRONG, require};
use crate::distribution::family::Family;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    pub low: f64,
    pub high: f64,
}

impl Family for Uniform {
    const NAME: &str = "uniform";
    const FORMS: &str = "`uniform(low, high)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let reach = |[mean, sd]: [f64; 2]| [mean - sd * 3f64.sqrt(), mean + sd * 3f64.sqrt()];
        let ends = arguments
            .ordered(["low", "high"])
            .or(arguments.named(["min", "max"]))
            .or(arguments.named(["mean", "sd"]).map(reach));
        let [low, high] = ends.ok_or(WRONG)?;
        require(
            low < high && (high - low).is_finite(),
            "the low end must be below the high end",
        )?;
        Ok(Self { low, high })
    }

    fn cdf(&self, x: f64) -> f64 {
        ((x - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn quantile(&self, p: f64) -> f64 {
        self.low + p * (self.high - self.low)
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }
}
