//! Vectors, small matrices, and the normal distribution of several numbers.

use calibrant_shared::random::Stream;
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// A matrix, or a list of positions.
pub type Rows = Vec<Vec<f64>>;

pub(crate) type Factor = Cholesky<f64, Dyn>;

/// The sum of a term for each pair. Eight running sums let any CPU use its vectors, and keep the
/// order of addition the same on all.
fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..8 {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| term(*a, *b)).sum();
    let [a, b, c, d, e, f, g, h] = sums;
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + rest
}

/// Of two vectors of one length.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of(a, b, |a, b| a * b)
}

pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_of(a, b, |a, b| (a - b) * (a - b))
}

/// In a straight line.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    squared_distance(a, b).sqrt()
}

pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, x: &[f64]) {
    for (sum, x) in sum.iter_mut().zip(x) {
        *sum += factor * x;
    }
}

pub(crate) fn minus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// The columns, as rows.
pub fn transposed(rows: &[Vec<f64>]) -> Rows {
    (0..rows.first().map_or(0, Vec::len))
        .map(|column| rows.iter().map(|row| row[column]).collect())
        .collect()
}

/// `AᵀA`, with `ridge` added to its diagonal.
pub fn gram(rows: &[Vec<f64>], ridge: f64) -> Rows {
    let columns = transposed(rows);
    let mut products: Rows = columns
        .iter()
        .map(|a| columns.iter().map(|b| dot(a, b)).collect())
        .collect();
    for (at, row) in products.iter_mut().enumerate() {
        row[at] += ridge;
    }
    products
}

pub(crate) fn matrix_of(rows: &[Vec<f64>]) -> DMatrix<f64> {
    let width = rows.first().map_or(0, Vec::len);
    DMatrix::from_fn(rows.len(), width, |row, column| rows[row][column])
}

/// The factor of a symmetric matrix. Where rounding has cost it its positive definiteness, its
/// diagonal is raised until it has it. One that holds no numbers counts as the identity.
pub(crate) fn factor(matrix: &DMatrix<f64>) -> Factor {
    for attempt in 0..9 {
        let mut raised = matrix.clone();
        if attempt > 0 {
            let share = libm::pow(100.0, f64::from(attempt - 8));
            for at in 0..raised.nrows() {
                raised[(at, at)] += share * (raised[(at, at)].abs() + 1e-12);
            }
        }
        if let Some(factor) = Cholesky::new(raised) {
            return factor;
        }
    }
    Cholesky::pack_dirty(DMatrix::identity(matrix.nrows(), matrix.nrows()))
}

pub(crate) fn solve(factor: &Factor, right: &[f64]) -> Vec<f64> {
    factor.solve(&DVector::from_column_slice(right)).data.into()
}

/// A position with a 1 before it, which are the terms of a plane.
pub(crate) fn plane_terms(position: &[f64]) -> Vec<f64> {
    [&[1.0], position].concat()
}

/// For each column of values, the sum of squares that the best plane through the points leaves.
pub fn plane_misfits(points: &[Vec<f64>], columns: &[Vec<f64>]) -> Vec<f64> {
    let terms: Rows = points
        .iter()
        .map(|point| plane_terms(&minus(point, &points[0])))
        .collect();
    let (normal, by_term) = (factor(&matrix_of(&gram(&terms, 0.0))), transposed(&terms));
    let misfit = |column: &Vec<f64>| {
        let moments: Vec<f64> = by_term.iter().map(|term| dot(term, column)).collect();
        let plane = solve(&normal, &moments);
        let fitted: Vec<f64> = terms.iter().map(|terms| dot(terms, &plane)).collect();
        squared_distance(column, &fitted)
    };
    columns.iter().map(misfit).collect()
}

