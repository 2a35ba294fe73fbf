//! The whole of `manifest.json`. [`Manifest`] is the part that the first release made public, and
//! cannot grow.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use calibrant_shared::Environment;
use serde::{Deserialize, Serialize};

use crate::file::{self, FileError};
use crate::manifest::{Manifest, ModelRecord, StepRecord, StudyRecord};

pub const MANIFEST: &str = "manifest.json";

#[derive(Clone, Default)]
pub struct Contents {
    pub manifest: Manifest,
    /// What each step's results came from.
    pub hashes: BTreeMap<String, String>,
    pub notes: Vec<String>,
    /// Those of each kind of worker that gave results.
    pub environments: Vec<Environment>,
    /// A workbook was asked for, and is to be made again with the report.
    pub workbook: bool,
}

/// The file's own layout. Every release writes the keys that have no default.
#[derive(Serialize, Deserialize)]
struct Stored {
    release: String,
    #[serde(default)]
    name: String,
    currency: Option<String>,
    effect_unit: Option<String>,
    command: String,
    study: Option<StudyRecord>,
    seed: Option<u64>,
    model: Option<ModelRecord>,
    #[serde(default)]
    inputs: BTreeMap<String, String>,
    steps: Vec<StoredStep>,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(default)]
    notes: Vec<String>,
    #[serde(default)]
    environments: Vec<Environment>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    workbook: bool,
}

#[derive(Serialize, Deserialize)]
struct StoredStep {
    #[serde(flatten)]
    record: StepRecord,
    #[serde(skip_serializing_if = "Option::is_none")]
    hash: Option<String>,
}

impl From<Stored> for Contents {
    fn from(stored: Stored) -> Self {
        let Stored {
            release,
            name,
            currency,
            effect_unit,
            command,
            study,
            seed,
            model,
            inputs,
            steps,
            warnings,
            notes,
            environments,
            workbook,
        } = stored;
        let hashes = steps
            .iter()
            .filter_map(|step| Some((step.record.name.clone(), step.hash.clone()?)))
            .collect();
        let steps = steps.into_iter().map(|step| step.record).collect();
        let manifest = Manifest {
            release,
            name,
            currency,
            effect_unit,
            command,
            study,
            seed,
            model,
            inputs,
            steps,
            warnings,
        };
        Self {
            manifest,
            hashes,
            notes,
            environments,
            workbook,
        }
    }
}

impl From<Contents> for Stored {
    fn from(
        Contents {
            manifest,
            hashes,
            notes,
            environments,
            workbook,
        }: Contents,
    ) -> Self {
        let Manifest {
            release,
            name,
            currency,
            effect_unit,
            command,
            study,
            seed,
            model,
            inputs,
            steps,
            warnings,
        } = manifest;
        let with_hash = |record: StepRecord| StoredStep {
            hash: hashes.get(&record.name).cloned(),
            record,
        };
        let steps = steps.into_iter().map(with_hash).collect();
        Self {
            release,
            name,
            currency,
            effect_unit,
            command,
            study,
            seed,
            model,
            inputs,
            steps,
            warnings,
            notes,
            environments,
            workbook,
        }
    }
}

impl Contents {
    /// A file that merely has the name, such as a web app's, is refused as the user's.
    pub fn read(root: &Path) -> Result<Self, FileError> {
        let path = root.join(MANIFEST);
        let bytes = std::fs::read(&path).map_err(FileError::reading(&path))?;
        serde_json::from_slice::<Stored>(&bytes)
            .map(Self::from)
            .map_err(|_| FileError::not_ours(&path))
    }

    /// Empty for a folder that has no manifest yet.
    pub fn read_if_there(root: &Path) -> Result<Self, FileError> {
        if root.join(MANIFEST).symlink_metadata().is_ok() {
            Self::read(root)
        } else {
            Ok(Self::default())
        }
    }

    pub fn write(&self, root: &Path) -> Result<(), FileError> {
        let fill = |out: &mut dyn io::Write| file::write_json(out, &Stored::from(self.clone()));
        file::write(&root.join(MANIFEST), fill, |_| Ok(())).map(drop)
    }
}
