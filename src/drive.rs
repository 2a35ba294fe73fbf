//! Runs a study's steps on a campaign, and writes their files. `run`, `merge` and `serve` share it.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use calibrant_analysis::{Carried, Step, StepError, Study};
use calibrant_coordinator::{Campaign, CampaignError, Effort, Store};
use calibrant_report::{
    FileError, Folder, Manifest, StepRecord, closing_table, duration, figure, write_report, write_workbook,
};
use calibrant_shared::RELEASE;

use crate::error::{Error, Result};
use crate::output::quoted;

/// The steps to run, and what the steps before them found.
pub struct Plan {
    pub steps: Range<usize>,
    pub carried: Carried,
    pub manifest: Manifest,
}

impl Plan {
    pub fn whole(study: &Study) -> Self {
        let seed = study.bundle.seed.iter().map(|seed| format!(" --seed {seed}"));
        let settings = study.bundle.settings.iter().map(|setting| format!(" --set {}", quoted(setting)));
        let command =
            format!("calibrant run {}{}", quoted(&study.bundle.path), seed.chain(settings).collect::<String>());
        Self {
            steps: 0..study.steps.len(),
            carried: Carried::default(),
            manifest: Manifest::of(study, RELEASE, command),
        }
    }

    /// One step, on the calibrations that `folder` holds.
    pub fn only(study: &Study, step: usize, folder: &Folder, uncalibrated: bool) -> Result<Self> {
        let mut plan = Self { steps: step..step + 1, ..Self::whole(study) };
        let held = folder.manifest().ok().filter(|held| held.has_model_of(&plan.manifest));
        for earlier in study.steps[..step].iter().filter(|earlier| !earlier.calibrates().is_empty()) {
            let summary = held.as_ref().and_then(|_| folder.summary(&earlier.name).ok());
            let posterior = folder.numbers(&earlier.name, "posterior").ok();
            let name = &earlier.name;
            let warning = match summary.and_then(|summary| plan.carried.restore(study, earlier, &summary, posterior)) {
                Some(true) => continue,
                Some(false) => format!(
                    "the stored calibration `{name}` started from other values than the study now gives; run it again"
                ),
                None if uncalibrated => {
                    format!("the calibration `{name}` was skipped, so its parameters are uncalibrated")
                }
                None => {
                    return Err(Error::input(
                        format!(
                            "{} holds no results of the calibration `{name}` for this model",
                            folder.path.display()
                        ),
                        format!("run it first with --only {}, or go without it with --uncalibrated", quoted(name)),
                    ));
                }
            };
            plan.manifest.warnings.push(warning);
        }
        plan.manifest.steps = held.map(|held| held.steps).unwrap_or_default();
        plan.manifest.steps.retain(|record| record.name != study.steps[step].name);
        Ok(plan)
    }

    pub fn evaluations(&self, study: &Study) -> u64 {
        study.steps[self.steps.clone()].iter().map(Step::evaluations).sum()
    }
}

/// Creates the folder of a store, and opens it.
pub fn open_store(path: &Path, fresh: bool) -> Result<Store> {
    path.parent().map_or(Ok(()), |folder| std::fs::create_dir_all(folder).map_err(FileError::writing(folder)))?;
    Ok(if fresh { Store::open_fresh(path) } else { Store::open(path) }?)
}

pub fn make_room(folder: &Folder, manifest: &Manifest) -> Result {
    if let Some(aside) = folder.make_room_for(manifest)? {
        tracing::warn!("the model or its tables changed, so the earlier results were moved to {}", aside.display());
    }
    Ok(())
}

/// `shown` is how messages name the folder.
pub fn drive(campaign: &mut Campaign, study: &Study, plan: Plan, folder: &Folder, shown: &Path) -> Result {
    let Plan { steps, mut carried, mut manifest } = plan;
    make_room(folder, &manifest)?;
    folder.remove_report()?;
    folder.write_manifest(&manifest)?;
    for step in &study.steps[steps] {
        let started = Instant::now();
        let result = campaign.run_step(study, step, step.evaluations(), &mut carried, |carried, evaluator| {
            step.run(study, carried, evaluator)
        });
        if let Err(CampaignError::Step(StepError::Failed { failures, .. })) = &result {
            folder.write_failures(&step.name, failures)?;
        }
        let result = result.map_err(|error| explain(error, step, Some(shown)))?;
        let files = folder.write_step(&step.name, &result)?;
        let (Effort { simulated, committing }, seconds) = (campaign.effort(), started.elapsed().as_secs_f64());
        manifest.record(StepRecord {
            name: step.name.clone(),
            simulated,
            seconds,
            commit_seconds: committing.as_secs_f64(),
            files,
        });
        let mismatches: Vec<_> =
            campaign.status().warnings.into_iter().filter(|w| !manifest.warnings.contains(w)).collect();
        manifest.warnings.extend(mismatches);
        folder.write_manifest(&manifest)?;
        match simulated {
            0 => tracing::info!("{}: done, from stored evaluations", step.name),
            _ => tracing::info!(
                "{}: done, {} evaluations simulated in {}",
                step.name,
                figure(simulated as f64),
                duration(seconds)
            ),
        }
        if let Some(run) = result.first_failure() {
            tracing::warn!("{}: some evaluations failed. {}", step.name, how_to_replay(shown, step, run));
        }
    }
    Ok(())
}

fn how_to_replay(folder: &Path, step: &Step, run: usize) -> String {
    let list = folder.join(&step.name).join("failures.csv");
    format!(
        "{} lists them. To repeat one: calibrant replay {} {} {run}",
        list.display(),
        quoted(folder),
        quoted(&step.name)
    )
}

/// `folder` is where the step's failures were written, if they were.
pub fn explain(error: CampaignError, step: &Step, folder: Option<&Path>) -> Error {
    match error {
        CampaignError::Step(StepError::Input(error)) => error.into(),
        CampaignError::Step(StepError::Failed { message, run, .. }) => {
            let help = folder.zip(run).map(|(folder, run)| format!("\nhelp: {}", how_to_replay(folder, step, run)));
            Error::Failed(format!("the step `{}` failed: {message}{}", step.name, help.unwrap_or_default()))
        }
        CampaignError::Unrunnable(reason) => unrunnable(&reason),
        CampaignError::Store(error) => error.into(),
        CampaignError::Stopped | CampaignError::Step(StepError::Interrupted) => Error::Stopped,
    }
}

pub fn unrunnable(reason: &str) -> Error {
    let help = match reason.contains("cannot start `") {
        true => "install it or put it on the PATH; for a script, `interpreter` under [model] names another",
        false => "mend that; `calibrant check STUDY` tries the model without running the study",
    };
    Error::Failed(format!("the model cannot run: {reason}\nhelp: {help}"))
}

/// Writes the report, and returns the closing table with its path.
pub fn conclusion(folder: &Folder) -> Result<String> {
    // A workbook that was asked for once must not fall behind the results.
    if folder.path.join("report.xlsx").exists() {
        write_workbook(folder)?;
    }
    Ok(format!("{}\nReport: {}", closing_table(folder)?, write_report(folder)?.display()))
}
