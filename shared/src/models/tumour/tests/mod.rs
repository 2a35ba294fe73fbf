mod invariants;
mod natural_history;
mod reference;
mod tables;

use super::{Inputs, MODEL, TumourModel};
use crate::table::Table;
use crate::{InputError, Model, Outputs, Value, Values};

/// The model with some of its tables replaced.
fn load(replaced: &[(&str, &str)]) -> Result<TumourModel, InputError> {
    let read = |table: &crate::BuiltInTable| {
        let csv = replaced.iter().find(|(name, _)| *name == table.name).map_or(table.csv, |(_, csv)| csv);
        Table::read(&format!("{}.csv", table.name), csv.as_bytes(), table.columns)
    };
    Ok(TumourModel::new(Inputs::read(&MODEL.tables.iter().map(read).collect::<Result<Vec<_>, _>>()?)?))
}

/// The defaults, changed by settings such as `women=1000 analysis=staging`.
fn values(settings: &str) -> Values {
    let parameters = (MODEL.parameters)();
    let change = |setting: &str| {
        let (name, text) = setting.split_once('=').unwrap();
        let position = parameters.iter().position(|parameter| parameter.name == name).expect(name);
        let value = text.parse().map_or_else(|_| Value::Choice(text.to_owned()), Value::Number);
        (position, parameters[position].accept(value).unwrap())
    };
    Values::defaults(&parameters).with(&settings.split_whitespace().map(change).collect::<Vec<_>>())
}

fn run(settings: &str) -> Outputs {
    run_with(settings, &[])
}

fn run_with(settings: &str, tables: &[(&str, &str)]) -> Outputs {
    load(tables).unwrap().evaluate(&values(settings), 1).unwrap()
}

#[track_caller]
fn get(outputs: &Outputs, name: &str) -> f64 {
    outputs.get(name).expect(name)
}

/// The programme's life-years over usual screening, and over none.
fn gains(outputs: &Outputs) -> [f64; 2] {
    ["effect.no_program", "effect.no_screening"].map(|other| get(outputs, "effect.program") - get(outputs, other))
}

#[track_caller]
fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    println!("{what}: {found:.6} against {expected} ± {tolerance}");
    assert!((found - expected).abs() <= tolerance, "{what} is {found}, not {expected} ± {tolerance}");
}
