//! Where a search ended, and what it learnt there.

use crate::steps::calibrate::summary::Stop;
use crate::steps::calibrate::surrogate::{Limits, Local, Observation};

pub struct Ending {
    pub start: Vec<f64>,
    pub stop: Stop,
    /// The points that it ran, with each repeat counted.
    pub spent: usize,
    pub found: Option<Found>,
    pub seen: Vec<Observation>,
}

pub struct Found {
    /// The best position, as the last surrogate has it.
    pub local: Local,
    /// Under noise it is the surrogate's, which no one run's luck decides.
    pub merit: f64,
    /// Which of the step's points gives the fit to report.
    pub index: usize,
    /// Those that the search kept to.
    pub limits: Limits,
    /// What noise adds to the merit of one point. `None` if no seed made any difference.
    pub noise: Option<f64>,
    /// The axes that move no output.
    pub idle: Vec<usize>,
    /// The axes that move no output nearby, but do further off.
    pub flat: Vec<usize>,
    /// The outputs that jump near the best position.
    pub jumps: Vec<usize>,
}

impl Found {
    /// At a position that another method found, on a noisy model.
    pub fn at(local: Local, merit: f64, noise: f64, limits: Limits) -> Self {
        Self {
            local,
            merit,
            index: 0,
            limits,
            noise: Some(noise),
            idle: Vec::new(),
            flat: Vec::new(),
            jumps: Vec::new(),
        }
    }
}
