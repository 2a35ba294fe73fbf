//! Small symmetric systems, whose order of addition the pinned results rest on. Large ones belong
//! in
//! `calibrant-numerics`.

/// The lower triangle `L` of a positive definite matrix `L Lᵀ`.
pub struct Cholesky {
    rows: Vec<Vec<f64>>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Cholesky {
    /// Asks for `entry(row, column)` on and below the diagonal. `None` unless the matrix is
    /// positive definite.
    pub fn of(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(size);
        for index in 0..size {
            let mut row = Vec::with_capacity(index + 1);
            for (column, above) in rows.iter().enumerate() {
                row.push((entry(index, column) - dot(&row, above)) / above[column]);
            }
            row.push(
                Some(entry(index, index) - dot(&row, &row))
                    .filter(|&square| square > 0.0 && square.is_finite())?
                    .sqrt(),
            );
            rows.push(row);
        }
        Some(Self { rows })
    }

    /// The least share of any variable's variance that those before it leave unexplained.
    pub fn least_independence(&self) -> f64 {
        let share = |row: &Vec<f64>| row[row.len() - 1] * row[row.len() - 1] / dot(row, row);
        self.rows.iter().map(share).fold(1.0, f64::min)
    }

    /// `L x`, which gives independent normals the matrix as their covariance.
    pub fn colour(&self, x: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, x)).collect()
    }

    /// `L⁻¹ x`.
    pub fn whiten(&self, x: &[f64]) -> Vec<f64> {
        let mut white = Vec::with_capacity(x.len());
        for (index, row) in self.rows.iter().enumerate() {
            white.push((x[index] - dot(row, &white)) / row[index]);
        }
        white
    }

    /// `(L Lᵀ)⁻¹ b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = self.whiten(b);
        for (index, row) in self.rows.iter().enumerate().rev() {
            x[index] /= row[index];
            let solved = x[index];
            x[..index]
                .iter_mut()
                .zip(row)
                .for_each(|(x, l)| *x -= l * solved);
        }
        x
    }

    pub fn log_determinant(&self) -> f64 {
        2.0 * self
            .rows
            .iter()
            .enumerate()
            .map(|(index, row)| libm::log(row[index]))
            .sum::<f64>()
    }
}

/// Adds `weight x xᵀ` to a lower triangle.
pub fn add_outer(triangle: &mut Vec<Vec<f64>>, x: &[f64], weight: f64) {
    triangle.extend((triangle.len()..x.len()).map(|row| vec![0.0; row + 1]));
    for (row, factor) in triangle.iter_mut().zip(x) {
        row.iter_mut()
            .zip(x)
            .for_each(|(sum, x)| *sum += weight * factor * x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_known_system_and_refuses_an_indefinite_one() {
        let matrix = [
            [4.0, 12.0, -16.0],
            [12.0, 37.0, -43.0],
            [-16.0, -43.0, 98.0],
        ];
        let factor = Cholesky::of(3, |row, column| matrix[row][column]).unwrap();
        assert_eq!(
            factor.solve(&matrix.map(|row| dot(&row, &[1.0, -2.0, 3.0]))),
            [1.0, -2.0, 3.0]
        );
        assert!((factor.log_determinant() - libm::log(36.0)).abs() < 1e-12);
        assert!(Cholesky::of(2, |row, column| if row == column { 1.0 } else { 2.0 }).is_none());
    }
}
