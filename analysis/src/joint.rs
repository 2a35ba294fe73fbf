//! The one place where a run's parameters are drawn.
//!
//! A [`Joint`] turns a point of the unit cube into all of a run's parameters at once. Steps choose
//! only the points of the cube, so none of them assumes that the parameters are independent.

use calibrant_shared::random::Seeds;
use calibrant_shared::{Parameter, Value};

use crate::Point;
use crate::design::{Coordinate, Design, Sampling};
use crate::input::vary::{Prior, Varied};
use crate::stats::Lottery;

/// The joint distribution of the parameters that a step draws.
///
/// The cube has each prior's dimensions in turn, and then one that picks a row of the sample.
pub struct Joint<'a> {
    priors: &'a [Varied<Prior>],
    sample: Option<Sample<'a>>,
}

/// Rows of values that belong together, each with a weight.
pub struct Sample<'a> {
    pub columns: Vec<Sampled<'a>>,
    pub lottery: Lottery,
}

/// One parameter's values in a [`Sample`].
pub struct Sampled<'a> {
    pub position: usize,
    pub parameter: &'a Parameter,
    pub values: Cells<'a>,
}

pub enum Cells<'a> {
    Number(&'a [f64]),
    /// A column for each element.
    Vector(Vec<&'a [f64]>),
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

fn dimensions_of<'a>(priors: impl IntoIterator<Item = &'a Varied<Prior>>) -> usize {
    priors.into_iter().map(|line| line.over.dimensions()).sum()
}

impl Sampled<'_> {
    fn at(&self, row: usize) -> (usize, Value) {
        let value = match &self.values {
            Cells::Number(column) => self.parameter.value_at(column[row]),
            Cells::Vector(columns) => {
                Value::Vector(columns.iter().map(|column| column[row]).collect())
            }
        };
        (self.position, value)
    }
}

impl<'a> Joint<'a> {
    pub fn of(priors: &'a [Varied<Prior>]) -> Self {
        Self {
            priors,
            sample: None,
        }
    }

    pub fn with_sample(self, sample: Option<Sample<'a>>) -> Self {
        Self { sample, ..self }
    }

    pub fn dimensions(&self) -> usize {
        dimensions_of(self.priors) + usize::from(self.sample.is_some())
    }

    /// The parameters at a point of the cube: those of the sample, and then those with priors.
    pub fn point(&self, mut uniforms: &[f64]) -> Point {
        let mut point = Point::new();
        if let Some(sample) = &self.sample {
            let row = sample.lottery.draw(uniforms[uniforms.len() - 1]);
            point.extend(sample.columns.iter().map(|column| column.at(row)));
        }
        for line in self.priors {
            let own;
            (own, uniforms) = uniforms.split_at(line.over.dimensions());
            point.push((line.position, line.over.draw(own)));
        }
        point
    }

    /// The parameters at the middle of the cube.
    pub fn typical(&self) -> Point {
        self.point(&vec![0.5; self.dimensions()])
    }

    /// The parameters at each of some points of the cube.
    pub fn design_at(&self, cube: impl Iterator<Item = Vec<f64>>) -> Design {
        let sampled = self
            .sample
            .iter()
            .flat_map(|sample| &sample.columns)
            .map(|column| (column.position, column.parameter));
        let drawn = self
            .priors
            .iter()
            .map(|line| (line.position, &line.parameter));
        Design::of_points(
            sampled.chain(drawn),
            cube.map(|uniforms| self.point(&uniforms)),
        )
    }

    /// `len` draws. More draws start with the same ones.
    pub fn design(&self, spreading: Spreading, len: usize) -> Design {
        let mut coordinates = self.coordinates(spreading);
        self.design_at((0..len).map(|_| coordinates.iter_mut().map(Coordinate::uniform).collect()))
    }

    /// The row of the sample that each of those draws takes. `None` if no parameter comes from a
    /// sample.
    pub fn rows(&self, spreading: Spreading, len: usize) -> Option<Vec<usize>> {
        let sample = self
            .sample
            .as_ref()
            .filter(|sample| !sample.columns.is_empty())?;
        let mut coordinate = self.coordinates(spreading).pop()?;
        Some(
            (0..len)
                .map(|_| sample.lottery.draw(coordinate.uniform()))
                .collect(),
        )
    }

    /// Streams and Sobol dimensions go by name, so that the order of a study's lines does not
    /// matter.
    fn coordinates(&self, spreading: Spreading) -> Vec<Coordinate> {
        let mut coordinates = Vec::new();
        for line in self.priors {
            let name = &line.parameter.name;
            let first = dimensions_of(
                self.priors
                    .iter()
                    .filter(|other| other.parameter.name < *name),
            );
            for element in 0..line.over.dimensions() {
                coordinates
                    .push(spreading.coordinate(&format!("{name} {element}"), first + element));
            }
        }
        if self.sample.is_some() {
            coordinates.push(spreading.coordinate("from", dimensions_of(self.priors)));
        }
        coordinates
    }
}
