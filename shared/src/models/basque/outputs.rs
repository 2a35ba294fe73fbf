//! The sums that a run keeps, and the outputs that they become.

use std::fmt::Arguments;
use std::sync::Arc;

use super::incidence::{AGE_BANDS, Registry};
use super::inputs::RATE_BASE;
use super::parameters::STAGE_PERIODS;
use super::population::Population;
use super::scope::{FIRST_YEAR, YEARS};
use super::screening::{Mailing, Response};
use crate::simd::{F32, Simd};

const STRATEGIES: [&str; 2] = ["no_screening", "screening"];
pub const UNSCREENED: usize = 0;
pub const SCREENED: usize = 1;

#[derive(Clone, Copy, Default)]
pub struct Outcomes<T> {
    pub cost: T,
    pub effect: T,
    pub life_years: T,
    pub cancers: T,
    pub cancer_deaths: T,
}

/// Sums over women: in single precision and by lane for one batch, and in double precision for a
/// run.
#[derive(Default)]
pub struct Sums<T> {
    /// What screening cannot change. Kept apart, its rounding does not blur the small difference
    /// between strategies.
    pub common: Outcomes<T>,
    pub by_strategy: [Outcomes<T>; 2],
    pub budgets: [[T; YEARS]; 2],
    pub registry: Registry<T>,
    pub overdiagnosed: T,
}

#[derive(Default)]
pub struct Totals {
    sums: Sums<f64>,
    invitations: [f64; YEARS],
    mammograms: [f64; YEARS],
    positives: [f64; YEARS],
    screen_detected: [f64; STAGE_PERIODS.len()],
}

impl<S: Simd> Outcomes<F32<S>> {
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        self.cost += other.cost;
        self.effect += other.effect;
        self.life_years += other.life_years;
        self.cancers += other.cancers;
        self.cancer_deaths += other.cancer_deaths;
    }

    fn add_lanes_to(&self, totals: &mut Outcomes<f64>, weight: f64) {
        totals.cost += weight * self.cost.total();
        totals.effect += weight * self.effect.total();
        totals.life_years += weight * self.life_years.total();
        totals.cancers += weight * self.cancers.total();
        totals.cancer_deaths += weight * self.cancer_deaths.total();
    }
}

fn add_lanes<S: Simd>(batch: &[F32<S>], totals: &mut [f64], weight: f64) {
    for (lanes, total) in batch.iter().zip(totals) {
        *total += weight * lanes.total();
    }
}

impl Totals {
    pub fn add_batch<S: Simd>(&mut self, batch: &Sums<F32<S>>, weight: f64) {
        let sums = &mut self.sums;
        batch.common.add_lanes_to(&mut sums.common, weight);
        for strategy in [UNSCREENED, SCREENED] {
            batch.by_strategy[strategy].add_lanes_to(&mut sums.by_strategy[strategy], weight);
            add_lanes(
                &batch.budgets[strategy],
                &mut sums.budgets[strategy],
                weight,
            );
        }
        add_lanes(&batch.registry.cases, &mut sums.registry.cases, weight);
        add_lanes(
            &batch.registry.person_years,
            &mut sums.registry.person_years,
            weight,
        );
        sums.overdiagnosed += weight * batch.overdiagnosed.total();
    }

    pub fn add_mailing(&mut self, mailing: &Mailing, response: &Response<f64>, cost: f64) {
        self.invitations[mailing.year] += response.invitations();
        self.mammograms[mailing.year] += response.mammograms;
        self.positives[mailing.year] += response.false_positives + response.detected;
        self.screen_detected[mailing.stage_period] += response.detected;
        self.sums.by_strategy[SCREENED].cost += cost;
        self.sums.budgets[SCREENED][mailing.year] += cost;
    }

    pub fn names(population: Population) -> Arc<[String]> {
        let mut names = Vec::new();
        Self::default().list(population, |name, _| names.push(name.to_string()));
        names.into()
    }

    pub fn numbers(&self, population: Population) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.list(population, |_, number| numbers.push(number));
        numbers
    }

    /// Names and numbers come from this one list, so that they cannot fall out of step.
    fn list(&self, population: Population, mut output: impl FnMut(Arguments, f64)) {
        let Sums {
            common,
            by_strategy,
            budgets,
            registry,
            overdiagnosed,
        } = &self.sums;
        for (strategy, own) in STRATEGIES.iter().zip(by_strategy) {
            output(format_args!("cost.{strategy}"), common.cost + own.cost);
            output(
                format_args!("effect.{strategy}"),
                common.effect + own.effect,
            );
            output(
                format_args!("life_years.{strategy}"),
                common.life_years + own.life_years,
            );
            output(
                format_args!("cancers.{strategy}"),
                common.cancers + own.cancers,
            );
            output(
                format_args!("cancer_deaths.{strategy}"),
                common.cancer_deaths + own.cancer_deaths,
            );
        }
        let activity = [
            ("invitations", &self.invitations),
            ("mammograms", &self.mammograms),
            ("positives", &self.positives),
        ];
        for (name, counts) in activity {
            output(format_args!("{name}"), counts.iter().sum());
        }
        output(
            format_args!("screen_detected"),
            self.screen_detected.iter().sum(),
        );
        output(format_args!("overdiagnosed"), *overdiagnosed);
        if population == Population::Cohort {
            return;
        }

        for (years, count) in STAGE_PERIODS.iter().zip(self.screen_detected) {
            output(
                format_args!("screen_detected.{}-{}", years.start(), years.end()),
                count,
            );
        }
        for (band, ages) in AGE_BANDS.iter().enumerate() {
            let rate = RATE_BASE * registry.cases[band] / registry.person_years[band];
            output(
                format_args!("incidence.{}-{}", ages.start, ages.end - 1.0),
                rate,
            );
        }
        for (name, counts) in activity {
            (FIRST_YEAR..)
                .zip(counts)
                .for_each(|(year, &count)| output(format_args!("{name}.{year}"), count));
        }
        for (strategy, budget) in STRATEGIES.iter().zip(budgets) {
            (FIRST_YEAR..)
                .zip(budget)
                .for_each(|(year, &cost)| output(format_args!("budget.{strategy}.{year}"), cost));
        }
    }
}
