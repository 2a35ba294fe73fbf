use std::path::PathBuf;

use calibrant_engine::jobs::quoted;
use calibrant_report::FileError;
use calibrant_shared::did_you_mean;

use crate::output::say;
use calibrant_engine::{Error, Result};

type Files = &'static [(&'static str, &'static [u8])];

const EXAMPLES: &[(&str, Files)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// Copies an example study into a folder, or lists the examples
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant init basque && calibrant run basque/study.toml")]
pub struct Args {
    /// The example
    example: Option<String>,
    /// Where to put it [default: a folder of its name]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn run(Args { example, folder }: Args) -> Result {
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
