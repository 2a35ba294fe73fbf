//! The keys of a study that belong to no step.

use calibrant_shared::models;

use crate::input::key::{Key, Shape};

pub const OF_STUDY: &[Key] = &[
    Key::new("name", Shape::Text, "Also names the folder of its results"),
    Key::new("seed", Shape::Whole, "Every random number derives from it"),
    Key::new("currency", Shape::Text, "The label of costs, such as EUR"),
    Key::new(
        "effect_unit",
        Shape::Text,
        "The label of effects, such as QALY",
    ),
    Key::new(
        "lower_effect_is_better",
        Shape::Flag,
        "For DALYs, deaths or cases. Differences then count as effect averted",
    ),
    Key::new(
        "model",
        Shape::Table,
        "A built-in model, a script or a command",
    ),
    Key::new(
        "inputs",
        Shape::Text,
        "A table with the columns parameter and value, and perhaps distribution",
    ),
    Key::new(
        "require",
        Shape::Names,
        "Rules that every run's parameters keep, such as a < b",
    ),
    Key::new("parameters", Shape::Table, "Replaces the model's defaults"),
    Key::new("step", Shape::List, "Steps run in order"),
];

pub const OF_MODEL: &[Key] = &[
    Key::new(
        "kind",
        Shape::Choice(|| models::ALL.iter().map(|model| model.kind).collect()),
        "A built-in model",
    ),
    Key::new(
        "script",
        Shape::Text,
        "A .R or .py file with a function model(parameters, seed)",
    ),
    Key::new(
        "command",
        Shape::Names,
        "A program that speaks JSON lines, with its arguments",
    ),
    Key::new(
        "tables",
        Shape::Table,
        "Files that replace the model's input tables",
    ),
    Key::new(
        "function",
        Shape::Text,
        "The script's function, if it is not called model",
    ),
    Key::new(
        "interpreter",
        Shape::Names,
        "The program that runs the script, with its arguments",
    ),
    Key::new(
        "files",
        Shape::Names,
        "What else the model reads: files, folders or patterns",
    ),
    Key::new(
        "bounds",
        Shape::Table,
        "The least and the greatest value of a parameter",
    ),
    Key::new("whole", Shape::Names, "Parameters that are whole numbers"),
    Key::new(
        "vectors",
        Shape::Names,
        "Names whose dotted parameters arrive as one named vector",
    ),
    Key::new("cost", Shape::Text, "What the model calls its costs"),
    Key::new("effect", Shape::Text, "What the model calls its effects"),
    Key::new(
        "timeout",
        Shape::Text,
        "The longest that one evaluation may take, such as 10m",
    ),
];
