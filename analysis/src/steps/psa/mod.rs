//! `psa`: runs the model on drawn parameters, each run with its own seed.

mod posterior;
mod spread;
pub mod summary;

use std::sync::Arc;

use calibrant_shared::random::Seeds;
use calibrant_shared::{InputError, Outputs, Values};
use posterior::FromPosterior;
use spread::{gains, noise_share, paired_differences};

use super::plan::{Carried, Context, Earlier, Findings, Plan, Run, describe_priors, medians};
use crate::checks::Witnesses;
use crate::columns::Columns;
use crate::design::{Coordinate, Design, SOBOL_POINTS, Sampling};
use crate::economics::partial::{Group, Inputs};
use crate::economics::strategies::{Choice, Strategies, named_in, strategy_of};
use crate::economics::{Draws, Thresholds};
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::tree::{Entry, Item, Span};
use crate::input::vary::{self, MAX_POINTS, Prior, Spaced, Varied};
use crate::means::undefined_in;
use crate::regression::is_constant;
use crate::runner::Runner;
use crate::stats::Blocks;
use crate::wanted::{missing, undefined};
use crate::warning::{Warning, warn_of};
use crate::{Cell, Point, Request, ResultTable, StepError};
use summary::{Precision, Simulated, Stopped, Summary};

pub const KEYS: &[Key] = &[
    Key::new("method", Shape::Choice(|| key::names_in(METHODS)), "How the draws are spread"),
    Key::new("runs", Shape::CountOrTable, "How many runs, or { until_se, max }"),
    Key::new("block", Shape::Count, "The runs in each independently randomised block"),
    Key::new("wtp", Shape::Amounts, "Willingness to pay for a unit of effect"),
    Key::new("threshold", Shape::Amount, "The willingness to pay at which the decision is stated"),
    key::REFERENCE,
    key::STRATEGIES,
    Key::new("allow_failures", Shape::Share, "The share of runs that may fail"),
    Key::new("evppi", Shape::Names, "Parameters, or groups such as a+b"),
    Key::new("from", Shape::Text, "An earlier bayes step to draw calibrated parameters from"),
    Key::new("vary", Shape::Table, "A distribution for each parameter"),
];

pub const METHODS: &[(&str, Sampling)] =
    &[("random", Sampling::Random), ("lhs", Sampling::LatinHypercube), ("sobol", Sampling::Sobol)];

/// With fewer runs an error is itself too uncertain to stop on.
const FIRST_BATCH: usize = 100;
/// How many runs are repeated on other seeds, if the PSA seems to be noisy.
const REPEATED: usize = 12;
const MAX_THRESHOLDS: usize = 10_001;

