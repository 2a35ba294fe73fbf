//! The beta distribution, for a probability or a utility.

use crate::distribution::arguments::{Arguments, SHAPES, WRONG, require};
use crate::distribution::family::Family;
use crate::distribution::fitting::{check_interval, root};
use crate::distribution::special::{beta_cdf, beta_quantile};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    pub a: f64,
    pub b: f64,
}

impl Family for Beta {
    const NAME: &str = "beta";
    const FORMS: &str = "`beta(a, b)`, `beta(mean = M, sd = S)`, `beta(low = L, high = H)` or \
         `beta(events = E, n = N)`";

    fn read(arguments: &Arguments) -> Result<Self, String> {
        if let Some(ends) = arguments.interval((0.0, 1.0))? {
            return from_interval(ends);
        }
        let counted = arguments
            .named(["events", "n"])
            .map(from_counts)
            .transpose()?;
        let [a, b] = match arguments.moments()? {
            Some(moments) => from_moments(moments)?,
            None => counted
                .or(arguments.ordered(["a", "b"]))
                .or(arguments.named(["shape1", "shape2"]))
                .or(arguments.named(["alpha", "beta"]))
                .ok_or(WRONG)?,
        };
        require(
            SHAPES.contains(&a) && SHAPES.contains(&b),
            "both shapes must be above zero, from 1e-6 to 1e10",
        )?;
        Ok(Self { a, b })
    }

    fn cdf(&self, x: f64) -> f64 {
        beta_cdf(self.a, self.b, x)
    }

    fn quantile(&self, p: f64) -> f64 {
        beta_quantile(self.a, self.b, p)
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}

fn from_moments([mean, sd]: [f64; 2]) -> Result<[f64; 2], String> {
    require(mean < 1.0, "the mean must be below 1")?;
    let widest = (mean * (1.0 - mean)).sqrt();
    require(
        sd < widest,
        &format!("the sd must be below {widest:.4} for this mean"),
    )?;
    let total = mean * (1.0 - mean) / (sd * sd) - 1.0;
    Ok([mean * total, (1.0 - mean) * total])
}

fn from_counts([events, n]: [f64; 2]) -> Result<[f64; 2], String> {
    require(
        0.0 < events && events < n,
        "the events must be above zero and below n",
    )
    .map(|()| [events, n - events])
}

/// Each `a` has one `b` that puts 2.5% below the low end, and a greater `a` then leaves less above
/// the high end.
fn from_interval([low, high]: [f64; 2]) -> Result<Beta, String> {
    let with_low_end = |a: f64| Beta {
        a,
        b: root(SHAPES, |b| beta_cdf(a, b, low) - 0.025),
    };
    let fitted = with_low_end(root(1e-3..=1e9, |a| with_low_end(a).cdf(high) - 0.975));
    check_interval([low, high], |x| fitted.cdf(x)).map(|()| fitted)
}
