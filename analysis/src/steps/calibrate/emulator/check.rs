//! How wrong a surrogate is, on true runs that it never saw.

use calibrant_numerics::{Kriging, Rows, dot, transposed};

use crate::stats::{differences, mean, square, standard_error, variance};
use crate::steps::calibrate::surrogate::{Observation, Problem, Surrogate};

/// A surrogate is poor if it is off by more than this share of any target's error.
pub const POOR: f64 = 0.2;
/// With fewer runs that worked, a check says too little to pass.
const FEWEST: usize = 10;

#[derive(Clone)]
pub struct Check {
    /// For each target, the root mean square of the surrogate's errors, in units of its own.
    pub errors: Vec<f64>,
    /// The standard deviation of the error in the log-likelihood. Noise would swamp it.
    pub in_likelihood: Option<f64>,
    /// The points that were run, and those of them that failed.
    pub points: usize,
    pub failed: usize,
}

fn root_mean_square(numbers: &[f64]) -> f64 {
    (dot(numbers, numbers) / numbers.len() as f64).sqrt()
}

impl Check {
    /// Of a model whose noise does not matter.
    pub fn exact(problem: &Problem, surrogate: &Surrogate<Kriging>, seen: &[Observation]) -> Self {
        let (mut gaps, mut in_likelihood) = (Rows::new(), Vec::new());
        for (seen, outputs) in seen
            .iter()
            .filter_map(|seen| Some((seen, seen.outputs.as_ref()?)))
        {
            let true_residuals = problem.residuals.at(outputs);
            let foreseen = problem.residuals.at(&surrogate.outputs(&seen.position));
            in_likelihood
                .push((dot(&true_residuals, &true_residuals) - dot(&foreseen, &foreseen)) / 2.0);
            gaps.push(differences(&true_residuals, &foreseen));
        }
        Self {
            errors: transposed(&gaps)
                .iter()
                .map(|gaps| root_mean_square(gaps))
                .collect(),
            in_likelihood: Some(variance(&in_likelihood).sqrt()),
            points: seen.len(),
            failed: seen.len() - gaps.len(),
        }
    }

    /// Each position was run twice, on different seeds. Noise cancels in the product of their two
    /// errors. Where it still hides the result, the surrogate's own standard error counts.
    pub fn under_noise(
        problem: &Problem,
        surrogate: &Surrogate<Kriging>,
        seen: &[Observation],
    ) -> Self {
        let (mut products, mut own) = (Rows::new(), Rows::new());
        for [first, second] in seen.as_chunks::<2>().0 {
            let (Some(one), Some(other)) = (&first.outputs, &second.outputs) else {
                continue;
            };
            let foreseen = surrogate.outputs(&first.position);
            let slopes = problem.residuals.slopes(&foreseen);
            let product = |at: usize| {
                square(slopes[at]) * (one[at] - foreseen[at]) * (other[at] - foreseen[at])
            };
            products.push((0..foreseen.len()).map(product).collect());
            own.push(surrogate.errors(&first.position, &problem.residuals));
        }
        let error = |(products, own): (&Vec<f64>, Vec<f64>)| {
            let is_plain = mean(products) > 3.5 * standard_error(products);
            root_mean_square(&own).max(if is_plain { mean(products).sqrt() } else { 0.0 })
        };
        Self {
            errors: transposed(&products)
                .iter()
                .zip(transposed(&own))
                .map(error)
                .collect(),
            in_likelihood: None,
            points: seen.len(),
            failed: seen.iter().filter(|seen| seen.outputs.is_none()).count(),
        }
    }

    /// Undefined if no run worked.
    pub fn worst(&self) -> f64 {
        self.errors
            .iter()
            .copied()
            .max_by(f64::total_cmp)
            .unwrap_or(f64::NAN)
    }

    /// Whether no target is off by more than `limit`. Small errors can still add up where there are
    /// many targets, or where the model misses one by far, so the log-likelihood must be right too.
    /// Its error is shared among the parameters.
    pub fn is_within(&self, limit: f64, parameters: usize) -> bool {
        let in_likelihood = 0.1 + 0.15 * (parameters as f64).sqrt();
        self.points - self.failed >= FEWEST
            && self.worst() <= limit
            && self
                .in_likelihood
                .is_none_or(|error| error <= in_likelihood)
    }
}
