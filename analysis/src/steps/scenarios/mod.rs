//! `scenarios`: the mean of every output in named cases, or across a sweep.

pub mod summary;

use std::collections::BTreeSet;
use std::sync::Arc;

use calibrant_shared::{InputError, Values};

use super::plan::{Carried, Context, Findings, Plan, Run, replicates};
use crate::columns::Columns;
use crate::design::Design;
use crate::economics::strategies::Choice;
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::tree::Item;
use crate::input::vary::{self, Grid, Varied};
use crate::means::{Mean, any_defined, by_name, estimates, undefined_in};
use crate::runner::Runner;
use crate::wanted::Wanted;
use crate::warning::{Warning, warn_of};
use crate::{Point, Request, ResultTable, StepError};
use summary::{Case, Summary};

pub const KEYS: &[Key] = &[
    Key::new("scenario", Shape::Table, "Named cases, each with its parameter values"),
    Key::new("vary", Shape::Table, "A grid for each parameter of a sweep"),
    Key::new("output", Shape::Names, "The outputs to show"),
    key::REPLICATES,
    key::REFERENCE,
    key::STRATEGIES,
];

/// Every output of every case is kept.
const MAX_CASES: usize = 100_000;

pub struct Scenarios {
    named: Vec<(String, Point)>,
    swept: Vec<Varied<Grid>>,
    /// Those that the report draws.
    shown: Vec<Wanted>,
    replicates: usize,
    choice: Choice,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Scenarios, InputError> {
    let mut named: Vec<(String, Point)> = Vec::new();
    for entry in section.under("scenario")? {
        let Item::Table(lines) = &entry.item else {
            let help = format!(
                "write scenario.{0}.<parameter> = <value>, or scenario.{0} = {{}} to change nothing",
                entry.key
            );
            return Err(entry.span.error(format!("the scenario `{}` names no parameter", entry.key)).help(help));
        };
        let point = context.parameters.assignments(lines.clone())?;
        match named.iter_mut().find(|(name, _)| *name == entry.key) {
            Some((_, earlier)) => earlier.extend(point),
            None => named.push((entry.key.clone(), point)),
        }
    }
    let swept = vary::grids(section, context.parameters)?;
    match (named.first(), swept.first()) {
        (None, None) => return Err(section.lacks("scenario", "scenario.<name>.<parameter> = 1")),
        (Some(_), Some(line)) => {
            return Err(line.span.error("this step has both named scenarios and a sweep").help("make it two steps"));
        }
        (_, Some(line)) if vary::grid_points(&swept) > MAX_CASES as f64 => {
            return Err(line
                .span
                .error(format!("this sweep is above the limit of {MAX_CASES} points"))
                .help("use fewer"));
        }
        _ => {}
    }
    let listed = section.get("output").into_iter().flat_map(|entry| entry.elements());
    let shown =
        listed.map(|entry| Ok(Wanted::output(entry.text()?, entry.span.place()))).collect::<Result<_, InputError>>()?;
    Ok(Scenarios {
        named,
        swept,
        shown,
        replicates: replicates(section)?,
        choice: Choice::read(section, context.better)?,
    })
}

impl Scenarios {
    fn cases(&self, base: &Values) -> Result<Vec<(String, Point)>, InputError> {
        if self.swept.is_empty() {
            return Ok(self.named.clone());
        }
        let design = Design::grid(&self.swept, base)?;
        let name = |index| {
            design
                .axes
                .iter()
                .map(|axis| format!("{}={}", axis.parameter.name, axis.value(index)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        Ok((0..design.len).map(|index| (name(index), design.point(index))).collect())
    }
}

impl Plan for Scenarios {
    fn evaluations(&self) -> f64 {
        self.named.len().max(1) as f64 * vary::grid_points(&self.swept) * self.replicates as f64
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        Design::grid(&self.swept, base).map(drop)
    }

    fn tables(&self) -> Vec<&'static str> {
        vec!["scenarios"]
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        let mut columns = Columns::default();
        columns.push(&calibrant_shared::Outputs::new(outputs.into(), vec![0.0; outputs.len()]));
        let rows: Vec<String> = estimates(&columns, &self.choice)?.into_iter().map(|estimate| estimate.name).collect();
        crate::wanted::check_all(&self.shown, &rows)
    }

    fn typical(&self, base: &Values) -> Point {
        self.named.first().map_or_else(|| vary::middles(&self.swept, base), |(_, point)| point.clone())
    }
}

impl Run for Scenarios {
    type Summary = Summary;

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings<Summary>, StepError> {
        let cases = self.cases(&runner.base)?;
        let request = |index: usize| Request {
            point: cases[index / self.replicates].1.clone(),
            draw: (index % self.replicates) as u32,
        };
        let (mut columns, mut found, mut gaps) = (Columns::default(), Vec::new(), BTreeSet::new());
        runner.run(cases.len() * self.replicates, &request, any_defined, |outputs| {
            outputs.iter().for_each(|outputs| columns.push(outputs));
            if columns.len == self.replicates {
                gaps.extend(undefined_in(&columns));
                found.push(estimates(&std::mem::take(&mut columns), &self.choice));
            }
        })?;
        runner.require_all()?;
        let found: Vec<Vec<Mean>> = found.into_iter().collect::<Result<_, _>>()?;
        crate::wanted::check_all(
            &self.shown,
            &found[0].iter().map(|estimate| estimate.name.clone()).collect::<Vec<_>>(),
        )?;
        warn_of(gaps.into_iter().collect(), Warning::UndefinedOutputs, &mut runner.warnings);
        runner.check_replicates(self.replicates, &[])?;

        // The paired rows answer the question, where there are any.
        let is_paired =
            |estimate: &Mean| estimate.name.starts_with("incremental_") || estimate.name.starts_with("icer.");
        let shown: Vec<&String> = match &self.shown[..] {
            [] if found[0].iter().any(is_paired) => found[0].iter().filter(|e| is_paired(e)).map(|e| &e.name).collect(),
            [] => found[0].iter().map(|estimate| &estimate.name).take(6).collect(),
            shown => shown.iter().map(|wanted| &wanted.name).collect(),
        };
        let names: Vec<&str> = runner.base.iter().map(|(name, _)| name).collect();
        let describe = |((name, point), estimates): (&(String, Point), &Vec<Mean>)| {
            let values = point.iter().map(|(position, value)| (names[*position].to_owned(), value.clone())).collect();
            let kept = estimates.iter().filter(|estimate| self.swept.is_empty() || shown.contains(&&estimate.name));
            Case { name: name.clone(), values, outputs: by_name(kept) }
        };
        let summary = Summary {
            replicates: self.replicates,
            swept: self.swept.iter().map(|line| line.parameter.name.clone()).collect(),
            shown: shown.iter().copied().cloned().collect(),
            scenarios: cases.iter().zip(&found).map(describe).collect(),
        };
        let rows = cases.into_iter().zip(found).flat_map(|((name, _), estimates)| {
            let name: Arc<str> = name.into();
            estimates.into_iter().map(move |estimate| (name.clone(), estimate))
        });
        let rows: Vec<_> = rows.collect();
        let table =
            ResultTable::lazy("scenarios", ["scenario", "output", "mean", "se"], rows.len(), move |index, row| {
                let (case, Mean { name, mean, se }) = &rows[index];
                row.extend([crate::Cell::Text(case.clone()), name.as_str().into(), (*mean).into(), (*se).into()]);
            });
        Ok(Findings { summary, tables: vec![table] })
    }
}
