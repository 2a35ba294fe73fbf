use std::path::{Path, PathBuf};

use calibrant_coordinator::{Campaign, Fleet, Hub, Store};
use calibrant_report::{FileError, Folder};

use crate::drive::{conclusion, drive, open_store_in};
use crate::error::{Error, Result};
use crate::output::{note, say};
use crate::plan::{Plan, Scope, read_results};
use crate::shards::{self, Shard};
use crate::study_file::{StudyArgs, out_folder};

/// Joins the shards in a results folder into each step's results
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant merge basque/study.toml --out results/basque")]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// The results folder that the shards wrote to [default: results/<study name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Goes without calibrations that have not been run, as the shards did
    #[arg(long)]
    uncalibrated: bool,
}

pub fn run(args: Args) -> Result {
    let study = args.study.load()?;
    let folder = Folder::new(&out_folder(args.out.as_deref(), &study.name));
    let all = shards::folder_of(&folder, "");
    let mut steps = Vec::new();
    let entries = |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten();
    for entry in entries(&all).filter(|step| entries(&step.path()).any(|file| Shard::of_store(&file.path()).is_some()))
    {
        let foreign = || {
            Error::input(
                format!("{} holds shards of another study", entry.path().display()),
                "merge with that study, or delete them",
            )
        };
        steps.push(study.find_step(&entry.file_name().to_string_lossy()).map_err(|_| foreign())?);
    }
    if steps.is_empty() {
        return Err(Error::input(
            format!("there are no shards in {}", all.display()),
            "`run --only STEP --shard I/N` writes them",
        ));
    }
    steps.sort_unstable();
    study.notes().iter().for_each(note);
    let hub = Hub::new(Fleet::Closed, None);
    for step in steps {
        shards::refuse_adaptive(&study.steps[step])?;
        let scope = Scope { only: Some(step), uncalibrated: args.uncalibrated, is_confined: true, fresh: false };
        let plan = Plan::new(&study, scope, read_results(&folder)?, &folder)?;
        let scratch = tempfile::Builder::new()
            .prefix(".merging")
            .tempdir_in(&folder.path)
            .map_err(FileError::writing(&folder.path))?;
        let set = shards::complete_set(&study, &plan, &folder, scratch.path())?;
        let mut store = open_store_in(&folder, false)?;
        for shard in set {
            store.absorb(&mut Store::open(&shard)?)?;
        }
        let mut campaign = Campaign::open(&hub, 1, &study, plan.evaluations(&study), store);
        campaign.use_store_alone();
        drive(&mut campaign, &study, plan, &folder.path)?;
    }
    say(conclusion(&folder)?);
    Ok(())
}
