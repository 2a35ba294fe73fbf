//! One observed value, and how far a simulated one lies from it.

use std::f64::consts::TAU;

use libm::{lgamma, log};

use crate::stats::square;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    ChiSquare,
    LeastSquares,
    Poisson,
    Normal,
    /// Each target's own: normal where it has an `se`, and Poisson where it says nothing.
    Likelihood,
}

pub const MEASURES: &[(&str, Measure)] = &[
    ("chi-square", Measure::ChiSquare),
    ("least-squares", Measure::LeastSquares),
    ("poisson", Measure::Poisson),
    ("normal", Measure::Normal),
];

/// How an observed value scatters about the true one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scatter {
    /// The table says nothing, so it is a count, unless the fit is by least squares.
    Unstated,
    Normal {
        se: f64,
    },
    Lognormal {
        sdlog: f64,
    },
    /// It is a count over this exposure.
    Poisson {
        exposure: f64,
    },
    /// It is a share of so many.
    Binomial {
        n: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub observed: f64,
    pub scatter: Scatter,
    pub weight: f64,
    /// How far the model itself may be off, as a share of the observed value.
    pub discrepancy: f64,
}

/// `x ln y`, which is zero for an `x` of zero.
fn times_log(x: f64, y: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x * log(y) }
}

impl Target {
    /// `fit = "poisson"` takes a value as a count although it has an `se`.
    fn scatter_under(&self, measure: Measure) -> Scatter {
        match (self.scatter, measure) {
            (Scatter::Unstated, _) | (Scatter::Normal { .. }, Measure::Poisson) => {
                Scatter::Poisson { exposure: 1.0 }
            }
            (scatter, _) => scatter,
        }
    }

    /// The variance of the observed value, if the true one is `mean`.
    fn variance(&self, scatter: Scatter, mean: f64) -> f64 {
        match scatter {
            Scatter::Normal { se } => square(se),
            Scatter::Lognormal { sdlog } => square(sdlog * self.observed),
            Scatter::Unstated => mean,
            Scatter::Poisson { exposure } => mean / exposure,
            Scatter::Binomial { n } => mean * (1.0 - mean) / n,
        }
    }

    fn discrepancy_variance(&self) -> f64 {
        square(self.discrepancy * self.observed)
    }

    /// The negative log-likelihood of a count or a share.
    fn of_count(&self, scatter: Scatter, mean: f64) -> f64 {
        let observed = self.observed;
        match scatter {
            Scatter::Binomial { n } => {
                let (events, others) = (observed * n, n - observed * n);
                lgamma(events + 1.0) + lgamma(others + 1.0)
                    - lgamma(n + 1.0)
                    - times_log(events, mean)
                    - times_log(others, 1.0 - mean)
            }
            Scatter::Poisson { exposure } => {
                mean * exposure - times_log(observed * exposure, mean * exposure)
                    + lgamma(observed * exposure + 1.0)
            }
            Scatter::Unstated | Scatter::Normal { .. } | Scatter::Lognormal { .. } => f64::NAN,
        }
    }

    fn counted(&self, scatter: Scatter, is_chi_square: bool, simulated: f64) -> f64 {
        let (variance, extra) = (
            self.variance(scatter, simulated),
            self.discrepancy_variance(),
        );
        if variance <= 0.0 && simulated == self.observed {
            return 0.0;
        }
        if is_chi_square && variance >= 0.0 && variance + extra > 0.0 {
            return square(self.observed - simulated) / (variance + extra);
        }
        if variance <= 0.0 {
            return f64::INFINITY;
        }
        if extra == 0.0 {
            return self.of_count(scatter, simulated);
        }
        // A quasi-likelihood: the count's own, flattened until it has the larger variance.
        let (least, own) = (
            self.of_count(scatter, self.observed),
            self.variance(scatter, self.observed)
                .max(variance.min(extra) * 1e-3),
        );
        least + (self.of_count(scatter, simulated) - least) * own / (own + extra)
    }

    /// Infinite where the simulated value cannot have given the observed one.
    pub fn contribution(&self, measure: Measure, simulated: f64) -> f64 {
        let is_chi_square = measure == Measure::ChiSquare;
        let normal = |gap: f64, variance: f64, log_slope: f64| match is_chi_square {
            true => square(gap) / variance,
            false => 0.5 * (square(gap) / variance + log(TAU * variance)) + log_slope,
        };
        self.weight
            * match self.scatter_under(measure) {
                _ if self.weight == 0.0 => 0.0,
                _ if measure == Measure::LeastSquares => square(self.observed - simulated),
                Scatter::Normal { se } => normal(
                    self.observed - simulated,
                    square(se) + self.discrepancy_variance(),
                    0.0,
                ),
                Scatter::Lognormal { .. } if simulated <= 0.0 => f64::INFINITY,
                Scatter::Lognormal { sdlog } => normal(
                    log(self.observed / simulated),
                    square(sdlog) + square(self.discrepancy),
                    log(self.observed),
                ),
                scatter => self.counted(scatter, is_chi_square, simulated),
            }
    }

