//! The time to an event whose hazard is a power of time.

use libm::{exp, expm1, lgamma, log, log1p, pow};

use crate::distribution::arguments::{Arguments, require};
use crate::distribution::family::Family;
use crate::distribution::fitting::root;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibull {
    shape: f64,
    scale: f64,
}

impl Family for Weibull {
    const NAME: &str = "weibull";
    const FORMS: &str = "`weibull(shape = K, scale = S)`, `weibull(mean = M, sd = S)` or \
         `weibull(low = L, high = H)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let [shape, scale] = (arguments.named(["shape", "scale"]))
            .or(arguments.moments()?.map(from_moments))
            .or(arguments.interval((0.0, f64::INFINITY))?.map(from_interval))
            .ok_or("it takes two numbers, with their names, since tools disagree on their order")?;
        require(
            shape > 0.0 && scale > 0.0,
            "the shape and the scale must be above zero",
        )?;
        Ok(Self { shape, scale })
    }

    fn cdf(&self, x: f64) -> f64 {
        -expm1(-pow(x.max(0.0) / self.scale, self.shape))
    }

    fn quantile(&self, p: f64) -> f64 {
        self.scale * pow(-log1p(-p), 1.0 / self.shape)
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
}

fn from_moments([mean, sd]: [f64; 2]) -> [f64; 2] {
    let spread = |shape: f64| lgamma(1.0 + 2.0 / shape) - 2.0 * lgamma(1.0 + 1.0 / shape);
    let shape = root(0.01..=1e7, |shape| {
        log1p(sd / mean * (sd / mean)) - spread(shape)
    });
    [shape, mean / exp(lgamma(1.0 + 1.0 / shape))]
}

fn from_interval([low, high]: [f64; 2]) -> [f64; 2] {
    let [at_low, at_high] = [0.025, 0.975].map(|p| -log1p(-p));
    let shape = log(at_high / at_low) / log(high / low);
    [shape, high / pow(at_high, 1.0 / shape)]
}
