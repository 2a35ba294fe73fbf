//! What a PSA says of its own spread: between strategies, and from simulation noise.

use super::summary::Difference;

use crate::StepError;
use crate::columns::Columns;
use crate::design::Design;
use crate::economics::strategies::Strategies;
use crate::regression::{Regression, is_constant};
use crate::runner::Runner;
use crate::stats::{Blocks, differences, mean, square, variance};

use crate::warning::Warning;

const LARGE_NOISE_SHARE: f64 = 0.2;
/// The regression's work grows with the cube of its inputs.
const MOST_INPUTS: usize = 200;

/// Each strategy's gain over the reference in each run: in net benefit, or in effect if the model
/// has no costs.
pub fn gains<'a>(
    columns: &'a Columns,
    strategies: &'a Strategies,
    wtp: f64,
) -> impl Iterator<Item = (&'a String, Vec<f64>)> {
    let benefit = move |strategy: &String| -> Option<Vec<f64>> {
        let effect = columns.get(&format!("effect.{strategy}"))?;
        let cost = columns
            .get(&format!("cost.{strategy}"))
            .filter(|_| strategies.economic);
        let effect: Vec<f64> = effect
            .iter()
            .map(|effect| strategies.better.sign() * effect)
            .collect();
        Some(cost.map_or_else(
            || effect.clone(),
            |cost| {
                effect
                    .iter()
                    .zip(cost)
                    .map(|(effect, cost)| wtp * effect - cost)
                    .collect()
            },
        ))
    };
    let reference = strategies.names.get(strategies.reference).and_then(benefit);
    strategies.compared().filter_map(move |(_, strategy)| {
        Some((
            strategy,
            differences(&benefit(strategy)?, reference.as_ref()?),
        ))
    })
}

/// The result whose noise is judged: the gain of the best `strategy`, or else the first output.
struct MainResult<'a> {
    strategies: &'a Strategies,
    strategy: Option<&'a String>,
    first_output: &'a String,
    wtp: f64,
}

impl MainResult<'_> {
    fn in_each_run(&self, columns: &Columns) -> Option<Vec<f64>> {
        match self.strategy {
            Some(strategy) => gains(columns, self.strategies, self.wtp)
                .find(|(name, _)| *name == strategy)
                .map(|(_, gains)| gains),
            None => columns.get(self.first_output).map(<[f64]>::to_vec),
        }
    }

    fn name(&self) -> String {
        match self.strategy {
            Some(strategy) if self.strategies.economic => {
                format!("the net benefit of `{strategy}`")
            }
            Some(strategy) => format!("the extra effect of `{strategy}`"),
            None => format!("`{}`", self.first_output),
        }
    }

    /// Its variance between runs that differ in their seed alone.
    fn noise(&self, runner: &mut Runner) -> Result<Option<f64>, StepError> {
        if !runner.may_be_random {
            return Ok(Some(0.0));
        }
        let mut repeated = Columns::default();
        runner
            .checker()
            .on_other_seeds()?
            .iter()
            .flatten()
            .for_each(|outputs| repeated.push(outputs));
        let halves: Vec<f64> = self
            .in_each_run(&repeated)
            .unwrap_or_default()
            .chunks(2)
            .map(|pair| square(pair[0] - pair[1]) / 2.0)
            .collect();
        Ok(Some(mean(&halves)).filter(|noise| noise.is_finite()))
    }
}

/// The share of the variance in the main result that is simulation noise, with a warning if it is
/// large.
///
/// What a flexible regression on all the parameters cannot explain costs no runs, but also counts
/// any shape that the regression misses. So a large share is put to the test by repeating a few
/// runs on other seeds.
pub fn noise_share(
    design: &Design,
    runs: &[usize],
    columns: &Columns,
    (strategies, wtp): (&Strategies, f64),
    runner: &mut Runner,
) -> Result<Option<f64>, StepError> {
    let best = gains(columns, strategies, wtp).max_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1)));
    let result = MainResult {
        strategies,
        strategy: best.map(|(name, _)| name),
        first_output: &columns.names[0],
        wtp,
    };
    let runs = &runs[..runs.len().min(4000)];
    let mut response = result.in_each_run(columns).unwrap_or_default();
    response.truncate(runs.len());
    let Some(mut share) = unexplained_share(design, runs, &response) else {
        return Ok(None);
    };
    if share <= LARGE_NOISE_SHARE {
        return Ok(Some(share));
    }
    let repeated = result
        .noise(runner)?
        .map(|noise| noise / variance(&response));
    // A dozen repeats give a rough figure, which overrules the regression only where it is far
    // smaller.
    share = repeated
        .filter(|&repeated| 4.0 * repeated < share)
        .unwrap_or(share);
    if share > LARGE_NOISE_SHARE {
        runner.warnings.push(Warning::SimulationNoise {
            result: result.name(),
            share,
            was_repeated: repeated.is_some(),
        });
    }
    Ok(Some(share))
}

fn unexplained_share(design: &Design, runs: &[usize], response: &[f64]) -> Option<f64> {
    let inputs = design.numbers(runs);
    let inputs: Vec<&[f64]> = inputs
        .iter()
        .map(Vec::as_slice)
        .filter(|input| !is_constant(input))
        .collect();
    if !(1..=MOST_INPUTS).contains(&inputs.len())
        || runs.len() < 50 + 5 * inputs.len()
        || is_constant(response)
    {
        return None;
    }
    let fitted = Regression::on(&inputs, 20 * inputs.len().min(10)).fit(&[response.to_vec()]);
    Some(fitted[0].residual_variance / variance(response))
        .filter(|share| share.is_finite())
        .map(|share| share.min(1.0))
}

/// Each output `<name>.<strategy>`, less the same output of the reference, run by run.
pub fn paired_differences(
    columns: &Columns,
    strategies: &Strategies,
    blocks: &Blocks,
) -> Vec<Difference> {
    let mut described = Vec::new();
    for (_, strategy) in strategies.compared() {
        let against = &strategies.names[strategies.reference];
        for (name, numbers) in columns.names.iter().zip(&columns.numbers) {
            if let Some((output, _)) = name.split_once('.').filter(|(_, of)| of == strategy)
                && let Some(reference) = columns.get(&format!("{output}.{against}"))
            {
                let paired = if output == "effect" {
                    strategies.better.gains(numbers, reference)
                } else {
                    differences(numbers, reference)
                };
                described.push(Difference {
                    output: output.to_owned(),
                    strategy: strategy.clone(),
                    against: against.clone(),
                    spread: blocks.spread(&paired),
                });
            }
        }
    }
    described
}
