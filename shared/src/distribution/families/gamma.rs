//! The gamma distribution, for a cost or a rate.

use libm::{exp, log};

use crate::distribution::arguments::{Arguments, SHAPES, require};
use crate::distribution::family::Family;
use crate::distribution::fitting::{check_interval, root};
use crate::distribution::special::{gamma_cdf, ln_gamma_quantile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    pub shape: f64,
    pub scale: f64,
}

impl Family for Gamma {
    const NAME: &str = "gamma";
    const FORMS: &str = "`gamma(shape = K, rate = R)`, `gamma(shape = K, scale = S)`, `gamma(mean \
         = M, sd = S)` or `gamma(low = L, high = H)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        if let Some(ends) = arguments.interval((0.0, f64::INFINITY))? {
            return from_interval(ends);
        }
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

/// The ratio of the ends depends on the shape alone.
fn from_interval([low, high]: [f64; 2]) -> Result<Gamma, String> {
    let width = |shape: f64| ln_gamma_quantile(shape, 0.975) - ln_gamma_quantile(shape, 0.025);
    let shape = root(1e-3..=1e9, |shape| log(high / low) - width(shape));
    let fitted = Gamma {
        shape,
        scale: high / exp(ln_gamma_quantile(shape, 0.975)),
    };
    check_interval([low, high], |x| fitted.cdf(x)).map(|()| fitted)
}
