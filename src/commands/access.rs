use std::path::PathBuf;

use calibrant_proto::Identity;
use calibrant_report::FileError;

use crate::error::{Error, Result};
use crate::listener::{ACCESS_FILE, IDENTITY_FILE, split_port};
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

pub fn run(Args { action: Action::New { state, advertise } }: Args) -> Result {
    let (host, Some(port @ 1..)) = split_port(&advertise) else {
        return Err(Error::input(format!("`{advertise}` has no port"), "write HOST:PORT, such as coordinator:7400"));
    };
    let (private, public) = (state.join(IDENTITY_FILE), state.join(ACCESS_FILE));
    if private.exists() {
        return Err(Error::input(
            format!("{} exists already", private.display()),
            "delete it first, which locks out all who hold the old access file",
        ));
    }
    let mut identity = Identity::new(Some(host))?;
    (identity.port, identity.advertised) = (Some(port), Some(advertise.clone()));
    std::fs::create_dir_all(&state).map_err(FileError::writing(&state))?;
    identity.write(&private)?;
    identity.access(advertise).write(&public)?;
    say(format!("For the coordinator alone: {}\nFor workers and clients: {}", private.display(), public.display()));
    Ok(())
}
