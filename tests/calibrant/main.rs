//! Tests through the real binary and real sockets. Those marked `ignore` need R, Python packages, Slurm, Docker, a
//! browser or the reference folder. `.ci/run` runs them all.

mod access;
mod analyze;
mod basque;
mod campaigns;
mod chaos;
mod containers;
mod first_use;
mod forms;
mod harness;
mod input;
mod markov;
mod methods;
mod own_models;
mod pinned;
mod proxy;
mod report;
mod resume;
mod risk;
mod shards;
mod slurm;
mod tumour;
mod workers;
