//! The time to an event whose hazard is constant.

use libm::{expm1, log1p};

use crate::distribution::arguments::{Arguments, require};
use crate::distribution::family::Family;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    rate: f64,
}

impl Family for Exponential {
    const NAME: &str = "exponential";
    const FORMS: &str = "`exponential(rate = R)` or `exponential(mean = M)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let mean = arguments.named(["mean"]).or(arguments.named(["scale"]));
        let [rate] = (arguments
            .named(["rate"])
            .or(mean.map(|[mean]| [1.0 / mean])))
        .ok_or(
            "it takes one number, with its name, since tools disagree on whether that is a rate \
             or a mean",
        )?;
        require(
            rate > 0.0 && rate.is_finite(),
            "the rate or mean must be above zero",
        )?;
        Ok(Self { rate })
    }

    fn cdf(&self, x: f64) -> f64 {
        -expm1(-self.rate * x.max(0.0))
    }

    fn quantile(&self, p: f64) -> f64 {
        -log1p(-p) / self.rate
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
}
