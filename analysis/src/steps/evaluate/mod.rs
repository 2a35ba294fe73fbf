//! `evaluate`: the mean of every output at the base values.

pub mod summary;

use calibrant_shared::{InputError, Values};

use super::plan::{Carried, Context, Findings, Plan, Reach, Run, replicates};
use crate::columns::Columns;
use crate::economics::strategies::Choice;
use crate::input::key::{self, Key};
use crate::input::section::Section;
use crate::means::{any_defined, by_name, estimates, standings, undefined_in};
use crate::runner::Runner;
use crate::warning::{Warning, warn_of};
use crate::{Point, Request, ResultTable, StepError};
use summary::Summary;

pub const KEYS: &[Key] = &[key::REPLICATES, key::REFERENCE, key::STRATEGIES];

pub struct Evaluate {
    replicates: usize,
    choice: Choice,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Evaluate, InputError> {
    Ok(Evaluate {
        replicates: replicates(section)?,
        choice: Choice::read(section, context.better)?,
    })
}

impl Plan for Evaluate {
    fn evaluations(&self) -> f64 {
        self.replicates as f64
    }

    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    fn tables(&self) -> Vec<&'static str> {
        vec!["outputs"]
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        self.choice.among_outputs(outputs).map(drop)
    }

    fn reach(&self, _: &Values) -> Result<Reach, InputError> {
        Ok(Reach::All(vec![Point::new()]))
    }

    fn typical(&self, _: &Values) -> Point {
        Point::new()
    }
}

impl Run for Evaluate {
    type Summary = Summary;

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings<Summary>, StepError> {
        let mut columns = Columns::default();
        let request = |replicate| Request {
            point: Point::new(),
            draw: replicate as u32,
        };
        runner.run(self.replicates, &request, any_defined, |outputs| {
            outputs.iter().for_each(|o| columns.push(o))
        })?;
        runner.require_all()?;
        let estimates = estimates(&columns, &self.choice)?;
        warn_of(
            undefined_in(&columns).collect(),
            Warning::UndefinedOutputs,
            &mut runner.warnings,
        );
        runner.check_replicates(self.replicates, &[])?;
        let rows = estimates
            .iter()
            .map(|e| vec![e.name.as_str().into(), e.mean.into(), e.se.into()])
            .collect();
        Ok(Findings {
            summary: Summary {
                replicates: self.replicates,
                outputs: by_name(&estimates),
                strategies: standings(&columns, &self.choice),
            },
            tables: vec![ResultTable::of_rows(
                "outputs",
                ["output", "mean", "se"],
                rows,
            )],
        })
    }
}
