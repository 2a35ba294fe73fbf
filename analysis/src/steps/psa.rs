//! `psa`: runs the model on drawn parameters, each run with its own seed.

use std::sync::Arc;

use calibrant_shared::random::Seeds;
use calibrant_shared::{InputError, Outputs, Values};
use serde_json::{Value as Json, json};

use super::evaluate::{undefined_in, warn_of_gaps};
use super::posterior::FromPosterior;
use super::{Carried, Context, Findings, Plan, describe_priors, extend, medians};
use crate::design::{Design, SOBOL_POINTS, Sampling};
use crate::economics::partial::{Group, Inputs};
use crate::economics::strategies::{Choice, Strategies, named_in, strategy_of};
use crate::economics::{Draws, Thresholds};
use crate::regression::{Regression, is_constant};
use crate::runner::{Columns, Runner};
use crate::stats::{Blocks, differences, mean, rounded, variance};
use crate::study::section::Section;
use crate::study::tree::{Entry, Item, Span};
use crate::study::vary::{self, MAX_POINTS, Prior, Spaced, Varied};
use crate::wanted::{missing, undefined};
use crate::{Cell, Point, Request, ResultTable, StepError};

pub const KEYS: &[&str] = &[
    "method",
    "runs",
    "block",
    "wtp",
    "threshold",
    "reference",
    "strategies",
    "allow_failures",
    "evppi",
    "from",
    "vary",
];

pub const METHODS: &[(&str, Sampling)] =
    &[("random", Sampling::Random), ("lhs", Sampling::LatinHypercube), ("sobol", Sampling::Sobol)];

const LARGE_NOISE_SHARE: f64 = 0.2;
const MAX_THRESHOLDS: usize = 10_001;

struct Psa {
    sampling: Sampling,
    /// The size of each independently randomised block of a space-filling design.
    block: Option<usize>,
    runs: usize,
    varied: Vec<Varied<Prior>>,
    thresholds: Thresholds,
    choice: Choice,
    allow_failures: f64,
    evppi: Vec<Group>,
    from: Option<FromPosterior>,
    /// Where the study asks for what only an economic model can give.
    economic_key: Option<Span>,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Box<dyn Plan>, InputError> {
    let sampling = section.choice("method", METHODS)?.unwrap_or(Sampling::Random);
    let block = match sampling {
        Sampling::Random => section.refuse(&["block"], "for independent random draws").map(|()| None)?,
        Sampling::LatinHypercube => section.count("block", SOBOL_POINTS)?.or(Some(50)),
        Sampling::Sobol => section.count("block", SOBOL_POINTS)?.or(Some(64)),
    };
    let share = |entry: &Entry| {
        entry
            .as_number()
            .filter(|share| (0.0..=1.0).contains(share))
            .ok_or_else(|| entry.must_be("a share from 0 to 1", "0.02"))
    };
    let listed = section.get("wtp").map(thresholds).transpose()?.unwrap_or_default();
    let varied = vary::lines(section, context.parameters, Prior::read)?;
    let names: Vec<String> = context.parameters.all.iter().map(|parameter| parameter.name.clone()).collect();
    let group = |entry: &Entry| Group::read(entry.text()?, &names).map_err(|error| error.at(&entry.span.place()));
    let mut overridden: Vec<usize> = varied.iter().map(|line| line.position).collect();
    overridden.extend(context.parameters.assignments(section.under("set")?)?.iter().map(|(position, _)| position));
    Ok(Box::new(Psa {
        from: section.get("from").map(|entry| FromPosterior::read(entry, context, &overridden)).transpose()?,
        evppi: section.get("evppi").map_or(&[][..], Entry::elements).iter().map(group).collect::<Result<_, _>>()?,
        economic_key: section.get("evppi").map(|entry| entry.key_span.clone()),
        sampling,
        block,
        runs: section.count("runs", MAX_POINTS)?.unwrap_or(1000),
        varied,
        thresholds: Thresholds::new(listed, section.get("threshold").map(threshold).transpose()?),
        choice: Choice::read(section)?,
        allow_failures: section.get("allow_failures").map(share).transpose()?.unwrap_or(0.0),
    }))
}

pub fn threshold(entry: &Entry) -> Result<f64, InputError> {
    entry.as_number().filter(|&wtp| wtp >= 0.0).ok_or_else(|| entry.must_be("an amount from 0", "30000"))
}

fn thresholds(entry: &Entry) -> Result<Vec<f64>, InputError> {
    let listed: Vec<f64> = match entry.item {
        Item::Table(_) => Spaced::read(&Section::of(entry, "`wtp`")?)?.numbers().take(MAX_THRESHOLDS + 1).collect(),
        _ => entry.elements().iter().map(threshold).collect::<Result<_, _>>()?,
    };
    if listed.is_empty() || listed.len() > MAX_THRESHOLDS || listed.iter().any(|&wtp| wtp < 0.0) {
        return Err(entry.must_be(&format!("1 to {MAX_THRESHOLDS} amounts, none negative"), "[0, 20000, 30000]"));
    }
    Ok(listed)
}

impl Psa {
    /// A model with strategies needs their costs and effects. Any other needs all its outputs.
    fn needs(&self, output: &str, has_strategies: bool) -> bool {
        let picked = |name: &str| self.choice.picked.is_empty() || self.choice.picked.iter().any(|(p, _)| p == name);
        strategy_of(output).map_or(!has_strategies, picked)
    }

