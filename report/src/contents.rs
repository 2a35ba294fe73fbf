//! The whole of `manifest.json`. [`Manifest`] is the part that the first release made public, and cannot grow.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::file::{self, FileError};
use crate::manifest::Manifest;

pub const MANIFEST: &str = "manifest.json";

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Contents {
    #[serde(flatten)]
    pub manifest: Manifest,
    /// What each step's results came from. The file holds it as the step's `hash`.
    #[serde(skip)]
    pub hashes: BTreeMap<String, String>,
    pub notes: Vec<String>,
    /// The system, interpreter and packages of each kind of worker that gave results.
    pub environments: Vec<Json>,
    /// A workbook was asked for, and is to be made again with the report.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub workbook: bool,
}

impl Contents {
    /// A file that merely has the name, such as a web app's, is refused as the user's.
    pub fn read(root: &Path) -> Result<Self, FileError> {
        let path = root.join(MANIFEST);
        let bytes = std::fs::read(&path).map_err(FileError::reading(&path))?;
        let is_ours =
            |json: &Json| json["release"].is_string() && json["command"].is_string() && json["steps"].is_array();
        let json = serde_json::from_slice(&bytes).ok().filter(is_ours).ok_or_else(|| FileError::not_ours(&path))?;
        let hash = |step: &Json| Some((step["name"].as_str()?.to_owned(), step["hash"].as_str()?.to_owned()));
        let hashes = crate::format::list(&json["steps"]).iter().filter_map(hash).collect();
        Ok(Self { hashes, ..Self::deserialize(json).map_err(FileError::reading(&path))? })
    }

    /// Empty for a folder that has no manifest yet.
    pub fn read_if_there(root: &Path) -> Result<Self, FileError> {
        if root.join(MANIFEST).symlink_metadata().is_ok() { Self::read(root) } else { Ok(Self::default()) }
    }

    pub fn write(&self, root: &Path) -> Result<(), FileError> {
        let fill = |out: &mut dyn io::Write| {
            let mut json = serde_json::to_value(self)?;
            for (index, step) in self.manifest.steps.iter().enumerate() {
                if let Some(hash) = self.hashes.get(&step.name) {
                    json["steps"][index]["hash"] = hash.as_str().into();
                }
            }
            file::write_json(out, &json)
        };
        file::write(&root.join(MANIFEST), fill, |_| Ok(())).map(drop)
    }
}
