//! The groups of women that efficient sampling simulates apart.

use super::natural_history::{Fate, NaturalHistory};
use super::population::Cohort;
use super::sampling::Sampling;
use crate::simd::LANES;

/// Few live to have a cancer that would begin after this age.
const OLD_AGE: f64 = 92.0;
/// How many women are simulated for each one in a cohort: of those whose cancer would begin while
/// screening can find it, later in life, and after old age.
const SAMPLED_SHARES: [f64; 3] = [0.036, 0.02, 0.04];

impl Sampling {
    /// For the women whom screening can reach. Most of the noise in its gain is whether an earlier
    /// stage tips a cure.
    pub fn fates(self) -> &'static [Fate] {
        if self == Self::Plain {
            &[Fate::Drawn]
        } else {
            &[Fate::Cured, Fate::Uncured]
        }
    }
}

/// Splits each cohort by its quantile of onset. Any cuts give the right means, so these need only
/// be about right.
pub fn stratify(
    cohorts: &[Cohort],
    history: &NaturalHistory,
    age_limit: f64,
    effort: f64,
) -> Vec<Cohort> {
    let (mut strata, mut next_id) = (Vec::new(), 0);
    for (stratum, share) in SAMPLED_SHARES.into_iter().enumerate() {
        for cohort in cohorts.iter().filter(|cohort| !cohort.ids.is_empty()) {
            let spared_until = |age: f64| {
                cohort
                    .present_ages()
                    .map(|present| history.chance_of_no_onset(age, present))
                    .into_iter()
                    .fold(1.0, f64::min)
            };
            let last_screened = age_limit.min(cohort.oldest_at_close());
            // No stratum is empty, and none has a quantile of zero.
            let early = spared_until(last_screened).clamp(0.01, 0.9999) as f32;
            let cuts = [
                1.0,
                early,
                (spared_until(OLD_AGE.max(last_screened)) as f32).clamp(0.005, early - 0.0001),
                0.0,
            ];
            let (low, width) = (cuts[stratum + 1], cuts[stratum] - cuts[stratum + 1]);
            let women = cohort.ids.len() as f64;
            // The number does not depend on the risk, so one seed gives nearly the same women at
            // nearby parameters.
            let sampled = ((women * share * effort) as u32)
                .max(1)
                .next_multiple_of(LANES as u32);
            next_id += sampled;
            let weight = women * f64::from(width) / f64::from(sampled);
            strata.push(cohort.stratum(next_id - sampled..next_id, [low, width], weight));
        }
    }
    strata
}
