//! A density that rises in a straight line to its mode, and falls in another.

use crate::distribution::arguments::Arguments;
use crate::distribution::family::Family;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    pub low: f64,
    pub mode: f64,
    pub high: f64,
}

impl Family for Triangular {
    const NAME: &str = "triangular";
    const FORMS: &str = "`triangular(low, mode, high)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let [low, mode, high] = arguments.three_points()?;
        Ok(Self { low, mode, high })
    }

    fn cdf(&self, x: f64) -> f64 {
        let Self { low, mode, high } = *self;
        if x <= low {
            0.0
        } else if x >= high {
            1.0
        } else if x <= mode {
            (x - low) * (x - low) / ((high - low) * (mode - low))
        } else {
            1.0 - (high - x) * (high - x) / ((high - low) * (high - mode))
        }
    }

    fn quantile(&self, p: f64) -> f64 {
        let Self { low, mode, high } = *self;
        if p * (high - low) <= mode - low {
            low + (p * (high - low) * (mode - low)).sqrt()
        } else {
            high - ((1.0 - p) * (high - low) * (high - mode)).sqrt()
        }
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }
}
