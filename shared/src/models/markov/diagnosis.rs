//! Step 2: the diagnostic rates at which one year of the unscreened cohort gives the registry's
//! incidence.

use std::array::from_fn;

use super::disease::Disease;
use super::scope::{ByStage, total};

/// Enough to narrow any bracket to the precision of a rate.
const BISECTIONS: usize = 64;

/// One year of the cohort, before its diagnostic rates are known.
pub struct Diagnosis<'a> {
    pub disease: &'a Disease,
    pub undiagnosed: ByStage,
    pub onsets: f64,
    pub max_rate: f64,
}

impl Diagnosis<'_> {
    /// The rates that diagnose `targets` women at each stage. Each has a closed form, given those
    /// before it.
    pub fn by_stage(&self, targets: &ByStage) -> ByStage {
        let (mut rates, mut undiagnosed) = (ByStage::default(), self.undiagnosed);
        self.disease
            .progress(&mut undiagnosed, self.onsets, |stage, passing| {
                let target = targets[stage];
                rates[stage] = if target == 0.0 {
                    0.0
                } else if passing > target {
                    (target * (1.0 + self.disease.progression[stage]) / (passing - target))
                        .min(self.max_rate)
                } else {
                    self.max_rate
                };
                rates[stage]
            });
        rates
    }

    /// The rates that diagnose `target` women in all, and are in the ratio of the cumulative stage
    /// shares.
    pub fn in_ratio(&self, target: f64) -> ByStage {
        if target == 0.0 {
            return ByStage::default();
        }
        let ratio: ByStage = from_fn(|stage| self.disease.stage_shares[..=stage].iter().sum());
        let (mut low, mut high) = (0.0, self.max_rate);
        for _ in 0..BISECTIONS {
            let (middle, mut undiagnosed) = ((low + high) / 2.0, self.undiagnosed);
            let diagnosed = self
                .disease
                .progress(&mut undiagnosed, self.onsets, |stage, _| {
                    middle * ratio[stage]
                });
            if total(&diagnosed) < target {
                low = middle;
            } else {
                high = middle;
            }
        }
        ratio.map(|share| high * share)
    }
}