pub struct Psa {
    sampling: Sampling,
    /// The size of each independently randomised block of a space-filling design.
    block: Option<usize>,
    /// The most, if it may stop early.
    runs: usize,
    /// The error in the extra net benefit at which it stops.
    until_se: Option<(f64, Span)>,
    varied: Vec<Varied<Prior>>,
    thresholds: Thresholds,
    choice: Choice,
    allow_failures: f64,
    evppi: Vec<Group>,
    from: Option<FromPosterior>,
    /// Where the study asks for what only an economic model can give.
    economic_key: Option<Span>,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Psa, InputError> {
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
    let (runs, until_se) = match section.get("runs") {
        Some(entry @ Entry { item: Item::Table(_), .. }) => {
            let rule = Section::of(entry, "`runs`")?;
            rule.allow(&["until_se", "max"])?;
            let wanted = rule.required("until_se", "1000")?;
            let se = wanted
                .as_number()
                .filter(|&se| se > 0.0)
                .ok_or_else(|| wanted.must_be("an amount above zero", "1000"))?;
            (rule.required("max", "10000")?.count(MAX_POINTS)?, Some((se, wanted.span.clone())))
        }
        _ => (section.count("runs", MAX_POINTS)?.unwrap_or(1000), None),
    };
    let listed = section.get("wtp").map(thresholds).transpose()?.unwrap_or_default();
    context.files.notes.extend(Thresholds::note_on_separator(&listed));
    let varied = vary::lines(section, context.parameters, Prior::read)?;
    let names: Vec<String> = context.parameters.all.iter().map(|parameter| parameter.name.clone()).collect();
    let width =
        |name: &str| varied.iter().find(|line| line.parameter.name == name).map_or(1, |line| line.over.dimensions());
    let group =
        |entry: &Entry| Group::read(entry.text()?, &names, width).map_err(|error| error.at(&entry.span.place()));
    let mut overridden: Vec<usize> = varied.iter().map(|line| line.position).collect();
    overridden.extend(context.parameters.assignments(section.under("set")?)?.iter().map(|(position, _)| position));
    let psa = Psa {
        from: section.get("from").map(|entry| FromPosterior::read(entry, context, &overridden)).transpose()?,
        evppi: section.get("evppi").map_or(&[][..], Entry::elements).iter().map(group).collect::<Result<_, _>>()?,
        economic_key: section.get("evppi").map(|entry| entry.key_span.clone()),
        sampling,
        block,
        runs,
        until_se,
        varied,
        thresholds: Thresholds::new(listed, section.get("threshold").map(Entry::amount).transpose()?),
        choice: Choice::read(section, context.better)?,
        allow_failures: section.get("allow_failures").map(share).transpose()?.unwrap_or(0.0),
    };
    context.files.notes.extend(psa.notes(section, context.earlier));
    Ok(psa)
}

fn thresholds(entry: &Entry) -> Result<Vec<f64>, InputError> {
    let listed: Vec<f64> = match entry.item {
        Item::Table(_) => Spaced::read(&Section::of(entry, "`wtp`")?)?.numbers().take(MAX_THRESHOLDS + 1).collect(),
        _ => entry.elements().iter().map(Entry::amount).collect::<Result<_, _>>()?,
    };
    if listed.is_empty() || listed.len() > MAX_THRESHOLDS || listed.iter().any(|&wtp| wtp < 0.0) {
        return Err(entry.must_be(&format!("1 to {MAX_THRESHOLDS} amounts, none negative"), "[0, 20000, 30000]"));
    }
    Ok(listed)
}

impl Psa {
    fn notes(&self, section: &Section, earlier: &[Earlier]) -> Vec<String> {
        let mut notes = Vec::new();
        let is_held =
            |step: &&Earlier| step.has_posterior && step.calibrates.iter().any(|at| !self.draws().contains(at));
        if let Some(bayes) = earlier.iter().rfind(is_held).filter(|_| self.from.is_none()) {
            notes.push(format!(
                "In {}, the parameters of `{1}` are held at their best point, without their uncertainty. `from = \"{1}\"` \
                 draws them from the posterior.",
                section.title, bayes.name
            ));
        }
        if self.until_se.is_some() && !self.thresholds.is_chosen {
            notes.push(format!(
                "In {}, `until_se` judges net benefit at a threshold of {}, since none is given. `threshold` sets it.",
                section.title, self.thresholds.decisive
            ));
        }
        notes
    }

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
            design.axes.splice(..0, from.axes(carried, &from.rows(carried, runs, self.posterior_coordinate(seeds))?)?);
        }
        Ok(design)
    }

    /// It takes the first dimension that the other draws leave free.
    fn posterior_coordinate(&self, seeds: Seeds) -> Coordinate {
        let taken = self.varied.iter().map(|line| line.over.dimensions()).sum();
        Coordinate::new(self.sampling, self.block.unwrap_or(1), seeds, "from", taken)
    }

    /// How the runs that worked depend on each other: through their block, and through the posterior that they share.
    fn blocks(&self, runs: &[usize], carried: &Carried, seeds: Seeds) -> Result<Blocks, InputError> {
        let blocks = Blocks::of(runs, self.block);
        let Some(from) = self.from.as_ref().filter(|from| !from.draws_nothing()) else { return Ok(blocks) };
        let rows = from.rows(carried, runs.last().map_or(0, |last| last + 1), self.posterior_coordinate(seeds))?;
        Ok(blocks.drawn_from(&runs.iter().map(|&run| rows[run]).collect::<Vec<_>>(), from.sample(carried)?.1))
    }

    /// The design, the runs that worked, counted from zero, and their outputs.
    fn simulate(&self, runner: &mut Runner, carried: &Carried) -> Result<(Design, Vec<usize>, Columns), StepError> {
        let (mut runs, mut columns, mut done) = (Vec::new(), Columns::default(), 0);
        let block = self.block.unwrap_or(1);
        let mut wanted = if self.until_se.is_some() { FIRST_BATCH.max(10 * block) } else { self.runs };
        let design = loop {
            // A longer design starts with the shorter one.
            let (design, first) =
                (self.design(wanted.next_multiple_of(block).min(self.runs), carried, runner.seeds)?, done);
            let request = |index: usize| request_for(&design, first + index);
            runner.run(
                design.len - first,
                &request,
                |outputs| self.usable(outputs),
                |outputs| {
                    if let Some(outputs) = outputs {
                        columns.push(&outputs);
                        runs.push(done);
                    }
                    done += 1;
                },
            )?;
            let Some((target, _)) = self.until_se.as_ref().filter(|_| done < self.runs) else { break design };
            // More runs cannot shrink a posterior's own error, so that part is no reason to go on.
            let shortfall = self.precision(&Blocks::of(&runs, self.block), &columns)? / target;
            if shortfall <= 1.0 || shortfall.is_nan() {
                break design;
            }
            // The error falls with the root of the runs, but its estimate is rough, so they at most double.
            wanted = (done as f64 * (1.05 * shortfall * shortfall).clamp(1.1, 2.0)) as usize;
        };

        // Only now is it known which outputs the other runs have.
        let has_strategies = !named_in(&columns.names).is_empty();
        let needed = || columns.names.iter().zip(&columns.numbers).filter(|(name, _)| self.needs(name, has_strategies));
        let needed: Vec<_> = needed().collect();
        let complete = |(row, &run): (usize, &usize)| {
            let lacking = needed.iter().find(|(_, numbers)| numbers[row].is_nan());
            lacking.inspect(|(name, _)| runner.fail(run + 1, request_for(&design, run), missing(name))).is_none()
        };
        let complete: Vec<bool> = runs.iter().enumerate().map(complete).collect();
        columns.retain(&complete);
        let runs = runs.into_iter().zip(complete).filter_map(|(run, complete)| complete.then_some(run)).collect();
        Ok((design, runs, columns))
    }

    /// The greatest Monte Carlo error among the strategies' gains over the reference.
    fn precision(&self, blocks: &Blocks, columns: &Columns) -> Result<f64, InputError> {
        let strategies = self.choice.among_outputs(&columns.names)?;
        Ok(gains(columns, &strategies, self.thresholds.decisive)
            .map(|(_, gains)| blocks.error(&gains))
            .fold(f64::NAN, f64::max))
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
            runner.warnings.push(Warning::FailedRuns { failed, runs });
        }
        Ok(())
    }

    /// Why a PSA with `until_se` stopped, and how precise it then was.
    fn describe_stop(&self, wanted: f64, [of_runs, in_all]: [f64; 2], warnings: &mut Vec<Warning>) -> Precision {
        match &self.from {
            _ if of_runs > wanted => warnings.push(Warning::Imprecise { reached: in_all, wanted }),
            Some(from) if in_all > wanted => {
                warnings.push(Warning::ImprecisePosterior { step: from.step.clone(), reached: in_all, wanted });
            }
            _ => {}
        }
        Precision { net_benefit_se: in_all, stopped: if of_runs <= wanted { Stopped::UntilSe } else { Stopped::Max } }
    }

    fn warn_of_outputs(
        &self,
        design: &Design,
        columns: &Columns,
        strategies: &Strategies,
        warnings: &mut Vec<Warning>,
    ) {
        warn_of(undefined_in(columns).collect(), Warning::UndefinedOutputs, warnings);
        self.choice.warn_of_halves(&columns.names, strategies, warnings);
        match &strategies.names[..] {
            [name] if strategies.economic => {
                warnings.push(Warning::OneStrategy { name: name.clone(), is_imported: false })
            }
            _ if !strategies.economic && self.thresholds.is_chosen => warnings.push(Warning::NoStrategies),
            _ => {}
        }
        let mut needed = columns
            .names
            .iter()
            .zip(&columns.numbers)
            .filter(|(name, _)| !strategies.economic || self.needs(name, true));
        if columns.len > 1 && needed.all(|(_, numbers)| is_constant(numbers)) {
            warnings.push(Warning::IdenticalRuns { runs: columns.len, varies: !design.axes.is_empty() });
        }
    }
}

