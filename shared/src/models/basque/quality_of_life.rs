//! Discounted years and healthy QALYs, as running totals over a woman's life: what accrues between two ages is the
//! difference of two readings.

use super::inputs::ByAge;
use crate::simd::{Bands, Column, Discount, F32, Rates, Simd};

pub struct QualityOfLife {
    discount: Discount,
    undiscounted: Rates,
    ages: Bands,
    utility: Column,
    /// Utility falls by a step at the start of each band. For each band these sum the steps that lie ahead, each times
    /// the annuity and the discount factor from birth to its age.
    steps_by_annuity: Column,
    steps_by_factor: Column,
}

/// One woman's running totals. Time is discounted from her age at the present.
#[derive(Clone, Copy)]
pub struct Meter<'a, S: Simd> {
    quality: &'a QualityOfLife,
    present_age: F32<S>,
    /// The annuity from the present back to her birth, which is negative.
    annuity_to_birth: F32<S>,
}

/// The running totals at one age.
#[derive(Clone, Copy)]
pub struct Reading<S: Simd> {
    pub years: F32<S>,
    pub qalys: F32<S>,
}

impl QualityOfLife {
    pub fn new(utility: &ByAge<f64>, discount: Discount) -> Self {
        let ByAge { ages, values } = utility;
        let steps_ahead = |weight: fn(Discount, f64) -> f64| {
            let step = |band: usize| (values[band - 1] - values[band]) * weight(discount, ages[band]);
            (0..ages.len()).map(|band| (band + 1..ages.len()).map(step).sum()).collect()
        };
        Self {
            discount,
            undiscounted: Rates::new(ages, values),
            ages: Bands::new(ages),
            utility: values.iter().copied().collect(),
            steps_by_annuity: steps_ahead(Discount::scalar_annuity),
            steps_by_factor: steps_ahead(Discount::scalar_factor),
        }
    }

    #[inline(always)]
    pub fn meter<S: Simd>(&self, present_age: F32<S>) -> Meter<'_, S> {
        Meter { quality: self, present_age, annuity_to_birth: self.discount.annuity(present_age * -1.0) }
    }
}

impl<S: Simd> Meter<'_, S> {
    #[inline(always)]
    pub fn discount_factor(self, age: F32<S>) -> F32<S> {
        self.quality.discount.factor((age - self.present_age).max(0.0))
    }

    #[inline(always)]
    pub fn years(self, age: F32<S>) -> F32<S> {
        (age - self.present_age).min(0.0) + self.annuity(age)
    }

    #[inline(always)]
    pub fn read(self, age: F32<S>) -> Reading<S> {
        let annuity = self.annuity(age);
        let past = self.quality.undiscounted.integral(age.min(self.present_age));
        Reading {
            years: (age - self.present_age).min(0.0) + annuity,
            qalys: past + self.future_qalys(age.max(self.present_age), annuity),
        }
    }

    /// [`Meter::read`] for an age that is not after the present, which needs no annuity.
    #[inline(always)]
    pub fn past_qalys(self, age: F32<S>) -> F32<S> {
        self.quality.undiscounted.integral(age) + self.future_qalys(self.present_age, F32::splat(0.0))
    }

    #[inline(always)]
    fn annuity(self, age: F32<S>) -> F32<S> {
        self.quality.discount.annuity((age - self.present_age).max(0.0))
    }

    /// Summing by parts, the discounted QALYs up to an age are, but for a constant, its utility times its annuity, less
    /// each step ahead times the annuity to that step. That annuity is `annuity(step) + factor(step) * annuity(-present)`,
    /// so the sum takes two look-ups however many bands there are.
    #[inline(always)]
    fn future_qalys(self, age: F32<S>, annuity: F32<S>) -> F32<S> {
        let quality = self.quality;
        let band = quality.ages.find(age);
        let steps = quality.steps_by_annuity.at(band) + quality.steps_by_factor.at(band) * self.annuity_to_birth;
        quality.utility.at(band) * annuity - steps
    }
}
