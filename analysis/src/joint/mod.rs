//! The one place where a run's parameters are drawn.
//!
//! A [`Joint`] turns a point of the unit cube into all of a run's parameters at once. Steps choose
//! only the points of the cube, so none of them assumes that the parameters are independent.

mod copula;
mod draws;
mod multinormal;
mod root;
mod sample;

use calibrant_shared::random::Seeds;
use calibrant_shared::{InputError, Parameter};
pub use copula::Copula;
pub use draws::DrawsTable;
pub use multinormal::{Centred, Multinormal};
pub use sample::{Cells, Pick, Sample, Sampled};

use crate::Point;
use crate::design::{Coordinate, Design, Sampling};
use crate::input::rules::Gate;
use crate::input::vary::{Prior, Varied, dimensions_of};

/// So many draws show whether the rules reject nearly all.
const PILOT: usize = 2000;
/// A run that has been drawn so often in vain will never keep the rules.
const MOST_ATTEMPTS: usize = 10_000;

/// The joint distribution of the parameters that a step draws.
///
/// The cube has each prior's dimensions in turn, then those of the multinormals, and then one for
/// each sample, which picks its row.
pub struct Joint<'a> {
    priors: &'a [Varied<Prior>],
    pub copula: Option<&'a Copula>,
    pub normals: Vec<Centred<'a>>,
    pub samples: Vec<Sample<'a>>,
}

/// Draws that keep the rules.
pub struct Accepted {
    pub design: Design,
    /// The row of the first sample that each took.
    pub rows: Vec<usize>,
    /// The share of all attempts that had to be drawn again.
    pub rejected: f64,
}

/// How points are spread over the unit cube.
#[derive(Clone, Copy)]
pub struct Spreading {
    pub sampling: Sampling,
    /// The size of each independently randomised block.
    pub block: usize,
    pub seeds: Seeds,
    /// So many Sobol dimensions are left to another design.
    pub taken: usize,
}

impl Spreading {
    pub fn new(sampling: Sampling, block: usize, seeds: Seeds) -> Self {
        Self {
            sampling,
            block,
            seeds,
            taken: 0,
        }
    }

    fn coordinate(self, name: &str, dimension: usize) -> Coordinate {
        Coordinate::new(
            self.sampling,
            self.block,
            self.seeds,
            name,
            self.taken + dimension,
        )
    }
}

impl<'a> Joint<'a> {
    pub fn of(priors: &'a [Varied<Prior>]) -> Self {
        Self {
            priors,
            copula: None,
            normals: Vec::new(),
            samples: Vec::new(),
        }
    }

    pub fn dimensions(&self) -> usize {
        dimensions_of(self.priors) + self.normal_parameters().count() + self.samples.len()
    }

    fn normal_parameters(&self) -> impl Iterator<Item = (usize, &Parameter)> {
        self.normals.iter().flat_map(Centred::parameters)
    }

    /// In the order in which a point has them.
    fn parameters(&self) -> impl Iterator<Item = (usize, &Parameter)> {
        let sampled = self.samples.iter().flat_map(|sample| &sample.columns);
        let drawn = self
            .priors
            .iter()
            .map(|line| (line.position, &line.parameter));
        sampled
            .map(|column| (column.position, column.parameter))
            .chain(drawn)
            .chain(self.normal_parameters())
    }

    /// The parameters at a point of the cube.
    pub fn point(&self, uniforms: &[f64]) -> Point {
        let tied = self.copula.map(|copula| copula.tie(uniforms));
        let uniforms = tied.as_deref().unwrap_or(uniforms);
        let (mut rest, picks) = uniforms.split_at(uniforms.len() - self.samples.len());
        let mut take = |count: usize| rest.split_off(..count).unwrap_or_default();
        let mut point = Point::new();
        for (sample, &pick) in self.samples.iter().zip(picks) {
            point.extend(sample.values(sample.row(pick)));
        }
        for line in self.priors {
            point.push((line.position, line.over.draw(take(line.over.dimensions()))));
        }
        for normal in &self.normals {
            point.extend(normal.values(take(normal.parameters().count())));
        }
        point
    }

