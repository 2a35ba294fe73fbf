//! Keeps a results folder current: its manifest lists only steps that still hold, and the others
//! move to `earlier/`.

use std::path::{Path, PathBuf};

use calibrant_analysis::{Carried, ResultTable, Step, StepResult, Study};
use calibrant_shared::Environment;

use crate::contents::Contents;
use crate::file::{FileError, hash_of};
use crate::folder::{
    EARLIER, Folder, Ledger, PAGE, SUMMARY, WORKBOOK, earlier_folder, in_step, stays_inside,
};
use crate::manifest::{Manifest, StepRecord};

/// A results folder that is being written to. Nothing is written before [`Results::begin`].
pub struct Results {
    folder: Folder,
    ledger: Ledger,
    contents: Contents,
}

/// Which of a study's steps a folder holds current results of.
#[non_exhaustive]
pub struct Survey {
    /// For each step in turn.
    pub is_current: Vec<bool>,
    /// What the current calibrations before each step hand to it.
    pub carried: Vec<Carried>,
}

impl Results {
    /// The first release did not record what each step came from. For its folders, `past` is asked
    /// for every step that was ever started there, each with its [`Step::source_hash`] if that can
    /// be worked out.
    pub fn read(
        folder: &Folder,
        past: impl FnOnce() -> Vec<(String, Option<String>)>,
    ) -> Result<Self, FileError> {
        let mut contents = Contents::read_if_there(&folder.path)?;
        let is_older = contents.manifest.study.is_some()
            && (!folder.has_ledger()
                || contents
                    .manifest
                    .steps
                    .iter()
                    .any(|step| !contents.hashes.contains_key(&step.name)));
        let past = if is_older { past() } else { Vec::new() };
        let ledger = Ledger::read(
            &folder.path,
            &past
                .iter()
                .map(|(step, _)| step.clone())
                .collect::<Vec<_>>(),
        )?;
        for (step, hash) in past
            .into_iter()
            .filter_map(|(step, hash)| Some((step, hash?)))
        {
            contents.hashes.entry(step).or_insert(hash);
        }
        Ok(Self {
            folder: Folder::new(&folder.path),
            ledger,
            contents,
        })
    }

    /// What the folder says of itself. It is empty if the folder is new.
    pub fn manifest(&self) -> &Manifest {
        &self.contents.manifest
    }

    /// A step is current if all that it came from is as it was, and its files are as they were
    /// written. One that comes after a calibration which is not current can be so only if the study
    /// may go `uncalibrated`.
    pub fn survey(&self, study: &Study, uncalibrated: bool) -> Survey {
        let (mut survey, mut carried) = (
            Survey {
                is_current: Vec::new(),
                carried: Vec::new(),
            },
            Carried::default(),
        );
        let mut is_whole = true;
        for step in &study.steps {
            survey.carried.push(carried.clone());
            let mut is_current = (is_whole || uncalibrated) && self.holds(study, step, &carried);
            if !step.calibrates().is_empty() {
                is_current = is_current && self.restore(study, step, &mut carried);
                is_whole &= is_current;
            }
            survey.is_current.push(is_current);
        }
        survey
    }

    fn holds(&self, study: &Study, step: &Step, carried: &Carried) -> bool {
        let Some(record) = self
            .manifest()
            .steps
            .iter()
            .find(|record| record.name == step.name)
        else {
            return false;
        };
        let has_same_source = match self.contents.hashes.get(&step.name) {
            Some(hash) => *hash == step.source_hash(study, carried),
            // Of the first release, with no store to ask. A calibration's summary shows at least
            // where it started.
            None => {
                let model = self.manifest().model.as_ref();
                !step.calibrates().is_empty()
                    && model.is_some_and(|model| model.hash == study.model.hash().to_string())
            }
        };
        has_same_source && self.folder.changed_files(record).is_empty()
    }

    fn restore(&self, study: &Study, step: &Step, carried: &mut Carried) -> bool {
        let Ok(summary) = self.folder.summary(&step.name) else {
            return false;
        };
        let mut restored = carried.clone();
        let holds = restored.restore(
            study,
            step,
            &summary,
            self.folder.numbers(&step.name, "posterior").ok(),
        ) == Some(true);
        if holds {
            *carried = restored;
        }
        holds
    }

    /// The hash of all that a listed step's results came from.
    pub fn hash_of(&self, step: &str) -> Option<&str> {
        self.contents.hashes.get(step).map(String::as_str)
    }

    /// Whether the folder has had results of a step, current or not.
    pub fn has_had(&self, step: &str) -> bool {
        self.manifest()
            .steps
            .iter()
            .any(|record| record.name == step)
            || self
                .ledger
                .owns(&format!("{}/{SUMMARY}", earlier_folder(step)))
    }

    /// Whether `path`, which starts from the folder, holds a file that Calibrant wrote and nobody
    /// has changed.
    pub fn owns(&self, path: &str) -> bool {
        self.ledger.owns(path)
    }

    /// Notes that a file which something else has just put at `path` is Calibrant's own.
    pub fn claim(&self, path: &str) -> Result<(), FileError> {
        hash_of(&self.folder.path.join(path)).map_or(Ok(()), |hash| self.ledger.claim(path, &hash))
    }

    /// Refuses to go on if writing a step's `tables`, its summary or the report would overwrite a
    /// user's file.
    pub fn check_room(&self, step: &str, tables: &[&str]) -> Result<(), FileError> {
        let names = tables
            .iter()
            .map(|table| format!("{table}.csv"))
            .chain([SUMMARY.to_owned()]);
        names
            .map(|name| in_step(step, &name))
            .chain([PAGE.to_owned()])
            .try_for_each(|path| self.ledger.check(&path))?;
        self.folder.check_figures()
    }

