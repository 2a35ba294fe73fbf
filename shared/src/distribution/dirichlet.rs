//! The Dirichlet distribution, over shares that sum to one.

use libm::exp;

use super::arguments::{Arguments, SHAPES, require};
use super::special::ln_gamma_quantile;

/// Shares that sum to one, each with a mean in proportion to its count.
#[derive(Clone, Debug, PartialEq)]
pub struct Dirichlet {
    counts: Vec<f64>,
}

impl Dirichlet {
    pub(super) const NAME: &str = "dirichlet";
    pub(super) const FORMS: &str = "`dirichlet(count1, count2, ...)`";

    pub(super) fn read(arguments: &Arguments) -> Result<Self, String> {
        let counts = arguments.unnamed().ok_or("the counts take no names")?;
        require(counts.len() >= 2, "two counts at least are needed")?;
        require(
            counts
                .iter()
                .all(|count| *count == 0.0 || SHAPES.contains(count)),
            "a count must be 0, or 1e-6 to 1e10",
        )?;
        require(
            counts.iter().any(|&count| count > 0.0),
            "one count at least must be above zero",
        )?;
        Ok(Self { counts })
    }

    /// One for each share.
    pub fn counts(&self) -> &[f64] {
        &self.counts
    }

    /// Turns one uniform for each count into shares that sum to one. A zero count gives a zero
    /// share.
    pub fn shares(&self, uniforms: &[f64]) -> Vec<f64> {
        let ln_gamma = |(&count, &u): (&f64, &f64)| {
            if count > 0.0 {
                ln_gamma_quantile(count, u.clamp(1e-16, 1.0 - 1e-16))
            } else {
                f64::NEG_INFINITY
            }
        };
        let logs: Vec<f64> = self.counts.iter().zip(uniforms).map(ln_gamma).collect();
        let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let gammas: Vec<f64> = logs.iter().map(|ln| exp(ln - largest)).collect();
        let total: f64 = gammas.iter().sum();
        gammas.iter().map(|gamma| gamma / total).collect()
    }
}
