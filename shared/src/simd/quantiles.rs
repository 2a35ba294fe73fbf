//! Draws by look-up, for a distribution that each individual draws from dozens of times.

use super::maths::MANTISSA_BITS;
use super::{F32, Simd};

const INDEX_BITS: u32 = 12;
const PARTS: u32 = 1 << INDEX_BITS;

/// A distribution as 4,096 equally likely values.
pub(crate) struct Quantiles(Vec<f32>);

impl Quantiles {
    /// The quantiles at the middle of each part, scaled to a mean of one.
    pub fn with_unit_mean(quantile: impl Fn(f64) -> f64) -> Self {
        let values: Vec<f64> = (0..PARTS).map(|part| quantile((f64::from(part) + 0.5) / f64::from(PARTS))).collect();
        let mean = values.iter().sum::<f64>() / f64::from(PARTS);
        Self(values.iter().map(|value| (value / mean) as f32).collect())
    }

    /// For one of [`super::Key::coarse_uniforms`], to which one can be added without rounding.
    #[inline(always)]
    pub fn at<S: Simd>(&self, uniform: F32<S>) -> F32<S> {
        let part = ((uniform + 1.0).to_bits() >> (MANTISSA_BITS - INDEX_BITS)) & (PARTS - 1);
        F32(S::gather(&self.0, part.0))
    }
}
