//! The gamma distribution, for a cost or a rate.

use libm::exp;

use crate::distribution::arguments::{Arguments, SHAPES, require};
use crate::distribution::family::Family;
use crate::distribution::special::{gamma_cdf, ln_gamma_quantile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    pub shape: f64,
    pub scale: f64,
}

impl Family for Gamma {
    const NAME: &str = "gamma";
    const FORMS: &str =
        "`gamma(shape = K, rate = R)`, `gamma(shape = K, scale = S)` or `gamma(mean = M, sd = S)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let [shape, scale] = arguments
            .moments()?
            .map(|[mean, sd]| [mean / sd * (mean / sd), sd * sd / mean])
            .or(arguments.named(["shape", "scale"]))
            .or(arguments
                .named(["shape", "rate"])
                .map(|[shape, rate]| [shape, 1.0 / rate]))
            .ok_or(
                "both numbers need their names, since tools disagree on whether the second is a \
                 rate or a scale",
            )?;
        require(
            SHAPES.contains(&shape),
            "the shape must be from 1e-6 to 1e10",
        )?;
        require(
            scale > 0.0 && scale.is_finite(),
            "the rate or scale must be above zero",
        )?;
        Ok(Self { shape, scale })
    }

    fn cdf(&self, x: f64) -> f64 {
        gamma_cdf(self.shape, x / self.scale)
    }

    fn quantile(&self, p: f64) -> f64 {
        self.scale * exp(ln_gamma_quantile(self.shape, p))
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
}
