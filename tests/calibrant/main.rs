//! Tests through the real binary and real sockets. Those marked `ignore` need R, Python packages,
//! Slurm, Docker, a browser or the reference folder. `.ci/run` runs them all.

mod access;
mod analyze;
mod basque;
mod campaigns;
mod chaos;
mod containers;
mod draws;
mod edits;
mod first_use;
mod folder;
mod forms;
mod harness;
mod input;
mod limits;
mod markov;
mod methods;
mod model_faults;
mod own_models;
mod pinned;
mod proxy;
mod report;
mod resume;
mod risk;
mod shards;
mod sites;
mod slurm;
mod summaries;
mod tumour;
mod warnings;
mod workers;
