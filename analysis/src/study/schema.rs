//! The JSON Schema of study files. Its keys come from the lists that the reader checks against, so they cannot drift.

use calibrant_shared::{BuiltIn, Domain, Parameter, models};
use serde_json::{Value as Json, json};

use crate::fit::MEASURES;
use crate::steps;

fn describe(key: &str) -> Json {
    let names = json!({ "type": ["string", "array"], "items": { "type": "string" } });
    let (text, count, table) =
        (json!({ "type": "string" }), json!({ "type": "integer", "minimum": 1 }), json!({ "type": "object" }));
    let (mut shape, about) = match key {
        "name" => (text, "Also names the folder of its results"),
        "seed" => (json!({ "type": "integer", "minimum": 0 }), "Every random number derives from it"),
        "currency" => (text, "The label of costs, such as EUR"),
        "effect_unit" => (text, "The label of effects, such as QALY"),
        "lower_effect_is_better" => {
            (json!({ "type": "boolean" }), "For DALYs, deaths or cases. Differences then count as effect averted")
        }
        "model" => (table, "A built-in model, a script or a command"),
        "parameters" => (table, "Replaces the model's defaults"),
        "step" => (json!({ "type": "array" }), "Steps run in order"),
        "kind" => (text, "Which model, or which kind of step"),
        "script" => (text, "A .R or .py file with a function model(parameters, seed)"),
        "command" => (names, "A program that speaks JSON lines, with its arguments"),
        "tables" => (table, "Files that replace the model's input tables"),
        "function" => (text, "The script's function, if it is not called model"),
        "interpreter" => (names, "The program that runs the script, with its arguments"),
        "files" => (names, "What else the model reads"),
        "timeout" => (text, "The longest that one evaluation may take, such as 10m"),
        "set" => (table, "Parameter values for this step alone"),
        "vary" => (table, "A distribution, grid or range for each parameter"),
        "scenario" => (table, "Named cases, each with its parameter values"),
        "method" => (text, "How points are chosen"),
        "targets" => (text, "A table with the columns output and observed, and perhaps se and weight"),
        "minimize" => (text, "The output to make smallest, in place of targets"),
        "fit" => {
            (json!({ "enum": MEASURES.iter().map(|(name, _)| name).collect::<Vec<_>>() }), "How a fit is measured")
        }
        "points" => (count, "How many points, particles, trajectories or rows"),
        "replicates" => (count, "Runs at each point"),
        "starts" => (count, "How many searches a solver makes at once"),
        "max_evaluations" => (count, "The most runs of the model"),
        "runs" => (json!({ "type": ["integer", "object"], "minimum": 1 }), "How many runs, or { until_se, max }"),
        "block" => (count, "The runs in each independently randomised block"),
        "wtp" => (json!({ "type": ["number", "array", "object"] }), "Willingness to pay for a unit of effect"),
        "threshold" => {
            (json!({ "type": "number", "minimum": 0 }), "The willingness to pay at which the decision is stated")
        }
        "reference" => (text, "The strategy that the others are compared with"),
        "strategies" => (names, "The strategies to compare"),
        "allow_failures" => {
            (json!({ "type": "number", "minimum": 0, "maximum": 1 }), "The share of runs that may fail")
        }
        "evppi" => (names, "Parameters, or groups such as a+b"),
        "from" => (text, "An earlier bayes step to draw calibrated parameters from"),
        "output" => (names, "A model output, icer.<strategy> or net_benefit.<strategy>"),
        _ => unreachable!("the key `{key}` has no description"),
    };
    shape["description"] = about.into();
    shape
}

fn table_of(keys: &[&str]) -> Json {
    json!({ "type": "object", "properties": keys.iter().map(|key| (*key, describe(key))).collect::<Json>(), "additionalProperties": false })
}

fn parameter(Parameter { name, domain, unit, help, .. }: &Parameter) -> (String, Json) {
    let mut shape = match *domain {
        Domain::Number { low, high } => json!({ "type": "number", "minimum": low, "maximum": high.min(f64::MAX) }),
        Domain::Integer { low, high } => json!({ "type": "integer", "minimum": low, "maximum": high }),
        Domain::Shares { len } => json!({ "type": "array", "minItems": len, "maxItems": len }),
        Domain::Choice(names) => json!({ "enum": names }),
        Domain::Any => json!({}),
    };
    shape["description"] = if unit.is_empty() { help.clone() } else { format!("{help} ({unit})") }.into();
    (name.clone(), shape)
}

fn when_kind(kind: &str) -> Json {
    json!({ "properties": { "kind": { "const": kind } }, "required": ["kind"] })
}

fn model_rule(model: &&BuiltIn) -> Json {
    let only = |properties: Json| json!({ "properties": properties, "additionalProperties": false });
    let tables = model.tables.iter().map(|table| (table.name, json!({ "type": "string", "description": table.about })));
    json!({
        "if": { "properties": { "model": when_kind(model.kind) } },
        "then": { "properties": {
            "parameters": only((model.parameters)().iter().map(parameter).collect()),
            "model": { "properties": { "tables": only(tables.collect()) } },
        } },
    })
}

pub fn schema() -> Json {
    let step_rule = |(kind, keys, methods): (&str, Vec<&str>, Vec<&str>)| {
        let mut table = table_of(&keys);
        if !methods.is_empty() {
            table["properties"]["method"]["enum"] = methods.into();
        }
        json!({ "if": when_kind(kind), "then": table })
    };
    let mut study = table_of(super::KEYS);
    steps::extend(
        &mut study,
        json!({
            "$schema": "http://json-schema.org/draft-07/schema#", "title": "A Calibrant study", "required": ["model", "step"],
            "allOf": models::ALL.iter().map(model_rule).collect::<Json>(),
        }),
    );
    steps::extend(&mut study["properties"]["model"], table_of(super::model::KEYS));
    study["properties"]["model"]["properties"]["kind"]["enum"] = models::ALL.iter().map(|model| model.kind).collect();
    study["properties"]["step"]["items"] = json!({
        "type": "object", "required": ["name", "kind"],
        "properties": { "kind": { "enum": steps::kinds().map(|(kind, ..)| kind).collect::<Json>() } },
        "allOf": steps::kinds().map(step_rule).collect::<Json>(),
    });
    study
}
