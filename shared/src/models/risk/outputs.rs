//! What a run adds up, and the outputs made of it.

use std::sync::Arc;

use super::block::Block;
use super::strategies::{DECILES, Strategy};
use super::tally::Tally;

/// Counts are given for this many generated women.
const COUNT_BASE: f64 = 1e6;

/// Sums over the women of one decile.
#[derive(Clone, Copy, Default)]
pub struct Decile {
    women: f64,
    ten_year_risk: f64,
    lifetime_risk: f64,
    progression_rate: f64,
}

impl Decile {
    pub fn add(&mut self, block: &Block, woman: usize) {
        self.women += 1.0;
        self.ten_year_risk += f64::from(block.ten_year_risk.of(woman));
        self.lifetime_risk += f64::from(block.lifetime_risk.of(woman));
        self.progression_rate += f64::from(block.progression_rate.of(woman));
    }
}

pub struct Totals {
    generated: f64,
    /// The sum and the sum of squares of each score.
    scores: [[f64; 2]; 2],
    pub deciles: [Decile; DECILES],
    pub strategies: Vec<Tally>,
}

impl Totals {
    pub fn new(generated: u32, strategies: usize) -> Self {
        Self {
            generated: generated.into(),
            scores: Default::default(),
            deciles: Default::default(),
            strategies: vec![Tally::default(); strategies],
        }
    }

    pub fn add_scores(&mut self, scores: [f32; 2]) {
        for ([sum, squares], score) in self.scores.iter_mut().zip(scores.map(f64::from)) {
            *sum += score;
            *squares += score * score;
        }
    }

    /// In the order of [`Totals::numbers`].
    pub fn names(strategies: &[Strategy]) -> Arc<[String]> {
        let mut names = Vec::new();
        for output in [
            "cost",
            "effect",
            "screen_detected",
            "clinical",
            "cancer_deaths",
            "clinical_share",
        ] {
            names.extend(
                strategies
                    .iter()
                    .map(|strategy| format!("{output}.{}", strategy.name)),
            );
        }
        names.extend(
            [
                "eligible",
                "score1.mean",
                "score1.sd",
                "score2.mean",
                "score2.sd",
            ]
            .map(String::from),
        );
        for output in ["risk10", "risk_lifetime", "sojourn"] {
            names.extend((1..=DECILES).map(|decile| format!("{output}.{decile}")));
        }
        names.into()
    }

    pub fn numbers(&self) -> Vec<f64> {
        let eligible: f64 = self.deciles.iter().map(|decile| decile.women).sum();
        let scaled = |count: f64| count * COUNT_BASE / self.generated;
        let (tallies, deciles) = (|| self.strategies.iter(), || self.deciles.iter());
        let mut numbers = Vec::new();
        numbers.extend(tallies().map(|tally| tally.cost / eligible));
        numbers.extend(tallies().map(|tally| tally.qalys / eligible));
        numbers.extend(tallies().map(|tally| scaled(tally.screen_detected)));
        numbers.extend(tallies().map(|tally| scaled(tally.clinical)));
        numbers.extend(tallies().map(|tally| scaled(tally.cancer_deaths)));
        numbers.extend(
            tallies()
                .map(|tally| tally.clinical / (tally.clinical + tally.screen_detected).max(1.0)),
        );
        numbers.push(scaled(eligible));
        for [sum, squares] in self.scores {
            let mean = sum / self.generated;
            numbers.extend([
                mean,
                ((squares - sum * mean).max(0.0) / (self.generated - 1.0)).sqrt(),
            ]);
        }
        numbers.extend(deciles().map(|decile| 100.0 * decile.ten_year_risk / decile.women));
        numbers.extend(deciles().map(|decile| 100.0 * decile.lifetime_risk / decile.women));
        // One over the mean rate, as published. The mean of the women's own sojourn times is
        // longer.
        numbers.extend(deciles().map(|decile| decile.women / decile.progression_rate));
        numbers
    }
}
