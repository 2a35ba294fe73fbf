//! Reads the files that a study names, and keeps them, so that the study can travel.

use std::io;
use std::path::Path;

use calibrant_shared::{InputError, InputFile};

use super::tree::Entry;

/// The most that a study and its files may hold together.
pub const MAX_STUDY_BYTES: usize = 256 << 20;

pub struct Files<'a> {
    pub folder: &'a Path,
    pub read: &'a dyn Fn(&str) -> io::Result<InputFile>,
    pub kept: Vec<InputFile>,
    /// What was left out of them, or guessed at.
    pub notes: Vec<String>,
}

impl Files<'_> {
    /// The path as seen from where the user stands, for messages.
    pub fn shown(&self, path: &str) -> String {
        self.folder.join(path).display().to_string()
    }

    pub fn named_by(&mut self, entry: &Entry) -> Result<InputFile, InputError> {
        let path = entry.text()?;
        self.load(path).map_err(|error| {
            let help = match error.kind() {
                io::ErrorKind::IsADirectory => "name each file in it",
                io::ErrorKind::FileTooLarge => {
                    "keep large data where the workers can read it, and pass its path"
                }
                _ => "check its name; paths are relative to the study file",
            };
            entry
                .span
                .error(format!("cannot read `{}`: {error}", self.shown(path)))
                .help(help)
        })
    }

    pub fn load(&mut self, path: &str) -> io::Result<InputFile> {
        let path = path.trim_start_matches("./");
        if let Some(file) = self.kept.iter().find(|file| file.path == path) {
            return Ok(file.clone());
        }
        let file = (self.read)(path)?;
        if self
            .kept
            .iter()
            .chain([&file])
            .map(|file| file.bytes.len())
            .sum::<usize>()
            > MAX_STUDY_BYTES
        {
            let limit = format!(
                "a study's files may hold {} MB in all",
                MAX_STUDY_BYTES >> 20
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, limit));
        }
        self.kept.push(file.clone());
        Ok(file)
    }
}
