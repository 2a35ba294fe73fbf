//! Tries a study's model once for each step, before any time is spent.

use std::path::Path;
use std::time::Instant;

use calibrant_analysis::{Step, Study};
use calibrant_shared::Outputs;
use calibrant_shared::random::Seeds;

use crate::error::{Error, Result};
use crate::trial::Trial;
use crate::words::announce;

/// Timing stops at whichever of these comes first.
const MOST_CALLS: usize = 5;
const MOST_SECONDS: f64 = 3.0;

pub struct Checked {
    /// How many the model gives.
    pub outputs: usize,
    /// The time of one evaluation, for each step.
    pub seconds: Vec<f64>,
}

pub fn check(study: &Study, binary: &Path) -> Result<Checked> {
    announce(study);
    let mut trial = Trial::new(&study.model, binary)?;
    let (first, _) = try_step(&mut trial, study, &study.steps[0])?;

    let (second, typical) = time_step(&mut trial, study, &study.steps[0])?;
    warn_of_difference(&first, &second);

    let (mut times, mut warnings) = (Vec::new(), Vec::new());
    for (position, step) in study.steps.iter().enumerate() {
        // What a step sets may change the outputs, and the time.
        let may_differ =
            position > 0 && (step.sets_values() || step.check_outputs(&second.names).is_err());
        let (outputs, seconds) = if may_differ {
            time_step(&mut trial, study, step)?
        } else {
            (second.clone(), typical)
        };
        step.check_outputs(&outputs.names)?;
        if step.has_parameters_to_check() {
            let (outputs, _) = try_step(&mut trial, study, step)?;
            let unread = step
                .check_parameters(study, outputs, &mut trial)
                .ok()
                .flatten();
            warnings.extend(unread.filter(|warning| !warnings.contains(warning)));
        }
        for warning in step.foreseen_warnings() {
            warnings.extend(Some(warning).filter(|warning| !warnings.contains(warning)));
        }
        times.push(seconds);
    }
    warnings
        .iter()
        .for_each(|warning| tracing::warn!("{warning}"));
    Ok(Checked {
        outputs: second.names.len(),
        seconds: times,
    })
}

fn warn_of_difference(first: &Outputs, second: &Outputs) {
    let differs =
        |name: &&String| first.get(name).map(f64::to_bits) != second.get(name).map(f64::to_bits);
    if let Some(name) = first.names.iter().find(differs) {
        tracing::warn!(
            "two calls with the same seed gave different answers for `{name}`, so results will \
             not be reproducible. Draw all random numbers from the seed, and keep no state between \
             calls."
        );
    }
}

/// The time of a warm call. The first calls start an interpreter, load packages and compile
/// functions, so the fastest of several counts.
fn time_step(trial: &mut Trial, study: &Study, step: &Step) -> Result<(Outputs, f64)> {
    let (outputs, mut fastest) = try_step(trial, study, step)?;
    let mut spent = fastest;
    for _ in 1..MOST_CALLS {
        if spent > MOST_SECONDS {
            break;
        }
        let (_, seconds) = try_step(trial, study, step)?;
        (fastest, spent) = (fastest.min(seconds), spent + seconds);
    }
    Ok((outputs, fastest))
}

fn try_step(trial: &mut Trial, study: &Study, step: &Step) -> Result<(Outputs, f64)> {
    let (values, seed, started) = (
        step.typical_values(study),
        Seeds::new(study.seed, &step.name).seed(0),
        Instant::now(),
    );
    let outputs = trial.evaluate(&values, seed)?.map_err(|failure| {
        let parameters = serde_json::json!(values);
        Error::Failed(format!(
            "the model fails with seed {seed} and the parameters {parameters}:\n{}",
            failure.message
        ))
    })?;
    Ok((outputs, started.elapsed().as_secs_f64()))
}
