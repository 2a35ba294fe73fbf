//! Foresees a method that cannot finish within its budget, and names a better one.

use super::method::Method;
use super::solvers::Kind;
use crate::warning::Warning;

/// Up to so many parameters, a search whose points are fixed beforehand can find a fit.
const FEW: usize = 4;

/// The size of a calibration.
pub struct Task {
    pub parameters: usize,
    pub has_targets: bool,
    pub starts: usize,
    pub replicates: usize,
    /// The effective sample size that a posterior is to have.
    pub sample: usize,
}

impl Task {
    /// Roughly the points that a method needs on a natural-history model without noise. These
    /// curves run a little below what was measured on such models, so that few warnings are
    /// false.
    fn points(&self, method: Method) -> f64 {
        let (d, starts) = (self.parameters as f64, self.starts as f64);
        match method {
            Method::Grid => 0.0,
            Method::Drawn(_) if self.parameters <= FEW => 0.0,
            Method::Drawn(_) => libm::pow(4.0, d),
            Method::Solver(Kind::NelderMead) => starts * (8.0 * d + libm::pow(d, 4.0) / 2.0),
            Method::Solver(Kind::Bfgs) => starts * (10.0 * d + 4.0 * d * d),
            Method::Solver(Kind::ParticleSwarm) => starts * (50.0 * d + 40.0 * d * d),
            Method::Solver(Kind::Annealing) => starts * (100.0 * d + 40.0 * d * d),
            Method::GaussNewton => starts * (8.0 + 2.5 * d),
            Method::Bayes => self.sample.min(1000) as f64 * (d * d / 6.0).max(2.0),
            Method::Emulator => 60.0 + 25.0 * d,
        }
    }

    /// `budget` is in points.
    pub fn advice(&self, method: Method, budget: f64) -> Option<Warning> {
        if budget >= self.points(method) {
            return None;
        }
        let frugal = match method {
            Method::Bayes | Method::Emulator => Some(Method::Emulator).filter(|_| self.has_targets),
            _ if self.has_targets => Some(Method::GaussNewton),
            _ => Some(Method::Solver(Kind::Bfgs)),
        };
        let runs = |method: Method| self.points(method) * self.replicates as f64;
        let better = frugal.filter(|&frugal| runs(frugal) < runs(method));
        Some(Warning::UnsuitedMethod {
            method: method.name(),
            parameters: self.parameters,
            needed: runs(method),
            allowed: budget * self.replicates as f64,
            better: better.map(|better| (better.name(), runs(better))),
        })
    }
}
