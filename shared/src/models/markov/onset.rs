//! Step 1: the onset that, after the delay to diagnosis, gives the registry's incidence (Table S2).

use std::array::from_fn;

use super::disease::Disease;
use super::inputs::{Bands, RATE_BASE};
use super::scope::{ByAge, IN_SITU, LIFESPAN, LOCAL, STAGES};

#[derive(Clone, Copy)]
pub enum Equations {
    /// Those that follow from the derivation in Gopalappa et al.
    Corrected,
    /// Diagnosis lags by a year, mortality runs a year longer, and the diagnosed stand in for the
    /// undiagnosed.
    Printed,
}

pub struct Onset<'a> {
    pub equations: Equations,
    pub disease: &'a Disease,
    pub mortality: &'a Bands,
    /// How many are alive at each age, on any scale.
    pub women: ByAge,
    pub earliest_age: usize,
}

/// The share of newborn girls who reach each age.
pub fn life_table(mortality: &Bands) -> ByAge {
    let mut hazard = 0.0;
    from_fn(|age| {
        let alive = libm::exp(-hazard);
        hazard += mortality.at(age);
        alive
    })
}

/// The share of cancers diagnosed within some years of onset: an exponential time for each stage at
/// diagnosis.
pub fn diagnosed_within(disease: &Disease, years: f64) -> f64 {
    let within = |stages: &[f64]| -libm::expm1(-years / stages.iter().sum::<f64>());
    let (dwell, skip) = (&disease.dwell, disease.skip_in_situ);
    let at_stage = |stage: usize| match stage {
        IN_SITU => within(&dwell[..=IN_SITU]),
        _ => (1.0 - skip) * within(&dwell[..=stage]) + skip * within(&dwell[LOCAL..=stage]),
    };
    (0..STAGES.len())
        .map(|stage| disease.stage_shares[stage] * at_stage(stage))
        .sum()
}

impl Onset<'_> {
    /// The probability that a cancer begins in a healthy woman at each age.
    pub fn probabilities(&self, incidence: &ByAge) -> Result<ByAge, String> {
        let within: [f64; LIFESPAN + 1] =
            from_fn(|years| diagnosed_within(self.disease, years as f64));
        let survival: [f64; LIFESPAN + 1] = from_fn(|age| libm::exp(-self.mortality.at(age)));
        let mut probabilities = [0.0; LIFESPAN];
        // By age at onset, those still alive at the start of the year.
        let mut begun = [0.0; LIFESPAN];
        for age in self.earliest_age..LIFESPAN {
            // What earlier onsets add to this year's diagnoses, and take from the healthy.
            let (mut surfacing, mut ill) = (0.0, 0.0);
            for (onset_age, alive) in begun.iter().enumerate().take(age) {
                let (years, year_end) = (age - onset_age, alive * survival[age]);
                match self.equations {
                    Equations::Corrected => {
                        surfacing += year_end * (within[years + 1] - within[years]);
                        ill += alive * (1.0 - within[years]);
                    }
                    Equations::Printed => {
                        surfacing +=
                            year_end * survival[age + 1] * (within[years] - within[years - 1]);
                        ill += year_end * within[years - 1];
                    }
                }
            }
            let registered = incidence[age] * self.women[age];
            let room = self.women[age] * within[1] * survival[age] - registered;
            let probability = ((registered - surfacing) / room).max(0.0);
            if room <= 0.0 || probability >= 1.0 {
                return Err(format!(
                    "no rate of onset gives the `incidence` of {:.0} per 100,000 at age {age}; \
                     check the table's unit, or shorten the dwell times",
                    incidence[age] * RATE_BASE
                ));
            }
            probabilities[age] = probability;
            begun[age] = probability * (self.women[age] - ill) / (1.0 + probability);
            begun[..=age]
                .iter_mut()
                .for_each(|alive| *alive *= survival[age]);
        }
        Ok(probabilities)
    }
}
