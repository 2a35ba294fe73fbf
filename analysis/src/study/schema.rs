//! The JSON Schema of study files. Its keys come from the lists that the reader checks against, so
//! they cannot drift.

use calibrant_shared::{BuiltIn, Domain, Parameter, models};
use serde_json::{Value as Json, json};

use super::keys;
use crate::input::key::{Key, Shape};
use crate::steps::{KINDS, Kind};

fn describe(key: &Key) -> Json {
    let about = key.about;
    match key.shape {
        Shape::Text => json!({ "type": "string", "description": about }),
        Shape::Names => {
            json!({
                "type": ["string", "array"], "items": { "type": "string" }, "description": about,
            })
        }
        Shape::Choice(names) => json!({ "type": "string", "enum": names(), "description": about }),
        Shape::Flag => json!({ "type": "boolean", "description": about }),
        Shape::FlagOrNames => {
            json!({ "type": ["boolean", "string", "array"], "description": about })
        }
        Shape::Whole => json!({ "type": "integer", "minimum": 0, "description": about }),
        Shape::Count => json!({ "type": "integer", "minimum": 1, "description": about }),
        Shape::CountOrTable => {
            json!({ "type": ["integer", "object"], "minimum": 1, "description": about })
        }
        Shape::Amount => json!({ "type": "number", "minimum": 0, "description": about }),
        Shape::Amounts => json!({ "type": ["number", "array", "object"], "description": about }),
        Shape::Share => {
            json!({ "type": "number", "minimum": 0, "maximum": 1, "description": about })
        }
        Shape::Table => json!({ "type": "object", "description": about }),
        Shape::List => json!({ "type": "array", "description": about }),
    }
}

fn properties(keys: &[Key]) -> Json {
    keys.iter().map(|key| (key.name, describe(key))).collect()
}

fn table_of(keys: &[Key]) -> Json {
    json!({ "type": "object", "properties": properties(keys), "additionalProperties": false })
}

fn step_rule(kind: &Kind) -> Json {
    json!({ "if": when_kind(kind.name), "then": table_of(&kind.keys()) })
}

fn parameter(
    Parameter {
        name,
        domain,
        unit,
        help,
        ..
    }: &Parameter,
) -> (String, Json) {
    let mut shape = match *domain {
        Domain::Number { low, high } => {
            json!({ "type": "number", "minimum": low, "maximum": high.min(f64::MAX) })
        }
        Domain::Integer { low, high } => {
            json!({ "type": "integer", "minimum": low, "maximum": high })
        }
        Domain::Shares { len } => json!({ "type": "array", "minItems": len, "maxItems": len }),
        Domain::Choice(names) => json!({ "enum": names }),
        Domain::Any => json!({}),
    };
    shape["description"] = if unit.is_empty() {
        help.clone()
    } else {
        format!("{help} ({unit})")
    }
    .into();
    (name.clone(), shape)
}

fn when_kind(kind: &str) -> Json {
    json!({ "properties": { "kind": { "const": kind } }, "required": ["kind"] })
}

fn model_rule(model: &&BuiltIn) -> Json {
    let only =
        |properties: Json| json!({ "properties": properties, "additionalProperties": false });
    let tables = model.tables.iter().map(|table| {
        (
            table.name,
            json!({ "type": "string", "description": table.about }),
        )
    });
    json!({
        "if": { "properties": { "model": when_kind(model.kind) } },
        "then": { "properties": {
            "parameters": only((model.parameters)().iter().map(parameter).collect()),
            "model": { "properties": { "tables": only(tables.collect()) } },
        } },
    })
}

/// The JSON Schema of study files, which editors use for completion.
pub fn schema() -> Json {
    let mut study = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A Calibrant study", "type": "object",
        "required": ["model", "step"],
        "properties": properties(keys::OF_STUDY), "additionalProperties": false,
        "allOf": models::ALL.iter().map(model_rule).collect::<Json>(),
    });
    study["properties"]["model"]["properties"] = properties(keys::OF_MODEL);
    study["properties"]["model"]["additionalProperties"] = false.into();
    study["properties"]["step"]["items"] = json!({
        "type": "object", "required": ["name", "kind"],
        "properties": { "kind": { "enum": KINDS.iter().map(|kind| kind.name).collect::<Json>() } },
        "allOf": KINDS.iter().map(step_rule).collect::<Json>(),
    });
    study
}
