//! The square root of a correlation matrix, which may be singular.
//!
//! It is the symmetric root, so the order of the variables does not matter. Jacobi's rotations need
//! only arithmetic and square roots, which give the same bits on every CPU.

use crate::matrix::dot;

/// The most variables in a matrix. The work grows with the cube of their number.
pub const MOST_VARIABLES: usize = 300;
/// Rounding in a printed singular matrix may leave an eigenvalue this far below zero.
const ROUNDING: f64 = 1e-5;

pub struct Root {
    rows: Vec<Vec<f64>>,
}

/// Turns columns `p` and `q` of a matrix.
fn rotate(matrix: &mut [Vec<f64>], [p, q]: [usize; 2], [cos, sin]: [f64; 2]) {
    for row in matrix {
        (row[p], row[q]) = (cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]);
    }
}

/// The eigenvalues, and a matrix with an eigenvector in each column.
fn eigen(mut matrix: Vec<Vec<f64>>) -> (Vec<f64>, Vec<Vec<f64>>) {
    let size = matrix.len();
    let unit = |row: usize| (0..size).map(|column| f64::from(row == column)).collect();
    let mut vectors: Vec<Vec<f64>> = (0..size).map(unit).collect();
    for _sweep in 0..60 {
        let mut is_diagonal = true;
        for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[p][q].abs() < 1e-15 {
                continue;
            }
            is_diagonal = false;
            let theta = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
            let tan = theta.signum() / (theta.abs() + (theta * theta + 1.0).sqrt());
            let cos = 1.0 / (tan * tan + 1.0).sqrt();
            let sin = tan * cos;
            rotate(&mut matrix, [p, q], [cos, sin]);
            rotate(&mut vectors, [p, q], [cos, sin]);
            let (above, below) = matrix.split_at_mut(q);
            for (a, b) in above[p].iter_mut().zip(&mut below[0]) {
                (*a, *b) = (cos * *a - sin * *b, sin * *a + cos * *b);
            }
        }
        if is_diagonal {
            break;
        }
    }
    ((0..size).map(|at| matrix[at][at]).collect(), vectors)
}

impl Root {
    /// If the matrix is not positive semi-definite, the error holds the variables that are most to
    /// blame.
    pub fn of(correlations: Vec<Vec<f64>>) -> Result<Self, Vec<usize>> {
        let (values, vectors) = eigen(correlations);
        if let Some(negative) = values.iter().position(|&value| value < -ROUNDING) {
            let typical = (1.0 / values.len() as f64).sqrt();
            return Err((0..values.len())
                .filter(|&at| vectors[at][negative].abs() > 0.5 * typical)
                .collect());
        }
        // The root of a rounding error would be large enough to loosen an exact tie.
        let roots: Vec<f64> = values
            .iter()
            .map(|&value| if value > 1e-12 { value.sqrt() } else { 0.0 })
            .collect();
        let row = |own: &Vec<f64>| {
            let scaled: Vec<f64> = own
                .iter()
                .zip(&roots)
                .map(|(entry, root)| entry * root)
                .collect();
            vectors.iter().map(|other| dot(&scaled, other)).collect()
        };
        Ok(Self {
            rows: vectors.iter().map(row).collect(),
        })
    }

    /// Gives independent standard normal numbers the correlations.
    pub fn correlate(&self, scores: &[f64]) -> impl Iterator<Item = f64> {
        self.rows.iter().map(|row| dot(row, scores))
    }
}

#[cfg(test)]
mod tests {
    use calibrant_shared::random::Stream;

    use super::*;

    #[test]
    fn the_root_times_itself_is_the_matrix_whatever_its_rank() {
        let mut stream = Stream::new(14);
        for (size, rank) in [(1, 1), (2, 1), (5, 5), (12, 3), (40, 40)] {
            let mut factors: Vec<Vec<f64>> = (0..size)
                .map(|_| (0..rank).map(|_| stream.normal()).collect())
                .collect();
            for factor in &mut factors {
                let length = dot(factor, factor).sqrt();
                factor.iter_mut().for_each(|entry| *entry /= length);
            }
            let matrix: Vec<Vec<f64>> = factors
                .iter()
                .map(|a| factors.iter().map(|b| dot(a, b)).collect())
                .collect();
            let root = Root::of(matrix.clone()).unwrap();
            for (row, expected) in root.rows.iter().zip(&matrix) {
                assert!(
                    root.correlate(row)
                        .zip(expected)
                        .all(|(found, expected)| (found - expected).abs() < 1e-11)
                );
            }
        }
    }

    #[test]
    fn the_variables_that_cannot_agree_are_named() {
        let matrix = [
            [1.0, 0.9, 0.0, 0.9],
            [0.9, 1.0, 0.0, -0.9],
            [0.0, 0.0, 1.0, 0.0],
            [0.9, -0.9, 0.0, 1.0],
        ];
        assert_eq!(
            Root::of(matrix.map(Vec::from).into()).err(),
            Some(vec![0, 1, 3])
        );
    }
}
