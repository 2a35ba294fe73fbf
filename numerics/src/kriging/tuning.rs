//! Finds the kernel's lengths and nugget by restricted maximum likelihood.
//!
//! Each is moved by the sign of its gradient, with a step that grows while that sign holds. That
//! needs no line search, and no scale for the likelihood.

use libm::{exp, log};

use super::system::{System, kernel};
use crate::dense::{Rows, add_scaled, times};

const STEPS: usize = 24;
const STEPS_FROM_EARLIER: usize = 14;
/// The limits of the logarithms.
const INVERSE_LENGTHS: (f64, f64) = (-7.0, 2.0);
const NUGGET: (f64, f64) = (-21.0, 4.0);

/// What a surface is fitted to.
#[derive(Clone, Default)]
pub struct Training {
    /// The positions.
    pub points: Rows,
    /// How many runs each is the mean of, relative to the others.
    pub weights: Vec<f64>,
    /// For each function, its value at each point.
    pub columns: Rows,
}

/// How quickly functions bend along each axis, and how far values scatter about them.
#[derive(Clone)]
pub struct Smoothness {
    /// Those of the inverse lengths, and then that of the nugget.
    logarithms: Vec<f64>,
}

impl Smoothness {
    pub(super) fn inverse_lengths(&self) -> Vec<f64> {
        let axes = self.logarithms.len() - 1;
        self.logarithms[..axes].iter().map(|&x| exp(x)).collect()
    }

    pub(super) fn nugget(&self) -> f64 {
        exp(self.logarithms[self.logarithms.len() - 1])
    }

    pub(super) fn stretched(&self, points: &[Vec<f64>]) -> Rows {
        let factors = self.inverse_lengths();
        points.iter().map(|point| times(point, &factors)).collect()
    }

    /// The gradient of the functions' mean cost by each logarithm.
    fn gradient(&self, sample: &Training) -> Vec<f64> {
        let points = self.stretched(&sample.points);
        let (count, axes) = (points.len(), points[0].len());
        let system = System::new(&points, &sample.weights, self.nugget());
        let fits = sample.columns.iter().map(|column| system.fit(column));
        let fits: Vec<_> = fits.filter(|fit| fit.squares > 1e-200).collect();
        let mut gradient = vec![0.0; axes + 1];
        if fits.is_empty() {
            return gradient;
        }
        // Twice the cost's slope by each entry of the kernels' matrix.
        let mut by_entry = system.projection();
        for (column, entries) in by_entry.as_mut_slice().chunks_mut(count).enumerate() {
            for fit in &fits {
                let share = system.freedom() / (fit.squares * fits.len() as f64);
                add_scaled(
                    &mut entries[..=column],
                    -share * fit.bends[column],
                    &fit.bends,
                );
            }
            for (point, entry) in points[..column].iter().zip(&*entries) {
                let kernel = kernel(point, &points[column]);
                let factor = entry * kernel * kernel * kernel;
                for ((slope, a), b) in gradient.iter_mut().zip(point).zip(&points[column]) {
                    *slope -= factor * (a - b) * (a - b);
                }
            }
            gradient[axes] += 0.5 * entries[column] * self.nugget() / sample.weights[column];
        }
        gradient
    }

    /// The sample's points have a standard deviation of one along each axis.
    pub(super) fn likeliest(sample: &Training, earlier: Option<&Self>) -> Self {
        let axes = sample.points[0].len();
        let mut found = earlier.cloned().unwrap_or_else(|| Self {
            logarithms: [vec![log(0.3 / (axes as f64).sqrt()); axes], vec![-7.0]].concat(),
        });
        let (mut steps, mut before) = (vec![0.3; axes + 1], vec![0.0; axes + 1]);
        steps[axes] = 1.0;
        for _ in 0..earlier.map_or(STEPS, |_| STEPS_FROM_EARLIER) {
            for (at, slope) in found.gradient(sample).into_iter().enumerate() {
                if slope * before[at] < 0.0 || slope == 0.0 || slope.is_nan() {
                    (steps[at], before[at]) = (steps[at] / 2.0, 0.0);
                    continue;
                }
                let ((low, high), longest) = match at == axes {
                    true => (NUGGET, 2.0),
                    false => (INVERSE_LENGTHS, 1.0),
                };
                if before[at] != 0.0 {
                    steps[at] = f64::min(1.2 * steps[at], longest);
                }
                found.logarithms[at] =
                    (found.logarithms[at] - steps[at].copysign(slope)).clamp(low, high);
                before[at] = slope;
            }
        }
        found
    }
}
