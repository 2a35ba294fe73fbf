//! A number whose logarithm is normal.

use libm::{exp, log, log1p};

use crate::distribution::arguments::{Arguments, WRONG, normal_within, require};
use crate::distribution::family::Family;
use crate::distribution::special::{normal_cdf, normal_quantile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    pub meanlog: f64,
    pub sdlog: f64,
}

impl Family for LogNormal {
    const NAME: &str = "lognormal";
    const FORMS: &str = "`lognormal(meanlog, sdlog)`, `lognormal(mean = M, sd = S)` or \
         `lognormal(low = L, high = H)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        let given = arguments
            .moments()?
            .map(from_moments)
            .or(arguments
                .interval((0.0, f64::INFINITY))?
                .map(|ends| normal_within(ends.map(log))))
            .or(arguments.ordered(["meanlog", "sdlog"]));
        let [meanlog, sdlog] = given.ok_or(WRONG)?;
        require(sdlog > 0.0 && sdlog.is_finite(), "sdlog must be above zero")?;
        require(
            meanlog < 700.0,
            "meanlog is too large to be the logarithm of a number",
        )?;
        Ok(Self { meanlog, sdlog })
    }

    fn cdf(&self, x: f64) -> f64 {
        normal_cdf((log(x.max(0.0)) - self.meanlog) / self.sdlog)
    }

    fn quantile(&self, p: f64) -> f64 {
        exp(self.meanlog + self.sdlog * normal_quantile(p))
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
}

fn from_moments([mean, sd]: [f64; 2]) -> [f64; 2] {
    let variance = log1p(sd / mean * (sd / mean));
    [log(mean) - variance / 2.0, variance.sqrt()]
}
