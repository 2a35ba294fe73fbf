use std::num::NonZeroUsize;
use std::path::PathBuf;

use calibrant_engine::Result;
use calibrant_engine::jobs::{Serving, cores, serve};

use crate::arguments::ListenArgs;
use crate::signals;

/// Runs a standing coordinator for many campaigns
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant serve --state state --listen 0.0.0.0:7400")]
pub struct Args {
    /// The folder for campaigns, their results and the access file
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    #[command(flatten)]
    listen: ListenArgs,
    /// An identity.toml from `access new` that lies outside the state folder, as a mounted secret
    /// does
    #[arg(long, value_name = "FILE")]
    identity: Option<PathBuf>,
    /// Where to write the access file, so that workers need not see the state folder [default:
    /// DIR/access.toml]
    #[arg(long, value_name = "FILE")]
    write_access: Option<PathBuf>,
    /// The most evaluations in a work unit [default: about 0.1 s of work]
    #[arg(long, value_name = "N")]
    unit_size: Option<NonZeroUsize>,
}

pub fn run(args: Args) -> Result {
    let Args {
        state,
        listen: ListenArgs { listen, advertise },
        identity,
        write_access,
        unit_size,
    } = args;
    let serving = Serving {
        state,
        listen,
        advertise,
        identity,
        write_access,
        unit_size,
    };
    signals::runtime(cores().min(4))?
        .block_on(async { serve(serving, signals::stop_requested()?).await })
}
