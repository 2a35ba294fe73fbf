//! Prices, utilities and discounting.

use std::array::from_fn;

use super::cohort::{Cohort, Events, Round};
use super::inputs::{Bands, Inputs};
use super::parameters::by_stage;
use super::scope::{ByAge, ByStage, total, weighted};
use crate::Values;

/// Every amount that it gives is discounted to birth.
pub struct Economics {
    discount: ByAge,
    mammogram: f64,
    true_positive: ByAge,
    false_positive: ByAge,
    initial_treatment: ByStage,
    terminal_care: ByStage,
    utility_healthy: f64,
    utility_undiagnosed: ByStage,
    utility_diagnosed: ByStage,
}

impl Economics {
    pub fn new(inputs: &Inputs, values: &Values) -> Self {
        let work_up = |name, table: &Bands| -> ByAge {
            let at_every_age = values.optional(name);
            from_fn(|age| at_every_age.unwrap_or_else(|| table.at(age)))
        };
        let true_positive = work_up("price_true_positive", &inputs.true_positive_work_up);
        let mut false_positive = work_up("price_false_positive", &inputs.false_positive_work_up);
        if values.choice("false_positive_work_up") == "both" {
            false_positive = from_fn(|age| false_positive[age] + true_positive[age]);
        }
        let growth = 1.0 + values.number("discount_rate");
        Self {
            discount: from_fn(|age| libm::pow(growth, -(age as f64))),
            mammogram: values.number("price_mammogram"),
            true_positive,
            false_positive,
            initial_treatment: by_stage(values, "price_initial"),
            terminal_care: by_stage(values, "price_terminal"),
            utility_healthy: values.number("utility_healthy"),
            utility_undiagnosed: by_stage(values, "utility_undiagnosed"),
            utility_diagnosed: by_stage(values, "utility_diagnosed"),
        }
    }

    pub fn cost_of_round(&self, age: usize, round: &Round) -> f64 {
        let tests =
            round.screened * self.mammogram + round.false_positives * self.false_positive[age];
        self.discount[age] * (tests + self.work_up_and_treatment(age, &round.detected))
    }

    /// A woman who dies undiagnosed costs nothing.
    pub fn cost_of_year(&self, age: usize, events: &Events) -> f64 {
        let diagnoses = total(&events.diagnosed) * self.mammogram
            + self.work_up_and_treatment(age, &events.diagnosed);
        self.discount[age] * (diagnoses + weighted(&events.treated_deaths, &self.terminal_care))
    }

    fn work_up_and_treatment(&self, age: usize, cancers: &ByStage) -> f64 {
        total(cancers) * self.true_positive[age] + weighted(cancers, &self.initial_treatment)
    }

    /// A year counts for those who are alive at its end.
    pub fn life_years(&self, age: usize, survivors: &Cohort) -> f64 {
        self.discount[age] * survivors.alive()
    }

    pub fn qalys(&self, age: usize, survivors: &Cohort) -> f64 {
        let with_cancer = weighted(&survivors.undiagnosed, &self.utility_undiagnosed)
            + weighted(&survivors.diagnosed, &self.utility_diagnosed);
        self.discount[age] * (survivors.healthy * self.utility_healthy + with_cancer)
    }
}
