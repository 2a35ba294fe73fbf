//! Columns of costs and effects that are no strategies, and could win if they were taken for one.

use calibrant_shared::table::words_of;
use calibrant_shared::{InputError, Place};

use super::wide::Wide;
use crate::input::runs::{is_bookkeeping, is_run_heading};
use crate::regression::is_constant;

const OF_INCREMENTS: &[&str] = &[
    "incremental",
    "increment",
    "inc",
    "incr",
    "delta",
    "diff",
    "difference",
    "δ",
];

pub fn names_increment(name: &str) -> bool {
    words_of(name)
        .iter()
        .any(|word| OF_INCREMENTS.contains(&word.as_str()))
}

/// A column that is the same in both tables, as a seed or a chain's number is, holds neither costs
/// nor effects.
pub fn leave_out_shared(costs: &mut Wide, effects: &mut Wide, notes: &mut Vec<String>) {
    let is_shared = |(name, column): &(&String, &Vec<f64>)| {
        let is_telling = is_bookkeeping(name) || (column.len() >= 3 && !is_constant(column));
        is_telling
            && effects
                .names
                .iter()
                .zip(&effects.columns)
                .any(|theirs| theirs == (*name, *column))
    };
    let shared: Vec<String> = costs
        .names
        .iter()
        .zip(&costs.columns)
        .filter(is_shared)
        .map(|(name, _)| name.clone())
        .collect();
    if !shared.is_empty() && shared.len() < costs.names.len().min(effects.names.len()) {
        for table in [costs, effects] {
            table.remove_where(|name, _| shared.iter().any(|shared| shared == name));
        }
        notes.push(format!(
            "These columns are the same among the costs and the effects, so they are no \
             strategies, and are left out: `{}`.",
            shared.join("`, `")
        ));
    }
}

/// Refuses a table whose many columns are numbered as runs are. One row alone is the means of
/// numbered strategies.
pub fn refuse_transposed(table: &Wide) -> Result<(), InputError> {
    let numbers_a_run = |name: &String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        stem.len() < name.len() && (["", "V", "X"].contains(&stem) || is_run_heading(stem))
    };
    if table.names.len() >= 20
        && table.runs.list.len() > 1
        && table.names.len() > 4 * table.runs.list.len()
        && table.names.iter().all(numbers_a_run)
    {
        return Err(Place::file(&table.file)
            .error(format!(
                "this table has {} numbered columns and few rows, so its columns seem to be runs",
                table.names.len()
            ))
            .help(
                "transpose it, to a row for each run; or, if the columns are strategies, give \
                 them names",
            ));
    }
    Ok(())
}
