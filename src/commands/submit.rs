use std::path::PathBuf;

use calibrant_report::Folder;

use super::fetch::fetch;
use crate::error::Result;
use crate::output::{note, say};
use crate::plan::{Plan, Scope, read_results};
use crate::remote::Remote;
use crate::signals;
use crate::study_file::{StudyArgs, out_folder};

/// Queues a study on a standing coordinator, and prints the campaign's id
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  calibrant submit basque/study.toml --access state/access.toml --wait --out results/basque"
)]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    remote: Remote,
    /// Waits for the campaign and fetches its results. It goes on if this command is stopped
    #[arg(long)]
    wait: bool,
    /// Where --wait puts the results [default: results/<study name>]
    #[arg(long, value_name = "DIR", requires = "wait")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result {
    let study = args.study.load()?;
    if args.wait {
        // A user's file that is in the way should show before the campaign, not after it.
        let folder = Folder::new(&out_folder(args.out.as_deref(), &study.name));
        Plan::new(&study, Scope::default(), read_results(&folder)?, &folder)?;
    }
    study.notes().iter().for_each(note);
    study.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    signals::runtime(1)?.block_on(async {
        let id = args
            .remote
            .read()?
            .connect_for_upload()
            .await?
            .submit(calibrant_coordinator::pack(&study.bundle))
            .await?
            .into_inner()
            .id;
        say(&id);
        if args.wait {
            // Standard output holds the id alone, so that scripts can capture it.
            let folder = fetch(args.remote.wait_for(&id).await?, &id, args.out.as_deref()).await?;
            tracing::info!("{}", crate::drive::conclusion(&folder)?);
        }
        Ok(())
    })
}
