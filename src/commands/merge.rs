use std::path::PathBuf;

use calibrant_coordinator::{Campaign, Fleet, Hub, Store};
use calibrant_report::Folder;

use crate::drive::{Plan, conclusion, drive, open_store};
use crate::error::{Error, Result};
use crate::output::say;
use crate::shards;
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
    for entry in std::fs::read_dir(&all).into_iter().flatten().flatten().filter(|entry| entry.path().is_dir()) {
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
    let hub = Hub::new(Fleet::Closed, None);
    for step in steps {
        shards::refuse_adaptive(&study.steps[step])?;
        let plan = Plan::only(&study, step, &folder, args.uncalibrated)?;
        let set = shards::complete_set(&study, &plan, &folder)?;
        let mut store = open_store(&folder.path.join("state.db"), false)?;
        for shard in set {
            store.absorb(&mut Store::open(&shard)?)?;
        }
        let mut campaign = Campaign::open(&hub, 1, &study, plan.evaluations(&study), store);
        campaign.use_store_alone();
        drive(&mut campaign, &study, plan, &folder, &folder.path)?;
    }
    say(conclusion(&folder)?);
    Ok(())
}
