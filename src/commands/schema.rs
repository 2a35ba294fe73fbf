use crate::output::say;
use calibrant_engine::Result;

/// Prints the JSON Schema of study files, with which editors complete and check them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant schema > study.schema.json")]
pub struct Args {}

pub fn run(_: Args) -> Result {
    say(format!("{:#}", calibrant_analysis::schema()));
    Ok(())
}
