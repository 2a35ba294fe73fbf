//! The posterior near one mode, as a surrogate has it.

use calibrant_numerics::{Density, Kriging, Surface, dot, transposed};

use super::modes::Mode;
use crate::stats::differences;
use crate::steps::calibrate::edges::edge;
use crate::steps::calibrate::surrogate::{Limits, LogPrior, Problem, Surrogate};
use crate::warning::Edge;

/// What all modes share.
pub struct Ground<'a> {
    pub problem: &'a Problem<'a>,
    priors: Vec<LogPrior>,
    walls: Limits,
    /// Each position belongs to the mode that gives it the least energy. Their parts of the
    /// posterior then add up to the whole, whether or not a valley divides them.
    pub modes: Vec<Mode>,
    /// Whether its noise matters.
    pub is_noisy: bool,
}

impl<'a> Ground<'a> {
    pub fn new(problem: &'a Problem, modes: Vec<Mode>, is_noisy: bool) -> Self {
        Self {
            problem,
            priors: problem
                .space
                .axes
                .iter()
                .map(|axis| axis.log_prior())
                .collect(),
            walls: problem.space.likely(),
            modes,
            is_noisy,
        }
    }

    /// Whether a position belongs to a mode.
    pub fn gives(&self, position: &[f64], mode: usize) -> bool {
        self.modes.len() == 1 || {
            let own = self.modes[mode].energy(position);
            self.modes.iter().all(|other| other.energy(position) >= own)
        }
    }

    /// The parameters whose weightiest mode lies against the end of what a prior can reach.
    pub fn edges(&self) -> Vec<Edge> {
        let (space, at) = (&self.problem.space, &self.modes[0].shape.mean);
        let each = self
            .walls
            .iter()
            .zip(space.possible())
            .zip(space.point(at))
            .enumerate();
        each.filter_map(|(axis, ((walls, possible), (_, value)))| {
            let is_at = |wall: f64, end: f64| wall != end && (at[axis] - wall).abs() < 0.01;
            let is_lower = is_at(walls.0, possible.0);
            let edge = edge(&space.varied[axis].parameter, value.as_number()?, is_lower);
            (is_lower || is_at(walls.1, possible.1)).then_some(edge)
        })
        .collect()
    }
}

/// The powers that the likelihood and the prior are raised to.
#[derive(Clone, Copy)]
pub struct Powers {
    pub likelihood: f64,
    pub prior: f64,
}

impl Powers {
    pub const POSTERIOR: Self = Self {
        likelihood: 1.0,
        prior: 1.0,
    };

    /// Where to train: somewhat wider than the posterior. Under noise it is much wider across the
    /// directions that the targets fix, since a slope is then learnt only over a long lever.
    pub fn for_training(is_noisy: bool) -> Self {
        Self {
            likelihood: if is_noisy { 0.04 } else { 0.5 },
            prior: 0.55,
        }
    }
}

pub struct Part<'a> {
    pub ground: &'a Ground<'a>,
    /// Which mode's.
    pub mode: usize,
    /// Until there is one, the mode's own slopes stand in.
    pub surrogate: Option<&'a Surrogate<Kriging>>,
    /// The chance that the model fails.
    pub failing: Option<&'a Kriging>,
    pub powers: Powers,
}

impl Part<'_> {
    /// The negative log-likelihood, and its gradient.
    fn misfit(&self, position: &[f64]) -> (f64, Vec<f64>) {
        if let Some(surrogate) = self.surrogate {
            return surrogate.energy(position, &self.ground.problem.residuals);
        }
        let local = &self.ground.modes[self.mode].local;
        let offset = differences(position, &local.position);
        let each = local.residuals.iter().zip(&local.slopes);
        let residuals: Vec<f64> = each
            .map(|(residual, slopes)| residual + dot(slopes, &offset))
            .collect();
        let gradient = transposed(&local.slopes)
            .iter()
            .map(|slopes| dot(slopes, &residuals))
            .collect();
        (dot(&residuals, &residuals) / 2.0, gradient)
    }
}

impl Density for Part<'_> {
    fn walls(&self) -> &[(f64, f64)] {
        &self.ground.walls
    }

    fn energy(&self, position: &[f64]) -> (f64, Vec<f64>) {
        let (misfit, mut gradient) = self.misfit(position);
        let mut energy = self.powers.likelihood * misfit;
        for ((slope, prior), &at) in gradient.iter_mut().zip(&self.ground.priors).zip(position) {
            let (height, rise) = prior.at(at);
            energy -= self.powers.prior * height;
            *slope = self.powers.likelihood * *slope - self.powers.prior * rise;
        }
        (energy, gradient)
    }

    fn penalty(&self, position: &[f64]) -> f64 {
        let space = &self.ground.problem.space;
        let snapped = space.snapped(position);
        let fails = self
            .failing
            .is_some_and(|failing| failing.values(&snapped)[0] > 0.5);
        if fails || !self.ground.gives(&snapped, self.mode) || !space.allows(position) {
            return f64::INFINITY;
        }
        if snapped == position {
            return 0.0;
        }
        // The model is given whole numbers, so the likelihood is level between them.
        self.powers.likelihood * (self.misfit(&snapped).0 - self.misfit(position).0)
    }
}
