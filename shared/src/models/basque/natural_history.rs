//! A life without screening: healthy, then perhaps preclinical cancer, clinical cancer and death from it
//! (Lee and Zelen 2006). Every event is given as an age.

use std::f64::consts::LN_2;

use super::PRESENT;
use super::inputs::{ByAge, Inputs};
use super::parameters::by_stage;
use super::population::Entry;
use crate::Values;
use crate::random::Stream;
use crate::simd::{Bands, Categories, Column, F32, Group, Key, Mask, Rates, Simd, U32};

/// Enough for a whole population if one woman in a hundred is undiagnosed at entry.
const MOST_ATTEMPTS: usize = 2_000;

/// The age, as 2012 begins, of the women to whom the rates of onset apply as they stand.
const REFERENCE_AGE: f64 = 60.0;

pub struct NaturalHistory {
    mortality: Rates,
    onset: Rates,
    cohort_trend: f32,
    mean_sojourn: f32,
    stage_ages: Bands,
    clinical_stages: Categories,
    cured: Column,
    mean_survival: Column,
    death_key: Key,
    onset_key: Key,
    sojourn_key: Key,
    stage_key: Key,
    survival_key: Key,
}

/// The course that a cancer takes unless screening finds it or she dies first.
#[derive(Clone, Copy)]
pub struct Cancer<S: Simd> {
    pub onset: F32<S>,
    pub clinical: F32<S>,
}

/// A woman's quantiles of stage and survival, which are the same under both strategies.
#[derive(Clone, Copy)]
pub struct Severity<S: Simd> {
    pub stage: F32<S>,
    survival: F32<S>,
}

#[derive(Clone, Copy)]
pub struct Diagnosis<S: Simd> {
    /// Whether she lives to have it.
    pub made: Mask<S>,
    pub age: F32<S>,
    pub stage: U32<S>,
}

impl NaturalHistory {
    pub fn new(inputs: &Inputs, values: &Values, stream: &mut Stream) -> Self {
        Self {
            mortality: Rates::new(&inputs.other_cause_mortality.ages, &inputs.other_cause_mortality.values),
            onset: onset_rates(&inputs.incidence, values),
            cohort_trend: values.number("cohort_trend") as f32,
            mean_sojourn: values.number("mean_sojourn") as f32,
            stage_ages: Bands::new(&inputs.clinical_stages.ages),
            clinical_stages: Categories::new(&inputs.clinical_stages.values),
            cured: by_stage(values, "cured").into_iter().collect(),
            mean_survival: by_stage(values, "median_survival").iter().map(|median| median / LN_2).collect(),
            death_key: Key::new(stream),
            onset_key: Key::new(stream),
            sojourn_key: Key::new(stream),
            stage_key: Key::new(stream),
            survival_key: Key::new(stream),
        }
    }

    /// The cumulative hazard of death from other causes at which she dies.
    #[inline(always)]
    pub fn death_hazard<S: Simd>(&self, id: U32<S>, entry: Entry<S>) -> F32<S> {
        self.mortality.integral(entry.age) + self.death_key.exponential(id)
    }

    #[inline(always)]
    pub fn other_cause_death<S: Simd>(&self, entry: Entry<S>, hazard: F32<S>) -> F32<S> {
        self.mortality.reaching(hazard).max(entry.age)
    }

    /// The cumulative hazard of a woman of the reference age at which this woman's cancer begins.
    #[inline(always)]
    pub fn onset_hazard<S: Simd>(&self, id: U32<S>, entry: Entry<S>, attempt: usize) -> F32<S> {
        let born_earlier = entry.present_age - REFERENCE_AGE as f32;
        self.onset_key.nth(attempt).exponential(id) * (born_earlier * self.cohort_trend).exp()
    }

    #[inline(always)]
    pub fn onset<S: Simd>(&self, hazard: F32<S>) -> F32<S> {
        self.onset.reaching(hazard)
    }

    #[inline(always)]
    pub fn cancer<S: Simd>(&self, id: U32<S>, entry: Entry<S>, attempt: usize) -> Cancer<S> {
        let onset = self.onset(self.onset_hazard(id, entry, attempt));
        Cancer { onset, clinical: onset + self.sojourn_key.nth(attempt).exponential(id) * self.mean_sojourn }
    }

    /// Only undiagnosed women are invited, so a cancer that would have surfaced before entry is drawn again.
    #[inline(always)]
    pub fn cancer_undiagnosed_at_entry<S: Simd>(&self, women: Group<S>, entry: Entry<S>) -> Result<Cancer<S>, String> {
        let mut cancer = Cancer { onset: entry.age, clinical: entry.age };
        let mut pending = women.present;
        for attempt in 0..MOST_ATTEMPTS {
            let drawn = self.cancer(women.id, entry, attempt);
            cancer.onset = pending.select(drawn.onset, cancer.onset);
            cancer.clinical = pending.select(drawn.clinical, cancer.clinical);
            pending &= entry.age.at_least(cancer.clinical);
            if !pending.any() {
                return Ok(cancer);
            }
        }
        Err("almost every woman would have breast cancer diagnosed before her first invitation: lower `relative_risk` \
             or `cohort_trend`, or check that the `incidence` table is per 100,000 women a year"
            .to_owned())
    }

    #[inline(always)]
    pub fn severity<S: Simd>(&self, id: U32<S>) -> Severity<S> {
        Severity { stage: self.stage_key.uniform(id), survival: self.survival_key.uniform(id) }
    }

    #[inline(always)]
    pub fn clinical_diagnosis<S: Simd>(
        &self,
        cancer: Cancer<S>,
        severity: Severity<S>,
        alive: Mask<S>,
    ) -> Diagnosis<S> {
        let stage = self.clinical_stages.draw(self.stage_ages.find(cancer.clinical), severity.stage);
        Diagnosis { made: alive, age: cancer.clinical, stage }
    }

    /// Infinite if she is cured. Survival runs from the clinical age however the cancer was found, so that lead time
    /// alone gains nothing.
    #[inline(always)]
    pub fn cancer_death<S: Simd>(&self, cancer: Cancer<S>, severity: Severity<S>, stage: U32<S>) -> F32<S> {
        let cured = self.cured.at(stage);
        let among_uncured = (severity.survival - cured) / (F32::splat(1.0) - cured);
        let death = cancer.clinical - among_uncured.ln() * self.mean_survival.at(stage);
        cured.below(severity.survival).select(death, f32::INFINITY)
    }
}

/// Incidence, moved to younger ages and carried along the trend to the year when the reference women reach each band.
fn onset_rates(incidence: &ByAge<f64>, values: &Values) -> Rates {
    let [risk, trend, lead, date] =
        ["relative_risk", "cohort_trend", "onset_lead", "incidence_date"].map(|name| values.number(name));
    let ages = &incidence.ages;
    // The open band is taken to be as wide as the one before it.
    let width = |band: usize| ages.windows(2).take(band + 1).next_back().map_or(0.0, |ends| ends[1] - ends[0]);
    let rate = |band: usize| {
        let reached = PRESENT - REFERENCE_AGE + ages[band] + width(band) / 2.0;
        risk * incidence.values[band] * libm::exp(trend * (reached - date))
    };
    let starts: Vec<f64> = ages.iter().map(|age| age - lead).collect();
    Rates::new(&starts, &(0..ages.len()).map(rate).collect::<Vec<_>>())
}
