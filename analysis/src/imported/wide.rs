//! Tables with a row for each run, and a column for each strategy or parameter.

use std::collections::HashMap;

use calibrant_shared::table::{Row, Table, spelling_key};
use calibrant_shared::{InputError, InputFile};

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

/// Names in the order first met.
#[derive(Default)]
pub struct Names {
    pub list: Vec<String>,
    positions: HashMap<String, usize>,
}

impl Names {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// Adds a name if it is new.
    pub fn position(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|| {
            self.positions.insert(name.to_owned(), self.list.len());
            self.list.push(name.to_owned());
            self.list.len() - 1
        })
    }
}

/// How a table names its rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Labels {
    None,
    RowNames,
    Runs,
}

/// Named columns of numbers, with a row for each run.
pub struct Wide {
    pub file: String,
    pub names: Vec<String>,
    pub runs: Names,
    pub labels: Labels,
    pub columns: Vec<Vec<f64>>,
}

/// `1`, `1.0` and `1e+00` are the same run.
pub fn run_of(row: Row, column: usize) -> Result<String, InputError> {
    let text = row.name(column)?;
    let whole = text
        .parse::<f64>()
        .ok()
        .filter(|number| number.fract() == 0.0 && number.abs() < 1e15 && !text.ends_with("000"));
    Ok(whole.map_or_else(|| text.to_owned(), |number| number.to_string()))
}

fn counts_rows(table: &Table, column: usize) -> bool {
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
fn labels_of(table: &mut Table) -> Result<Option<(usize, Labels)>, InputError> {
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

impl Wide {
    pub fn read(file: &InputFile, notes: &mut Vec<String>) -> Result<Self, InputError> {
        let mut table = Table::read(&file.path, &file.bytes, &[])?;
        let labels = labels_of(&mut table)?;
        let header = table.header().to_vec();
        let is_label = |column: usize| {
            let is_counter = is_run_heading(&header[column]) && counts_rows(&table, column);
            labels.is_some_and(|(at, _)| column == at || (column == 0 && header[0].is_empty()))
                || is_counter
        };
        let (text, kept): (Vec<usize>, Vec<usize>) = (0..header.len())
            .filter(|&column| !is_label(column))
            .partition(|&column| table.is_text(column));
        if kept.is_empty() {
            return Err(table
                .header_place()
                .error("no column holds numbers")
                .help("write plain numbers, such as 1234.5"));
        }
        if kept.iter().any(|&column| header[column].is_empty()) {
            return Err(table
                .header_place()
                .error("a column of numbers has no heading")
                .help("name each column"));
        }
        table.read_numbers_in(kept.clone());
        notes.extend(table.notes());
        let text: Vec<&str> = text
            .iter()
            .map(|&column| header[column].as_str())
            .filter(|name| !name.is_empty())
            .collect();
        if !text.is_empty() {
            notes.push(format!(
                "In {}, these columns hold no numbers and are left out: `{}`.",
                file.path,
                text.join("`, `")
            ));
        }

        let mut runs = Names::default();
        for (index, row) in table.rows().enumerate() {
            let run = labels.map_or(Ok((index + 1).to_string()), |(column, _)| {
                run_of(row, column)
            })?;
            if runs.position(&run) < index {
                return Err(row
                    .place()
                    .error(format!("run {run} is in the column `run` twice"))
                    .help("keep one row for each run"));
            }
        }
        let numbers = |&column: &usize| table.rows().map(|row| row.number(column)).collect();
        let columns: Vec<Vec<f64>> = kept.iter().map(numbers).collect::<Result<_, _>>()?;
        if labels.is_none() {
            refuse_unlabelled_summary(&table, &kept, &columns)?;
        }
        let names = kept.iter().map(|&column| header[column].clone()).collect();
        Ok(Self {
            file: file.path.clone(),
            names,
            runs,
            labels: labels.map_or(Labels::None, |(_, labels)| labels),
            columns,
        })
    }

    /// The file's name without its folder, for results, which may not depend on where the command
    /// was given.
    pub fn name(&self) -> &str {
        self.file.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    pub fn remove_where(&mut self, is_removed: impl Fn(&str, &[f64]) -> bool) -> Vec<String> {
        let all = std::mem::take(&mut self.names)
            .into_iter()
            .zip(std::mem::take(&mut self.columns));
        let (removed, kept): (Vec<_>, Vec<_>) =
            all.partition(|(name, column)| is_removed(name, column));
        (self.names, self.columns) = kept.into_iter().unzip();
        removed.into_iter().map(|(name, _)| name).collect()
    }

    /// A sampler's own columns are no parameters, and the EVPPI of one would mean nothing.
    pub fn leave_out_bookkeeping(&mut self, notes: &mut Vec<String>) {
        if self.names.iter().all(|name| is_bookkeeping(name)) {
            return;
        }
        let removed = self.remove_where(|name, _| is_bookkeeping(name));
        if !removed.is_empty() {
            notes.push(format!(
                "In {}, these columns are a sampler's own, and are left out: `{}`.",
                self.file,
                removed.join("`, `")
            ));
        }
    }
}

/// A row of means or sums with no label would pass for a run, and so would the rows of other
/// statistics beside it.
fn refuse_unlabelled_summary(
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
