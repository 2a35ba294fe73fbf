//! The points at which a step runs the model, and the ways to spread them over the unit cube.

use calibrant_shared::random::{Seeds, Stream};
use calibrant_shared::{InputError, Parameter, Value, Values};
use indexmap::IndexSet;

use crate::input::vary::{Grid, Varied, width};
use crate::{Cell, Point};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    Random,
    /// McKay, Beckman and Conover (1979).
    LatinHypercube,
    /// Sobol points with Owen scrambling, after Burley (2020).
    Sobol,
}

/// The length of one Sobol sequence. More points start another, scrambled anew.
pub const SOBOL_POINTS: usize = 1 << 16;

/// One coordinate of a design in the unit cube. It comes in independently randomised blocks, so a
/// longer design starts with a shorter one.
pub struct Coordinate {
    sampling: Sampling,
    block: usize,
    dimension: u32,
    own: Stream,
    /// The same in all coordinates of a design.
    shared: Stream,
    index: usize,
    strata: Vec<usize>,
    scramble: u32,
}

impl Coordinate {
    pub fn new(
        sampling: Sampling,
        block: usize,
        seeds: Seeds,
        name: &str,
        dimension: usize,
    ) -> Self {
        let sequence = dimension as u32 / sobol_burley::NUM_DIMENSIONS;
        Self {
            sampling,
            block: if sampling == Sampling::Sobol {
                block.min(SOBOL_POINTS)
            } else {
                block
            },
            dimension: dimension as u32 % sobol_burley::NUM_DIMENSIONS,
            own: seeds.stream(&format!("vary {name}")),
            shared: seeds.stream(&format!("sobol {sequence}")),
            index: 0,
            strata: Vec::new(),
            scramble: 0,
        }
    }

    pub fn uniform(&mut self) -> f64 {
        let index = self.index % self.block;
        self.index += 1;
        match self.sampling {
            Sampling::Random => self.own.uniform(),
            Sampling::LatinHypercube => {
                if index == 0 {
                    self.strata = self.own.permutation(self.block);
                }
                (self.strata[index] as f64 + self.own.uniform()) / self.block as f64
            }
            Sampling::Sobol => {
                if index == 0 {
                    self.scramble = self.shared.bits() as u32;
                }
                // The sequence has 23 bits. Random ones fill the rest.
                let coarse = sobol_burley::sample(index as u32, self.dimension, self.scramble);
                f64::from(coarse) + self.own.uniform() / f64::from(1 << 23)
            }
        }
    }
}

enum Content {
    /// The values of a grid, each of which holds for `stride` points in a row.
    Cycle { values: Vec<Value>, stride: usize },
    /// `width` numbers a point for a vector, or else one.
    Numbers {
        numbers: Vec<f64>,
        width: Option<usize>,
    },
    /// A value a point, where they are names, or whole numbers that the parameter's domain does not
    /// make so.
    Listed(Vec<Value>),
}

/// One parameter's values over all points.
pub struct Axis {
    pub position: usize,
    pub parameter: Parameter,
    content: Content,
}

impl Axis {
    /// Vectors are all of one length.
    fn push(&mut self, value: Value) {
        match (&mut self.content, value) {
            (Content::Numbers { numbers, width }, Value::Vector(shares)) => {
                *width = Some(shares.len());
                numbers.extend(shares);
            }
            (Content::Numbers { numbers, .. }, value) => match value.as_number() {
                Some(number) if self.parameter.value_at(number) == value => numbers.push(number),
                _ => {
                    let earlier = numbers
                        .iter()
                        .map(|&number| self.parameter.value_at(number));
                    self.content = Content::Listed(earlier.chain([value]).collect());
                }
            },
            (Content::Listed(values) | Content::Cycle { values, .. }, value) => values.push(value),
        }
    }

    pub fn value(&self, index: usize) -> Value {
        match &self.content {
            Content::Listed(values) => values[index].clone(),
            Content::Cycle { values, stride } => values[index / stride % values.len()].clone(),
            Content::Numbers {
                numbers,
                width: None,
            } => self.parameter.value_at(numbers[index]),
            Content::Numbers {
                numbers,
                width: Some(width),
            } => Value::Vector(numbers[index * width..][..*width].to_vec()),
        }
    }
}

