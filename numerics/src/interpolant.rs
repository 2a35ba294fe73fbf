//! A surface through every point: a plane, plus cubic radial functions and a quadratic.
//!
//! With one point more than axes it is the plane through them, and each further point bends it as
//! little as it can. Each function has its own measure of distance, so that a function which
//! depends on few axes needs few points.

use nalgebra::DMatrix;

use crate::dense::{Rows, add_scaled, dot, minus, squared_distance, times};
use crate::surface::Surface;

/// How much of the bending is expected to be quadratic.
const QUADRATIC: f64 = 0.5;
/// Beyond so many operations, all functions share one measure of distance.
const MOST_WORK: f64 = 2e10;

/// The functions that share a measure of distance.
struct Group {
    weights: Vec<f64>,
    /// Offsets from the centre, times the weights.
    points: Rows,
    /// For each function, a coefficient for each point, and then those of the plane.
    coefficients: Rows,
}

/// A surface that passes through the values that it was given.
pub struct Interpolant {
    centre: Vec<f64>,
    groups: Vec<Group>,
}

fn kernel(a: &[f64], b: &[f64]) -> f64 {
    let (squared, product) = (squared_distance(a, b), dot(a, b));
    squared * squared.sqrt() + QUADRATIC * product * product
}

impl Group {
    fn new(offsets: &[Vec<f64>], columns: &[Vec<f64>], weights: &[f64]) -> Self {
        let points: Rows = offsets.iter().map(|at| times(at, weights)).collect();
        let (count, size) = (points.len(), points.len() + weights.len() + 1);
        let entry = |high: usize, low: usize| match high {
            _ if high < count => kernel(&points[high], &points[low]),
            _ if low >= count => 0.0,
            _ if high == count => 1.0,
            _ => offsets[low][high - count - 1],
        };
        let mut system = DMatrix::from_fn(size, size, |a, b| entry(a.max(b), a.min(b)));
        // These keep it solvable where points coincide, or leave a direction unexplored.
        for at in 0..size {
            system[(at, at)] += points.get(at).map_or(-1e-12, |point| {
                let squared = dot(point, point);
                1e-9 * squared * squared.sqrt() + 1e-14
            });
        }
        let mut solved = DMatrix::from_fn(size, columns.len(), |row, column| {
            columns[column].get(row).copied().unwrap_or(0.0)
        });
        if !system.lu().solve_mut(&mut solved) || solved.iter().any(|x| !x.is_finite()) {
            solved.fill(0.0);
        }
        Self {
            weights: weights.to_vec(),
            points,
            coefficients: solved
                .as_slice()
                .chunks(size)
                .map(<[f64]>::to_vec)
                .collect(),
        }
    }

    fn values(&self, offset: &[f64]) -> impl Iterator<Item = f64> + use<'_> {
        let at = times(offset, &self.weights);
        let mut terms: Vec<f64> = self.points.iter().map(|point| kernel(&at, point)).collect();
        terms.push(1.0);
        terms.extend(offset);
        self.coefficients.iter().map(move |row| dot(row, &terms))
    }

    fn slopes(&self, offset: &[f64]) -> Rows {
        let at = times(offset, &self.weights);
        let factors = |point: &Vec<f64>| {
            let radial = 3.0 * squared_distance(&at, point).sqrt();
            (radial, 2.0 * QUADRATIC * dot(&at, point) - radial)
        };
        let (own, theirs): (Vec<f64>, Vec<f64>) = self.points.iter().map(factors).unzip();
        let slopes = |coefficients: &Vec<f64>| {
            let (bends, plane) = coefficients.split_at(self.points.len());
            let mut bent = vec![0.0; at.len()];
            add_scaled(&mut bent, dot(bends, &own), &at);
            for ((point, bend), factor) in self.points.iter().zip(bends).zip(&theirs) {
                add_scaled(&mut bent, bend * factor, point);
            }
            let mut slopes = times(&bent, &self.weights);
            add_scaled(&mut slopes, 1.0, &plane[1..]);
            slopes
        };
        self.coefficients.iter().map(slopes).collect()
    }
}

impl Interpolant {
    /// For each function, `columns` has its value at each point, and `weights` has how much a step
    /// along each axis counts. It is most exact near the first point.
    pub fn new(points: &[Vec<f64>], columns: &[Vec<f64>], weights: &[Vec<f64>]) -> Self {
        let centre = points[0].clone();
        let offsets: Rows = points.iter().map(|point| minus(point, &centre)).collect();
        let size = (points.len() + centre.len()) as f64;
        let groups = if columns.len() as f64 * size * size * size > MOST_WORK {
            let mut shared = vec![0.0; centre.len()];
            for own in weights {
                add_scaled(&mut shared, 1.0 / weights.len() as f64, own);
            }
            vec![Group::new(&offsets, columns, &shared)]
        } else {
            let each = columns.chunks(1).zip(weights);
            each.map(|(column, weights)| Group::new(&offsets, column, weights))
                .collect()
        };
        Self { centre, groups }
    }
}

impl Surface for Interpolant {
    fn values(&self, position: &[f64]) -> Vec<f64> {
        let offset = minus(position, &self.centre);
        self.groups
            .iter()
            .flat_map(|group| group.values(&offset))
            .collect()
    }

    fn slopes(&self, position: &[f64]) -> Rows {
        let offset = minus(position, &self.centre);
        self.groups
            .iter()
            .flat_map(|group| group.slopes(&offset))
            .collect()
    }
}
