//! The equations of a regression about a plane, for one kernel and one nugget.

use nalgebra::{DMatrix, DVector};

use crate::dense::{
    Factor, Rows, add_scaled, dot, factor, plane_terms, solve, squared_distance, transposed,
};

/// Of two positions in the kernel's lengths.
pub fn kernel(a: &[f64], b: &[f64]) -> f64 {
    1.0 / (1.0 + squared_distance(a, b)).sqrt()
}

pub struct System {
    /// Of `K`, the kernels with the nugget.
    kernels: Factor,
    /// The columns of `A`, the plane's terms at each point.
    terms: Rows,
    /// The columns of `K⁻¹ A`.
    weighted: Rows,
    /// Of `Aᵀ K⁻¹ A`.
    normal: Factor,
}

pub struct Fit {
    pub plane: Vec<f64>,
    pub bends: Vec<f64>,
    /// What the plane leaves, weighted by `K⁻¹`.
    pub squares: f64,
}

fn log_root_determinant(factor: &Factor) -> f64 {
    factor
        .l_dirty()
        .diagonal()
        .iter()
        .map(|&x| libm::log(x))
        .sum()
}

impl System {
    pub fn new(points: &[Vec<f64>], weights: &[f64], nugget: f64) -> Self {
        let count = points.len();
        // A factorisation reads the lower triangle alone.
        let kernels = factor(&DMatrix::from_fn(count, count, |row, column| match row {
            _ if row > column => kernel(&points[row], &points[column]),
            _ if row == column => 1.0 + nugget / weights[row],
            _ => 0.0,
        }));
        let terms = transposed(
            &points
                .iter()
                .map(|point| plane_terms(point))
                .collect::<Rows>(),
        );
        let weighted: Rows = terms.iter().map(|term| solve(&kernels, term)).collect();
        let normal = factor(&DMatrix::from_fn(terms.len(), terms.len(), |a, b| {
            dot(&terms[a], &weighted[b]) * if a == b { 1.0 + 1e-12 } else { 1.0 }
        }));
        Self {
            kernels,
            terms,
            weighted,
            normal,
        }
    }

    pub fn freedom(&self) -> f64 {
        self.terms[0].len().saturating_sub(self.terms.len()).max(1) as f64
    }

    fn moments(&self, column: &[f64]) -> Vec<f64> {
        self.weighted.iter().map(|term| dot(term, column)).collect()
    }

    pub fn fit(&self, column: &[f64]) -> Fit {
        // With a tiny nugget, a large constant would cost the rest its digits.
        let mut left: Vec<f64> = column.iter().map(|value| value - column[0]).collect();
        let mut plane = solve(&self.normal, &self.moments(&left));
        for (term, coefficient) in self.terms.iter().zip(&plane) {
            add_scaled(&mut left, -coefficient, term);
        }
        plane[0] += column[0];
        let bends = solve(&self.kernels, &left);
        Fit {
            squares: dot(&bends, &left).max(0.0),
            plane,
            bends,
        }
    }

    /// The negative restricted log-likelihood of a column, at its best scale and up to a constant.
    pub fn cost(&self, column: &[f64]) -> f64 {
        0.5 * self.freedom() * libm::log(self.fit(column).squares + f64::MIN_POSITIVE)
            + log_root_determinant(&self.kernels)
            + log_root_determinant(&self.normal)
    }

    /// The matrix that takes a column to its `bends`.
    pub fn projection(&self) -> DMatrix<f64> {
        let mut projection = self.kernels.inverse();
        let count = projection.nrows();
        for (column, terms) in projection
            .as_mut_slice()
            .chunks_mut(count)
            .zip(transposed(&self.weighted))
        {
            for (term, share) in self.weighted.iter().zip(solve(&self.normal, &terms)) {
                add_scaled(column, -share, term);
            }
        }
        projection
    }

    /// The variance that is left at a position, as a share of a function's own.
    pub fn unexplained(&self, at: &[f64], kernels: &DVector<f64>) -> f64 {
        let mut gaps = plane_terms(at);
        add_scaled(&mut gaps, -1.0, &self.moments(kernels.as_slice()));
        let white = self
            .kernels
            .l_dirty()
            .solve_lower_triangular_unchecked(kernels);
        (1.0 - white.norm_squared() + dot(&gaps, &solve(&self.normal, &gaps))).max(0.0)
    }
}
