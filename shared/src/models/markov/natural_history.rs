//! The disease with its rates at each age, fitted to the registry in two steps. Every strategy
//! shares them.

use std::array::from_fn;

use super::cohort::{Cohort, Year};
use super::diagnosis::Diagnosis;
use super::disease::Disease;
use super::inputs::Inputs;
use super::onset::{Equations, Onset, life_table};
use super::parameters::whole;
use super::scope::{ByAge, ByStage};
use crate::Values;

pub struct NaturalHistory {
    pub disease: Disease,
    pub years: ByAge<Year>,
}

impl NaturalHistory {
    pub fn fit(inputs: &Inputs, values: &Values) -> Result<Self, String> {
        let disease = Disease::new(values);
        let (equations, women) = match values.choice("onset_method") {
            "printed" => (Equations::Printed, inputs.census),
            _ => (Equations::Corrected, life_table(&inputs.mortality)),
        };
        let earliest_age = whole(values, "earliest_onset_age");
        let onset = Onset {
            equations,
            disease: &disease,
            mortality: &inputs.mortality,
            women,
            earliest_age,
        }
        .probabilities(&inputs.incidence)?;

        let (in_ratio, max_rate) = (
            values.choice("diagnosis_method") == "ratio",
            values.number("max_diagnostic_rate"),
        );
        let mut cohort = Cohort::newborn();
        let years = from_fn(|age| {
            let onsets = cohort.healthy * onset[age];
            let diagnosis = Diagnosis {
                disease: &disease,
                undiagnosed: cohort.undiagnosed,
                onsets,
                max_rate,
            };
            let registered = inputs.incidence[age] * cohort.at_risk();
            let diagnostic_rates = if in_ratio {
                diagnosis.in_ratio(registered)
            } else {
                diagnosis.by_stage(&disease.stage_shares.map(|share| share * registered))
            };
            let year = Year {
                onset: onset[age],
                diagnostic_rates,
                survival: libm::exp(-inputs.mortality.at(age)),
            };
            cohort.live(&disease, &year);
            year
        });
        Ok(Self { disease, years })
    }

    /// Diagnoses without screening, for each woman who starts the year without one.
    pub fn incidence(&self) -> ByAge<ByStage> {
        let mut cohort = Cohort::newborn();
        from_fn(|age| {
            let at_risk = cohort.at_risk();
            cohort
                .live(&self.disease, &self.years[age])
                .diagnosed
                .map(|women| women / at_risk)
        })
    }
}
