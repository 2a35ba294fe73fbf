//! Every measure of fit as a sum of squares.
//!
//! A target's residual is the signed root of what it adds to the fit, above the least that it can
//! add. For a likelihood that is the deviance residual. So one method serves every kind of target.

use crate::fit::{Measure, Objective, Target};

enum Term {
    Target {
        target: Target,
        measure: Measure,
        /// Its contribution at the observed value.
        least: f64,
        /// The rise in the fit that counts as a residual of one.
        unit: f64,
    },
    /// An output that is itself minimised, and is taken to fall no lower than this.
    Above(f64),
}

impl Term {
    fn resolution(&self, simulated: f64) -> f64 {
        match self {
            Self::Target {
                target, measure, ..
            } => target.resolution(*measure),
            Self::Above(floor) => (simulated - floor).abs().max(1e-300),
        }
    }

    /// Beyond the values that could have given the observed one it goes on straight, so that a
    /// search can find its way back.
    fn residual(&self, simulated: f64) -> f64 {
        let (target, measure, least, unit) = match self {
            Self::Above(floor) => {
                return (simulated - floor).abs().sqrt().copysign(simulated - floor);
            }
            Self::Target {
                target,
                measure,
                least,
                unit,
            } => (target, *measure, least, unit),
        };
        let exact = |value: f64| {
            let excess = (target.contribution(measure, value) - least).max(0.0);
            (excess / unit).sqrt().copysign(value - target.observed)
        };
        let (low, high) = target.possible(measure);
        if (low..=high).contains(&simulated) || simulated.is_nan() {
            return exact(simulated);
        }
        let (end, inward) = if simulated < low {
            (low, 1.0)
        } else {
            (high, -1.0)
        };
        if end == target.observed {
            return 0.0;
        }
        let step = inward * 1e-3 * (end - target.observed).abs();
        exact(end) + (simulated - end) * (exact(end + step) - exact(end)) / step
    }

    fn slope(&self, simulated: f64) -> f64 {
        let mut step = 0.01 * self.resolution(simulated);
        if let Self::Target {
            target, measure, ..
        } = self
        {
            let (low, high) = target.possible(*measure);
            step = (0.01 * (simulated - low).min(high - simulated)).clamp(1e-3 * step, step);
        }
        step = step.max(1e-9 * simulated.abs());
        (self.residual(simulated + step) - self.residual(simulated - step)) / (2.0 * step)
    }
}

pub struct Residuals {
    terms: Vec<Term>,
    /// Whether a residual of one is one of its target's errors.
    pub has_unit: bool,
    /// How many targets have a weight.
    pub counted: usize,
}

impl Residuals {
    pub fn of_targets(objective: &Objective) -> Self {
        let term = |target: &Target| Term::Target {
            target: *target,
            measure: objective.measure,
            least: target.contribution(objective.measure, target.observed),
            unit: objective.unit().unwrap_or(1.0),
        };
        Self {
            terms: objective.targets.iter().map(term).collect(),
            has_unit: objective.unit().is_some(),
            counted: objective.observed().count().max(1),
        }
    }

    /// For the one output of `minimize`.
    pub fn above(floor: f64) -> Self {
        Self {
            terms: vec![Term::Above(floor)],
            has_unit: false,
            counted: 1,
        }
    }

    pub fn at(&self, outputs: &[f64]) -> Vec<f64> {
        let each = self.terms.iter().zip(outputs);
        each.map(|(term, &output)| term.residual(output)).collect()
    }

    /// Each residual's slope by its own output.
    pub fn slopes(&self, outputs: &[f64]) -> Vec<f64> {
        let each = self.terms.iter().zip(outputs);
        each.map(|(term, &output)| term.slope(output)).collect()
    }

    /// Changes in the residuals, each in units of its target's error. Least squares has those units
    /// only roughly, and not by itself.
    pub fn in_errors(&self, changes: &[f64]) -> Vec<f64> {
        let each = self.terms.iter().zip(changes);
        each.map(|(term, change)| {
            if self.has_unit {
                *change
            } else {
                change / term.resolution(0.0)
            }
        })
        .collect()
    }

    /// A target's observed value, and a change in it that is just worth noticing.
    pub fn observed(&self, at: usize) -> Option<(f64, f64)> {
        match &self.terms[at] {
            Term::Target {
                target, measure, ..
            } => Some((target.observed, target.resolution(*measure))),
            Term::Above(_) => None,
        }
    }
}
