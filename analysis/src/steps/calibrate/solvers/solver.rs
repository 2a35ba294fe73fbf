//! Which solver a step uses, with its budget and its starting points.

use calibrant_shared::InputError;
use calibrant_shared::random::{Seeds, Stream};

use super::methods;
use super::oracle::{Oracle, Stop};
use super::space::{self, Scale};
use crate::design::{Coordinate, Sampling};
use crate::input::section::Section;
use crate::input::vary::{Prior, Varied, single_number};
use crate::steps::calibrate::budget;
use crate::steps::plan::MAX_EVALUATIONS;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    NelderMead,
    Bfgs,
    ParticleSwarm,
    Annealing,
}

impl Kind {
    /// It moves many points at once, from everywhere, and so has no one starting point.
    pub(super) fn is_swarm(self) -> bool {
        match self {
            Self::ParticleSwarm => true,
            Self::NelderMead | Self::Bfgs | Self::Annealing => false,
        }
    }

    /// It looks only near where it is, so a flat fit there stops it.
    pub(super) fn feels_its_way(self) -> bool {
        match self {
            Self::NelderMead | Self::Bfgs => true,
            Self::ParticleSwarm | Self::Annealing => false,
        }
    }
}

pub struct Solver {
    pub(super) kind: Kind,
    pub(super) scales: Vec<Scale>,
    pub starts: usize,
    particles: usize,
    /// The most points that each start may try.
    pub(super) budget: usize,
}

impl Solver {
    pub fn read(
        kind: Kind,
        section: &Section,
        varied: &[Varied<Prior>],
        replicates: usize,
    ) -> Result<Self, InputError> {
        if !kind.is_swarm() {
            section.refuse(
                &["points"],
                "for this solver, which `max_evaluations` limits",
            )?;
        }
        let scales = varied
            .iter()
            .map(|line| Ok(Scale::new(single_number(&line.over, &line.parameter)?)))
            .collect::<Result<Vec<_>, InputError>>()?;
        let starts = budget::starts(section)?.unwrap_or(1);
        let particles = section
            .count("points", 100_000)?
            .unwrap_or(16 + 4 * scales.len())
            .max(4);
        let usual = match kind {
            Kind::NelderMead => 100 * scales.len() * (scales.len() + 1),
            Kind::Bfgs => 300 * (2 * scales.len() + 1),
            Kind::ParticleSwarm => particles * (100 + 25 * scales.len()),
            Kind::Annealing => 600 * scales.len(),
        };
        let budget = section
            .count("max_evaluations", MAX_EVALUATIONS)?
            .map_or(usual, |most| most / replicates / starts);
        if let Some(entry) = section.get("max_evaluations").filter(|_| budget == 0) {
            return Err(entry
                .span
                .error(format!(
                    "this does not allow one point for each of {starts} starts at {replicates} \
                     replicates"
                ))
                .help("it counts every run of the model, so raise it"));
        }
        Ok(Self {
            kind,
            scales,
            starts,
            particles,
            budget,
        })
    }

    pub fn most_points(&self) -> usize {
        self.starts * self.budget
    }

    /// The medians, and then a Latin hypercube.
    pub(super) fn starting_positions(
        &self,
        varied: &[Varied<Prior>],
        seeds: Seeds,
    ) -> Vec<Vec<f64>> {
        let coordinate = |line: &Varied<Prior>| {
            Coordinate::new(
                Sampling::LatinHypercube,
                self.starts - 1,
                seeds,
                &line.parameter.name,
                0,
            )
        };
        let mut coordinates: Vec<Coordinate> = varied.iter().map(coordinate).collect();
        let drawn = (1..self.starts).map(|_| {
            self.scales
                .iter()
                .zip(&mut coordinates)
                .map(|(scale, c)| scale.position(c.uniform()))
                .collect()
        });
        [vec![0.0; varied.len()]].into_iter().chain(drawn).collect()
    }

    pub(super) fn search_from(
        &self,
        oracle: &Oracle,
        start: &[f64],
        stream: &mut Stream,
    ) -> Result<Stop, Stop> {
        match self.kind {
            Kind::NelderMead => {
                methods::nelder_mead(oracle, self.usable_start(oracle, start, stream)?, stream)
            }
            Kind::Bfgs => methods::bfgs(oracle, self.usable_start(oracle, start, stream)?, stream),
            Kind::Annealing => {
                methods::annealing(oracle, self.usable_start(oracle, start, stream)?, stream)
            }
            Kind::ParticleSwarm => methods::particle_swarm(oracle, self.particles, stream),
        }
    }

    /// `start`, or a spare point if the model fails there.
    fn usable_start(
        &self,
        oracle: &Oracle,
        start: &[f64],
        stream: &mut Stream,
    ) -> Result<Vec<f64>, Stop> {
        // Spare starting points go out with the first, lest a model that fails there seem to fail
        // everywhere.
        let mut spare = |count: usize| -> Vec<Vec<f64>> {
            (0..count)
                .map(|_| space::draw(&self.scales, stream))
                .collect()
        };
        let fits = oracle.fits(
            &[
                vec![start.to_vec()],
                spare(if self.starts == 1 { 2 } else { 0 }),
            ]
            .concat(),
        )?;
        if oracle.best().is_err() {
            oracle.fits(&spare(10))?;
        }
        Ok(if fits[0].is_finite() {
            start.to_vec()
        } else {
            oracle.best()?.position
        })
    }
}
