//! The space in which solvers move: unbounded, and with each parameter's spread as its unit.

use calibrant_shared::distribution::Truncated;
use calibrant_shared::random::Stream;
use libm::{exp, log};

use crate::stats::square;

/// Within this many units of a bound, the line bends back on itself.
const BEND: f64 = 0.1;

pub struct Scale {
    prior: Truncated,
    /// For a positive parameter whose distribution spans orders of magnitude.
    logarithmic: bool,
    centre: f64,
    unit: f64,
    /// The bounds, in units from the centre.
    pub low: f64,
    pub high: f64,
}

impl Scale {
    pub fn new(prior: Truncated) -> Self {
        let ([below, median, above], (low, high)) = (
            [0.16, 0.5, 0.84].map(|p| prior.quantile(p)),
            prior.support(),
        );
        let logarithmic = low >= 0.0 && below > 0.0 && above > 10.0 * below;
        let [below, centre, above, low, high] =
            [below, median, above, low, high].map(|x| if logarithmic { log(x) } else { x });
        let unit = ((above - below) / 2.0).max(f64::MIN_POSITIVE);
        Self {
            prior,
            logarithmic,
            centre,
            unit,
            low: (low - centre) / unit,
            high: (high - centre) / unit,
        }
    }

    /// The position of a quantile of the distribution.
    pub fn position(&self, p: f64) -> f64 {
        let value = self.prior.quantile(p);
        (if self.logarithmic { log(value) } else { value } - self.centre) / self.unit
    }

    /// Folds a position into the bounds. The fold is smooth and touches each bound, so an optimum
    /// there is an ordinary minimum to a solver.
    pub fn folded(&self, mut position: f64) -> f64 {
        let (turn_low, turn_high) = (self.low - BEND, self.high + BEND);
        if position < turn_low || position > turn_high {
            let period = 2.0 * (turn_high - turn_low);
            let beyond = if position < turn_low {
                turn_low - position
            } else {
                position - turn_high
            } % period;
            let back = beyond.min(period - beyond);
            position = if position < turn_low {
                turn_low + back
            } else {
                turn_high - back
            };
        }
        match position {
            _ if position < self.low + BEND => {
                self.low + square(position - turn_low) / (4.0 * BEND)
            }
            _ if position > self.high - BEND => {
                self.high - square(turn_high - position) / (4.0 * BEND)
            }
            _ => position,
        }
    }

    pub fn value(&self, position: f64) -> f64 {
        self.value_inside(self.folded(position))
    }

    /// The value at a position that is folded already.
    pub fn value_inside(&self, position: f64) -> f64 {
        let (value, (low, high)) = (self.centre + self.unit * position, self.prior.support());
        if self.logarithmic { exp(value) } else { value }
            .clamp(low.max(f64::MIN), high.min(f64::MAX))
    }

    /// Walls for a solver that needs some, well beyond where the distribution lies.
    pub fn reach(&self) -> (f64, f64) {
        (self.position(1e-5) - 2.0, self.position(1.0 - 1e-5) + 2.0)
    }
}

/// A position drawn from the distributions.
pub fn draw(scales: &[Scale], stream: &mut Stream) -> Vec<f64> {
    scales
        .iter()
        .map(|scale| scale.position(stream.uniform()))
        .collect()
}
