use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use calibrant_analysis::Study;
use calibrant_coordinator::{Campaign, Ending, Fleet, Hub, Standing};
use calibrant_proto::Access;
use calibrant_report::{FileError, Folder, Results};

use crate::drive::{drive, open_store};
use crate::error::{Error, Result};
use crate::listener::{ACCESS_FILE, ListenArgs, Listener};
use crate::plan::{Plan, STORE_FILE, Scope, past_steps};
use crate::{local, signals};

/// Runs a standing coordinator for many campaigns
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant serve --state state --listen 0.0.0.0:7400")]
pub struct Args {
    /// The folder for campaigns, their results and the access file
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    #[command(flatten)]
    listen: ListenArgs,
    /// An identity.toml from `access new` that lies outside the state folder, as a mounted secret does
    #[arg(long, value_name = "FILE")]
    identity: Option<PathBuf>,
    /// Where to write the access file, so that workers need not see the state folder [default: DIR/access.toml]
    #[arg(long, value_name = "FILE")]
    write_access: Option<PathBuf>,
    /// The most evaluations in a work unit [default: about 0.1 s of work]
    #[arg(long, value_name = "N")]
    unit_size: Option<NonZeroUsize>,
}

pub fn run(args: Args) -> Result {
    signals::runtime(local::cores().min(4))?.block_on(async {
        let stop = signals::stop_requested()?;
        let store = open_store(&args.state.join(STORE_FILE), false)?;
        let access = args.write_access.unwrap_or_else(|| args.state.join(ACCESS_FILE));
        if access.exists() && Access::read(&access).is_err() && std::fs::metadata(&access).is_ok_and(|file| file.len() > 0) {
 return Err(FileError::not_ours(&access).into());
}
let listener = Listener::published(&args.listen, &args.state, args.identity.as_deref(), &access)?;
        let hub = Hub::new(Fleet::Open, args.unit_size.map(usize::from));
        let standing = Standing::open(&hub, store, &args.state, run_campaign)?;
        tracing::info!("listening at {}; the access file is {}", listener.advertised, access.display());
        let served = tokio::select! {
            served = calibrant_coordinator::serve(listener.socket, listener.identity, hub, Some(standing.clone())) => served,
            () = stop => Ok(()),
        };
        standing.stop();
        tracing::info!("stopped, with all finished work stored; give the same command again to go on");
        served.map_err(Error::cannot("serve"))
    })
}

fn run_campaign(campaign: &mut Campaign, study: &Study, folder: &Path) -> Ending {
    let _span = tracing::info_span!("campaign", id = campaign.status().id).entered();
    let folder = Folder::new(folder);
    let results = Results::read(&folder, || past_steps(campaign.store())).map_err(Error::from);
    let plan = results.and_then(|results| Plan::new(study, Scope::default(), results, &folder));
    // A client fetches the results to a folder of its own choosing.
    match plan.and_then(|plan| drive(campaign, study, plan, Path::new("DIR"))) {
        Ok(()) => Ending::Done,
        Err(Error::Stopped) => Ending::Stopped,
        Err(error @ (Error::Store(_) | Error::File(_))) => Ending::Hindered(error.to_string()),
        Err(error) => Ending::Failed(error.to_string()),
    }
}
