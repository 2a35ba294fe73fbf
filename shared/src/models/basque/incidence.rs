//! Invasive cancers and person-years under screening, as a cancer registry would count them.

use std::ops::Range;

use super::natural_history::Diagnosis;
use super::population::{Cohort, Entry};
use super::scope::{FIRST_YEAR, IN_SITU};
use crate::simd::{F32, Simd};

/// The years of the registry's published rates (Cancer Incidence in Five Continents, volume X).
const PERIOD: Range<usize> = 2003..2008;
pub const AGE_BANDS: [Range<f32>; 4] = [50.0..55.0, 55.0..60.0, 60.0..65.0, 65.0..70.0];

#[derive(Clone, Copy, Default)]
pub struct Registry<T> {
    pub cases: [T; AGE_BANDS.len()],
    pub person_years: [T; AGE_BANDS.len()],
}

pub fn observes(cohort: &Cohort) -> bool {
    FIRST_YEAR + cohort.year < PERIOD.end
}

impl<S: Simd> Registry<F32<S>> {
    /// Follows women from entry to the ages `until`, at which they die or are diagnosed.
    #[inline(always)]
    pub fn follow(&mut self, entries: &[Entry<S>], until: &[F32<S>]) {
        let mut sums = self.person_years;
        for (entry, until) in entries.iter().zip(until) {
            let (from, to) = (
                entry.age.max(entry.age_on(PERIOD.start)),
                until.min(entry.age_on(PERIOD.end)),
            );
            for (person_years, ages) in sums.iter_mut().zip(&AGE_BANDS) {
                *person_years += (to.min(ages.end) - from.max(ages.start)).max(0.0);
            }
        }
        self.person_years = sums;
    }

    #[inline(always)]
    pub fn register(&mut self, entry: Entry<S>, diagnosis: Diagnosis<S>) {
        let Diagnosis { made, age, stage } = diagnosis;
        let in_period =
            age.at_least(entry.age_on(PERIOD.start)) & age.below(entry.age_on(PERIOD.end));
        let counted = made & in_period & !stage.equals(IN_SITU);
        for (cases, ages) in self.cases.iter_mut().zip(&AGE_BANDS) {
            *cases += (counted & age.at_least(ages.start) & age.below(ages.end)).select(1.0, 0.0);
        }
    }
}
