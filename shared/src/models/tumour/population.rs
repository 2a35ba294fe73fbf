//! Who the women are: when they are born, when other causes would kill them, and when a cancer
//! would surface.

use std::ops::Range;

use super::curves::Steps;
use super::inputs::{Inputs, RATE_BASE};
use super::scope::exponential;
use crate::Values;
use crate::distribution::binomial_quantile;
use crate::random::Stream;
use crate::simd::{F32, Key, Mask, Rates, Simd, U32};

/// An age that nobody reaches, whatever the mortality table.
const BEYOND_LIFE: f32 = 300.0;

/// The women born in one year.
pub struct Cohort {
    pub year: f64,
    pub ids: Range<u32>,
}

/// Draws how many are born in each year. That equals drawing each woman's year, and lets a cohort
/// share its inputs.
pub fn cohorts(births: &Steps<f64>, women: u32, stream: &mut Stream) -> Vec<Cohort> {
    let mut cohorts = Vec::new();
    let mut born = 0;
    for (row, &year) in births.starts.iter().enumerate() {
        if born == women {
            break;
        }
        let chance = births.values[row] / births.values[row..].iter().sum::<f64>();
        let count = binomial_quantile((women - born).into(), chance, stream.uniform()) as u32;
        if count > 0 {
            cohorts.push(Cohort {
                year,
                ids: born..born + count,
            });
        }
        born += count;
    }
    cohorts
}

#[derive(Clone, Copy, Default)]
pub struct Life<S: Simd> {
    pub other_death: F32<S>,
    /// The age at clinical detection without screening, even if she dies first.
    pub clinical: F32<S>,
}

impl<S: Simd> Life<S> {
    #[inline(always)]
    pub fn has_tumour(&self) -> Mask<S> {
        self.clinical.below(BEYOND_LIFE)
    }
}

pub struct Population {
    mortality: Rates,
    incidence: Rates,
    death_key: Key,
    clinical_key: Key,
}

impl Population {
    pub fn new(inputs: &Inputs, values: &Values, stream: &mut Stream) -> Self {
        let hazard = |table: &Steps<f64>, scale: f64| {
            Rates::new(
                &table.starts,
                &table
                    .values
                    .iter()
                    .map(|rate| rate * scale / RATE_BASE)
                    .collect::<Vec<_>>(),
            )
        };
        Self {
            mortality: hazard(&inputs.mortality, 1.0),
            incidence: hazard(&inputs.incidence, values.number("incidence_scale")),
            death_key: Key::new(stream),
            clinical_key: Key::new(stream),
        }
    }

    #[inline(always)]
    pub fn life<S: Simd>(&self, id: U32<S>) -> Life<S> {
        Life {
            other_death: self.mortality.reaching(exponential(self.death_key, id)),
            clinical: self.incidence.reaching(exponential(self.clinical_key, id)),
        }
    }
}
