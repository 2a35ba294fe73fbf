//! Reads a study and its files from disk.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use calibrant_analysis::{Bundle, MAX_STUDY_BYTES, Study};
use calibrant_shared::{InputFile, Place, table};

use crate::error::Result;

#[derive(clap::Args)]
pub struct StudyArgs {
    /// The study file, or its folder
    #[arg(value_name = "STUDY")]
    study: PathBuf,
    /// Replaces the study's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Sets a parameter, or a key of a step, such as psa.runs=50
    #[arg(long = "set", value_name = "K=V")]
    settings: Vec<String>,
}

impl StudyArgs {
    pub fn load(&self) -> Result<Study> {
        let path = if self.study.is_dir() { self.study.join("study.toml") } else { self.study.clone() };
        let shown = path.display().to_string();
        let bytes = read_bounded(&path).map_err(|error| {
            Place::file(&shown)
                .error(format!("cannot read the study: {error}"))
                .help("check its path; `calibrant init` makes one")
        })?;
        let text = table::decode(&shown, &bytes)?;
        let bundle = Bundle { path: shown, text, seed: self.seed, settings: self.settings.clone(), files: Vec::new() };
        let folder = path.parent().unwrap_or(Path::new(""));
        Ok(Study::read(bundle, &|file| Ok(InputFile::new(file, read_bounded(&folder.join(file))?)))?)
    }
}

/// Reads no more than is needed to see that a file is too large.
fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_STUDY_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_STUDY_BYTES {
        return Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            format!("it is above the limit of {} MB", MAX_STUDY_BYTES >> 20),
        ));
    }
    Ok(bytes)
}

/// `--out`, or else `results/<study name>`.
pub fn out_folder(out: Option<&Path>, name: &str) -> PathBuf {
    let safe = name.replace(|c: char| c.is_control() || "/\\".contains(c), "-");
    out.map_or_else(
        || Path::new("results").join(if safe.starts_with('.') { format!("-{safe}") } else { safe }),
        Path::to_owned,
    )
}
