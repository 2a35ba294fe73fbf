//! Writes a step's files, and moves them to `earlier/` once they no longer hold.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::thread::ScopedJoinHandle;

use calibrant_analysis::{ResultTable, StepResult};

use super::ledger::Ledger;
use super::paths::{EARLIER, FIGURES, PAGE, SUMMARY, WORKBOOK, in_step};
use crate::file::{self, FileError};

/// The step whose folder holds a result file. That of `analyze` has no name.
fn step_of(path: &str) -> Option<&str> {
    let (step, name) = path.rsplit_once('/').unwrap_or(("", path));
    let is_result = name == SUMMARY || name.ends_with(".csv");
    (is_result && !step.contains('/')).then_some(step)
}

/// Where a step's results go.
pub fn earlier_folder(step: &str) -> String {
    format!(
        "{EARLIER}/{}",
        if step.is_empty() { "analysis" } else { step }
    )
}

impl Ledger {
    fn files_of(&self, step: &str) -> Vec<String> {
        self.owned(|path| step_of(path) == Some(step))
    }

    /// The steps that have files here, other than those that are `kept`.
    pub fn steps_other_than(&self, kept: &[&str]) -> BTreeSet<String> {
        let paths = self.owned(|path| step_of(path).is_some_and(|step| !kept.contains(&step)));
        paths
            .iter()
            .filter_map(|path| step_of(path))
            .map(str::to_owned)
            .collect()
    }

    /// The summary goes first, so that nothing vouches for the tables while they go.
    pub fn clear_step(&self, step: &str) -> Result<(), FileError> {
        self.remove(&in_step(step, SUMMARY))?;
        self.files_of(step)
            .iter()
            .try_for_each(|path| self.remove(path))
    }

    /// Returns the hash of each file. The summary comes last, so it vouches for the tables.
    pub fn write_step(
        &self,
        step: &str,
        result: &StepResult,
    ) -> Result<BTreeMap<String, String>, FileError> {
        let names: Vec<String> = result
            .tables
            .iter()
            .map(|table| format!("{}.csv", table.name))
            .collect();
        names
            .iter()
            .map(String::as_str)
            .chain([SUMMARY])
            .try_for_each(|name| self.check(&in_step(step, name)))?;
        // Formatting numbers is a quarter of a cheap model's whole run, so each table gets a
        // thread.
        let mut hashes: BTreeMap<_, _> = std::thread::scope(|scope| {
            let writers: Vec<_> = result
                .tables
                .iter()
                .map(|table| scope.spawn(move || self.write_table(step, table)))
                .collect();
            let join = |writer: ScopedJoinHandle<_>| {
                writer
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            names
                .iter()
                .zip(writers)
                .map(|(name, writer)| Ok((name.clone(), join(writer)?)))
                .collect::<Result<_, FileError>>()
        })?;
        hashes.insert(
            SUMMARY.to_owned(),
            self.write(&in_step(step, SUMMARY), |out| {
                file::write_json(out, &result.summary)
            })?,
        );
        let is_left_over = |path: &str| {
            step_of(path) == Some(step) && !hashes.keys().any(|name| in_step(step, name) == path)
        };
        self.owned(is_left_over)
            .iter()
            .try_for_each(|path| self.remove(path))?;
        Ok(hashes)
    }

    pub fn write_table(&self, step: &str, table: &ResultTable) -> Result<String, FileError> {
        self.write(&in_step(step, &format!("{}.csv", table.name)), |out| {
            file::write_csv(out, table)
        })
    }

    /// Each of a finished step's files, with its place under `earlier/`. What an unfinished one
    /// left is not worth keeping.
    fn moves_of(&self, step: &str) -> Vec<(String, String)> {
        let files = if self.owns(&in_step(step, SUMMARY)) {
            self.files_of(step)
        } else {
            Vec::new()
        };
        let target = |path: &str| {
            format!(
                "{}/{}",
                earlier_folder(step),
                path.rsplit('/').next().unwrap_or(path)
            )
        };
        files
            .into_iter()
            .map(|path| (target(&path), path))
            .map(|(to, from)| (from, to))
            .collect()
    }

    pub fn check_retiring(&self, step: &str) -> Result<(), FileError> {
        self.moves_of(step)
            .iter()
            .try_for_each(|(_, to)| self.check(to))
    }

    /// Replaces what `earlier/` holds of the step, and says whether there was anything to keep. The
    /// files are copied before any goes, so after a kill this can simply be done again.
    pub fn retire(&self, root: &Path, step: &str) -> Result<bool, FileError> {
        let (moves, folder) = (self.moves_of(step), earlier_folder(step));
        if !moves.is_empty() {
            let older = self.owned(|path| {
                path.rsplit_once('/')
                    .is_some_and(|(parent, _)| parent == folder)
            });
            older.iter().try_for_each(|path| self.remove(path))?;
            moves
                .iter()
                .try_for_each(|(from, to)| self.copy(&root.join(from), to))?;
        }
        self.clear_step(step)?;
        Ok(!moves.is_empty())
    }

    /// Removes all that was made from the steps' files for readers.
    pub fn remove_report(&self) -> Result<(), FileError> {
        [PAGE, WORKBOOK]
            .iter()
            .try_for_each(|path| self.remove(path))?;
        self.remove_figures(&[])
    }

    pub fn remove_figures(&self, kept: &[String]) -> Result<(), FileError> {
        let is_unwanted = |path: &str| {
            path.split_once('/')
                .is_some_and(|(folder, _)| folder == FIGURES)
                && !kept.iter().any(|kept| kept == path)
        };
        self.owned(is_unwanted)
            .iter()
            .try_for_each(|path| self.remove(path))
    }
}
