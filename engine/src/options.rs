//! How a study is to be run.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::shards::Shard;

/// How to run a study. Each field is as the flag of `calibrant run` that has its name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// The results folder.
    pub out: PathBuf,
    /// The threads that simulate here. By default they are all cores, or none with `slurm`.
    pub threads: Option<usize>,
    /// The one step to run.
    pub only: Option<String>,
    /// With `only`, go without calibrations that have not been run.
    pub uncalibrated: bool,
    /// Forget all stored evaluations.
    pub fresh: bool,
    /// The address to accept other workers on.
    pub listen: Option<String>,
    /// The host, perhaps with a port, at which those workers reach this machine.
    pub advertise: Option<String>,
    /// The most evaluations in a work unit.
    pub unit_size: Option<NonZeroUsize>,
    /// How many workers to keep in Slurm's queue.
    pub slurm: Option<NonZeroUsize>,
    /// What `sbatch` is given for each of them.
    pub sbatch_args: Vec<String>,
    /// With `only`, the share of that step to run.
    pub shard: Option<Shard>,
    /// The `calibrant` program of this release, which is by default found on the `PATH`. A user's
    /// own model and Slurm jobs are started through it, and so is a built-in model after a crash.
    pub binary: PathBuf,
}

impl RunOptions {
    /// The whole study, on this machine, into the folder `out`.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self {
            out: out.into(),
            threads: None,
            only: None,
            uncalibrated: false,
            fresh: false,
            listen: None,
            advertise: None,
            unit_size: None,
            slurm: None,
            sbatch_args: Vec::new(),
            shard: None,
            binary: "calibrant".into(),
        }
    }
}
