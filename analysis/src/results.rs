//! What a step hands back: a summary, and tables whose rows are made as they are written.

use std::sync::Arc;

use calibrant_shared::{InputError, Value};

use crate::Interrupted;

/// One cell of a result table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// One that is not finite is undefined, and is written as an empty cell.
    Number(f64),
    /// A count, or the number of a run.
    Integer(i64),
    /// A name or a message.
    Text(Arc<str>),
}

impl Cell {
    pub(crate) fn number(&self) -> f64 {
        match *self {
            Self::Number(number) => number,
            Self::Integer(integer) => integer as f64,
            Self::Text(_) => f64::NAN,
        }
    }

    /// Appends one cell for a value, or one for each element of a vector.
    pub(crate) fn push_value(row: &mut Vec<Self>, value: &Value) {
        match value {
            Value::Number(number) => row.push(Self::Number(*number)),
            Value::Integer(integer) => row.push(Self::Integer(*integer)),
            Value::Vector(numbers) => row.extend(numbers.iter().copied().map(Self::Number)),
            Value::Unset => row.push(Self::Number(f64::NAN)),
            Value::Flag(_) | Value::Choice(_) => row.push(value.to_string().as_str().into()),
        }
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Integer(count as i64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

type FillRow = dyn Fn(usize, &mut Vec<Cell>) + Send + Sync;

/// One of a step's CSV files.
pub struct ResultTable {
    /// The file's name, without `.csv`.
    pub name: &'static str,
    /// Its headings.
    pub columns: Vec<String>,
    /// How many rows it has.
    pub len: usize,
    fill: Box<FillRow>,
}

impl ResultTable {
    pub(crate) fn lazy<C: Into<String>>(
        name: &'static str,
        columns: impl IntoIterator<Item = C>,
        len: usize,
        fill: impl Fn(usize, &mut Vec<Cell>) + Send + Sync + 'static,
    ) -> Self {
        Self {
            name,
            columns: columns.into_iter().map(Into::into).collect(),
            len,
            fill: Box::new(fill),
        }
    }

    pub(crate) fn of_rows<C: Into<String>>(
        name: &'static str,
        columns: impl IntoIterator<Item = C>,
        rows: Vec<Vec<Cell>>,
    ) -> Self {
        Self::lazy(name, columns, rows.len(), move |index, row| {
            row.extend_from_slice(&rows[index])
        })
    }

    /// Replaces the content of `row` with the cells of one row.
    pub fn read_row(&self, index: usize, row: &mut Vec<Cell>) {
        row.clear();
        (self.fill)(index, row);
    }
}

/// All that a step found.
pub struct StepResult {
    /// The content of `summary.json`.
    pub summary: serde_json::Value,
    /// Its CSV files.
    pub tables: Vec<ResultTable>,
}

impl StepResult {
    /// The first run that failed, in a step that could do without it.
    pub fn first_failure(&self) -> Option<usize> {
        let mut row = Vec::new();
        self.tables
            .iter()
            .find(|table| table.name == "failures")?
            .read_row(0, &mut row);
        if let Cell::Integer(run) = row[0] {
            Some(run as usize)
        } else {
            None
        }
    }
}

/// Why a step has no result.
pub enum StepError {
    /// Bad input that showed only once the step ran, such as a target that a user's model never
    /// returns.
    Input(InputError),
    /// Too many evaluations failed.
    Failed {
        /// How many, and what the first one said.
        message: String,
        /// The first run that failed.
        run: Option<usize>,
        /// The content of `failures.csv`.
        failures: ResultTable,
    },
    /// The evaluator stopped, and knows why.
    Interrupted,
}

impl From<InputError> for StepError {
    fn from(error: InputError) -> Self {
        Self::Input(error)
    }
}

impl From<Interrupted> for StepError {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}
