//! How accurate a mammogram is, by age and by the time since the last one (Table S7).

use std::array::from_fn;

use super::inputs::Inputs;
use super::scope::{ByAge, ByStage, IN_SITU, STAGES};
use crate::Values;

/// Initial, annual, biennial and triennial.
pub const INTERVALS: usize = 4;

/// The column of the accuracy tables for a screen at `age`. Any gap of three years or more is
/// triennial.
pub fn interval(last_screen: Option<usize>, age: usize) -> usize {
    last_screen.map_or(0, |last| (age - last).min(INTERVALS - 1))
}

pub struct Accuracy {
    pub sensitivity: ByStage,
    pub specificity: f64,
}

pub fn accuracies(inputs: &Inputs, values: &Values) -> ByAge<[Accuracy; INTERVALS]> {
    let is_older = values.choice("mammography") == "older";
    let under_50 = values.optional("in_situ_sensitivity_under_50");
    let from_50 = values.optional("in_situ_sensitivity_from_50");
    let accuracy = |age: usize, interval: usize| {
        let (sensitivity, specificity) = if is_older {
            (&inputs.older_sensitivity, &inputs.older_specificity)
        } else {
            (&inputs.sensitivity[interval], &inputs.specificity[interval])
        };
        let mut sensitivity = [sensitivity.at(age); STAGES.len()];
        if let Some(in_situ) = if age < 50 { under_50 } else { from_50 } {
            sensitivity[IN_SITU] = in_situ;
        }
        Accuracy {
            sensitivity,
            specificity: specificity.at(age),
        }
    };
    from_fn(|age| from_fn(|interval| accuracy(age, interval)))
}