    /// The parameters at the middle of the cube.
    pub fn typical(&self) -> Point {
        self.point(&vec![0.5; self.dimensions()])
    }

    /// The parameters at each of some points of the cube.
    pub fn design_at(&self, cube: impl Iterator<Item = Vec<f64>>) -> Design {
        Design::of_points(
            self.parameters(),
            cube.map(|uniforms| self.point(&uniforms)),
        )
    }

    /// `len` draws, whatever the rules say. More draws start with the same ones.
    pub fn design(&self, spreading: Spreading, len: usize) -> Design {
        let mut coordinates = self.coordinates(spreading);
        self.design_at((0..len).map(|_| coordinates.iter_mut().map(Coordinate::uniform).collect()))
    }

    /// Draws that stand for any others, the same in every study.
    pub fn pilot(&self) -> Design {
        self.design(
            Spreading::new(Sampling::Random, 1, Seeds::new(0, "pilot")),
            PILOT,
        )
    }

    /// `len` draws, of which each that breaks a rule or a bound is drawn again. More draws start
    /// with the same ones.
    pub fn accepted(
        &self,
        spreading: Spreading,
        len: usize,
        gate: &Gate,
    ) -> Result<Accepted, InputError> {
        let (mut coordinates, mut again) = (
            self.coordinates(spreading),
            spreading.seeds.stream("require"),
        );
        let (mut design, mut rows, mut rejected) =
            (self.design_at(std::iter::empty()), Vec::new(), 0);
        let first_pick = self.dimensions() - self.samples.len();
        for run in 0..len {
            let mut uniforms: Vec<f64> = coordinates.iter_mut().map(Coordinate::uniform).collect();
            for attempt in 1.. {
                for (sample, pick) in self.samples.iter().zip(&mut uniforms[first_pick..]) {
                    *pick = sample.pick_for(run, *pick);
                }
                let point = self.point(&uniforms);
                let keeps_bounds = self
                    .normals
                    .iter()
                    .all(|normal| normal.check_bounds(&point).is_ok());
                if keeps_bounds && gate.allows(&point) {
                    design.push(point);
                    break;
                }
                if attempt == MOST_ATTEMPTS {
                    gate.insist(&point, &format!("run {}", run + 1))?;
                    self.normals
                        .iter()
                        .try_for_each(|normal| normal.check_bounds(&point))?;
                }
                rejected += 1;
                uniforms.fill_with(|| again.uniform());
            }
            rows.extend(
                self.samples
                    .first()
                    .map(|sample| sample.row(uniforms[first_pick])),
            );
        }
        Ok(Accepted {
            design,
            rows,
            rejected: rejected as f64 / (rejected + len).max(1) as f64,
        })
    }

    /// Streams and Sobol dimensions go by name, so that the order of a study's lines does not
    /// matter.
    fn coordinates(&self, spreading: Spreading) -> Vec<Coordinate> {
        let of_priors = self
            .priors
            .iter()
            .map(|line| (&line.parameter.name, line.over.dimensions()));
        let widths: Vec<(&String, usize)> = of_priors
            .chain(
                self.normal_parameters()
                    .map(|(_, parameter)| (&parameter.name, 1)),
            )
            .collect();
        let mut coordinates = Vec::new();
        for &(name, width) in &widths {
            let before = widths.iter().filter(|(other, _)| *other < name);
            let first: usize = before.map(|(_, width)| width).sum();
            coordinates.extend((0..width).map(|element| {
                spreading.coordinate(&format!("{name} {element}"), first + element)
            }));
        }
        for sample in &self.samples {
            coordinates.push(spreading.coordinate(sample.key, coordinates.len()));
        }
        coordinates
    }
}
