//! Sums over the women, and the outputs that they give.

use std::sync::Arc;

use super::scope::STRATEGIES;

const MEASURES: [&str; 6] = [
    "effect",
    "bc_deaths",
    "diagnosed",
    "screen_detected",
    "mammograms",
    "earlier_deaths",
];

#[derive(Default)]
pub struct Totals {
    pub women: u64,
    /// The years that they would live without breast cancer. Summing these apart keeps rounding out
    /// of differences.
    pub years: f64,
    pub strategies: [Tally; STRATEGIES.len()],
}

#[derive(Default)]
pub struct Tally {
    pub years_lost: f64,
    pub cancer_deaths: u64,
    pub diagnosed: u64,
    pub screen_detected: u64,
    pub mammograms: u64,
    /// Than without screening.
    pub earlier_deaths: u64,
}

impl Totals {
    pub fn names() -> Arc<[String]> {
        MEASURES
            .iter()
            .flat_map(|measure| STRATEGIES.map(|strategy| format!("{measure}.{strategy}")))
            .collect()
    }

    /// Per woman, in the order of [`Totals::names`].
    pub fn numbers(&self) -> Vec<f64> {
        let sums = self.strategies.each_ref().map(|tally| {
            [
                self.years - tally.years_lost,
                tally.cancer_deaths as f64,
                tally.diagnosed as f64,
                tally.screen_detected as f64,
                tally.mammograms as f64,
                tally.earlier_deaths as f64,
            ]
        });
        (0..MEASURES.len())
            .flat_map(|measure| sums.map(|sums| sums[measure] / self.women as f64))
            .collect()
    }
}
