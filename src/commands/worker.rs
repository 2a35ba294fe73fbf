use std::path::PathBuf;
use std::time::Duration;

use calibrant_engine::Result;
use calibrant_engine::jobs::{default_threads, raise_limit, threads_within, worker_name};
use calibrant_worker::{AccessSource, Hosting, Options};

use crate::arguments::{binary, thread_count};
use crate::signals;

/// An allocation must not burn idle for long, but should outlast a login node's reboot.
const GIVE_UP_IN_SLURM: Duration = Duration::from_secs(600);

/// Simulates for a coordinator. It needs only the access file, and may start first
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  calibrant worker --access results/basque/access.toml --idle-exit 10m"
)]
pub struct Args {
    /// The coordinator's access.toml, which is read again at each connection
    #[arg(long, value_name = "FILE", env = "CALIBRANT_ACCESS")]
    access: PathBuf,
    /// Threads that simulate [default: the cores that Slurm or the cgroup grants]
    #[arg(long, value_name = "N", value_parser = thread_count(1))]
    threads: Option<usize>,
    /// Runs users' own scripts and commands too. Whoever has the token can then run code here
    #[arg(long)]
    allow_scripts: bool,
    /// Exits after this long with no work, such as 10m
    #[arg(long, value_name = "DURATION", value_parser = humantime::parse_duration)]
    idle_exit: Option<Duration>,
    /// Fails after this long with no coordinator [default: 10m in a Slurm job, and otherwise never]
    #[arg(long, value_name = "DURATION", value_parser = humantime::parse_duration)]
    give_up: Option<Duration>,
    /// Its name in logs and in `status` [default: host and process id]
    #[arg(long)]
    name: Option<String>,
}

pub fn run(args: Args) -> Result {
    let (wanted, limit) = (args.threads.unwrap_or_else(default_threads), raise_limit());
    let options = Options {
        access: AccessSource::File(args.access),
        name: args.name.unwrap_or_else(worker_name),
        threads: if args.allow_scripts {
            threads_within(limit, wanted)
        } else {
            wanted
        },
        allow_scripts: args.allow_scripts,
        idle_exit: args.idle_exit,
        give_up: args
            .give_up
            .or(std::env::var_os("SLURM_JOB_ID").map(|_| GIVE_UP_IN_SLURM)),
        hosting: Hosting {
            binary: binary()?,
            show_output: false,
        },
    };
    tracing::info!(
        threads = options.threads,
        vectors = calibrant_shared::vector_path(),
        "worker starting"
    );
    signals::runtime(1)?
        .block_on(async { Ok(calibrant_worker::work(options, signals::stop_requested()?).await?) })
}
