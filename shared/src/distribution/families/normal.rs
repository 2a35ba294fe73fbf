//! The normal distribution.

use crate::distribution::arguments::{Arguments, WRONG, normal_within, require};
use crate::distribution::family::Family;
use crate::distribution::special::{normal_cdf, normal_quantile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    pub mean: f64,
    pub sd: f64,
}

impl Family for Normal {
    const NAME: &str = "normal";
    const FORMS: &str = "`normal(mean, sd)` or `normal(low = L, high = H)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let fitted = arguments
            .interval((f64::NEG_INFINITY, f64::INFINITY))?
            .map(normal_within);
        let given = arguments
            .ordered(["mean", "sd"])
            .or(arguments.named(["mean", "se"]));
        let [mean, sd] = fitted.or(given).ok_or(WRONG)?;
        require(sd > 0.0, "the sd must be above zero")?;
        Ok(Self { mean, sd })
    }

    fn cdf(&self, x: f64) -> f64 {
        normal_cdf((x - self.mean) / self.sd)
    }

    fn quantile(&self, p: f64) -> f64 {
        self.mean + self.sd * normal_quantile(p)
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }
}
