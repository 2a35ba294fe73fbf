//! Who enters the model, when, and at what age.

use std::ops::Range;

use super::inputs::Inputs;
use super::{FIRST_YEAR, PRESENT};
use crate::Values;
use crate::random::Stream;
use crate::simd::{F32, Key, Simd, U32};

#[derive(Clone, Copy, PartialEq)]
pub enum Population {
    /// Everyone first invited from 1996 to 2011.
    Programme,
    /// Women of one age, all first invited as 2012 begins.
    Cohort,
}

/// The women who are first invited in one year.
pub struct Cohort {
    pub ids: Range<u32>,
    /// Counted from 1996.
    pub year: usize,
    /// From the start of that year.
    years_to_present: f32,
    /// One if first invitations are spread over the year, and zero if all come at its start.
    entry_period: f32,
    youngest: f32,
    age_range: f32,
    /// How long after the present invitations go on.
    invited_beyond_present: f32,
    key: Key,
}

/// A woman's first invitation.
#[derive(Clone, Copy, Default)]
pub struct Entry<S: Simd> {
    pub age: F32<S>,
    /// How far into its year it comes, from 0 to 1.
    pub time_of_year: F32<S>,
    /// Her age as 2012 begins, which stands in for her date of birth.
    pub present_age: F32<S>,
}

impl Population {
    pub fn chosen(values: &Values) -> Self {
        if values.choice("population") == "cohort" { Self::Cohort } else { Self::Programme }
    }

    pub fn cohorts(self, inputs: &Inputs, values: &Values, stream: &mut Stream) -> Result<Vec<Cohort>, String> {
        let key = Key::new(stream);
        if self == Self::Programme {
            let mut next_id = 0;
            let cohorts = inputs.programme.iter().enumerate().map(|(year, row)| {
                next_id += row.first_invited;
                Cohort {
                    ids: next_id - row.first_invited..next_id,
                    year,
                    years_to_present: (PRESENT - (FIRST_YEAR + year) as f64) as f32,
                    entry_period: 1.0,
                    youngest: row.entry_age_from as f32,
                    age_range: (row.entry_age_to - row.entry_age_from) as f32,
                    invited_beyond_present: 0.0,
                    key,
                }
            });
            return Ok(cohorts.collect());
        }
        let (age, covered) = (values.number("cohort_entry_age"), inputs.youngest_age());
        if age < covered {
            return Err(format!(
                "`cohort_entry_age` is {age}, but the tables cover women from age {covered}: raise it, or add younger \
                 rows to `mortality`, `clinical_stages` and `utility`"
            ));
        }
        Ok(vec![Cohort {
            ids: 0..values.number("cohort_women") as u32,
            year: inputs.programme.len(),
            years_to_present: 0.0,
            entry_period: 0.0,
            youngest: age as f32,
            age_range: 0.0,
            invited_beyond_present: (values.number("cohort_age_limit") - age).max(0.0) as f32,
            key,
        }])
    }
}

impl Cohort {
    #[inline(always)]
    pub fn entry<S: Simd>(&self, id: U32<S>) -> Entry<S> {
        let [for_age, for_date] = self.key.coarse_uniforms(id);
        let (age, time_of_year) = (for_age * self.age_range + self.youngest, for_date * self.entry_period);
        Entry { age, time_of_year, present_age: age + (F32::splat(self.years_to_present) - time_of_year) }
    }

    /// Her age when the last invitation to anyone has been sent.
    #[inline(always)]
    pub fn age_at_close<S: Simd>(&self, entry: Entry<S>) -> F32<S> {
        entry.present_age + self.invited_beyond_present
    }
}

impl<S: Simd> Entry<S> {
    /// Her age at a date, such as 2003.0.
    #[inline(always)]
    pub fn age_on(self, date: usize) -> F32<S> {
        self.present_age - (PRESENT as f32 - date as f32)
    }
}
