//! What this machine offers as a worker.

use std::time::Duration;

use calibrant_shared::{ModelPackage, Outcome, Values};
use calibrant_worker::{Hosting, LoadedModel, Simulator, Trouble};

use crate::drive::unrunnable;
use crate::error::{Error, Result};
use crate::listener::host_name;

/// What Slurm has granted, or else the cores that affinity and the cgroup's quota allow.
pub fn default_threads() -> usize {
    let granted = |variable: &&str| std::env::var(variable).ok()?.parse().ok().filter(|&cpus: &usize| cpus > 0);
    ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].iter().find_map(granted).unwrap_or_else(cores)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn worker_name() -> String {
    let job = std::env::var("SLURM_JOB_ID").map(|job| format!(" job {job}")).unwrap_or_default();
    format!("{}:{}{job}", host_name(), std::process::id())
}

/// The Slurm job in a worker's name.
pub fn job_of(worker: &str) -> Option<String> {
    worker.rsplit_once(" job ").map(|(_, job)| job.to_owned())
}

pub fn hosting(show_output: bool) -> Result<Hosting> {
    Ok(Hosting { binary: std::env::current_exe().map_err(Error::cannot("find this program"))?, show_output })
}

/// For `--threads`.
pub fn thread_count(least: u64) -> clap::builder::RangedU64ValueParser<usize> {
    clap::builder::RangedU64ValueParser::new().range(least..=4096)
}

/// Single evaluations with no coordinator. They run in a child process, so a crash is reported like any failure.
pub struct Trial {
    simulator: Simulator,
    model: LoadedModel,
    timeout: Option<Duration>,
}

impl Trial {
    pub fn new(package: &ModelPackage) -> Result<Self> {
        let model = LoadedModel::new(package.clone()).map_err(explain)?;
        Ok(Self { simulator: Simulator::new(hosting(true)?), model, timeout: package.timeout })
    }

    pub fn evaluate(&mut self, values: &Values, seed: u32) -> Result<Outcome> {
        self.simulator.evaluate_apart(&self.model, values, seed, self.timeout, &|| false).map_err(explain)
    }
}

fn explain(trouble: Trouble) -> Error {
    match trouble {
        Trouble::Unable { reason, .. } => unrunnable(&reason),
        Trouble::Abandoned => Error::Stopped,
    }
}
