use calibrant_analysis::Step;
use calibrant_engine::Result;
use calibrant_engine::jobs::{Checked, check, default_threads};
use calibrant_report::{aligned, duration, figure};

use crate::arguments::{StudyArgs, binary};
use crate::output::say;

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
    let Checked { outputs, seconds } = check(&study, &binary()?)?;
    let threads = args.threads.unwrap_or(default_threads() as u64);
    let time_of =
        |(step, seconds): (&Step, &f64)| seconds * step.evaluations().div_ceil(threads) as f64;
    let times: Vec<f64> = study.steps.iter().zip(&seconds).map(time_of).collect();
    let rows = study
        .steps
        .iter()
        .zip(&times)
        .map(|(step, &time)| row(step, time))
        .collect();
    say(format!(
        "The study {} is valid. It runs {}, with seed {}.",
        study.name, study.model, study.seed
    ));
    say(format!(
        "One evaluation gives {outputs} outputs in {}.\n",
        duration(seconds[0])
    ));
    say(aligned(
        &["Step", "Kind", "Method", "Evaluations", "Time"],
        3,
        rows,
    ));
    let evaluations: u64 = study.steps.iter().map(Step::evaluations).sum();
    say(format!(
        "In all {} evaluations. Estimated time on {threads} threads: {}.",
        figure(evaluations as f64),
        duration(times.iter().sum())
    ));
    Ok(())
}

fn row(step: &Step, seconds: f64) -> Vec<String> {
    let most = if step.is_adaptive() { "up to " } else { "" };
    vec![
        step.name.clone(),
        step.kind.into(),
        step.method().unwrap_or_default().into(),
        format!("{most}{}", figure(step.evaluations() as f64)),
        duration(seconds),
    ]
}
