use std::path::PathBuf;

use calibrant_engine::Result;
use calibrant_engine::jobs::new_access;

use crate::output::say;

/// Makes a coordinator's secrets ahead of time
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

const EXAMPLE: &str = "Example:\n  calibrant access new --state state --advertise coordinator:7400";

#[derive(clap::Subcommand)]
enum Action {
    /// Makes a key, a certificate, a token and the access file
    #[command(after_help = EXAMPLE)]
    New {
        /// The folder that `serve` will use
        #[arg(long, value_name = "DIR")]
        state: PathBuf,
        /// Where workers will reach the coordinator
        #[arg(long, value_name = "HOST:PORT")]
        advertise: String,
    },
}

pub fn run(
    Args {
        action: Action::New { state, advertise },
    }: Args,
) -> Result {
    let (private, public) = new_access(&state, advertise)?;
    say(format!(
        "For the coordinator alone: {}\nFor workers and clients: {}",
        private.display(),
        public.display()
    ));
    Ok(())
}
