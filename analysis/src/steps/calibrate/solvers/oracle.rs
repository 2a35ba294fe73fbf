//! One start's view of the model. It asks the step for fits, remembers them, and knows when to
//! stop.

use std::cell::RefCell;
use std::collections::HashMap;

use super::space::Scale;
use crate::steps::calibrate::lockstep::Line;
pub use crate::steps::calibrate::summary::Stop;

/// Positions this close, in units of the parameters' spread, are the same.
pub const SAME_PLACE: f64 = 1e-5;

#[derive(Clone)]
pub struct Tried {
    pub position: Vec<f64>,
    pub fit: f64,
    pub se: f64,
}

pub struct Oracle<'a> {
    pub scales: &'a [Scale],
    /// The most points that it may try.
    pub budget: usize,
    /// Takes the parameters' values, and gives each fit with its error.
    line: Line<Vec<f64>, (f64, f64)>,
    memory: RefCell<Memory>,
}

#[derive(Default)]
struct Memory {
    fits: HashMap<Vec<u64>, (f64, f64)>,
    best: Option<Tried>,
    path: Vec<Tried>,
}

impl<'a> Oracle<'a> {
    pub fn new(scales: &'a [Scale], budget: usize, line: Line<Vec<f64>, (f64, f64)>) -> Self {
        Self {
            scales,
            budget,
            line,
            memory: RefCell::default(),
        }
    }

    /// The fit at each position. Those that are new go out as one batch.
    pub fn fits(&self, positions: &[Vec<f64>]) -> Result<Vec<f64>, Stop> {
        let mut memory = self.memory.borrow_mut();
        let key = |position: &Vec<f64>| -> Vec<u64> {
            position
                .iter()
                .zip(self.scales)
                .map(|(&at, scale)| scale.value(at).to_bits())
                .collect()
        };
        if positions.iter().flatten().any(|at| !at.is_finite()) {
            return Err(Stop::Converged);
        }
        let mut new: Vec<&Vec<f64>> = positions
            .iter()
            .filter(|position| !memory.fits.contains_key(&key(position)))
            .collect();
        new.dedup_by_key(|position| key(position));
        let affordable = new.len().min(self.budget - memory.fits.len());
        if affordable > 0 {
            let values = new[..affordable]
                .iter()
                .map(|position| key(position).into_iter().map(f64::from_bits).collect())
                .collect();
            let answers = self.line.ask(values).ok_or(Stop::MaxEvaluations)?;
            for (&position, (fit, se)) in new.iter().zip(answers) {
                memory.fits.insert(key(position), (fit, se));
                memory.path.push(Tried {
                    position: position.clone(),
                    fit,
                    se,
                });
                if fit < memory.best.as_ref().map_or(f64::INFINITY, |best| best.fit) {
                    memory.best = Some(Tried {
                        position: position.clone(),
                        fit,
                        se,
                    });
                }
            }
        }
        positions
            .iter()
            .map(|position| {
                memory
                    .fits
                    .get(&key(position))
                    .map(|(fit, _)| *fit)
                    .ok_or(Stop::MaxEvaluations)
            })
            .collect()
    }

    pub fn fit(&self, position: &[f64]) -> Result<f64, Stop> {
        Ok(self.fits(&[position.to_vec()])?[0])
    }

    pub fn best(&self) -> Result<Tried, Stop> {
        self.memory.borrow().best.clone().ok_or(Stop::NoFit)
    }

    pub fn tried(&self) -> usize {
        self.memory.borrow().fits.len()
    }

    /// Every point that was tried, in order.
    pub fn into_path(self) -> Vec<Tried> {
        self.memory.into_inner().path
    }

    /// Stops a solver whose latest points all lie at the best one, or fit as well as far as anyone
    /// can tell.
    pub fn check_settled(&self, latest: &[Vec<f64>]) -> Result<(), Stop> {
        let best = self.best()?;
        let excess = self
            .fits(latest)?
            .iter()
            .map(|fit| fit - best.fit)
            .fold(0.0, f64::max);
        let is_near = |position: &Vec<f64>| {
            position
                .iter()
                .zip(&best.position)
                .all(|(a, b)| (a - b).abs() < SAME_PLACE)
        };
        match excess {
            _ if latest.iter().all(is_near) || excess <= 1e-14 * best.fit.abs() => {
                Err(Stop::Converged)
            }
            // Most of that error is common to neighbouring points, so only a share of it counts.
            _ if excess < 0.5 * best.se => Err(Stop::WithinNoise),
            _ => Ok(()),
        }
    }
}
