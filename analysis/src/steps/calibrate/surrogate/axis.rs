//! One parameter's coordinate: zero at its median, with its spread as the unit.
//!
//! It is the value, its logarithm or its logit, whichever makes the distribution most even. Models
//! tend to be nearly linear there. Normal scores would not do: they flatten out towards the ends of
//! a uniform distribution, where a best fit often lies.

use calibrant_shared::distribution::Truncated;
use libm::{exp, log};

/// The share of a distribution that lies beyond each likely limit.
const TAIL: f64 = 1e-12;
/// No position is further from the median, in units of the spread.
const FURTHEST: f64 = 30.0;
const CELLS: usize = 1024;

#[derive(Clone, Copy)]
enum Bend {
    Straight,
    Log,
    Logit,
}

impl Bend {
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Straight => value,
            Self::Log => log(value),
            Self::Logit => log(value / (1.0 - value)),
        }
    }

    fn undo(self, bent: f64) -> f64 {
        match self {
            Self::Straight => bent,
            Self::Log => exp(bent),
            Self::Logit => 1.0 / (1.0 + exp(-bent)),
        }
    }

    /// Each bend must be clearly more even than the plainer one before it.
    fn evenest(prior: &Truncated) -> Self {
        let skew = |bend: Self| {
            let [low, middle, high] = [0.025, 0.5, 0.975].map(|p| bend.of(prior.quantile(p)));
            ((high + low - 2.0 * middle) / (high - low)).abs()
        };
        let ((low, high), mut best) = (prior.support(), Self::Straight);
        for (bend, applies) in [
            (Self::Log, low >= 0.0),
            (Self::Logit, low >= 0.0 && high <= 1.0),
        ] {
            if applies && skew(bend) < skew(best) - 0.03 {
                best = bend;
            }
        }
        best
    }
}

pub struct Axis {
    prior: Truncated,
    bend: Bend,
    centre: f64,
    unit: f64,
    pub is_whole: bool,
}

impl Axis {
    pub fn new(prior: Truncated, is_whole: bool) -> Self {
        let bend = if is_whole {
            Bend::Straight
        } else {
            Bend::evenest(&prior)
        };
        let [below, centre, above] = [0.16, 0.5, 0.84].map(|p| bend.of(prior.quantile(p)));
        Self {
            prior,
            bend,
            centre,
            unit: ((above - below) / 2.0).max(f64::MIN_POSITIVE),
            is_whole,
        }
    }

    pub fn position(&self, value: f64) -> f64 {
        ((self.bend.of(value) - self.centre) / self.unit).clamp(-FURTHEST, FURTHEST)
    }

    pub fn value(&self, position: f64) -> f64 {
        let (low, high) = self.prior.support();
        let value = self.bend.undo(self.centre + self.unit * position);
        value.clamp(low.max(f64::MIN), high.min(f64::MAX))
    }

    pub fn quantile(&self, p: f64) -> f64 {
        self.position(self.prior.quantile(p))
    }

    pub fn possible(&self) -> (f64, f64) {
        let (low, high) = self.prior.support();
        (self.position(low), self.position(high))
    }

    /// Within these lies all but a sliver of the distribution.
    pub fn likely(&self) -> (f64, f64) {
        let ((low, high), (inner_low, inner_high)) = (
            self.possible(),
            (self.quantile(TAIL), self.quantile(1.0 - TAIL)),
        );
        (
            if inner_low - low < 0.01 {
                low
            } else {
                inner_low
            },
            if high - inner_high < 0.01 {
                high
            } else {
                inner_high
            },
        )
    }

    /// The distance from one whole number to the next, or zero if any value will do.
    pub fn grain(&self) -> f64 {
        if self.is_whole { 1.0 / self.unit } else { 0.0 }
    }

    /// The position of the value that the model is given.
    pub fn snapped(&self, position: f64) -> f64 {
        if !self.is_whole {
            return position;
        }
        let (low, high) = self.possible();
        self.position(self.value(position).round()).clamp(low, high)
    }

    pub fn log_prior(&self) -> LogPrior {
        let (low, high) = self.likely();
        let width = (high - low) / CELLS as f64;
        let below = |edge: usize| self.prior.cdf(self.value(low + width * edge as f64));
        LogPrior {
            first: low + width / 2.0,
            width,
            heights: (0..CELLS)
                .map(|cell| log((below(cell + 1) - below(cell)).max(1e-18)))
                .collect(),
        }
    }
}

/// The logarithm of the prior's density along an axis, up to a constant. A table serves every
/// family of distribution, cut or whole.
pub struct LogPrior {
    first: f64,
    width: f64,
    heights: Vec<f64>,
}

impl LogPrior {
    /// With its slope.
    pub fn at(&self, position: f64) -> (f64, f64) {
        let cells = (position - self.first) / self.width;
        let cell = (cells as usize).min(CELLS - 2);
        let rise = self.heights[cell + 1] - self.heights[cell];
        (
            self.heights[cell] + rise * (cells - cell as f64),
            rise / self.width,
        )
    }
}
