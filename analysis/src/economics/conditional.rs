//! Each strategy's expected net benefit, given one parameter's value.

use super::draws::Draws;
use super::partial::Inputs;
use crate::regression::{Regression, is_constant};
use crate::stats::{differences, mean};
use crate::{Cell, ResultTable};

const QUANTILES: [f64; 13] = [
    0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975,
];
const TERMS: usize = 12;
const FEWEST_RUNS: usize = 30;
/// More runs would change no curve visibly.
const MOST_RUNS: usize = 20_000;
const MOST_PARAMETERS: usize = 300;

impl Draws {
    /// `None` with too few runs, or no parameter that varies.
    pub(super) fn conditional(&self, inputs: &Inputs, wtp: f64) -> Option<ResultTable> {
        let (runs, reference) = (self.runs.len().min(MOST_RUNS), self.strategies.reference);
        let benefits = |strategy: usize| -> Vec<f64> {
            (0..self.runs.len())
                .map(|run| self.net_benefit(strategy, run, wtp))
                .collect()
        };
        // Differences are smoothed by themselves, since they are far less noisy than totals.
        let mut responses: Vec<Vec<f64>> = (0..self.cost.len()).map(benefits).collect();
        let of_reference = responses[reference].clone();
        for (strategy, _) in self.strategies.compared() {
            responses[strategy] = differences(&responses[strategy], &of_reference);
        }
        let shifts: Vec<f64> = responses
            .iter()
            .map(|all| mean(all) - mean(&all[..runs]))
            .collect();
        responses
            .iter_mut()
            .for_each(|response| response.truncate(runs));

        let mut rows = Vec::new();
        let varying = inputs
            .columns()
            .filter(|(_, values)| runs >= FEWEST_RUNS && !is_constant(&values[..runs]));
        for (name, values) in varying.take(MOST_PARAMETERS) {
            let mut sorted = values[..runs].to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            // A value that was drawn, since a choice has none between its options.
            let places = QUANTILES.map(|p| sorted[(p * (runs - 1) as f64).round() as usize]);
            let expected =
                Regression::on_first(&[&[&values[..runs], &places].concat()], runs, TERMS)
                    .expected(&responses);
            for (at, (p, value)) in QUANTILES.into_iter().zip(places).enumerate() {
                let of = |strategy: usize| expected[strategy][runs + at] + shifts[strategy];
                for (strategy, label) in self.strategies.names.iter().enumerate() {
                    let benefit = of(reference)
                        + if strategy == reference {
                            0.0
                        } else {
                            of(strategy)
                        };
                    rows.push(vec![
                        Cell::from(name),
                        p.into(),
                        value.into(),
                        label.as_str().into(),
                        benefit.into(),
                    ]);
                }
            }
        }
        let columns = ["parameter", "quantile", "value", "strategy", "net_benefit"];
        (!rows.is_empty()).then(|| ResultTable::of_rows("conditional", columns, rows))
    }
}
