//! `report.xlsx`: a sheet for each table. Names are written as text, so none can become a formula.

use std::io;
use std::path::PathBuf;

use rust_xlsxwriter::{Format, Workbook, XlsxError};
use serde_json::Value as Json;

use crate::contents::Contents;
use crate::file::FileError;
use crate::folder::{Folder, WORKBOOK};
use crate::format::{list, members};

/// Excel's limit, less the header. A longer table goes on in another sheet.
const MOST_ROWS: u32 = 1_048_575;
const MOST_COLUMNS: usize = 16_384;
const MOST_LETTERS: usize = 32_767;
/// These hold names, even one that looks like a number.
const TEXT_COLUMNS: &[&str] = &["strategy", "output", "parameter", "parameters", "scenario", "message"];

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
            .map(|c| if c.is_control() || "[]:*?/\\'".contains(c) { '_' } else { c })
            .collect();
        // The end of a title says which table it is.
        let ending = |letters: usize| String::from_iter(&allowed[allowed.len().saturating_sub(letters)..]);
        let is_free = |name: &String| !self.names.iter().any(|taken| taken.to_lowercase() == name.to_lowercase());
        let name = [ending(31)]
            .into_iter()
            .chain((2..).map(|copy| format!("{} {copy}", ending(26))))
            .find(is_free)
            .unwrap_or_default();
        let sheet = self.workbook.add_worksheet_with_constant_memory().set_name(&name)?.set_freeze_panes(1, 0)?;
        for (column, heading) in (0..).zip(&self.header) {
            sheet.set_column_width(column, heading.len().clamp(14, 40) as f64 + 2.0)?.write_string_with_format(
                0,
                column,
                heading,
                &Format::new().set_bold(),
            )?;
        }
        self.names.push(name);
        self.row = 0;
        Ok(())
    }

    fn add_row(&mut self, cells: impl Iterator<Item = Json>) {
        let write = || {
            if self.row == MOST_ROWS {
                self.add_sheet()?;
            }
            self.row += 1;
            let sheet = self.workbook.worksheet_from_index(self.names.len() - 1)?;
            for (column, cell) in (0..).zip(cells) {
                match (cell.as_f64(), cell.as_str()) {
                    (Some(number), _) => sheet.write_number(self.row, column, number)?,
                    (_, Some(text)) => {
                        sheet.write_string(self.row, column, text.chars().take(MOST_LETTERS).collect::<String>())?
                    }
                    _ => sheet,
                };
            }
            Ok(())
        };
        let written: Result<(), XlsxError> = { write }();
        self.error = self.error.take().or(written.err());
    }
}

/// Makes the workbook again if one was asked for earlier, so that it does not fall behind the results.
pub fn renew_workbook(folder: &Folder) -> Result<(), FileError> {
    if Contents::read(&folder.path)?.workbook { write_workbook(folder).map(drop) } else { Ok(()) }
}

pub fn write_workbook(folder: &Folder) -> Result<PathBuf, FileError> {
    let (manifest, ledger, path) = (folder.manifest()?, folder.ledger()?, folder.path.join(WORKBOOK));
    ledger.check(WORKBOOK)?;
    let fault = |message: String| FileError::writing(&path)(io::Error::new(io::ErrorKind::InvalidInput, message));
    let mut book = Book {
        workbook: Workbook::new(),
        names: Vec::new(),
        title: String::new(),
        header: Vec::new(),
        row: 0,
        error: None,
    };
    // Sheets pass through temporary files, and the library panics if it cannot make one.
    let scratch = std::env::temp_dir();
    book.workbook.set_tempdir(&scratch).map_err(|error| {
        fault(format!(
            "no temporary file can be made in {}: {error}\nhelp: set TMPDIR to a folder that exists and is writable",
            scratch.display()
        ))
    })?;
    for step in &manifest.steps {
        let summary = folder.summary(&step.name)?;
        for key in ["strategies", "comparisons", "differences"] {
            book.start(
                format!("{} {key}", step.name),
                members(&summary[key][0]).map(|(name, _)| name.clone()).collect(),
            );
            list(&summary[key]).iter().for_each(|row| book.add_row(members(row).map(|(_, cell)| cell.clone())));
        }
        for table in step.files.keys().filter_map(|file| file.strip_suffix(".csv")) {
            let header = folder.header(&step.name, table)?;
            if header.len() > MOST_COLUMNS {
                return Err(fault(format!(
                    "{} has {} columns, above Excel's limit of {MOST_COLUMNS}\nhelp: read the CSV files in R or Python, or return fewer outputs",
                    folder.table_path(&step.name, table).display(),
                    header.len()
                )));
            }
            let is_text: Vec<bool> = header.iter().map(|heading| TEXT_COLUMNS.contains(&heading)).collect();
            book.start(format!("{} {table}", step.name), header.iter().map(str::to_owned).collect());
            let cell = |(text, &is_text): (&str, &bool)| {
                text.parse::<f64>().ok().filter(|n| n.is_finite() && !is_text).map_or_else(|| text.into(), Json::from)
            };
            folder.rows(&step.name, table, |row| book.add_row(row.iter().zip(&is_text).map(cell)))?;
        }
    }

    let bytes = book.error.take().map_or_else(|| book.workbook.save_to_buffer(), Err);
    ledger.write(WORKBOOK, |out| out.write_all(&bytes.map_err(std::io::Error::other)?)).map(|_| path)
}
