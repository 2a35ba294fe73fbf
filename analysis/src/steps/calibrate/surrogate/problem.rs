//! What a search makes least, and what it knows of that near one position.

use calibrant_numerics::{Rows, dot, gram};

use super::lab::Observation;
use super::residuals::Residuals;
use super::space::Space;
use crate::stats::square;

/// Noise that adds less than this to a chi-square changes no answer.
const NEGLIGIBLE_NOISE: f64 = 0.02;

pub struct Problem<'a> {
    pub space: Space<'a>,
    pub residuals: Residuals,
    /// One to count the distributions as priors, and zero to leave them out.
    pub pull: f64,
}

/// The residuals at a position, and their slopes.
#[derive(Clone)]
pub struct Local {
    pub position: Vec<f64>,
    pub residuals: Vec<f64>,
    pub slopes: Rows,
}

impl Local {
    /// Half the curvature of the sum of squares, with `ridge` added along each axis.
    pub fn curvature(&self, ridge: f64) -> Rows {
        gram(&self.slopes, ridge)
    }

    /// How far the residuals would move on the way to a position, as a sum of squares.
    pub fn change_to(&self, position: &[f64]) -> f64 {
        let offset = crate::stats::differences(position, &self.position);
        self.slopes
            .iter()
            .map(|slopes| square(dot(slopes, &offset)))
            .sum()
    }
}

impl Problem<'_> {
    /// The sum of squares. It is a chi-square above its least, whatever the measure of fit.
    pub fn merit(&self, position: &[f64], residuals: &[f64]) -> f64 {
        let merit = dot(residuals, residuals) + self.pull * dot(position, position);
        if merit.is_nan() { f64::INFINITY } else { merit }
    }

    /// Infinite if the run failed.
    pub fn merit_of(&self, seen: &Observation) -> f64 {
        seen.outputs.as_ref().map_or(f64::INFINITY, |outputs| {
            self.merit(&seen.position, &self.residuals.at(outputs))
        })
    }

    /// The rise in a merit that one error of one target gives. Targets without errors are taken to
    /// have those that they are missed by.
    pub fn unit(&self, merit: f64) -> f64 {
        match self.residuals.has_unit {
            true => 1.0,
            false => (merit / self.residuals.counted as f64).max(1e-200),
        }
    }

    /// What noise adds to the merit of one point, judged by the spread of repeated runs.
    pub fn noise_of(&self, repeated: &Observation) -> Option<f64> {
        let slopes = self.residuals.slopes(repeated.outputs.as_ref()?);
        let each = slopes.iter().zip(&repeated.errors);
        let total: f64 = each.map(|(slope, error)| square(slope * error)).sum();
        Some(total * repeated.repeats as f64).filter(|total| total.is_finite())
    }

    pub fn is_noisy(&self, noise: f64, merit: f64) -> bool {
        noise > NEGLIGIBLE_NOISE * self.unit(merit)
    }
}
