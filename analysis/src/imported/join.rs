//! Puts one table's rows in the order of another's.

use calibrant_shared::{InputError, Place};

use super::association;
use super::remarks::Remarks;
use super::wide::Wide;
use crate::input::runs::Labels;
use crate::warning::Warning;

/// Joins by label if both tables have labels, and else by position. Where the two disagree and
/// either may be meant, the join under which `table` goes with `responses` is taken.
pub fn align(
    table: &mut Wide,
    other: &Wide,
    responses: &[Vec<f64>],
    remarks: &mut Remarks,
) -> Result<(), InputError> {
    let rows = rows_by_label(table, other)?;
    if rows.is_sorted() {
        return Ok(());
    }
    let by_label: Vec<Vec<f64>> = table
        .columns
        .iter()
        .map(|column| rows.iter().map(|&row| column[row]).collect())
        .collect();
    if (table.labels, other.labels) == (Labels::Runs, Labels::Runs) {
        table.columns = by_label;
        return Ok(());
    }
    let (file, other_file) = (&table.file, &other.file);
    match association::clearly_better([&by_label, &table.columns], responses) {
        Some(better) => {
            remarks.notes.push(format!(
                "The rows of {file} and {other_file} can be joined by their run numbers or as \
                 they stand. They are joined {}, since only then do their numbers go together. A \
                 column `run` in both would settle it.",
                ["by run number", "as they stand"][better]
            ));
            if better == 1 {
                return Ok(());
            }
        }
        None if table.labels != Labels::None && other.labels != Labels::None => {
            remarks.warnings.push(Warning::DoubtfulJoin {
                file: table.name().to_owned(),
                other: other.name().to_owned(),
            });
        }
        None => {
            let (numbered, bare) = if table.labels == Labels::None {
                (other_file, file)
            } else {
                (file, other_file)
            };
            return Err(Place::file(bare)
                .error(format!(
                    "this file does not number its runs, and those of {numbered} are not in \
                     order, so its rows could be joined by position or by run number"
                ))
                .help(format!("give it a column `run`, or sort {numbered} by run")));
        }
    }
    table.columns = by_label;
    Ok(())
}

/// For each row of `other`, the row of `table` with the same run. A table with no labels counts its
/// runs in order.
fn rows_by_label(table: &Wide, other: &Wide) -> Result<Vec<usize>, InputError> {
    let are_labelled = table.labels != Labels::None && other.labels != Labels::None;
    for (one, another) in [(table, other), (other, table)] {
        let is_absent = |(index, run): &(usize, &String)| {
            if are_labelled {
                one.runs.find(run).is_none()
            } else {
                *index >= one.runs.list.len()
            }
        };
        if let Some((_, run)) = another.runs.list.iter().enumerate().find(is_absent) {
            return Err(Place::file(&one.file)
                .error(format!(
                    "run {run} is missing here, though {} has it",
                    another.file
                ))
                .help("give both files the same runs"));
        }
    }
    if are_labelled {
        return Ok(other
            .runs
            .list
            .iter()
            .filter_map(|run| table.runs.find(run))
            .collect());
    }
    let mut rows = vec![0; table.runs.list.len()];
    for (theirs, ours) in in_order_of_number(&other.runs.list)
        .into_iter()
        .zip(in_order_of_number(&table.runs.list))
    {
        rows[theirs] = ours;
    }
    Ok(rows)
}

/// The rows, sorted by the number in labels such as `7` or `sim_7`. Other labels leave them as they
/// stand.
fn in_order_of_number(labels: &[String]) -> Vec<usize> {
    let stem = labels.first().map_or("", |label| {
        label.trim_end_matches(|c: char| c.is_ascii_digit())
    });
    let numbers: Option<Vec<u64>> = labels
        .iter()
        .map(|label| label.strip_prefix(stem)?.parse().ok())
        .collect();
    let mut rows: Vec<usize> = (0..labels.len()).collect();
    if let Some(numbers) = numbers {
        rows.sort_by_key(|&row| numbers[row]);
    }
    rows
}