impl Plan for Psa {
    fn method(&self) -> Option<&'static str> {
        METHODS.iter().find(|(_, sampling)| *sampling == self.sampling).map(|(name, _)| *name)
    }

    fn evaluations(&self) -> f64 {
        self.runs as f64
    }

    fn is_adaptive(&self) -> bool {
        self.until_se.is_some()
    }

    fn draws(&self) -> Vec<usize> {
        self.varied.iter().map(|line| line.position).collect()
    }

    fn tables(&self) -> Vec<&'static str> {
        let evppi = (!self.evppi.is_empty()).then_some("evppi");
        ["parameters", "outputs", "draws", "icers", "ceac"].into_iter().chain(evppi).collect()
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        if outputs.iter().any(|name| name == "run") {
            return Err(
                InputError::new("the model's output `run` collides with the column of run numbers").help("rename it")
            );
        }
        let strategies = self.choice.among_outputs(outputs)?;
        if let Some((_, span)) = self.until_se.as_ref().filter(|_| strategies.names.len() < 2) {
            return Err(span.error("`until_se` needs two strategies to compare").help("give `runs` as a number"));
        }
        if !strategies.economic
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
}

impl Run for Psa {
    type Summary = Summary;

    fn run(&self, runner: &mut Runner, carried: &mut Carried) -> Result<Findings<Summary>, StepError> {
        runner.witnessing = Witnesses::First(REPEATED);
        let (design, runs, columns) = self.simulate(runner, carried)?;
        self.judge_failures(runner)?;
        self.check_outputs(&columns.names)?;
        let strategies = self.choice.among_outputs(&columns.names)?;
        let blocks = self.blocks(&runs, carried, runner.seeds)?;
        let labels: Arc<Vec<Cell>> = Arc::new(runs.iter().map(|run| (run + 1).into()).collect());
        self.warn_of_outputs(&design, &columns, &strategies, &mut runner.warnings);
        runner.check_seed()?;

        let noise_share = noise_share(&design, &runs, &columns, (&strategies, self.thresholds.decisive), runner)?;
        let mut precision = None;
        if let Some((wanted, _)) = self.until_se {
            let reached =
                [self.precision(&Blocks::of(&runs, self.block), &columns)?, self.precision(&blocks, &columns)?];
            precision = Some(self.describe_stop(wanted, reached, &mut runner.warnings));
        }
        let differences = paired_differences(&columns, &strategies, &blocks);
        let (mut economics, mut tables) = (None, Vec::new());
        if strategies.economic {
            let of = |measure: &str| -> Vec<Vec<f64>> {
                strategies
                    .names
                    .iter()
                    .filter_map(|name| Some(columns.get(&format!("{measure}.{name}"))?.to_vec()))
                    .collect()
            };
            let (cost, effect) = (of("cost"), of("effect"));
            let draws = Arc::new(Draws { strategies, runs: labels.clone(), cost, effect, blocks: blocks.clone() });
            let (found, economic_tables) = draws.analyse(&self.thresholds, &mut runner.warnings);
            let economics = economics.insert(found);
            tables = economic_tables;
            if !self.evppi.is_empty() {
                let inputs = Inputs::from_columns(design.columns(), design.numbers(&runs));
                let (described, table) =
                    draws.partial_information(&self.evppi, &inputs, &self.thresholds, &mut runner.warnings);
                economics.evppi = Some(described);
                tables.push(table);
            }
        }
        let outputs =
            columns.names.iter().cloned().zip(columns.numbers.iter().map(|numbers| blocks.spread(numbers))).collect();
        let distributions = describe_priors(&self.varied, &mut runner.warnings);
        let summary = Summary {
            method: self.method().map(str::to_owned),
            runs: design.len,
            failed: runner.failed(),
            block: self.block,
            from: self.from.as_ref().map(|from| from.step.clone()),
            noise_share,
            precision,
            economics,
            simulated: Some(Simulated { outputs, differences, distributions }),
        };
        tables.extend(run_tables(design, runs, columns));
        Ok(Findings { summary, tables })
    }
}

fn request_for(design: &Design, run: usize) -> Request {
    Request { point: design.point(run), draw: run as u32 }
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
