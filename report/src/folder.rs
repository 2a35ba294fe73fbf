//! A results folder: the manifest, and a folder for each step.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::thread::ScopedJoinHandle;

use calibrant_analysis::{ResultTable, StepResult};
use csv::StringRecord;
use serde_json::Value as Json;

use crate::file::{self, FileError};
use crate::manifest::Manifest;

pub const SUMMARY: &str = "summary.json";
const MANIFEST: &str = "manifest.json";

/// Every table that a step may write. Other files in its folder are the user's.
pub const TABLES: &[&str] = &[
    "fits",
    "targets",
    "posterior",
    "parameters",
    "outputs",
    "draws",
    "icers",
    "ceac",
    "evppi",
    "tornado",
    "scenarios",
    "indices",
    "design",
    "failures",
];

/// What else belongs to one set of results.
const BESIDE_STEPS: &[&str] = &["report.html", "report.xlsx", "figures", MANIFEST];

pub struct Folder {
    pub path: PathBuf,
}

impl Folder {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned() }
    }

    pub fn manifest(&self) -> Result<Manifest, FileError> {
        file::read_json(&self.path.join(MANIFEST))
    }

    pub fn write_manifest(&self, manifest: &Manifest) -> Result<(), FileError> {
        file::write_json(&self.path.join(MANIFEST), manifest).map(drop)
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

    /// A run that does not finish must not leave the report of an earlier one.
    pub fn remove_report(&self) -> Result<(), FileError> {
        remove(&self.path.join("report.html"))
    }

    /// Returns the hash of each file. The summary goes first and comes last, so it vouches for the tables.
    pub fn write_step(&self, step: &str, result: &StepResult) -> Result<BTreeMap<String, String>, FileError> {
        remove(&self.path.join(step).join(SUMMARY))?;
        // `analyze` writes straight into a folder that may hold the user's own tables, so only its own are cleared.
        let own = if step.is_empty() { &["evppi"] } else { TABLES };
        for table in own.iter().filter(|&&name| result.tables.iter().all(|table| table.name != name)) {
            remove(&self.table_path(step, table))?;
        }
        let write = |table: &ResultTable| {
            Ok((format!("{}.csv", table.name), file::write_csv(&self.table_path(step, table.name), table)?))
        };
        // Formatting numbers is a quarter of a cheap model's whole run, so each table gets a thread.
        let mut hashes: BTreeMap<_, _> = std::thread::scope(|scope| {
            let writers: Vec<_> = result.tables.iter().map(|table| scope.spawn(move || write(table))).collect();
            let join =
                |writer: ScopedJoinHandle<_>| writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            writers.into_iter().map(join).collect::<Result<_, FileError>>()
        })?;
        hashes.insert(SUMMARY.to_owned(), file::write_json(&self.path.join(step).join(SUMMARY), &result.summary)?);
        Ok(hashes)
    }

    /// A failed step leaves its failures alone, and nothing that could pass for its results.
    pub fn write_failures(&self, step: &str, failures: &ResultTable) -> Result<(), FileError> {
        self.clear_step(step)?;
        file::write_csv(&self.table_path(step, failures.name), failures).map(drop)
    }

    pub fn clear_step(&self, step: &str) -> Result<(), FileError> {
        remove(&self.path.join(step).join(SUMMARY))?;
        TABLES.iter().try_for_each(|table| remove(&self.table_path(step, table)))
    }

    /// If the folder holds results of another model than that of `next`, moves them to `earlier/<n>/`.
    pub fn make_room_for(&self, next: &Manifest) -> Result<Option<PathBuf>, FileError> {
        if self.manifest().ok().is_none_or(|held| held.has_model_of(next)) {
            return Ok(None);
        }
        let entries = fs::read_dir(&self.path).map_err(FileError::reading(&self.path))?;
        let steps: Vec<_> =
            entries.flatten().filter(|entry| entry.path().join(SUMMARY).exists()).map(|e| e.file_name()).collect();
        if steps.is_empty() {
            return Ok(None);
        }
        let numbered = |number: u64| self.path.join("earlier").join(number.to_string());
        let aside = numbered((1..).find(|&number| !numbered(number).exists()).unwrap_or_default());
        fs::create_dir_all(&aside).map_err(FileError::writing(&aside))?;
        for name in
            steps.into_iter().chain(BESIDE_STEPS.iter().map(Into::into)).filter(|name| self.path.join(name).exists())
        {
            fs::rename(self.path.join(&name), aside.join(&name)).map_err(FileError::writing(&aside))?;
        }
        Ok(Some(aside))
    }
}

pub fn remove(path: &Path) -> Result<(), FileError> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(FileError::writing(path)(error)),
        _ => Ok(()),
    }
}
