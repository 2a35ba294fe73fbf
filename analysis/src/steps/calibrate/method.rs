//! The ways to calibrate, by the names that a study gives them.

use super::solvers::Kind;
use crate::design::Sampling;

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Grid,
    Drawn(Sampling),
    Solver(Kind),
    GaussNewton,
    Bayes,
    Emulator,
}

pub const METHODS: &[(&str, Method)] = &[
    ("grid", Method::Grid),
    ("random", Method::Drawn(Sampling::Random)),
    ("lhs", Method::Drawn(Sampling::LatinHypercube)),
    ("sobol", Method::Drawn(Sampling::Sobol)),
    ("gauss-newton", Method::GaussNewton),
    ("nelder-mead", Method::Solver(Kind::NelderMead)),
    ("bfgs", Method::Solver(Kind::Bfgs)),
    ("particle-swarm", Method::Solver(Kind::ParticleSwarm)),
    ("annealing", Method::Solver(Kind::Annealing)),
    ("bayes", Method::Bayes),
    ("emulator", Method::Emulator),
];

impl Method {
    pub fn name(self) -> &'static str {
        let named = METHODS.iter().find(|(_, method)| *method == self);
        named.map_or("", |(name, _)| name)
    }

    pub fn has_posterior(self) -> bool {
        matches!(self, Self::Bayes | Self::Emulator)
    }

    /// It learns how each target responds, and finds out by itself whether the model is random.
    pub fn uses_surrogates(self) -> bool {
        matches!(self, Self::GaussNewton | Self::Emulator)
    }
}
