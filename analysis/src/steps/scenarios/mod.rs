//! `scenarios`: the mean of every output in named cases, or across a sweep.

pub mod summary;

use std::collections::BTreeSet;
use std::sync::Arc;

use calibrant_shared::{InputError, Values};

use super::cases::named_cases;
use super::plan::{Carried, Context, Findings, Plan, Reach, Run, replicates};
use crate::columns::Columns;
use crate::design::Design;
use crate::economics::strategies::Choice;
use crate::economics::summary::Strategy;
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::vary::{self, Grid, Varied};
use crate::means::{Mean, any_defined, by_name, estimates, is_paired, standings, undefined_in};
use crate::runner::Runner;
use crate::wanted::{Wanted, check_all};
use crate::warning::{Warning, warn_of};
use crate::{Cell, Point, Request, ResultTable, StepError};
use summary::{Case, Summary};

pub const KEYS: &[Key] = &[
    Key::new(
        "scenario",
        Shape::Table,
        "Named cases, each with its parameter values",
    ),
    Key::new("vary", Shape::Table, "A grid for each parameter of a sweep"),
    Key::new("output", Shape::Names, "The outputs to show"),
    key::REPLICATES,
    key::REFERENCE,
    key::STRATEGIES,
];

/// Every output of every case is kept.
const MAX_CASES: usize = 100_000;
/// A longer sweep has no fully incremental table for each point.
const MOST_WITH_STANDINGS: usize = 1000;

pub struct Scenarios {
    named: Vec<(String, Point)>,
    swept: Vec<Varied<Grid>>,
    /// Those that the report draws.
    shown: Vec<Wanted>,
    replicates: usize,
    choice: Choice,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Scenarios, InputError> {
    let named = named_cases(section, context)?;
    let swept = vary::grids(section, context.parameters)?;
    match (named.first(), swept.first()) {
        (None, None) => return Err(section.lacks("scenario", "scenario.<name>.<parameter> = 1")),
        (Some(_), Some(line)) => {
            return Err(line
                .span
                .error("this step has both named scenarios and a sweep")
                .help("make it two steps"));
        }
        (_, Some(line)) if vary::grid_points(&swept) > MAX_CASES as f64 => {
            return Err(line
                .span
                .error(format!(
                    "this sweep is above the limit of {MAX_CASES} points"
                ))
                .help("use fewer"));
        }
        _ => {}
    }
    let listed = section
        .get("output")
        .into_iter()
        .flat_map(|entry| entry.elements());
    let shown = listed
        .map(|entry| Ok(Wanted::output(entry.text()?, entry.span.place())))
        .collect::<Result<_, InputError>>()?;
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
        Ok((0..design.len)
            .map(|index| (name_of(&design, index), design.point(index)))
            .collect())
    }

    /// The paired rows answer the question, where there are any and the step names no others.
    fn shown_among(&self, outputs: &[String]) -> Vec<String> {
        if !self.shown.is_empty() {
            return self
                .shown
                .iter()
                .map(|wanted| wanted.name.clone())
                .collect();
        }
        let paired: Vec<String> = outputs
            .iter()
            .filter(|name| is_paired(name))
            .cloned()
            .collect();
        if paired.is_empty() {
            outputs.iter().take(6).cloned().collect()
        } else {
            paired
        }
    }

    fn describe(
        &self,
        (name, point): &(String, Point),
        (means, strategies): (&[Mean], Vec<Strategy>),
        shown: &[String],
        base: &Values,
    ) -> Case {
        let names: Vec<&str> = base.iter().map(|(name, _)| name).collect();
        let values = point
            .iter()
            .map(|(position, value)| (names[*position].to_owned(), value.clone()))
            .collect();
        let kept = means
            .iter()
            .filter(|mean| self.swept.is_empty() || shown.contains(&mean.name));
        Case {
            name: name.clone(),
            values,
            outputs: by_name(kept),
            strategies,
        }
    }
}

/// Such as "a=1, b=2".
fn name_of(design: &Design, point: usize) -> String {
    let settings: Vec<String> = design
        .axes
        .iter()
        .map(|axis| format!("{}={}", axis.parameter.name, axis.value(point)))
        .collect();
    settings.join(", ")
}

