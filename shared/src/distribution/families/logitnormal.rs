//! A probability whose log-odds are normal.

use crate::distribution::arguments::{Arguments, WRONG, normal_within, require};
use crate::distribution::family::Family;
use crate::distribution::fitting::{moments, root};
use crate::distribution::special::{normal_cdf, normal_quantile};
use crate::expression::{inv_logit, logit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogitNormal {
    mu: f64,
    sigma: f64,
}

impl Family for LogitNormal {
    const NAME: &str = "logitnormal";
    const FORMS: &str = "`logitnormal(mu, sigma)`, `logitnormal(mean = M, sd = S)` or \
         `logitnormal(low = L, high = H)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        if let Some(moments) = arguments.moments()? {
            return from_moments(moments);
        }
        let fitted = arguments
            .interval((0.0, 1.0))?
            .map(|ends| normal_within(ends.map(logit)));
        let [mu, sigma] = fitted.or(arguments.ordered(["mu", "sigma"])).ok_or(WRONG)?;
        require(sigma > 0.0, "sigma must be above zero")?;
        Ok(Self { mu, sigma })
    }

    fn cdf(&self, x: f64) -> f64 {
        normal_cdf((logit(x.clamp(0.0, 1.0)) - self.mu) / self.sigma)
    }

    fn quantile(&self, p: f64) -> f64 {
        inv_logit(self.mu + self.sigma * normal_quantile(p))
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}

fn from_moments([mean, sd]: [f64; 2]) -> Result<LogitNormal, String> {
    require(mean < 1.0, "the mean must be below 1")?;
    let found = |of: LogitNormal| moments(|p| of.quantile(p));
    let with_mean = |sigma: f64| {
        let at = |odds: f64| LogitNormal {
            mu: libm::log(odds),
            sigma,
        };
        at(root(1e-40..=1e40, |odds| found(at(odds))[0] - mean))
    };
    let fitted = with_mean(root(1e-9..=10.0, |sigma| found(with_mean(sigma))[1] - sd));
    require(
        (found(fitted)[1] / sd - 1.0).abs() < 1e-6,
        "the sd is too large for this mean",
    )
    .map(|()| fitted)
}