    fn usable(&self, outputs: Outputs) -> Result<Outputs, String> {
        let gaps = outputs.names.iter().zip(&outputs.numbers).filter(|(_, number)| number.is_nan());
        let has_strategies = || outputs.names.iter().any(|name| strategy_of(name).is_some());
        match gaps.map(|(name, _)| name).find(|name| self.needs(name, has_strategies())) {
            Some(name) => Err(undefined(name)),
            None => Ok(outputs),
        }
    }

    fn design(&self, runs: usize, carried: &Carried, seeds: Seeds) -> Result<Design, InputError> {
        let block = self.block.unwrap_or(1);
        let mut design = Design::drawn(&self.varied, self.sampling, block, runs, seeds);
        if let Some(from) = &self.from {
            let taken = self.varied.iter().map(|line| line.over.dimensions()).sum();
            design.axes.splice(..0, from.axes(carried, runs, (self.sampling, block), taken, seeds)?);
        }
        Ok(design)
    }

    /// The runs that worked, counted from zero, and their outputs.
    fn simulate(&self, runner: &mut Runner, design: &Design) -> Result<(Vec<usize>, Columns), StepError> {
        let request = |run: usize| Request { point: design.point(run), draw: run as u32 };
        let (mut runs, mut columns, mut next) = (Vec::new(), Columns::default(), 0);
        runner.run(
            design.len,
            &request,
            |outputs| self.usable(outputs),
            |outputs| {
                if let Some(outputs) = outputs {
                    columns.push(&outputs);
                    runs.push(next);
                }
                next += 1;
            },
        )?;

        // Only now is it known which outputs the other runs have.
        let has_strategies = !named_in(&columns.names).is_empty();
        let needed = || columns.names.iter().zip(&columns.numbers).filter(|(name, _)| self.needs(name, has_strategies));
        let needed: Vec<_> = needed().collect();
        let complete = |(row, &run): (usize, &usize)| {
            let lacking = needed.iter().find(|(_, numbers)| numbers[row].is_nan());
            lacking.inspect(|(name, _)| runner.fail(run + 1, request(run), missing(name))).is_none()
        };
        let complete: Vec<bool> = runs.iter().enumerate().map(complete).collect();
        columns.retain(&complete);
        let runs = runs.into_iter().zip(complete).filter_map(|(run, complete)| complete.then_some(run)).collect();
        Ok((runs, columns))
    }

    fn judge_failures(&self, runner: &mut Runner) -> Result<(), StepError> {
        let (failed, runs) = (runner.failed(), runner.runs);
        let share = failed as f64 / runs as f64;
        if failed == runs {
            return Err(runner.give_up("every evaluation failed"));
        }
        if share > self.allow_failures {
            return Err(runner.give_up(&format!(
                "{failed} of {runs} runs failed, and dropping them would bias the PSA. Mend the model, narrow the \
                 distributions, or accept the bias with allow_failures = {}",
                (share * 100.0).ceil() / 100.0
            )));
        }
        if failed > 0 {
            runner.warnings.push(format!(
                "{failed} of {runs} runs ({}%) failed and are left out, which may bias the results. See failures.csv.",
                rounded(100.0 * share)
            ));
        }
        Ok(())
    }
}

impl Plan for Psa {
    fn method(&self) -> Option<&'static str> {
        METHODS.iter().find(|(_, sampling)| *sampling == self.sampling).map(|(name, _)| *name)
    }

    fn evaluations(&self) -> f64 {
        self.runs as f64
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        if outputs.iter().any(|name| name == "run") {
            return Err(
                InputError::new("the model's output `run` collides with the column of run numbers").help("rename it")
            );
        }
        if !self.choice.among_outputs(outputs)?.economic
            && let Some(span) = &self.economic_key
        {
            let help = "return cost.<strategy> and effect.<strategy>, or remove this key";
            return Err(span.error("the EVPPI needs costs and effects, which this model lacks").help(help));
        }
        Ok(())
    }

    fn typical(&self, _: &Values) -> Point {
        medians(&self.varied)
    }