/// `count` directions of length one, each that in which the `offsets` and the directions before it
/// say least about a slope. Offsets much longer than `reach` say little.
pub fn least_covered(offsets: &[Vec<f64>], reach: f64, count: usize, stream: &mut Stream) -> Rows {
    let weighted = |offset: &Vec<f64>| {
        let (length, reach) = (dot(offset, offset), reach * reach);
        let weight = 1.0 / ((length + reach) * (1.0 + length / (4.0 * reach))).sqrt();
        offset.iter().map(|along| weight * along).collect()
    };
    let covered = gram(&offsets.iter().map(weighted).collect::<Rows>(), 1e-3);
    let mut doubt = factor(&matrix_of(&covered)).inverse();
    let mut next = || {
        // A few steps of power iteration lean a random direction towards the most doubtful one.
        let mut direction = DVector::from_fn(doubt.nrows(), |_, _| stream.normal());
        for _ in 0..4 {
            direction = doubt.tr_mul(&direction).normalize();
        }
        let gain = doubt.tr_mul(&direction);
        doubt.ger(-1.0 / (2.0 + direction.dot(&gain)), &gain, &gain, 1.0);
        direction.data.into()
    };
    (0..count).map(|_| next()).collect()
}

/// A normal distribution of several numbers.
#[derive(Clone)]
pub struct Normal {
    /// Its centre.
    pub mean: Vec<f64>,
    /// The rows of `L`, where the covariance is `L Lᵀ`.
    root: Rows,
}

impl Normal {
    fn new(mean: Vec<f64>, covariance: &DMatrix<f64>) -> Self {
        let lower = factor(covariance).unpack();
        let root = lower.row_iter().map(|row| row.iter().copied().collect());
        Self {
            mean,
            root: root.collect(),
        }
    }

    /// From the inverse of its covariance.
    pub fn of_precision(mean: Vec<f64>, precision: &[Vec<f64>]) -> Self {
        Self::new(mean, &factor(&matrix_of(precision)).inverse())
    }

    /// That of some points, with this one's covariance counting as so many points more.
    pub(crate) fn updated(&self, points: &[Vec<f64>], worth: f64) -> Self {
        let count = points.len() as f64;
        let mean: Vec<f64> = transposed(points)
            .iter()
            .map(|column| column.iter().sum::<f64>() / count)
            .collect();
        let offsets: Rows = points.iter().map(|point| minus(point, &mean)).collect();
        let sums = matrix_of(&gram(&offsets, 0.0)) + matrix_of(&self.covariance()) * worth;
        Self::new(mean, &(sums / (count + worth)))
    }

    /// By rows.
    pub fn covariance(&self) -> Rows {
        gram(&transposed(&self.root), 0.0)
    }

    /// `L x`, which turns independent standard normals into an offset from the mean.
    pub fn colour(&self, white: &[f64]) -> Vec<f64> {
        self.root.iter().map(|row| dot(row, white)).collect()
    }

    /// `Lᵀ g`, which is a gradient in the coordinates of those normals.
    pub(crate) fn pull_back(&self, gradient: &[f64]) -> Vec<f64> {
        let mut pulled = vec![0.0; gradient.len()];
        for (row, slope) in self.root.iter().zip(gradient) {
            add_scaled(&mut pulled, *slope, row);
        }
        pulled
    }

    pub(crate) fn root(&self) -> &Rows {
        &self.root
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let white: Vec<f64> = self.mean.iter().map(|_| stream.normal()).collect();
        let mut point = self.colour(&white);
        add_scaled(&mut point, 1.0, &self.mean);
        point
    }

    /// The square of a position's distance from the mean, in standard deviations.
    pub fn squared_deviations(&self, position: &[f64]) -> f64 {
        let mut white = Vec::with_capacity(position.len());
        for (at, row) in self.root.iter().enumerate() {
            white.push((position[at] - self.mean[at] - dot(&row[..at], &white)) / row[at]);
        }
        dot(&white, &white)
    }

    /// The logarithm of its density.
    pub fn log_density(&self, position: &[f64]) -> f64 {
        let root_tau = std::f64::consts::TAU.sqrt();
        let widths = self.root.iter().enumerate();
        let log_volume: f64 = widths.map(|(at, row)| libm::log(root_tau * row[at])).sum();
        -0.5 * self.squared_deviations(position) - log_volume
    }
}
