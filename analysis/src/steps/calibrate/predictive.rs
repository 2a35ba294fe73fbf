//! What a posterior says that each target should have been.

use calibrant_shared::distribution::normal_quantile;
use calibrant_shared::random::Seeds;

use crate::fit::Objective;
use crate::stats::{Lottery, interval};
use crate::{Cell, ResultTable};

const DRAWS: usize = 8000;

/// The model's outputs at the points of a weighted sample.
pub struct Predictions<'a> {
    pub outputs: Vec<&'a [f64]>,
    pub weights: Vec<f64>,
}

/// `mean` is that of the model's output. The interval adds the target's own error, so it should
/// hold about 95% of the observed values.
pub fn table(objective: &Objective, predictions: &Predictions, seeds: Seeds) -> ResultTable {
    let Predictions { outputs, weights } = predictions;
    let (lottery, total) = (Lottery::new(weights), weights.iter().sum::<f64>());
    let place = |at: usize| (at as f64 + 0.5) / DRAWS as f64;
    let order = seeds
        .stream("predictive")
        .permutation(DRAWS)
        .into_iter()
        .enumerate();
    let draws: Vec<(usize, f64)> = order
        .map(|(at, other)| (lottery.draw(place(at)), normal_quantile(place(other))))
        .collect();
    let row = |(at, target): (usize, &crate::fit::Target)| {
        let mean = outputs
            .iter()
            .zip(weights)
            .map(|(outputs, weight)| weight * outputs[at])
            .sum::<f64>()
            / total;
        let scattered = draws
            .iter()
            .map(|&(row, z)| target.scattered(objective.measure, outputs[row][at], z));
        let (low, high) = interval(scattered.collect());
        let name = Cell::from(objective.outputs[at].label());
        [name]
            .into_iter()
            .chain([target.observed, mean, low, high].map(Cell::from))
            .collect()
    };
    ResultTable::of_rows(
        "predictive",
        ["output", "observed", "mean", "low", "high"],
        objective.targets.iter().enumerate().map(row).collect(),
    )
}