    fn run(&self, runner: &mut Runner, carried: &mut Carried) -> Result<Findings, StepError> {
        let design = self.design(self.runs, carried, runner.seeds)?;
        let (runs, columns) = self.simulate(runner, &design)?;
        self.judge_failures(runner)?;
        self.check_outputs(&columns.names)?;
        let strategies = self.choice.among_outputs(&columns.names)?;
        let blocks = Blocks::of(&runs, self.block);
        let labels: Arc<Vec<Cell>> = Arc::new(runs.iter().map(|run| (run + 1).into()).collect());
        warn_of_gaps(undefined_in(&columns).collect(), 0, &mut runner.warnings);

        let mut summary = json!({ "runs": design.len, "failed": runner.failed() });
        if let Some(block) = self.block {
            summary["block"] = block.into();
        }
        if let Some(from) = &self.from {
            summary["from"] = from.step.as_str().into();
        }
        if let Some((name, share)) = noise_share(&design, &runs, &columns, &strategies, self.thresholds.decisive) {
            summary["noise_share"] = share.into();
            if share > LARGE_NOISE_SHARE {
                runner.warnings.push(format!(
                    "About {:.0}% of the variance in {name} is not explained by the drawn parameters, and so is most likely \
                     simulation noise. It widens the intervals and raises the EVPI. Simulate more people in each run.",
                    100.0 * share
                ));
            }
        }
        let differences = paired_differences(&columns, &strategies, &blocks);
        let mut tables = Vec::new();
        if strategies.economic {
            if let Some(half) = named_in(&columns.names)
                .iter()
                .find(|name| self.choice.picked.is_empty() && !strategies.names.contains(name))
            {
                runner.warnings.push(format!("`{half}` is left out of the comparison. Return both `cost.{half}` and `effect.{half}` to include it."));
            }
            let of = |measure: &str| -> Vec<Vec<f64>> {
                strategies
                    .names
                    .iter()
                    .filter_map(|name| Some(columns.get(&format!("{measure}.{name}"))?.to_vec()))
                    .collect()
            };
            let (cost, effect) = (of("cost"), of("effect"));
            let draws = Arc::new(Draws { strategies, runs: labels.clone(), cost, effect, blocks: blocks.clone() });
            let (economics, economic_tables) = draws.analyse(&self.thresholds, &mut runner.warnings);
            extend(&mut summary, economics);
            tables = economic_tables;
            if !self.evppi.is_empty() {
                let inputs = Inputs::from_columns(design.columns(), design.numbers(&runs));
                let (described, table) =
                    draws.partial_information(&self.evppi, &inputs, &self.thresholds, &mut runner.warnings);
                summary["evppi"] = described;
                tables.push(table);
            }
        }
        let spreads = columns
            .names
            .iter()
            .zip(&columns.numbers)
            .map(|(name, numbers)| (name.clone(), json!(blocks.spread(numbers))));
        summary["outputs"] = spreads.collect();
        summary["differences"] = differences.into();
        summary["distributions"] = describe_priors(&self.varied, &mut runner.warnings);
        tables.extend(run_tables(design, runs, columns));
        Ok(Findings { summary, tables })
    }
}

/// The share of the variance in the main result that a flexible regression on all the parameters cannot explain.
/// It needs no more runs, but also counts any shape that the regression misses.
fn noise_share(
    design: &Design,
    runs: &[usize],
    columns: &Columns,
    strategies: &Strategies,
    wtp: f64,
) -> Option<(String, f64)> {
    let runs = &runs[..runs.len().min(4000)];
    let column = |name: String| Some(columns.get(&name)?[..runs.len()].to_vec());
    let benefit = |strategy: &String| match column(format!("effect.{strategy}"))? {
        effect if strategies.economic => {
            Some(effect.iter().zip(column(format!("cost.{strategy}"))?).map(|(e, cost)| wtp * e - cost).collect())
        }
        effect => Some(effect),
    };
    let gains = |(_, strategy): (usize, &String)| {
        Some((strategy.clone(), differences(&benefit(strategy)?, &benefit(&strategies.names[strategies.reference])?)))
    };
    let (name, response) =
        match strategies.compared().filter_map(gains).max_by(|a, b| mean(&a.1).total_cmp(&mean(&b.1))) {
            Some((strategy, gains)) => (
                format!("the {} of `{strategy}`", if strategies.economic { "net benefit" } else { "extra effect" }),
                gains,
            ),
            None => (format!("`{}`", columns.names[0]), column(columns.names[0].clone())?),
        };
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
fn paired_differences(columns: &Columns, strategies: &Strategies, blocks: &Blocks) -> Vec<Json> {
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

fn run_tables(design: Design, runs: Vec<usize>, columns: Columns) -> [ResultTable; 2] {
    let headed = |names: Vec<String>| ["run".to_owned()].into_iter().chain(names);
    let (runs, Columns { names, numbers, len, .. }) = (Arc::new(runs), columns);
    let same_runs = runs.clone();
    [
        ResultTable::lazy("parameters", headed(design.columns()), len, move |index, row| {
            row.push((runs[index] + 1).into());
            design.push_cells(runs[index], row);
        }),
        ResultTable::lazy("outputs", headed(names), len, move |index, row| {
            row.push((same_runs[index] + 1).into());
            row.extend(numbers.iter().map(|column| Cell::from(column[index])));
        }),
    ]
}
