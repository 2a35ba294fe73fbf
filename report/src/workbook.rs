//! `report.xlsx`: a sheet for each table. Names are written as text, so none can become a formula.

use std::io;
use std::path::PathBuf;

use rust_xlsxwriter::{Format, Workbook, XlsxError};
use serde_json::Value as Json;

use crate::contents::Contents;
use crate::file::FileError;
use crate::folder::{Folder, StepFiles, WORKBOOK};
use crate::views::{self, Sheet};

/// Excel's limit, less the header. A longer table goes on in another sheet.
const MOST_ROWS: u32 = 1_048_575;
const MOST_COLUMNS: usize = 16_384;
const MOST_LETTERS: usize = 32_767;
/// These hold names, even one that looks like a number.
const TEXT_COLUMNS: &[&str] = &[
    "strategy",
    "output",
    "parameter",
    "parameters",
    "scenario",
    "message",
];

#[derive(Default)]
struct Book {
    workbook: Workbook,
    names: Vec<String>,
    title: String,
    header: Vec<String>,
    row: u32,
    error: Option<XlsxError>,
}

impl Book {
    fn start(&mut self, title: String, header: Vec<String>) {
        (self.title, self.header, self.row) = (title, header, MOST_ROWS);
    }

    fn add_sheet(&mut self) -> Result<(), XlsxError> {
        let allowed: Vec<char> = self
            .title
            .trim()
            .chars()
            .map(|c| {
                if c.is_control() || "[]:*?/\\'".contains(c) {
                    '_'
                } else {
                    c
                }
            })
            .collect();
        // The end of a title says which table it is.
        let ending =
            |letters: usize| String::from_iter(&allowed[allowed.len().saturating_sub(letters)..]);
        let is_free = |name: &String| {
            !self
                .names
                .iter()
                .any(|taken| taken.to_lowercase() == name.to_lowercase())
        };
        let name = [ending(31)]
            .into_iter()
            .chain((2..).map(|copy| format!("{} {copy}", ending(26))))
            .find(is_free)
            .unwrap_or_default();
        let sheet = self
            .workbook
            .add_worksheet_with_constant_memory()
            .set_name(&name)?
            .set_freeze_panes(1, 0)?;
        for (column, heading) in (0..).zip(&self.header) {
            sheet
                .set_column_width(column, heading.len().clamp(14, 40) as f64 + 2.0)?
                .write_string_with_format(0, column, heading, &Format::new().set_bold())?;
        }
        self.names.push(name);
        self.row = 0;
        Ok(())
    }

    /// Keeps the first error for the end, since rows come through a callback.
    fn add_row(&mut self, cells: impl Iterator<Item = Json>) {
        let written = self.write_row(cells);
        self.error = self.error.take().or(written.err());
    }

    fn write_row(&mut self, cells: impl Iterator<Item = Json>) -> Result<(), XlsxError> {
        if self.row == MOST_ROWS {
            self.add_sheet()?;
        }
        self.row += 1;
        let sheet = self.workbook.worksheet_from_index(self.names.len() - 1)?;
        for (column, cell) in (0..).zip(cells) {
            if let Some(number) = cell.as_f64() {
                sheet.write_number(self.row, column, number)?;
            } else if let Some(text) = cell.as_str() {
                sheet.write_string(
                    self.row,
                    column,
                    text.chars().take(MOST_LETTERS).collect::<String>(),
                )?;
            }
        }
        Ok(())
    }

    fn add_summary_table(&mut self, step: &str, Sheet { name, rows }: Sheet) {
        let header = rows
            .iter()
            .take(1)
            .flat_map(|row| row.keys().cloned())
            .collect();
        self.start(format!("{step} {name}"), header);
        rows.into_iter()
            .for_each(|row| self.add_row(row.into_values()));
    }

    fn add_file(&mut self, files: &StepFiles, table: &str) -> Result<(), FileError> {
        let (step, header) = (&files.record.name, files.header(table)?);
        if header.len() > MOST_COLUMNS {
            return Err(fault(
                files.folder,
                format!(
                    "{} has {} columns, above Excel's limit of {MOST_COLUMNS}\n\
                     help: read the CSV files in R or Python, or return fewer outputs",
                    files.folder.table_path(step, table).display(),
                    header.len()
                ),
            ));
        }
        let is_text: Vec<bool> = header
            .iter()
            .map(|heading| TEXT_COLUMNS.contains(&heading))
            .collect();
        self.start(
            format!("{step} {table}"),
            header.iter().map(str::to_owned).collect(),
        );
        files.rows(table, |row| {
            self.add_row(row.iter().zip(&is_text).map(cell))
        })
    }
}

fn cell((text, &is_text): (&str, &bool)) -> Json {
    let number = text
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite() && !is_text);
    number.map_or_else(|| text.into(), Json::from)
}

fn fault(folder: &Folder, message: String) -> FileError {
    FileError::writing(&folder.path.join(WORKBOOK))(io::Error::new(
        io::ErrorKind::InvalidInput,
        message,
    ))
}

/// Makes the workbook again if one was asked for earlier, so that it does not fall behind the
/// results.
pub fn renew_workbook(folder: &Folder) -> Result<(), FileError> {
    if Contents::read(&folder.path)?.workbook {
        write_workbook(folder).map(drop)
    } else {
        Ok(())
    }
}

/// Writes `report.xlsx`, with a sheet for each table, and returns its path.
pub fn write_workbook(folder: &Folder) -> Result<PathBuf, FileError> {
    let (manifest, ledger, path) = (
        folder.manifest()?,
        folder.ledger()?,
        folder.path.join(WORKBOOK),
    );
    ledger.check(WORKBOOK)?;
    let mut book = Book::default();
    // Sheets pass through temporary files, and the library panics if it cannot make one.
    let scratch = std::env::temp_dir();
    book.workbook.set_tempdir(&scratch).map_err(|error| {
        fault(folder, format!(
"no temporary file can be made in {}: {error}\nhelp: set TMPDIR to a folder that exists and is \
 writable",
            scratch.display()
        ))
    })?;
    for (record, summary) in manifest.steps.iter().zip(folder.summaries(&manifest)?) {
        for sheet in views::of(&summary.found).sheets() {
            book.add_summary_table(&record.name, sheet);
        }
        let files = StepFiles { folder, record };
        files
            .tables()
            .try_for_each(|table| book.add_file(&files, table))?;
    }

    let bytes = book
        .error
        .take()
        .map_or_else(|| book.workbook.save_to_buffer(), Err);
    ledger
        .write(WORKBOOK, |out| {
            out.write_all(&bytes.map_err(std::io::Error::other)?)
        })
        .map(|_| path)
}
