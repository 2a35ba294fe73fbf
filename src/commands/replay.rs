use std::num::NonZeroUsize;
use std::path::PathBuf;

use calibrant_analysis::Study;
use calibrant_coordinator::{Replayed, Store, find_run};
use calibrant_report::aligned;
use calibrant_shared::{Outcome, Value, did_you_mean};

use crate::error::{Error, Result};
use crate::local::Trial;
use crate::output::say;

/// Repeats one evaluation here, and compares it with the stored one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant replay results/basque psa 17")]
pub struct Args {
    /// A results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The step's name
    step: String,
    /// The run, from 1, as in the step's `run` column
    run: NonZeroUsize,
}

pub fn run(Args { folder, step, run }: Args) -> Result {
    let path = folder.join("state.db");
    if !path.exists() {
        return Err(Error::input(
            format!("there is no {}", path.display()),
            "name a folder that `run` or `fetch` wrote",
        ));
    }
    let mut store = Store::open(&path)?;
    let Some((bundle, carried)) = store.step(&step)? else {
        return Err(Error::input(
            format!("{} holds no step `{step}`", folder.display()),
            did_you_mean(&step, store.steps()?),
        ));
    };
    let study = Study::unpack(bundle)?;
    let step = &study.steps[study.find_step(&step)?];
    let Some(Replayed { values, seed, stored }) = find_run(&mut store, &study, step, carried, run.get())? else {
        let help = format!("its runs count from 1, to {} at most", step.evaluations());
        return Err(Error::input(format!("the step `{}` has not had a run {run}", step.name), help));
    };
    drop(store);

    say(format!("Run {run} of the step {}, with seed {seed}\n", step.name));
    let set = values.iter().filter(|(_, value)| **value != Value::Unset);
    say(aligned(
        &["Parameter", "Value"],
        2,
        set.map(|(name, value)| vec![name.to_owned(), value.to_string()]).collect(),
    ));
    let now = Trial::new(&study.model)?.evaluate(&values, seed)?;
    match (&now, stored) {
        (Err(failure), stored) => {
            let before = stored
                .map_or("was not stored", |stored| if stored.is_err() { "failed before too" } else { "worked before" });
            Err(Error::Failed(format!("the evaluation, which {before}, failed:\n{}", failure.message)))
        }
        (Ok(_), Some(stored)) if stored != now => {
            say(side_by_side(&now, &stored));
            Err(Error::Failed(
                "the result differs from the stored one\nhelp: the model uses randomness or state beyond its seed, or its \
                 software has changed"
                    .to_owned(),
            ))
        }
        (Ok(outputs), stored) => {
            let rows =
                outputs.names.iter().zip(&outputs.numbers).map(|(name, number)| vec![name.clone(), number.to_string()]);
            say(aligned(&["Output", "Value"], 2, rows.collect()));
            say(if stored.is_some() {
                "This is identical to the stored result."
            } else {
                "No result of this run is stored yet."
            });
            Ok(())
        }
    }
}

fn side_by_side(now: &Outcome, stored: &Outcome) -> String {
    let cell = |outcome: &Outcome, name: &str| match outcome {
        Ok(outputs) => outputs.get(name).map_or("missing".to_owned(), |number| number.to_string()),
        Err(_) => "failed".to_owned(),
    };
    let names = now.iter().flat_map(|outputs| outputs.names.iter());
    aligned(
        &["Output", "Now", "Stored"],
        3,
        names.map(|name| vec![name.clone(), cell(now, name), cell(stored, name)]).collect(),
    )
}
