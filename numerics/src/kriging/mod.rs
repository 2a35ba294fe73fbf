//! Gaussian process regression about a plane, with one kernel for all functions.
//!
//! The kernel is `1 / sqrt(1 + r²)`, with a length for each axis. Each function has its own scale,
//! and its own choice among a few nuggets, so that a noisy or rough one does not blur the others.

mod system;
mod tuning;

use nalgebra::DVector;
use system::{System, kernel};
pub use tuning::{Smoothness, Training};

use crate::dense::{Rows, add_scaled, dot, minus, plane_terms, times, transposed};
use crate::surface::Surface;

/// A function's nugget is the common one times one of these.
const NUGGETS: [f64; 4] = [1.0, 0.03, 30.0, 1e4];
/// The kernel and the nuggets are chosen on so many of the points.
const MOST_TO_TUNE: usize = 400;

impl Training {
    /// At most `count` points, spread evenly through the list.
    fn thinned(&self, count: usize) -> Self {
        let len = self.points.len();
        let kept: Vec<usize> = (0..count.min(len))
            .map(|at| at * len / count.min(len))
            .collect();
        let pick = |numbers: &Vec<f64>| kept.iter().map(|&at| numbers[at]).collect();
        Self {
            points: kept.iter().map(|&at| self.points[at].clone()).collect(),
            weights: pick(&self.weights),
            columns: self.columns.iter().map(pick).collect(),
        }
    }
}

/// A number that follows from all the functions' values, with its slope by each.
type Loss<'a> = dyn Fn(&[f64]) -> (f64, Vec<f64>) + 'a;

struct Function {
    /// Which of the systems it was solved by.
    system: usize,
    plane: Vec<f64>,
    /// A coefficient for each point.
    bends: Vec<f64>,
    variance: f64,
}

/// A smooth surface near the values that it was given.
pub struct Kriging {
    centre: Vec<f64>,
    /// Each turns an offset from the centre into one in the kernel's lengths.
    factors: Vec<f64>,
    /// In the kernel's lengths.
    points: Rows,
    systems: Vec<Option<System>>,
    functions: Vec<Function>,
    /// The kernel that suits these values, from which a later fit may start.
    pub smoothness: Smoothness,
}

/// The mean along each axis, and one over the standard deviation.
fn standardising(points: &[Vec<f64>]) -> (Vec<f64>, Vec<f64>) {
    let of_axis = |values: &Vec<f64>| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let squares: f64 = values.iter().map(|x| (x - mean) * (x - mean)).sum();
        let sd = (squares / values.len() as f64).sqrt();
        (mean, if sd > 1e-12 { 1.0 / sd } else { 1.0 })
    };
    transposed(points).iter().map(of_axis).unzip()
}

/// For each function, which of the nuggets makes its values most likely.
fn likeliest_nuggets(sample: &Training, smoothness: &Smoothness) -> Vec<usize> {
    let points = smoothness.stretched(&sample.points);
    let systems =
        NUGGETS.map(|times| System::new(&points, &sample.weights, times * smoothness.nugget()));
    let likeliest = |column: &Vec<f64>| {
        let mut costs = systems.each_ref().map(|system| system.cost(column));
        // Another nugget must be clearly better, since each costs a factorisation.
        costs[0] -= 2.0;
        (0..costs.len())
            .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
            .unwrap_or(0)
    };
    sample.columns.iter().map(likeliest).collect()
}

impl Kriging {
    /// Finds the kernel, starting from an `earlier` one if there is any, and fits the surface.
    pub fn new(training: &Training, earlier: Option<&Smoothness>) -> Self {
        let (centre, scales) = standardising(&training.points);
        let standard = |points: &Rows| -> Rows {
            let each = points.iter();
            each.map(|point| times(&minus(point, &centre), &scales))
                .collect()
        };
        let mut sample = training.thinned(MOST_TO_TUNE);
        sample.points = standard(&sample.points);
        let smoothness = Smoothness::likeliest(&sample, earlier);
        let chosen = likeliest_nuggets(&sample, &smoothness);

        let points = smoothness.stretched(&standard(&training.points));
        let (mut systems, mut functions) = (Vec::new(), Vec::new());
        systems.resize_with(NUGGETS.len(), || None);
        for (column, &at) in training.columns.iter().zip(&chosen) {
            let nugget = NUGGETS[at] * smoothness.nugget();
            let system =
                systems[at].get_or_insert_with(|| System::new(&points, &training.weights, nugget));
            let fit = system.fit(column);
            functions.push(Function {
                system: at,
                variance: fit.squares / system.freedom(),
                plane: fit.plane,
                bends: fit.bends,
            });
        }
        Self {
            factors: times(&scales, &smoothness.inverse_lengths()),
            centre,
            points,
            systems,
            functions,
            smoothness,
        }
    }

    /// A position in the kernel's lengths, and its kernel with each point.
    fn locate(&self, position: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let at = times(&minus(position, &self.centre), &self.factors);
        let kernels = self.points.iter().map(|point| kernel(&at, point)).collect();
        (at, kernels)
    }

    fn values_at(&self, at: &[f64], kernels: &[f64]) -> Vec<f64> {
        let terms = plane_terms(at);
        let each = self.functions.iter();
        each.map(|function| dot(&function.plane, &terms) + dot(&function.bends, kernels))
            .collect()
    }

    fn slopes_of(&self, plane: &[f64], bends: &[f64], at: &[f64], kernels: &[f64]) -> Vec<f64> {
        let (mut slopes, mut total) = (plane[1..].to_vec(), 0.0);
        for ((point, bend), kernel) in self.points.iter().zip(bends).zip(kernels) {
            let pull = bend * kernel * kernel * kernel;
            add_scaled(&mut slopes, pull, point);
            total += pull;
        }
        add_scaled(&mut slopes, -total, at);
        times(&slopes, &self.factors)
    }

    /// A loss of the values at a position, and its gradient. This costs far less than all the
    /// slopes do.
    pub fn loss_and_gradient(&self, position: &[f64], loss: &Loss) -> (f64, Vec<f64>) {
        let (at, kernels) = self.locate(position);
        let (value, weights) = loss(&self.values_at(&at, &kernels));
        let (mut plane, mut bends) = (vec![0.0; at.len() + 1], vec![0.0; kernels.len()]);
        for (function, weight) in self.functions.iter().zip(weights) {
            add_scaled(&mut plane, weight, &function.plane);
            add_scaled(&mut bends, weight, &function.bends);
        }
        (value, self.slopes_of(&plane, &bends, &at, &kernels))
    }

    /// The standard error of each value at a position, by the surface's own account.
    pub fn errors(&self, position: &[f64]) -> Vec<f64> {
        let (at, kernels) = self.locate(position);
        let kernels = DVector::from_vec(kernels);
        let shares: Vec<f64> = (self.systems.iter())
            .map(|system| {
                system
                    .as_ref()
                    .map_or(0.0, |system| system.unexplained(&at, &kernels))
            })
            .collect();
        let each = self.functions.iter();
        each.map(|function| (function.variance * shares[function.system]).sqrt())
            .collect()
    }
}

impl Surface for Kriging {
    fn values(&self, position: &[f64]) -> Vec<f64> {
        let (at, kernels) = self.locate(position);
        self.values_at(&at, &kernels)
    }

    fn slopes(&self, position: &[f64]) -> Rows {
        let (at, kernels) = self.locate(position);
        let each = self.functions.iter();
        each.map(|function| self.slopes_of(&function.plane, &function.bends, &at, &kernels))
            .collect()
    }
}
