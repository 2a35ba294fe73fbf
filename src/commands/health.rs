use crate::output::say;
use crate::remote::Remote;
use crate::signals;
use calibrant_engine::{Error, Result};

/// Asks a coordinator's gRPC health service, and exits 0 if it is serving
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  calibrant health --access state/access.toml --address 127.0.0.1:7400"
)]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
}

pub fn run(args: Args) -> Result {
    if !signals::runtime(1)?
        .block_on(async { Ok::<_, Error>(args.remote.read()?.is_serving().await?) })?
    {
        return Err(Error::Failed("the coordinator is not serving".to_owned()));
    }
    say("serving");
    Ok(())
}