impl Plan for Scenarios {
    fn evaluations(&self) -> f64 {
        self.named.len().max(1) as f64 * vary::grid_points(&self.swept) * self.replicates as f64
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        Design::grid(&self.swept, base).map(drop)
    }

    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    fn tables(&self) -> Vec<&'static str> {
        vec!["scenarios"]
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        let mut columns = Columns::default();
        columns.push(&calibrant_shared::Outputs::new(
            outputs.into(),
            vec![0.0; outputs.len()],
        ));
        let rows: Vec<String> = estimates(&columns, &self.choice)?
            .into_iter()
            .map(|estimate| estimate.name)
            .collect();
        check_all(&self.shown, &rows)
    }

    fn reach(&self, base: &Values) -> Result<Reach, InputError> {
        Ok(match self.swept.is_empty() {
            true => Reach::All(self.named.iter().map(|(_, point)| point.clone()).collect()),
            false => Reach::Some(Design::grid(&self.swept, base)?),
        })
    }

    fn typical(&self, base: &Values) -> Point {
        self.named.first().map_or_else(
            || vary::middles(&self.swept, base),
            |(_, point)| point.clone(),
        )
    }
}

impl Run for Scenarios {
    type Summary = Summary;

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings<Summary>, StepError> {
        let (mut cases, gate) = (self.cases(&runner.base)?, runner.gate());
        let all = cases.len();
        cases.retain(|(_, point)| gate.allows(point));
        let rejected = (cases.len() < all).then(|| (all - cases.len()) as f64 / all as f64);
        let request = |index: usize| Request {
            point: cases[index / self.replicates].1.clone(),
            draw: (index % self.replicates) as u32,
        };
        let (mut columns, mut found, mut gaps) = (Columns::default(), Vec::new(), BTreeSet::new());
        let mut tables = Vec::new();
        runner.run(
            cases.len() * self.replicates,
            &request,
            any_defined,
            |outputs| {
                outputs.iter().for_each(|outputs| columns.push(outputs));
                if columns.len == self.replicates {
                    gaps.extend(undefined_in(&columns));
                    tables.extend(
                        (cases.len() <= MOST_WITH_STANDINGS)
                            .then(|| standings(&columns, &self.choice)),
                    );
                    found.push(estimates(&std::mem::take(&mut columns), &self.choice));
                }
            },
        )?;
        runner.require_all()?;
        let found: Vec<Vec<Mean>> = found.into_iter().collect::<Result<_, _>>()?;
        let outputs: Vec<String> = found[0].iter().map(|mean| mean.name.clone()).collect();
        check_all(&self.shown, &outputs)?;
        warn_of(
            gaps.into_iter().collect(),
            Warning::UndefinedOutputs,
            &mut runner.warnings,
        );
        runner.check_replicates(self.replicates, &[])?;

        let (shown, mut tables) = (self.shown_among(&outputs), tables.into_iter());
        let described = cases.iter().zip(&found).map(|(case, means)| {
            self.describe(
                case,
                (means, tables.next().unwrap_or_default()),
                &shown,
                &runner.base,
            )
        });
        let summary = Summary {
            replicates: self.replicates,
            swept: self
                .swept
                .iter()
                .map(|line| line.parameter.name.clone())
                .collect(),
            scenarios: described.collect(),
            rejected,
            shown,
        };
        Ok(Findings {
            summary,
            tables: vec![table(cases, found)],
        })
    }
}

fn table(cases: Vec<(String, Point)>, found: Vec<Vec<Mean>>) -> ResultTable {
    let mut rows: Vec<(Arc<str>, Mean)> = Vec::new();
    for ((name, _), means) in cases.into_iter().zip(found) {
        let name: Arc<str> = name.into();
        rows.extend(means.into_iter().map(|mean| (name.clone(), mean)));
    }
    ResultTable::lazy(
        "scenarios",
        ["scenario", "output", "mean", "se"],
        rows.len(),
        move |index, row| {
            let (case, Mean { name, mean, se }) = &rows[index];
            row.extend([
                Cell::Text(case.clone()),
                name.as_str().into(),
                (*mean).into(),
                (*se).into(),
            ]);
        },
    )
}
