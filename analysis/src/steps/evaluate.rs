//! `evaluate`: the mean of every output at the base values.

use calibrant_shared::{InputError, Outputs, Values};
use serde_json::{Value as Json, json};

use super::{Carried, Context, Findings, Plan, replicates};
use crate::columns::Columns;
use crate::economics::strategies::Choice;
use crate::runner::Runner;
use crate::stats::{Blocks, differences, mean, standard_error};
use crate::study::section::Section;
use crate::warning::{Warning, warn_of};
use crate::{Point, Request, ResultTable, StepError};

pub const KEYS: &[&str] = &["replicates", "reference", "strategies"];

struct Evaluate {
    replicates: usize,
    choice: Choice,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Box<dyn Plan>, InputError> {
    Ok(Box::new(Evaluate { replicates: replicates(section)?, choice: Choice::read(section, context.better)? }))
}

impl Plan for Evaluate {
    fn evaluations(&self) -> f64 {
        self.replicates as f64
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

    fn typical(&self, _: &Values) -> Point {
        Point::new()
    }

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings, StepError> {
        let mut columns = Columns::default();
        let request = |replicate| Request { point: Point::new(), draw: replicate as u32 };
        runner.run(self.replicates, &request, any_defined, |outputs| outputs.iter().for_each(|o| columns.push(o)))?;
        runner.require_all()?;
        let estimates = estimates(&columns, &self.choice)?;
        warn_of(undefined_in(&columns).collect(), Warning::UndefinedOutputs, &mut runner.warnings);
        runner.check_replicates(self.replicates, &[])?;
        let rows = estimates.iter().map(|e| vec![e.name.as_str().into(), e.mean.into(), e.se.into()]).collect();
        Ok(Findings {
            summary: json!({ "replicates": self.replicates, "outputs": by_name(&estimates) }),
            tables: vec![ResultTable::of_rows("outputs", ["output", "mean", "se"], rows)],
        })
    }
}

pub struct Estimate {
    pub name: String,
    pub mean: f64,
    pub se: f64,
}

pub fn any_defined(outputs: Outputs) -> Result<Outputs, String> {
    if outputs.numbers.iter().all(|number| number.is_nan()) {
        return Err("every output is undefined (NaN, NA or infinite)".to_owned());
    }
    Ok(outputs)
}

/// Each output's mean, then the paired differences from the reference strategy.
pub fn estimates(columns: &Columns, choice: &Choice) -> Result<Vec<Estimate>, InputError> {
    let of = |name: String, numbers: &[f64]| Estimate { name, mean: mean(numbers), se: standard_error(numbers) };
    let mut estimates: Vec<Estimate> =
        columns.names.iter().zip(&columns.numbers).map(|(n, c)| of(n.clone(), c)).collect();
    let strategies = choice.among_outputs(&columns.names)?;
    let mut paired = Vec::new();
    for (_, name) in strategies.compared() {
        let reference = &strategies.names[strategies.reference];
        let [cost, effect] = ["cost", "effect"].map(|measure| {
            let column = |strategy| columns.get(&format!("{measure}.{strategy}"));
            let (own, against) = (column(name)?, column(reference)?);
            let increments =
                if measure == "effect" { strategies.better.gains(own, against) } else { differences(own, against) };
            paired.push(of(format!("incremental_{measure}.{name}"), &increments));
            Some(increments)
        });
        if let (Some(cost), Some(effect)) = (cost, effect) {
            let (mean, se) = Blocks::default().ratio(&cost, &effect);
            paired.push(Estimate { name: format!("icer.{name}"), mean, se });
        }
    }
    estimates.extend(paired.into_iter().filter(|row| !columns.names.contains(&row.name)));
    Ok(estimates)
}

pub fn by_name<'a>(estimates: impl IntoIterator<Item = &'a Estimate>) -> Json {
    estimates.into_iter().map(|Estimate { name, mean, se }| (name.clone(), json!({ "mean": mean, "se": se }))).collect()
}

pub fn undefined_in(columns: &Columns) -> impl Iterator<Item = String> {
    let has_gap = |(_, numbers): &(&String, &Vec<f64>)| numbers.iter().any(|number| number.is_nan());
    columns.names.iter().zip(&columns.numbers).filter(has_gap).map(|(name, _)| name.clone())
}