    /// Whether the measure takes the observed value itself as a Poisson count.
    pub(super) fn is_count(&self, measure: Measure) -> bool {
        measure != Measure::LeastSquares
            && self.scatter_under(measure) == Scatter::Poisson { exposure: 1.0 }
    }

    pub(super) fn family(&self) -> &'static str {
        match self.scatter {
            Scatter::Normal { .. } => "normal",
            Scatter::Lognormal { .. } => "lognormal",
            Scatter::Unstated | Scatter::Poisson { .. } => "poisson",
            Scatter::Binomial { .. } => "binomial",
        }
    }

    /// The observed value's own standard error, if the table states it in some way.
    pub(super) fn stated_error(&self) -> Option<f64> {
        match self.scatter {
            Scatter::Unstated => None,
            Scatter::Normal { se } => Some(se),
            scatter => Some(self.variance(scatter, self.observed).sqrt()),
        }
    }

    /// The error that the measure assumes of the observed value, with the discrepancy.
    pub fn error(&self, measure: Measure, simulated: f64) -> Option<f64> {
        if measure == Measure::LeastSquares {
            return self.stated_error();
        }
        let own = self
            .variance(self.scatter_under(measure), simulated)
            .max(0.0);
        Some((own + self.discrepancy_variance()).sqrt()).filter(|&error| error > 0.0)
    }

    /// A change in the simulated value that is just worth noticing: its error, or else one event.
    pub fn resolution(&self, measure: Measure) -> f64 {
        let least = match self.scatter_under(measure) {
            _ if measure == Measure::LeastSquares && self.observed != 0.0 => {
                0.01 * self.observed.abs()
            }
            Scatter::Poisson { exposure: size } | Scatter::Binomial { n: size } => 1.0 / size,
            Scatter::Unstated | Scatter::Normal { .. } | Scatter::Lognormal { .. } => 1.0,
        };
        self.error(measure, self.observed).unwrap_or(least)
    }

    /// Simulated values between these have a finite contribution.
    pub fn possible(&self, measure: Measure) -> (f64, f64) {
        let short_of = |gap: f64| 1e-3 * gap.min(self.resolution(measure));
        match self.scatter_under(measure) {
            _ if measure == Measure::LeastSquares => (f64::MIN, f64::MAX),
            Scatter::Normal { .. } => (f64::MIN, f64::MAX),
            Scatter::Binomial { .. } => {
                (short_of(self.observed), 1.0 - short_of(1.0 - self.observed))
            }
            Scatter::Unstated | Scatter::Poisson { .. } | Scatter::Lognormal { .. } => {
                (short_of(self.observed), f64::MAX)
            }
        }
    }

    /// What would be observed `z` errors above a simulated value. Counts and shares are taken as
    /// normal on the scale where their variance is constant.
    pub fn scattered(&self, measure: Measure, simulated: f64, z: f64) -> f64 {
        let (scatter, extra) = (self.scatter_under(measure), self.discrepancy_variance());
        match scatter {
            Scatter::Lognormal { sdlog } => {
                simulated * libm::exp(z * (square(sdlog) + square(self.discrepancy)).sqrt())
            }
            Scatter::Poisson { exposure } if extra == 0.0 => {
                square((simulated.max(0.0).sqrt() + z / (4.0 * exposure).sqrt()).max(0.0))
            }
            Scatter::Binomial { n } if extra == 0.0 => {
                let angle = libm::asin(simulated.clamp(0.0, 1.0).sqrt()) + z / (4.0 * n).sqrt();
                square(libm::sin(angle.clamp(0.0, TAU / 4.0)))
            }
            Scatter::Normal { .. } => simulated + z * self.error(measure, simulated).unwrap_or(0.0),
            _ => {
                let high = if matches!(scatter, Scatter::Binomial { .. }) {
                    1.0
                } else {
                    f64::MAX
                };
                (simulated + z * self.error(measure, simulated).unwrap_or(0.0)).clamp(0.0, high)
            }
        }
    }

    /// By how many errors the simulated value lies above the observed one, if it has the SD `noise`
    /// itself. Undefined for a bare value that is no count.
    pub fn z(&self, simulated: f64, noise: f64) -> f64 {
        match self.scatter {
            Scatter::Unstated if self.observed.fract() != 0.0 || self.observed < 0.0 => f64::NAN,
            Scatter::Lognormal { sdlog } if simulated > 0.0 => {
                log(simulated / self.observed)
                    / (square(sdlog) + square(self.discrepancy) + square(noise / simulated)).sqrt()
            }
            _ if simulated == self.observed => 0.0,
            _ => {
                let error = self
                    .error(Measure::Likelihood, simulated)
                    .or(self.error(Measure::Likelihood, self.observed));
                (simulated - self.observed) / (square(error.unwrap_or(0.0)) + square(noise)).sqrt()
            }
        }
    }

    pub fn relative_error(&self, simulated: f64) -> f64 {
        (simulated - self.observed) / self.observed.abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_measure_matches_its_formula() {
        let count = Target {
            observed: 3.0,
            scatter: Scatter::Unstated,
            discrepancy: 0.0,
            weight: 2.0,
        };
        let measured = Target {
            scatter: Scatter::Normal { se: 0.5 },
            ..count
        };
        assert_eq!(count.contribution(Measure::ChiSquare, 4.0), 0.5);
        assert_eq!(measured.contribution(Measure::ChiSquare, 4.0), 8.0);
        assert_eq!(measured.contribution(Measure::LeastSquares, 5.0), 8.0);
        // -dpois(3, 4, log = TRUE) and -dnorm(3, 4, 0.5, log = TRUE) in R.
        assert!(
            (count.contribution(Measure::Poisson, 4.0) - 2.0 * 1.632_876_385_868_383).abs() < 1e-12
        );
        assert!(
            (measured.contribution(Measure::Normal, 4.0) - 2.0 * 2.225_791_352_644_727).abs()
                < 1e-12
        );
    }

    #[test]
    fn shares_rates_and_ratios_have_the_likelihoods_that_r_gives() {
        let target = |observed, scatter| Target {
            observed,
            scatter,
            weight: 1.0,
            discrepancy: 0.0,
        };
        // -dbinom(3, 10, 0.5, log = TRUE), -dpois(3, 4, log = TRUE) and -dlnorm(2, log(2), 0.5, log
        // = TRUE).
        for (target, simulated, expected) in [
            (
                target(0.3, Scatter::Binomial { n: 10.0 }),
                0.5,
                2.143_980_062_817_407,
            ),
            (
                target(0.03, Scatter::Poisson { exposure: 100.0 }),
                0.04,
                1.632_876_385_868_383,
            ),
            (
                target(2.0, Scatter::Lognormal { sdlog: 0.5 }),
                2.0,
                0.918_938_533_204_673,
            ),
        ] {
            assert!((target.contribution(Measure::Likelihood, simulated) - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn a_discrepancy_adds_to_the_variance_under_every_scatter() {
        for (observed, scatter, variance) in [
            (400.0, Scatter::Unstated, 400.0),
            (400.0, Scatter::Normal { se: 10.0 }, 100.0),
            (400.0, Scatter::Lognormal { sdlog: 0.1 }, 1600.0),
            (0.2, Scatter::Binomial { n: 1600.0 }, 0.0001),
        ] {
            let target = Target {
                observed,
                scatter,
                weight: 1.0,
                discrepancy: 0.05,
            };
            let step = observed * 1e-3;
            for (measure, unit) in [(Measure::ChiSquare, 1.0), (Measure::Likelihood, 0.5)] {
                let at = |shift: f64| target.contribution(measure, observed + shift);
                let implied = 2.0 * unit * square(step) / (at(step) + at(-step) - 2.0 * at(0.0));
                assert!(
                    (implied / (variance + square(0.05 * observed)) - 1.0).abs() < 1e-3,
                    "{scatter:?} {measure:?}"
                );
            }
        }
    }

    #[test]
    fn a_count_simulated_as_zero_fits_only_an_observed_zero() {
        for measure in [Measure::ChiSquare, Measure::Poisson] {
            assert_eq!(
                Target {
                    observed: 0.0,
                    scatter: Scatter::Unstated,
                    discrepancy: 0.0,
                    weight: 1.0
                }
                .contribution(measure, 0.0),
                0.0
            );
            assert_eq!(
                Target {
                    observed: 1.0,
                    scatter: Scatter::Unstated,
                    discrepancy: 0.0,
                    weight: 1.0
                }
                .contribution(measure, 0.0),
                f64::INFINITY
            );
        }
    }
}
