//! Columns of costs and effects that are no strategies, and could win if they were taken for one.

use calibrant_shared::table::{position_by_spelling, words_of};
use calibrant_shared::{InputError, Place};

use super::Outcomes;
use super::wide::{Wide, is_bookkeeping, is_run_heading};
use crate::regression::is_constant;

const OF_INCREMENTS: &[&str] = &["incremental", "increment", "inc", "incr", "delta", "diff", "difference", "δ"];

pub fn names_increment(name: &str) -> bool {
    words_of(name).iter().any(|word| OF_INCREMENTS.contains(&word.as_str()))
}

/// A column that is the same in both tables, as a seed or a chain's number is, holds neither costs nor effects.
pub fn leave_out_shared(costs: &mut Wide, effects: &mut Wide, notes: &mut Vec<String>) {
    let is_shared = |(name, column): &(&String, &Vec<f64>)| {
        let is_telling = is_bookkeeping(name) || (column.len() >= 3 && !is_constant(column));
        is_telling && effects.names.iter().zip(&effects.columns).any(|theirs| theirs == (*name, *column))
    };
    let shared: Vec<String> =
        costs.names.iter().zip(&costs.columns).filter(is_shared).map(|(name, _)| name.clone()).collect();
    if !shared.is_empty() && shared.len() < costs.names.len().min(effects.names.len()) {
        for table in [costs, effects] {
            table.remove_where(|name, _| shared.iter().any(|shared| shared == name));
        }
        notes.push(format!(
            "These columns are the same among the costs and the effects, so they are no strategies, and are left out: `{}`.",
            shared.join("`, `")
        ));
    }
}

/// Refuses a table whose many columns are numbered as runs are.
pub fn refuse_transposed(table: &Wide) -> Result<(), InputError> {
    let numbers_a_run = |name: &String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        stem.len() < name.len() && (["", "V", "X"].contains(&stem) || is_run_heading(stem))
    };
    if table.names.len() >= 20 && table.names.len() > 4 * table.runs.list.len() && table.names.iter().all(numbers_a_run)
    {
        return Err(Place::file(&table.file)
            .error(format!(
                "this table has {} numbered columns and few rows, so its columns seem to be runs",
                table.names.len()
            ))
            .help("transpose it, to a row for each run; or, if the columns are strategies, give them names"));
    }
    Ok(())
}

/// Whether `column` is `first` less `second`, but for rounding.
fn is_difference(column: &[f64], first: &[f64], second: &[f64]) -> bool {
    let gaps: f64 = column.iter().zip(first).zip(second).map(|((own, a), b)| (own - (a - b)).abs()).sum();
    gaps <= 0.05 * column.iter().map(|own| own.abs()).sum::<f64>()
}

impl Outcomes {
    fn holds_differences(&self, at: usize) -> bool {
        let (name, count) = (&self.costs.names[at], self.costs.names.len());
        let compares = words_of(name).iter().any(|word| ["vs", "versus", "minus"].contains(&word.as_str()));
        let others = || (0..count).filter(|&other| other != at);
        let is_of = |(a, b): (usize, usize)| {
            [&self.costs.columns, &self.effects].iter().all(|of| is_difference(&of[at], &of[a], &of[b]))
        };
        (compares || names_increment(name)) && others().flat_map(|a| others().map(move |b| (a, b))).any(is_of)
    }

    /// The name alone would not do, and nor would the numbers: one strategy may really be the sum of two others.
    pub(super) fn leave_out_differences(&mut self, asked_for: &[String], notes: &mut Vec<String>) {
        let mut removed = Vec::new();
        for at in (0..self.costs.names.len()).rev() {
            if position_by_spelling(&self.costs.names[at], asked_for).is_none() && self.holds_differences(at) {
                removed.insert(0, self.costs.names.remove(at));
                self.costs.columns.remove(at);
                self.effects.remove(at);
            }
        }
        if !removed.is_empty() {
            notes.push(format!(
                "These are differences between strategies, and are left out: `{}`. --strategies would keep them.",
                removed.join("`, `")
            ));
        }
    }
}
