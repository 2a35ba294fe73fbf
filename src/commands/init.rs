use std::io::Read;
use std::path::{Path, PathBuf};

use calibrant_analysis::{Draft, draft};
use calibrant_engine::jobs::quoted;
use calibrant_report::FileError;
use calibrant_shared::{InputFile, Place, did_you_mean};

use crate::output::say;
use calibrant_engine::{Error, Result};

type Files = &'static [(&'static str, &'static [u8])];

const EXAMPLES: &[(&str, Files)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// Copies an example study into a folder, or writes a first study for your own model
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  calibrant init basque && calibrant run basque/study.toml\n  \
         calibrant init --from model.R"
)]
pub struct Args {
    /// The example [default: list them]
    example: Option<String>,
    /// Where to put it [default: a folder of its name]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Writes study.toml beside this .R or .py file, from what its text shows
    #[arg(long, value_name = "SCRIPT", conflicts_with = "example")]
    from: Option<PathBuf>,
}

/// Enough of a file to follow it if it is code, and to know that it is there if it is data.
fn start_of(path: &Path) -> std::io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(std::io::Error::other("it is no file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?
        .take(4 << 20)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn from_script(script: &Path) -> Result {
    let (folder, place) = (
        script.parent().unwrap_or(Path::new("")),
        Place::file(&script.display().to_string()),
    );
    let name = script.file_name().unwrap_or_default().to_string_lossy();
    if ![".R", ".r", ".py"]
        .iter()
        .any(|ending| name.ends_with(ending))
    {
        return Err(place
            .error("a script's name must end in .R or .py")
            .help("for another language, write `command` under [model] yourself")
            .into());
    }
    let bytes = start_of(script).map_err(|error| {
        place
            .error(format!("cannot read this file: {error}"))
            .help("check its path")
    })?;
    let Draft {
        text,
        function,
        unknown,
    } = draft(&InputFile::new(name, bytes), &|path| {
        start_of(&folder.join(path)).ok()
    })?;
    let study = folder.join("study.toml");
    if study.symlink_metadata().is_ok() {
        return Err(Error::input(
            format!("{} exists already", study.display()),
            "rename it, or move it away",
        ));
    }
    std::fs::write(&study, text).map_err(FileError::writing(&study))?;
    say(format!(
        "Wrote {}, for the function {function}.",
        study.display()
    ));
    if !unknown.is_empty() {
        say(format!(
            "These parameters still need a value there: {}.",
            unknown.join(", ")
        ));
    }
    say(format!("To try it:\n  calibrant check {}", quoted(&study)));
    Ok(())
}

pub fn run(
    Args {
        example,
        folder,
        from,
    }: Args,
) -> Result {
    if let Some(script) = from {
        return from_script(&script);
    }
    let names = || EXAMPLES.iter().map(|(name, _)| *name);
    let Some(example) = example else {
        say(format!(
            "The examples are:\n  {}\n`calibrant init EXAMPLE` copies one.",
            names().collect::<Vec<_>>().join("\n  ")
        ));
        return Ok(());
    };
    let unknown = || {
        Error::input(
            format!("there is no example `{example}`"),
            did_you_mean(&example, names()),
        )
    };
    let (_, files) = EXAMPLES
        .iter()
        .find(|(name, _)| *name == example)
        .ok_or_else(unknown)?;
    let folder = folder.unwrap_or_else(|| example.into());
    if let Some(taken) = files
        .iter()
        .map(|(name, _)| folder.join(name))
        .find(|path| path.symlink_metadata().is_ok())
    {
        return Err(Error::input(
            format!("{} exists already", taken.display()),
            "name another folder: calibrant init EXAMPLE DIR",
        ));
    }
    std::fs::create_dir_all(&folder).map_err(FileError::writing(&folder))?;
    for (name, content) in *files {
        std::fs::write(folder.join(name), content)
            .map_err(FileError::writing(&folder.join(name)))?;
    }
    say(format!(
        "Wrote {}. To run it:\n  calibrant run {}",
        folder.display(),
        quoted(folder.join("study.toml"))
    ));
    Ok(())
}
