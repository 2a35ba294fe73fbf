//! Tells, in a table with a row for each run, which columns and rows are no data.

use calibrant_shared::InputError;
use calibrant_shared::table::{Table, spelling_key};

use crate::stats::{mean, variance};

/// What tools call a column of run numbers, by its spelling key.
const RUN_HEADINGS: &[&str] = &[
    "sim",
    "sims",
    "simulation",
    "iteration",
    "iter",
    "sample",
    "draw",
    "replicate",
    "replication",
    "trial",
    "psa",
];
/// What they call a column of row names, which may be left over from before the rows were sorted.
const ROW_HEADINGS: &[&str] = &[
    "",
    "index",
    "id",
    "x",
    "x 1",
    "1",
    "unnamed 0",
    "row",
    "n",
    "no",
    "nr",
];
/// Columns that samplers write beside the parameters. Stan's end in `__`.
const BOOKKEEPING: &[&str] = &["deviance", ".chain", ".iteration", ".draw", "chain", "seed"];
/// With fewer rows, a column may count them, or a row equal their mean, by chance.
const TELLING_ROWS: usize = 10;

/// How a table names its rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Labels {
    None,
    RowNames,
    Runs,
}

pub fn counts_rows(table: &Table, column: usize) -> bool {
    (0..2).any(|first| {
        table
            .rows()
            .enumerate()
            .all(|(index, row)| row.text(column).parse() == Ok(first + index))
    })
}

pub fn is_bookkeeping(heading: &str) -> bool {
    heading.ends_with("__") || BOOKKEEPING.contains(&heading)
}

pub fn is_run_heading(heading: &str) -> bool {
    let key = spelling_key(heading);
    let stem = [" id", " no", " nr", " number", " index"]
        .iter()
        .find_map(|end| key.strip_suffix(end))
        .unwrap_or(&key);
    ["run", "psa run"]
        .iter()
        .chain(RUN_HEADINGS)
        .any(|known| stem == *known)
}

/// Finds the column that names the rows, and leaves out the rows that summarise the others.
pub fn labels_of(table: &mut Table) -> Result<Option<(usize, Labels)>, InputError> {
    let first = table.header()[0].clone();
    // A column that only the summaries fill names no runs.
    let is_filled =
        2 * table.rows().filter(|row| !row.text(0).is_empty()).count() > table.rows().len();
    let named = table
        .find("run")
        .or((is_filled && (first.is_empty() || is_run_heading(&first))).then_some(0));
    table.leave_out_summaries(named);
    let is_distinct_and_whole = || {
        let mut seen = std::collections::HashSet::new();
        table
            .rows()
            .all(|row| row.text(0).parse::<u64>().is_ok_and(|run| seen.insert(run)))
    };
    let counts = counts_rows(table, 0);
    Ok(match table.find("run") {
        Some(column) => Some((column, Labels::Runs)),
        None if first.is_empty() => table
            .rows()
            .any(|row| !row.text(0).is_empty())
            .then_some((0, Labels::RowNames)),
        None if is_run_heading(&first) && (is_distinct_and_whole() || table.is_text(0)) => {
            Some((0, Labels::Runs))
        }
        None if counts && ROW_HEADINGS.contains(&spelling_key(&first).as_str()) => {
            Some((0, Labels::RowNames))
        }
        None if ["X", "...1", "Unnamed: 0", "index"].contains(&first.as_str())
            && table.rows().len() >= TELLING_ROWS
            && is_distinct_and_whole() =>
        {
            Some((0, Labels::RowNames))
        }
        None if counts && table.rows().len() >= TELLING_ROWS => {
            return Err(table
                .header_place()
                .error(format!(
                    "the column `{first}` counts the rows, so it seems to hold run numbers"
                ))
                .help("call it `run`; or, if it is data, put a column `run` before it"));
        }
        None => None,
    })
}

/// A row of means or sums with no label would pass for a run, and so would the rows of other
/// statistics beside it.
pub fn refuse_unlabelled_summary(
    table: &Table,
    kept: &[usize],
    columns: &[Vec<f64>],
) -> Result<(), InputError> {
    const AT_EACH_END: usize = 8;
    let len = table.rows().len();
    for (at, row) in table.rows().enumerate() {
        let above = (at + AT_EACH_END >= len).then_some(0..at);
        let below = (at < AT_EACH_END).then_some(at + 1..len);
        for others in above
            .into_iter()
            .chain(below)
            .filter(|others| others.len() >= TELLING_ROWS)
        {
            for (what, times) in [("means", 1.0), ("sums", others.len() as f64)] {
                let chance = |(&column, numbers): (&usize, &Vec<f64>)| {
                    chance_of_match(
                        row.text(column),
                        numbers[at],
                        &numbers[others.clone()],
                        times,
                    )
                };
                if kept.iter().zip(columns).map(chance).product::<f64>() < 1e-5 {
                    return Err(row
                        .place()
                        .error(format!(
                            "this row holds the {what} of other rows, so it seems to be no run"
                        ))
                        .help(
                            "remove it and any other summaries; or, if it is a run, add a column \
                             `run`",
                        ));
                }
            }
        }
    }
    Ok(())
}

/// The chance that a real run would lie as near as `number` to `times` the mean of the `others`.
/// Infinite if it does not.
fn chance_of_match(text: &str, number: f64, others: &[f64], times: f64) -> f64 {
    let decimals = text
        .rsplit_once(['.', ','])
        .map_or(0, |(_, digits)| digits.len());
    let rounding = (0.51 * libm::exp10(-(decimals as f64))).max(1e-12 * number.abs()) * times;
    // A sum lies so far from the runs that even a rough match with it is telling.
    let spread = if times > 1.0 {
        100.0 * (number - mean(others)).abs()
    } else {
        0.0
    };
    let spread = spread.max(variance(others).sqrt());
    if (number - times * mean(others)).abs() <= rounding {
        (rounding / spread).min(1.0)
    } else {
        f64::INFINITY
    }
}
