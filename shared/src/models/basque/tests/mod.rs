mod closed_forms;
mod invariants;
mod reference;
mod sampling;
mod tables;

use super::{Basque, Inputs, MODEL};
use crate::table::Table;
use crate::{InputError, Model, Outputs, Value, Values};

/// The model with some of its tables replaced.
fn load(replaced: &[(&str, &str)]) -> Result<Basque, InputError> {
    let read = |table: &crate::BuiltInTable| {
        let csv = replaced.iter().find(|(name, _)| *name == table.name).map_or(table.csv, |(_, csv)| csv);
        Table::read(&format!("{}.csv", table.name), csv.as_bytes(), table.columns)
    };
    Ok(Basque::new(Inputs::read(&MODEL.tables.iter().map(read).collect::<Result<Vec<_>, _>>()?)?))
}

fn default_table(name: &str) -> &'static str {
    MODEL.tables.iter().find(|table| table.name == name).unwrap().csv
}

/// The defaults, changed by settings such as `population=cohort cured_*=0.5`.
fn values(settings: &str) -> Values {
    let parameters = (MODEL.parameters)();
    let mut changes = Vec::new();
    for (pattern, text) in settings.split_whitespace().map(|setting| setting.split_once('=').unwrap()) {
        let value = text.parse().map_or_else(|_| Value::Choice(text.to_owned()), Value::Number);
        let matches = |name: &str| pattern.strip_suffix('*').map_or(name == pattern, |start| name.starts_with(start));
        let before = changes.len();
        for (position, parameter) in parameters.iter().enumerate().filter(|(_, parameter)| matches(&parameter.name)) {
            changes.push((position, parameter.accept(value.clone()).unwrap()));
        }
        assert!(changes.len() > before, "no parameter is named {pattern}");
    }
    Values::defaults(&parameters).with(&changes)
}

/// Runs of the model, one for each seed.
struct Runs(Vec<Outputs>);

impl Runs {
    fn new(count: u32, settings: &str) -> Self {
        Self::with_tables(count, settings, &[])
    }

    fn with_tables(count: u32, settings: &str, tables: &[(&str, &str)]) -> Self {
        let (model, values) = (load(tables).unwrap(), values(settings));
        Self((0..count).map(|seed| model.evaluate(&values, seed).unwrap()).collect())
    }

    /// `gain.<name>` is the output under screening less that without.
    fn each(&self, name: &str) -> Vec<f64> {
        let of_run = |run: &Outputs| {
            let get = |name: &str| run.get(name).unwrap_or_else(|| panic!("no output is named {name}"));
            match name.strip_prefix("gain.") {
                Some(name) => get(&format!("{name}.screening")) - get(&format!("{name}.no_screening")),
                None => get(name),
            }
        };
        self.0.iter().map(of_run).collect()
    }

    fn mean(&self, name: &str) -> f64 {
        self.each(name).iter().sum::<f64>() / self.0.len() as f64
    }

    fn sd(&self, name: &str) -> f64 {
        let mean = self.mean(name);
        (self.each(name).iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / (self.0.len() - 1) as f64).sqrt()
    }

    /// Within five standard errors of an exact expectation.
    #[track_caller]
    fn assert_expects(&self, name: &str, expected: f64) {
        assert_near(name, self.mean(name), expected, 5.0 * self.sd(name) / (self.0.len() as f64).sqrt());
    }
}

#[track_caller]
fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{what} is {found}, not {expected} within {tolerance}");
}
