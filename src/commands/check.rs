use std::time::Instant;

use calibrant_analysis::{Step, Study};
use calibrant_report::{aligned, duration, figure};
use calibrant_shared::Outputs;
use calibrant_shared::random::Seeds;

use crate::error::{Error, Result};
use crate::local::{self, Trial};
use crate::output::{note, say};
use crate::study_file::StudyArgs;

/// Validates a study, tries its model, and prints the plan with an estimated time
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant check basque/study.toml --threads 200")]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// The threads to estimate the time for [default: all cores here]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    threads: Option<u64>,
}

pub fn run(args: Args) -> Result {
    let study = args.study.load()?;
    study.notes().iter().for_each(note);
    study.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let mut trial = Trial::new(&study.model)?;
    let (first, _) = try_step(&mut trial, &study, &study.steps[0])?;
    // The second call is timed, since the first has to start the interpreter.
    let (second, typical) = try_step(&mut trial, &study, &study.steps[0])?;
    if let Some(name) =
        first.names.iter().find(|name| first.get(name).map(f64::to_bits) != second.get(name).map(f64::to_bits))
    {
        tracing::warn!(
            "two calls with the same seed gave different answers for `{name}`, so results will not be reproducible. Draw \
             all random numbers from the seed, and keep no state between calls."
        );
    }

    let threads = args.threads.unwrap_or(local::default_threads() as u64);
    let (mut rows, mut total, mut warnings) = (Vec::new(), 0.0, Vec::new());
    for (position, step) in study.steps.iter().enumerate() {
        // What a step sets may change the outputs, and the time.
        let may_differ = position > 0 && (step.sets_values() || step.check_outputs(&second.names).is_err());
        let (outputs, seconds) =
            if may_differ { try_step(&mut trial, &study, step)? } else { (second.clone(), typical) };
        step.check_outputs(&outputs.names)?;
        if step.has_parameters_to_check() {
            let (outputs, _) = try_step(&mut trial, &study, step)?;
            let unread = step.check_parameters(&study, outputs, &mut trial).ok().flatten();
            warnings.extend(unread.filter(|warning| !warnings.contains(warning)));
        }
        let time = seconds * step.evaluations().div_ceil(threads) as f64;
        total += time;
        let evaluations =
            format!("{}{}", if step.is_adaptive() { "up to " } else { "" }, figure(step.evaluations() as f64));
        rows.push(vec![
            step.name.clone(),
            step.kind.into(),
            step.method().unwrap_or_default().into(),
            evaluations,
            duration(time),
        ]);
    }
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    say(format!("The study {} is valid. It runs {}, with seed {}.", study.name, study.model, study.seed));
    say(format!("One evaluation gives {} outputs in {}.\n", second.names.len(), duration(typical)));
    say(aligned(&["Step", "Kind", "Method", "Evaluations", "Time"], 3, rows));
    let evaluations: u64 = study.steps.iter().map(Step::evaluations).sum();
    say(format!(
        "In all {} evaluations. Estimated time on {threads} threads: {}.",
        figure(evaluations as f64),
        duration(total)
    ));
    Ok(())
}

fn try_step(trial: &mut Trial, study: &Study, step: &Step) -> Result<(Outputs, f64)> {
    let (values, seed, started) =
        (step.typical_values(study), Seeds::new(study.seed, &step.name).seed(0), Instant::now());
    let outputs = trial.evaluate(&values, seed)?.map_err(|failure| {
        let parameters = serde_json::json!(values);
        Error::Failed(format!("the model fails with seed {seed} and the parameters {parameters}:\n{}", failure.message))
    })?;
    Ok((outputs, started.elapsed().as_secs_f64()))
}