pub struct Design {
    pub axes: Vec<Axis>,
    pub len: usize,
}

impl Design {
    /// Every combination, with the last parameter changing fastest.
    pub fn grid(varied: &[Varied<Grid>], base: &Values) -> Result<Self, InputError> {
        let (mut axes, mut len) = (Vec::new(), 1);
        for line in varied.iter().rev() {
            let values = line.values(base.at(line.position))?;
            let stride = len;
            len *= values.len();
            let content = Content::Cycle { values, stride };
            axes.insert(
                0,
                Axis {
                    position: line.position,
                    parameter: line.parameter.clone(),
                    content,
                },
            );
        }
        Ok(Self { axes, len })
    }

    /// These `points`, each of which has a value for every line in turn.
    pub fn listed<T>(lines: &[Varied<T>], points: impl Iterator<Item = Point>) -> Self {
        Self::of_points(
            lines.iter().map(|line| (line.position, &line.parameter)),
            points,
        )
    }

    /// Like [`Design::listed`], for parameters with their positions.
    pub fn of_points<'a>(
        parameters: impl Iterator<Item = (usize, &'a Parameter)>,
        points: impl Iterator<Item = Point>,
    ) -> Self {
        let empty = |(position, parameter): (usize, &Parameter)| Axis {
            position,
            parameter: parameter.clone(),
            content: Content::Numbers {
                numbers: Vec::new(),
                width: None,
            },
        };
        let mut design = Self {
            axes: parameters.map(empty).collect(),
            len: 0,
        };
        points.for_each(|point| design.push(point));
        design
    }

    pub fn push(&mut self, point: Point) {
        for (axis, (_, value)) in self.axes.iter_mut().zip(point) {
            axis.push(value);
        }
        self.len += 1;
    }

    pub fn point(&self, index: usize) -> Point {
        self.axes
            .iter()
            .map(|axis| (axis.position, axis.value(index)))
            .collect()
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        (0..self.len).map(|index| self.point(index))
    }

    pub fn columns(&self) -> Vec<String> {
        self.axes
            .iter()
            .flat_map(|axis| columns_of(&axis.parameter.name, &axis.value(0)))
            .collect()
    }

    /// Each of [`Design::columns`] at some of the points. Names are numbered in the order first
    /// met.
    pub fn numbers(&self, points: &[usize]) -> Vec<Vec<f64>> {
        let (mut columns, mut row) = (
            vec![Vec::with_capacity(points.len()); self.columns().len()],
            Vec::new(),
        );
        let mut names = vec![IndexSet::new(); columns.len()];
        for &point in points {
            self.push_cells(point, &mut row);
            for ((column, names), cell) in columns.iter_mut().zip(&mut names).zip(row.drain(..)) {
                column.push(match cell {
                    Cell::Text(name) => names.insert_full(name).0 as f64,
                    Cell::Number(_) | Cell::Integer(_) => cell.number(),
                });
            }
        }
        columns
    }

    pub fn push_cells(&self, index: usize, row: &mut Vec<Cell>) {
        self.axes
            .iter()
            .for_each(|axis| Cell::push_value(row, &axis.value(index)));
    }
}

/// `name`, or `name.1`, `name.2` and so on for a vector.
pub fn columns_of(name: &str, value: &Value) -> Vec<String> {
    width(value).map_or_else(
        || vec![name.to_owned()],
        |width| (1..=width).map(|n| format!("{name}.{n}")).collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_block_of_a_space_filling_design_has_one_point_in_each_stratum() {
        for sampling in [Sampling::LatinHypercube, Sampling::Sobol] {
            for dimension in [0, 7, 300] {
                let mut coordinate =
                    Coordinate::new(sampling, 64, Seeds::new(1, "psa"), "x", dimension);
                let mut block = || {
                    (0..64)
                        .map(|_| (coordinate.uniform() * 64.0) as usize)
                        .collect::<Vec<_>>()
                };
                let (mut first, mut second) = (block(), block());
                assert_ne!(first, second);
                first.sort_unstable();
                second.sort_unstable();
                assert_eq!((&first, &second), (&(0..64).collect(), &(0..64).collect()));
            }
        }
    }
}
