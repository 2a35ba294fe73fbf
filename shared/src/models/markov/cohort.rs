//! The women in each state, and what a screen and a year of life do to them.

use std::array::from_fn;

use super::disease::Disease;
use super::scope::{ByStage, DISTANT, STAGES, total};
use super::screening::Accuracy;

const BIRTHS: f64 = 1000.0;

#[derive(Clone, Copy, Default)]
pub struct Cohort {
    pub healthy: f64,
    pub undiagnosed: ByStage,
    /// By stage at diagnosis, where a woman stays.
    pub diagnosed: ByStage,
}

/// The risks of one year of age.
pub struct Year {
    /// The probability that a cancer begins in a healthy woman.
    pub onset: f64,
    pub diagnostic_rates: ByStage,
    /// The probability of not dying of another cause.
    pub survival: f64,
}

/// What one round of screening finds.
pub struct Round {
    pub screened: f64,
    pub false_positives: f64,
    pub detected: ByStage,
}

/// What happens in the rest of a year.
pub struct Events {
    pub diagnosed: ByStage,
    pub treated_deaths: ByStage,
    pub undiagnosed_deaths: f64,
    pub other_deaths: f64,
}

impl Cohort {
    pub fn newborn() -> Self {
        Self {
            healthy: BIRTHS,
            ..Self::default()
        }
    }

    /// The women without a diagnosis.
    pub fn at_risk(&self) -> f64 {
        self.healthy + total(&self.undiagnosed)
    }

    pub fn alive(&self) -> f64 {
        self.at_risk() + total(&self.diagnosed)
    }

    /// Screens every woman without a diagnosis, at the start of a year.
    pub fn screen(&mut self, accuracy: &Accuracy) -> Round {
        let round = Round {
            screened: self.at_risk(),
            false_positives: self.healthy * (1.0 - accuracy.specificity),
            detected: from_fn(|stage| self.undiagnosed[stage] * accuracy.sensitivity[stage]),
        };
        for stage in 0..STAGES.len() {
            self.undiagnosed[stage] -= round.detected[stage];
            self.diagnosed[stage] += round.detected[stage];
        }
        round
    }

    /// Onset, progression and diagnosis, then death from cancer, then death from other causes.
    #[inline]
    pub fn live(&mut self, disease: &Disease, year: &Year) -> Events {
        let onsets = self.healthy * year.onset;
        self.healthy -= onsets;
        let diagnosed = disease.progress(&mut self.undiagnosed, onsets, |stage, _| {
            year.diagnostic_rates[stage]
        });

        let undiagnosed_deaths = disease.progression[DISTANT] * self.undiagnosed[DISTANT];
        let treated_deaths: ByStage =
            from_fn(|stage| self.diagnosed[stage] * disease.treated_fatality[stage]);
        self.diagnosed =
            from_fn(|stage| self.diagnosed[stage] - treated_deaths[stage] + diagnosed[stage]);

        let other_deaths = self.alive() * (1.0 - year.survival);
        self.healthy *= year.survival;
        self.undiagnosed = self.undiagnosed.map(|women| women * year.survival);
        self.diagnosed = self.diagnosed.map(|women| women * year.survival);
        Events {
            diagnosed,
            treated_deaths,
            undiagnosed_deaths,
            other_deaths,
        }
    }
}
