//! What the page, the closing text and the workbook ask of a step's summary.

use calibrant_analysis::summary::{Drawn, Named};
use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{figure, percent};
use crate::section::{Labels, Part, Section, Table};

/// By default a step is shown as the tables that it wrote.
pub trait View {
    /// What kind of step it is, as a heading.
    fn title(&self) -> &'static str;

    /// Where its blocks go, unless it sends them elsewhere.
    fn part(&self) -> Part {
        Part::Outputs
    }

    /// Its share of the page.
    fn describe(&self, section: &mut Section, files: &StepFiles) -> Result<(), FileError> {
        for name in files.tables() {
            let table = Plain::read(files, name)?;
            section.table(
                &format!("{name}.csv"),
                &table.header,
                table.text_columns,
                table.rows,
            );
        }
        Ok(())
    }

    /// Its part of the text that ends a command. `is_averted` says that less of the effect is
    /// better.
    fn closing(&self, files: &StepFiles, _is_averted: bool) -> Result<Closing, FileError> {
        let mut text = format!("{}\n", self.title());
        for name in files.tables() {
            let table = Plain::read(files, name)?;
            let header: Vec<&str> = table.header.iter().map(String::as_str).collect();
            text += &shortened(&header, table.text_columns, table.rows);
        }
        Ok(Closing::Block(text))
    }

    /// What it could say at the top of the page.
    fn verdict(&self, _labels: &Labels) -> Option<Verdict> {
        None
    }

    /// If its verdict heads the page: that verdict with a table, at each threshold on offer.
    fn choices(&self, _labels: &Labels) -> Vec<Choice> {
        Vec::new()
    }

    /// What it drew each parameter from, for the methods.
    fn distributions(&self) -> Named<Drawn> {
        Named::new()
    }

    /// Tables that are in its summary alone, for the workbook.
    fn sheets(&self) -> Vec<Sheet> {
        Vec::new()
    }
}

/// Says what became of the share of a step's points that the study does not allow.
pub fn rejections(section: &mut Section, share: Option<f64>, what: &str) {
    if let Some(share) = share.filter(|&share| share > 0.0) {
        section.note(&format!("{} {what}.", percent(share)));
    }
}

pub enum Closing {
    /// A row of the table that all searches share.
    Calibration { best: String, fit: String },
    /// Whole lines, of which the first follows the step's name.
    Block(String),
}

pub struct Verdict {
    pub weight: Weight,
    pub text: String,
}

/// The top of the page, at one threshold.
pub struct Choice {
    /// Empty if there is none.
    pub threshold: String,
    /// It is the study's own.
    pub is_stated: bool,
    pub text: String,
    pub table: Table,
}

/// How directly a verdict answers the study's question, the most direct first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    /// Which strategy to choose.
    Choice,
    /// Which gains most, where there are no costs.
    Gain,
    Finding,
}

pub struct Sheet {
    pub name: &'static str,
    pub rows: Vec<Map<String, Json>>,
}

impl Sheet {
    /// A column for each field of the rows.
    pub fn of(name: &'static str, rows: &[impl Serialize]) -> Self {
        let fields = |row| {
            serde_json::to_value(row)
                .and_then(serde_json::from_value)
                .ok()
        };
        Self {
            name,
            rows: rows.iter().filter_map(fields).collect(),
        }
    }
}

/// A result table with its numbers rounded.
struct Plain {
    header: Vec<String>,
    text_columns: usize,
    rows: Vec<Vec<String>>,
}

impl Plain {
    fn read(files: &StepFiles, table: &str) -> Result<Self, FileError> {
        let header: Vec<String> = files.header(table)?.iter().map(str::to_owned).collect();
        let (mut rows, mut text_columns) = (Vec::new(), 0);
        files.rows(table, |row| {
            text_columns = text_columns.max(
                row.iter()
                    .take_while(|cell| cell.parse::<f64>().is_err())
                    .count(),
            );
            rows.push(
                row.iter()
                    .map(|cell| cell.parse().map_or_else(|_| cell.to_owned(), figure))
                    .collect(),
            );
        })?;
        Ok(Self {
            header,
            text_columns,
            rows,
        })
    }
}