    /// Refuses to go on if moving all steps but the `kept` ones would overwrite a user's file.
    pub fn check_retiring(&self, kept: &[&str]) -> Result<(), FileError> {
        self.ledger
            .steps_other_than(kept)
            .iter()
            .try_for_each(|step| self.ledger.check_retiring(step))
    }

    /// Starts on new results under `manifest`, with the records of the `kept` steps. The report
    /// goes, and so do the other steps: the folders that they were moved to are returned.
    pub fn begin(
        &mut self,
        manifest: Manifest,
        notes: Vec<String>,
        kept: &[&str],
    ) -> Result<Vec<PathBuf>, FileError> {
        self.check_retiring(kept)?;
        self.ledger.save()?;
        let is_unfinished = !self.folder.path.join(PAGE).exists();
        self.contents.workbook =
            self.ledger.owns(WORKBOOK) || (self.contents.workbook && is_unfinished);
        self.ledger.remove_report()?;
        let steps = std::mem::take(&mut self.contents.manifest.steps);
        (self.contents.manifest, self.contents.notes) = (
            Manifest {
                steps: Vec::new(),
                ..manifest
            },
            notes,
        );
        steps
            .into_iter()
            .for_each(|step| self.contents.manifest.record(step));
        self.keep_only(kept)
    }

    /// Moves all other steps to `earlier/`, and returns the folders that they went to.
    pub fn keep_only(&mut self, kept: &[&str]) -> Result<Vec<PathBuf>, FileError> {
        self.ledger.save()?;
        self.contents
            .manifest
            .steps
            .retain(|step| kept.contains(&step.name.as_str()));
        self.contents
            .hashes
            .retain(|step, _| kept.contains(&step.as_str()));
        self.contents.write(&self.folder.path)?;
        let mut moved = Vec::new();
        for step in self.ledger.steps_other_than(kept) {
            if self.ledger.retire(&self.folder.path, &step)? {
                moved.push(self.folder.path.join(earlier_folder(&step)));
            }
        }
        Ok(moved)
    }

    /// Adds what the workers have said of themselves, for the next [`Results::add_step`] to write.
    pub fn hear(&mut self, environments: Vec<Environment>, warnings: Vec<String>) {
        self.contents.environments = environments;
        for warning in warnings {
            if !self.contents.manifest.warnings.contains(&warning) {
                self.contents.manifest.warnings.push(warning);
            }
        }
    }

    /// Writes a step's files, and then lists it with the `hash` of what it came from. `record` gets
    /// their hashes.
    pub fn add_step(
        &mut self,
        record: StepRecord,
        hash: String,
        result: &StepResult,
    ) -> Result<(), FileError> {
        let files = self.ledger.write_step(&record.name, result)?;
        self.contents.hashes.insert(record.name.clone(), hash);
        self.contents
            .manifest
            .record(StepRecord { files, ..record });
        self.contents.write(&self.folder.path)
    }

    /// Writes the failures of a step that has no results.
    pub fn add_failures(&self, step: &str, failures: &ResultTable) -> Result<(), FileError> {
        self.ledger.write_table(step, failures).map(drop)
    }

    /// Refuses to go on if [`Results::take`] would overwrite a user's file.
    pub fn check_taking(&self, other: &Path) -> Result<(), FileError> {
        self.paths_to_take(other, &Contents::read_if_there(other)?)
            .map(drop)
    }

    fn paths_to_take(&self, other: &Path, arrived: &Contents) -> Result<Vec<String>, FileError> {
        let listed = arrived
            .manifest
            .steps
            .iter()
            .flat_map(|step| step.files.keys().map(|file| in_step(&step.name, file)));
        let failures = arrived
            .manifest
            .study
            .iter()
            .flat_map(|study| &study.steps)
            .map(|step| in_step(step, "failures.csv"));
        let paths: Vec<String> = listed
            .chain(failures)
            .filter(|path| stays_inside(path) && other.join(path).is_file())
            .collect();
        paths
            .iter()
            .map(String::as_str)
            .chain([PAGE])
            .try_for_each(|path| self.ledger.check(path))?;
        self.folder.check_figures()?;
        Ok(paths)
    }

    /// Takes over the results in another folder, as [`Results::begin`] and [`Results::add_step`]
    /// would have made them.
    pub fn take(&mut self, other: &Path) -> Result<Vec<PathBuf>, FileError> {
        let arrived = Contents::read_if_there(other)?;
        let paths = self.paths_to_take(other, &arrived)?;
        let is_same = |step: &&StepRecord| {
            self.manifest()
                .steps
                .iter()
                .any(|held| held.name == step.name && held.files == step.files)
        };
        let same: Vec<&str> = arrived
            .manifest
            .steps
            .iter()
            .filter(is_same)
            .map(|step| step.name.as_str())
            .collect();
        let moved = self.begin(arrived.manifest.clone(), Vec::new(), &same)?;
        paths
            .iter()
            .try_for_each(|path| self.ledger.copy(&other.join(path), path))?;
        self.contents = Contents {
            workbook: self.contents.workbook,
            ..arrived.clone()
        };
        self.contents.write(&self.folder.path)?;
        Ok(moved)
    }
}

impl Folder {
    /// If the folder holds results of another model than that of `next`, moves them to `earlier/`,
    /// which it returns.
    pub fn make_room_for(&self, next: &Manifest) -> Result<Option<PathBuf>, FileError> {
        if self
            .manifest()
            .ok()
            .is_none_or(|held| held.has_model_of(next))
        {
            return Ok(None);
        }
        let moved = Results::read(self, Vec::new)?.begin(next.clone(), Vec::new(), &[])?;
        Ok((!moved.is_empty()).then(|| self.path.join(EARLIER)))
    }
}
