//! Tables with a row for each run, and a column for each strategy or parameter.

use std::collections::HashMap;

use calibrant_shared::table::{Row, Table};
use calibrant_shared::{InputError, InputFile};

use crate::input::runs::{
    Labels, counts_rows, is_bookkeeping, is_run_heading, labels_of, refuse_unlabelled_summary,
};

/// Names in the order first met.
#[derive(Clone, Default)]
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

/// Named columns of numbers, with a row for each run.
#[derive(Clone)]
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
