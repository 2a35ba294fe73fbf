//! The first mammogram, which spreads through a cohort as an innovation does, after Cronin et al.
//! Of those who will ever be screened, the share G who have been follows dG/dt = (k1 + k2 G)(1 -
//! G).

use super::curves::Diffusion;
use super::inputs::Inputs;
use super::scope::NEVER;
use crate::Values;
use crate::simd::{F32, Simd};

impl Diffusion {
    /// The table's curve for a year of birth. Parameters that are set replace those of the surveyed
    /// cohort.
    pub fn of_cohort(inputs: &Inputs, values: &Values, year: f64) -> Self {
        let row = inputs.diffusion.band(year);
        let curve = inputs.diffusion.values[row];
        if row != inputs.diffusion.band(values.number("surveyed_cohort")) {
            return curve;
        }
        Self {
            start: curve.start,
            external: values
                .optional("diffusion_external")
                .unwrap_or(curve.external),
            internal: values
                .optional("diffusion_internal")
                .unwrap_or(curve.internal),
            never_screened: values
                .optional("never_screened")
                .unwrap_or(curve.never_screened),
        }
    }

    /// The share who will be screened, but have not been by a date.
    pub fn waiting(&self, date: f64) -> f64 {
        let decay = libm::exp(-(self.external + self.internal) * (date - self.start).max(0.0));
        let imitation = self.internal / self.external;
        (1.0 - self.never_screened) * decay * (1.0 + imitation) / (1.0 + imitation * decay)
    }
}

/// Each period is binomial among the women who were unscreened at its start.
pub fn negative_log_likelihood(inputs: &Inputs, values: &Values) -> f64 {
    let curve = Diffusion::of_cohort(inputs, values, values.number("surveyed_cohort"));
    // What the curve rules out gets a vast penalty, which a solver can still compare.
    let ln = |share: f64| libm::log(share.max(f64::MIN_POSITIVE));
    let periods = inputs.survey.iter().map(|period| {
        let (before, after) = (curve.waiting(period.from), curve.waiting(period.to));
        let at_risk = ln(curve.never_screened + before);
        period.screened * (at_risk - ln(before - after))
            + period.not_screened * (at_risk - ln(curve.never_screened + after))
    });
    periods.sum()
}

/// The age at a first mammogram in one cohort. Once insured, women follow the same curve with fewer
/// never screened.
pub struct FirstMammogram {
    /// For a woman born as her year begins.
    age_at_start: f32,
    insured_age: f32,
    speed: f32,
    imitation: f32,
    ever_uninsured: f32,
    ever_insured: f32,
}

impl FirstMammogram {
    pub fn new(inputs: &Inputs, values: &Values, year: f64) -> Self {
        let curve = Diffusion::of_cohort(inputs, values, year);
        Self {
            age_at_start: (curve.start - year) as f32,
            insured_age: values.number("insured_age") as f32,
            speed: (curve.external + curve.internal) as f32,
            imitation: (curve.internal / curve.external) as f32,
            ever_uninsured: (1.0 - curve.never_screened) as f32,
            ever_insured: (1.0 - values.number("never_screened_insured")) as f32,
        }
    }

    /// `birthday` is the part of her year of birth that had passed, and `rank` her uniform place in
    /// the queue.
    #[inline(always)]
    pub fn age<S: Simd>(&self, birthday: F32<S>, rank: F32<S>) -> F32<S> {
        let start = F32::splat(self.age_at_start) - birthday;
        let decay = ((start - self.insured_age).min(0.0) * self.speed)
            .exp()
            .min(1.0);
        let screened_uninsured =
            (F32::splat(1.0) - decay) / (decay * self.imitation + 1.0) * self.ever_uninsured;
        let uninsured = rank.below(screened_uninsured);

        // The time that the curve takes to rise from one share to her rank.
        let from = screened_uninsured.only(!uninsured);
        let ever = uninsured.select(self.ever_uninsured, self.ever_insured);
        let odds = (ever + rank * self.imitation) * (ever - from)
            / ((ever - rank) * (ever + from * self.imitation));
        let age = uninsured.select(start, self.insured_age) + odds.ln() * (1.0 / self.speed);
        rank.below(ever).select(age.max(0.0), NEVER)
    }
}
