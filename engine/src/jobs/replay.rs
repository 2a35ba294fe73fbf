//! Finds one stored evaluation, and repeats it.

use std::path::Path;

use calibrant_analysis::Study;
use calibrant_coordinator::{Replayed, Store, find_run};
use calibrant_shared::{Outcome, Values, did_you_mean};

use crate::error::{Error, Result};
use crate::plan::STORE_FILE;
use crate::trial::Trial;

/// `run` counts from 1.
pub fn stored_run(folder: &Path, step: &str, run: usize) -> Result<(Study, Replayed)> {
    let path = folder.join(STORE_FILE);
    if !path.exists() {
        return Err(Error::input(
            format!("there is no {}", path.display()),
            "name a folder that `run` or `fetch` wrote",
        ));
    }
    let mut store = Store::open(&path)?;
    let Some((bundle, carried)) = store.step(step)? else {
        return Err(Error::input(
            format!("{} holds no step `{step}`", folder.display()),
            did_you_mean(step, store.steps()?),
        ));
    };
    let study = Study::unpack(bundle)?;
    let step = &study.steps[study.find_step(step)?];
    let Some(replayed) = find_run(&mut store, &study, step, carried, run)? else {
        let help = format!("its runs count from 1, to {} at most", step.evaluations());
        return Err(Error::input(
            format!("the step `{}` has not had a run {run}", step.name),
            help,
        ));
    };
    Ok((study, replayed))
}

pub fn repeat(study: &Study, values: &Values, seed: u32, binary: &Path) -> Result<Outcome> {
    Trial::new(&study.model, binary)?.evaluate(values, seed)
}
