//! What a PSA says of its own spread: between strategies, and from simulation noise.

use serde_json::{Value as Json, json};

use crate::design::Design;
use crate::economics::strategies::Strategies;
use crate::regression::{Regression, is_constant};
use crate::runner::Columns;
use crate::stats::{Blocks, differences, mean, variance};
use crate::steps::extend;

/// Each strategy's gain over the reference in each run: in net benefit, or in effect if the model has no costs.
pub fn gains<'a>(
    columns: &'a Columns,
    strategies: &'a Strategies,
    wtp: f64,
) -> impl Iterator<Item = (&'a String, Vec<f64>)> {
    let benefit = move |strategy: &String| -> Option<Vec<f64>> {
        let effect = columns.get(&format!("effect.{strategy}"))?;
        let cost = columns.get(&format!("cost.{strategy}")).filter(|_| strategies.economic);
        Some(cost.map_or_else(
            || effect.to_vec(),
            |cost| effect.iter().zip(cost).map(|(effect, cost)| wtp * effect - cost).collect(),
        ))
    };
    let reference = strategies.names.get(strategies.reference).and_then(benefit);
    strategies
        .compared()
        .filter_map(move |(_, strategy)| Some((strategy, differences(&benefit(strategy)?, reference.as_ref()?))))
}

/// The share of the variance in the main result that a flexible regression on all the parameters cannot explain.
/// It needs no more runs, but also counts any shape that the regression misses.
pub fn noise_share(
    design: &Design,
    runs: &[usize],
    columns: &Columns,
    strategies: &Strategies,
    wtp: f64,
) -> Option<(String, f64)> {
    let runs = &runs[..runs.len().min(4000)];
    let (name, mut response) = match gains(columns, strategies, wtp).max_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1))) {
        Some((strategy, gains)) => {
            (format!("the {} of `{strategy}`", if strategies.economic { "net benefit" } else { "extra effect" }), gains)
        }
        None => (format!("`{}`", columns.names[0]), columns.numbers[0].clone()),
    };
    response.truncate(runs.len());
    let inputs = design.numbers(runs);
    let inputs: Vec<&[f64]> = inputs.iter().map(Vec::as_slice).filter(|input| !is_constant(input)).collect();
    if inputs.is_empty() || runs.len() < 50 + 5 * inputs.len() || is_constant(&response) {
        return None;
    }
    let share = Regression::on(&inputs, 20 * inputs.len().min(10)).fit(std::slice::from_ref(&response))[0]
        .residual_variance
        / variance(&response);
    share.is_finite().then_some((name, share.min(1.0)))
}

/// Each output `<name>.<strategy>`, less the same output of the reference, run by run.
pub fn paired_differences(columns: &Columns, strategies: &Strategies, blocks: &Blocks) -> Vec<Json> {
    let mut described = Vec::new();
    for (_, strategy) in strategies.compared() {
        let against = &strategies.names[strategies.reference];
        for (name, numbers) in columns.names.iter().zip(&columns.numbers) {
            if let Some((output, _)) = name.split_once('.').filter(|(_, of)| of == strategy)
                && let Some(reference) = columns.get(&format!("{output}.{against}"))
            {
                let mut difference = json!({ "output": output, "strategy": strategy, "against": against });
                extend(&mut difference, json!(blocks.spread(&differences(numbers, reference))));
                described.push(difference);
            }
        }
    }
    described
}
