//! A results folder: the manifest, and a folder for each step.

mod first_release;
mod ledger;
mod steps;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use calibrant_analysis::{ResultTable, StepResult};
use csv::StringRecord;
pub use ledger::{Ledger, hash_of, stays_inside};
use serde_json::Value as Json;
pub use steps::earlier_folder;

use crate::contents::Contents;
use crate::file::{self, FileError};
use crate::manifest::{Manifest, StepRecord};
use crate::results::Results;

pub const SUMMARY: &str = "summary.json";
pub const PAGE: &str = "report.html";
pub const WORKBOOK: &str = "report.xlsx";
pub const FIGURES: &str = "figures";
const EARLIER: &str = "earlier";

/// The path of a step's file from the results folder. Those of `analyze` lie in the folder itself.
pub fn in_step(step: &str, file: &str) -> String {
    if step.is_empty() { file.to_owned() } else { format!("{step}/{file}") }
}

/// Reads a results folder. [`Results`] writes to one and keeps it current.
pub struct Folder {
    pub path: PathBuf,
}

impl Folder {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned() }
    }

    pub fn manifest(&self) -> Result<Manifest, FileError> {
        Contents::read(&self.path).map(|contents| contents.manifest)
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<(), FileError> {
        Contents::read_if_there(&self.path)?;
        Contents { manifest: manifest.clone(), ..Contents::default() }.write(&self.path)
    }

    pub(crate) fn ledger(&self) -> Result<Ledger, FileError> {
        Ledger::read(&self.path, &[])
    }

    pub(crate) fn has_ledger(&self) -> bool {
        self.path.join(ledger::LEDGER).exists()
    }

    /// A figure gives way to a user's file of its name, so only their folder can be in the way.
    pub(crate) fn check_figures(&self) -> Result<(), FileError> {
        let path = self.path.join(FIGURES);
        if path.symlink_metadata().is_ok() && !path.is_dir() { Err(FileError::not_ours(&path)) } else { Ok(()) }
    }

    /// Those of a step's files that are missing, or no longer as they were written.
    pub fn changed_files(&self, step: &StepRecord) -> Vec<String> {
        let paths = step.files.iter().map(|(file, hash)| (in_step(&step.name, file), hash));
        paths
            .filter(|(path, hash)| hash_of(&self.path.join(path)).as_ref() != Some(hash))
            .map(|(path, _)| path)
            .collect()
    }

    pub fn summary(&self, step: &str) -> Result<Json, FileError> {
        file::read_json(&self.path.join(step).join(SUMMARY))
    }

    pub fn table_path(&self, step: &str, table: &str) -> PathBuf {
        self.path.join(step).join(format!("{table}.csv"))
    }

    pub(crate) fn header(&self, step: &str, table: &str) -> Result<StringRecord, FileError> {
        let path = self.table_path(step, table);
        csv::Reader::from_path(&path)
            .and_then(|mut reader| reader.headers().cloned())
            .map_err(FileError::reading(&path))
    }

    /// Passes each row of a table to `take`, without holding the table in memory.
    pub(crate) fn rows(&self, step: &str, table: &str, mut take: impl FnMut(&StringRecord)) -> Result<(), FileError> {
        let (path, mut row) = (self.table_path(step, table), StringRecord::new());
        let mut reader = csv::Reader::from_path(&path).map_err(FileError::reading(&path))?;
        while reader.read_record(&mut row).map_err(FileError::reading(&path))? {
            take(&row);
        }
        Ok(())
    }

    /// The columns of a table, by name. An undefined number is NaN.
    pub fn numbers(&self, step: &str, table: &str) -> Result<BTreeMap<String, Vec<f64>>, FileError> {
        let names = self.header(step, table)?;
        let mut columns = vec![Vec::new(); names.len()];
        self.rows(step, table, |row| {
            columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell.parse().unwrap_or(f64::NAN)))
        })?;
        Ok(names.iter().map(str::to_owned).zip(columns).collect())
    }

    /// Removes the page, its figures and the workbook, where Calibrant wrote them.
    pub fn remove_report(&self) -> Result<(), FileError> {
        self.ledger()?.remove_report()
    }

    /// Writes a step's files without listing them in the manifest, and returns the hash of each.
    pub fn write_step(&self, step: &str, result: &StepResult) -> Result<BTreeMap<String, String>, FileError> {
        self.ledger()?.write_step(step, result)
    }

    /// Leaves a failed step with its failures alone, and nothing that could pass for its results.
    pub fn write_failures(&self, step: &str, failures: &ResultTable) -> Result<(), FileError> {
        let ledger = self.ledger()?;
        ledger.clear_step(step)?;
        ledger.write_table(step, failures).map(drop)
    }

    /// Removes the files that Calibrant wrote for a step.
    pub fn clear_step(&self, step: &str) -> Result<(), FileError> {
        self.ledger()?.clear_step(step)
    }

    /// If the folder holds results of another model than that of `next`, moves them to `earlier/`, which it returns.
    pub fn make_room_for(&self, next: &Manifest) -> Result<Option<PathBuf>, FileError> {
        if self.manifest().ok().is_none_or(|held| held.has_model_of(next)) {
            return Ok(None);
        }
        let moved = Results::read(self, Vec::new)?.begin(next.clone(), Vec::new(), &[])?;
        Ok((!moved.is_empty()).then(|| self.path.join(EARLIER)))
    }
}
