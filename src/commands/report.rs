use std::path::PathBuf;

use calibrant_engine::Result;
use calibrant_engine::jobs::rebuild;
use calibrant_report::Folder;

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
    let (page, workbook) = rebuild(&Folder::new(&args.folder), args.xlsx)?;
    if let Some(workbook) = workbook {
        say(format!("Workbook: {}", workbook.display()));
    }
    say(format!("Report: {}", page.display()));
    Ok(())
}
