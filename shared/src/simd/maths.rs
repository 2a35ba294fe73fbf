//! Logarithms, exponentials and discounting, to a few units in the last place, from basic arithmetic alone.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::{F32, Mask, Simd, routine};

pub(super) const MANTISSA_BITS: u32 = 23;
const EXPONENT_BIAS: u32 = 127;

/// `e^x` as `power_of_two * (1 + rest * slope)`, where `rest` is at most half of ln 2 in size.
struct Exponential<S: Simd> {
    power_of_two: F32<S>,
    rest: F32<S>,
    /// `(e^rest - 1) / rest`.
    slope: F32<S>,
}

impl<S: Simd> Exponential<S> {
    #[inline(always)]
    fn of(x: F32<S>) -> Self {
        // Adding this rounds to a whole number, and leaves it in the lowest bits as a biased exponent.
        const ROUNDER: f32 = ((3 << (MANTISSA_BITS - 1)) + EXPONENT_BIAS) as f32;
        // Cody and Waite's split of ln 2: multiples of the first part are exact.
        const LN_2_HIGH: f32 = 355.0 / 512.0;
        const LN_2_LOW: f32 = (std::f64::consts::LN_2 - LN_2_HIGH as f64) as f32;
        let x = x.max(-80.0).min(80.0);
        let rounded = x * LOG2_E + ROUNDER;
        let doublings = rounded - ROUNDER;
        let rest = x - doublings * LN_2_HIGH - doublings * LN_2_LOW;
        // Taylor's series, in pairs of terms that the CPU can work on at once.
        let square = rest * rest;
        let high_terms = (rest * (1.0 / 720.0) + 1.0 / 120.0) * square + (rest * (1.0 / 24.0) + 1.0 / 6.0);
        let slope = high_terms * square + (rest * 0.5 + 1.0);
        Self { power_of_two: (rounded.to_bits() << MANTISSA_BITS).as_float_bits(), rest, slope }
    }

    #[inline(always)]
    fn is_near_one(&self) -> Mask<S> {
        self.power_of_two.to_bits().equals(1f32.to_bits())
    }
}

impl<S: Simd> F32<S> {
    /// An argument beyond 80 in size counts as 80, so the result is always positive and finite.
    #[inline(always)]
    pub fn exp(self) -> Self {
        routine!(S, {
            let Exponential { power_of_two, rest, slope } = Exponential::of(self);
            power_of_two * (rest * slope + 1.0)
        })
    }

    /// For positive, normal numbers. Any other gives a finite result with no meaning.
    #[inline(always)]
    pub fn ln(self) -> Self {
        routine!(S, {
            const LOWEST: u32 = FRAC_1_SQRT_2.to_bits();
            let bits = self.to_bits() + (1f32.to_bits() - LOWEST);
            let doublings = (bits >> MANTISSA_BITS).to_float() - EXPONENT_BIAS as f32;
            let near_one = ((bits & ((1 << MANTISSA_BITS) - 1)) + LOWEST).as_float_bits();
            // ln x = 2 artanh((x - 1) / (x + 1)).
            let ratio = (near_one - 1.0) / (near_one + 1.0);
            let square = ratio * ratio;
            let series = (square * (2.0 / 7.0) + 2.0 / 5.0) * (square * square) + (square * (2.0 / 3.0) + 2.0);
            doublings * LN_2 + ratio * series
        })
    }
}

/// Continuous discounting by `(1 + rate)^-years`.
#[derive(Clone, Copy)]
pub(crate) struct Discount {
    force: f64,
    lane_force: f32,
    perpetuity: f32,
}

impl Discount {
    pub fn new(rate: f64) -> Self {
        let force = libm::log1p(rate);
        Self { force, lane_force: force as f32, perpetuity: (1.0 / force) as f32 }
    }

    #[inline(always)]
    pub fn factor<S: Simd>(self, years: F32<S>) -> F32<S> {
        (years * -self.lane_force).exp()
    }

    /// The present value of one a year for `years`, which may be negative: `(1 - e^(-force years)) / force`.
    #[inline(always)]
    pub fn annuity<S: Simd>(self, years: F32<S>) -> F32<S> {
        routine!(S, {
            let factor = Exponential::of(years * -self.lane_force);
            let lost = F32::splat(1.0) - factor.power_of_two - factor.power_of_two * factor.rest * factor.slope;
            // Near one, the force cancels out of the series, so that a rate of zero is no special case.
            factor.is_near_one().select(years * factor.slope, lost * self.perpetuity)
        })
    }

    pub fn scalar_factor(self, years: f64) -> f64 {
        libm::exp(-self.force * years)
    }

    pub fn scalar_annuity(self, years: f64) -> f64 {
        let exponent = -self.force * years;
        if exponent == 0.0 { years } else { years * (libm::expm1(exponent) / exponent) }
    }
}
