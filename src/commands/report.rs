use std::path::PathBuf;

use calibrant_report::{Folder, write_report, write_workbook};

use crate::error::{Error, Result};
use crate::output::say;

/// Builds the report again from a folder's result files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant report results/basque --xlsx")]
pub struct Args {
    /// A results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also writes report.xlsx, with a sheet for each table
    #[arg(long)]
    xlsx: bool,
}

pub fn run(args: Args) -> Result {
    if !args.folder.join("manifest.json").exists() {
        let help = "name a folder that `run`, `fetch`, `merge` or `analyze` wrote";
        return Err(Error::input(format!("{} holds no results", args.folder.display()), help));
    }
    let folder = Folder::new(&args.folder);
    if args.xlsx {
        say(format!("Workbook: {}", write_workbook(&folder)?.display()));
    }
    say(format!("Report: {}", write_report(&folder)?.display()));
    Ok(())
}
