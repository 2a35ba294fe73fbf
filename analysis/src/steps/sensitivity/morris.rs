//! Elementary effects: Morris, Technometrics 1991;33:161, with the mu* of Campolongo, Cariboni and
//! Saltelli (2007).

use calibrant_shared::random::Seeds;

use super::summary::Measures;
use crate::design::Design;
use crate::input::vary::{Prior, Varied};
use crate::joint::Joint;
use crate::stats::{mean, standard_error, variance};

pub const COLUMNS: &[&str] = &["mu", "mu_star", "sigma"];

/// Each range has four levels, and a move spans two of the three gaps between them.
const LEVELS: usize = 4;
const MOVE: f64 = 2.0 / 3.0;

/// Each starts at a random corner of the grid, and moves every parameter once, in random order.
pub struct Trajectories {
    /// For each trajectory and parameter: the level that it starts on, and the turn on which it
    /// moves.
    moves: Vec<Vec<(usize, usize)>>,
}

impl Trajectories {
    pub fn new(parameters: usize, count: usize, seeds: Seeds) -> Self {
        let mut stream = seeds.stream("trajectories");
        let mut trajectory = || {
            stream
                .permutation(parameters)
                .into_iter()
                .map(|turn| (stream.below(LEVELS), turn))
                .collect()
        };
        Self {
            moves: (0..count).map(|_| trajectory()).collect(),
        }
    }

    pub fn design(&self, varied: &[Varied<Prior>]) -> Design {
        let points = self
            .moves
            .iter()
            .flat_map(|moves| (0..=varied.len()).map(move |point| in_cube(varied, moves, point)));
        Joint::of(varied).design_at(points)
    }

    /// One parameter's measures.
    pub fn indices(&self, parameter: usize, outputs: &[f64]) -> Measures {
        let effect = |(moves, outputs): (&Vec<(usize, usize)>, &[f64])| {
            let (start, turn) = moves[parameter];
            (outputs[turn + 1] - outputs[turn]) / if start < LEVELS / 2 { MOVE } else { -MOVE }
        };
        let effects: Vec<f64> = self
            .moves
            .iter()
            .zip(outputs.chunks(self.moves[0].len() + 1))
            .map(effect)
            .collect();
        let sizes: Vec<f64> = effects.iter().map(|effect| effect.abs()).collect();
        Measures::Morris {
            mu: mean(&effects),
            mu_star: mean(&sizes),
            sigma: variance(&effects).sqrt(),
            mu_star_se: standard_error(&sizes),
        }
    }
}

/// Where a trajectory is after `turns` moves. The levels span a uniform distribution from end to
/// end, and the middle 95% of any other.
fn in_cube(varied: &[Varied<Prior>], moves: &[(usize, usize)], turns: usize) -> Vec<f64> {
    let mut uniforms = Vec::new();
    for (line, &(start, turn)) in varied.iter().zip(moves) {
        let level = if turns > turn {
            (start + LEVELS / 2) % LEVELS
        } else {
            start
        };
        let margin = if line.over.is_uniform() { 0.0 } else { 0.025 };
        uniforms.push(margin + (1.0 - 2.0 * margin) * level as f64 / (LEVELS - 1) as f64);
    }
    uniforms
}
