use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use calibrant_analysis::Study;
use calibrant_coordinator::{Campaign, Fleet, Hub};
use calibrant_proto::Access;
use calibrant_report::Folder;
use calibrant_worker::{AccessSource, Options};
use tokio::sync::oneshot;

use crate::drive::{Plan, conclusion, drive, open_store};
use crate::error::{Error, Result};
use crate::listener::{ACCESS_FILE, IDENTITY_FILE, ListenArgs, Listener};
use crate::output::{quoted, say};
use crate::progress::Progress;
use crate::study_file::{StudyArgs, out_folder};
use crate::{local, signals};

/// Runs a study here, or goes on with one that was stopped
#[derive(clap::Args)]
#[command(after_help = "Examples:
  calibrant run basque/study.toml
  calibrant run basque/study.toml --only psa --set psa.runs=5000
  calibrant run basque/study.toml --listen 0.0.0.0:7400")]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// The results folder [default: results/<study name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads that simulate here; 0 leaves all work to other workers [default: all cores]
    #[arg(long, value_name = "N", value_parser = local::thread_count(0))]
    threads: Option<usize>,
    /// Runs one step, on the earlier calibrations that the results folder holds
    #[arg(long, value_name = "STEP")]
    only: Option<String>,
    /// With --only, goes without calibrations that have not been run
    #[arg(long, requires = "only")]
    uncalibrated: bool,
    /// Forgets all stored evaluations, and simulates anew
    #[arg(long)]
    fresh: bool,
    #[command(flatten)]
    listen: ListenArgs,
    /// The most evaluations in a work unit [default: about 0.1 s of work]
    #[arg(long, value_name = "N")]
    unit_size: Option<NonZeroUsize>,
}

pub fn run(args: Args) -> Result {
    let study = args.study.load()?;
    let folder = Folder::new(&out_folder(args.out.as_deref(), &study.name));
    let plan = match &args.only {
        Some(step) => Plan::only(&study, study.find_step(step)?, &folder, args.uncalibrated)?,
        None => Plan::whole(&study),
    };
    let fleet = if args.listen.listen.is_some() { Fleet::Open } else { Fleet::Closed };
    let threads = args.threads.unwrap_or_else(local::default_threads);
    if fleet == Fleet::Closed && (threads == 0 || args.listen.advertise.is_some()) {
        let flag = if threads == 0 { "--threads 0" } else { "--advertise" };
        return Err(Error::input(format!("{flag} is for other workers, but none can join"), "add --listen ADDR"));
    }
    plan.manifest.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));

    let runtime = signals::runtime(if fleet == Fleet::Open { local::cores().min(4) } else { 1 })?;
    runtime.block_on(coordinate(&args, study, plan, &folder, fleet, threads))?;
    say(conclusion(&folder)?);
    Ok(())
}

async fn coordinate(args: &Args, study: Study, plan: Plan, folder: &Folder, fleet: Fleet, threads: usize) -> Result {
    let mut stop = std::pin::pin!(signals::stop_requested()?);
    let store = open_store(&folder.path.join("state.db"), args.fresh)?;
    let hub = Hub::new(fleet, args.unit_size.map(usize::from));
    let mut campaign = Campaign::open(&hub, 1, &study, plan.evaluations(&study), store);
    let listener =
        if fleet == Fleet::Open { Listener::published(&args.listen, &folder.path, None) } else { Listener::private() }?;
    if fleet == Fleet::Open {
        let scripts = if study.model.is_users_own() { " --allow-scripts" } else { "" };
        let access = quoted(folder.path.join(ACCESS_FILE));
        tracing::info!("listening at {}. To join: calibrant worker --access {access}{scripts}", listener.advertised);
    }
    let mut server = tokio::spawn(calibrant_coordinator::serve(listener.socket, listener.identity, hub.clone(), None));
    let (stop_worker, worker_stopped) = oneshot::channel();
    let mut worker = tokio::spawn(work_here(listener.local, threads, worker_stopped));
    let own_folder = Folder::new(&folder.path);
    let mut driver = tokio::task::spawn_blocking(move || {
        // The campaign holds the folder's lock, so it is handed back until all is written.
        let result = drive(&mut campaign, &study, plan, &own_folder, &own_folder.path);
        (campaign, result)
    });

    let (mut finished, mut worker_is_over) = (None, false);
    let early_end = tokio::select! {
        driven = &mut driver => {
            finished = Some(driven);
            None
        }
        () = &mut stop => Some(Error::Stopped),
        never = show_progress(&hub, fleet) => never,
        served = &mut server => Some(Error::Failed(format!("the server stopped: {served:?}"))),
        worked = &mut worker => {
            worker_is_over = true;
            Some(worked.map_err(Error::cannot("simulate"))?.err().unwrap_or(Error::Stopped))
        }
    };
    if early_end.is_none() {
        hub.dismiss_workers();
    }
    // The worker hands in what it has before the campaign stops taking it.
    drop(stop_worker);
    if !worker_is_over {
        drop(worker.await);
    }
    hub.stop_campaigns();
    let driven = match finished {
        Some(driven) => driven,
        None => driver.await,
    };
    let (_campaign, result) = driven.map_err(Error::cannot("finish the study"))?;
    if matches!(result, Err(Error::Stopped)) {
        return Err(early_end.unwrap_or(Error::Stopped));
    }
    hub.dismiss_workers();
    // People share results folders.
    [ACCESS_FILE, IDENTITY_FILE].iter().for_each(|secret| drop(std::fs::remove_file(folder.path.join(secret))));
    wait_for_workers_to_leave(&hub).await;
    result
}

async fn work_here(access: Access, threads: usize, stopped: oneshot::Receiver<()>) -> Result {
    let stop = async { drop(stopped.await) };
    if threads == 0 {
        stop.await;
        return Ok(());
    }
    let options = Options {
        access: AccessSource::Given(access),
        name: local::worker_name(),
        threads,
        allow_scripts: true,
        idle_exit: None,
        give_up: None,
        hosting: local::hosting(false)?,
    };
    Ok(calibrant_worker::work(options, stop).await?)
}

async fn show_progress(hub: &Arc<Hub>, fleet: Fleet) -> ! {
    let mut progress = Progress::new();
    loop {
        let overview = hub.overview();
        let threads: u32 = overview.workers.iter().map(|worker| worker.threads).sum();
        let workers = (fleet == Fleet::Open).then(|| format!("{} workers, {threads} threads", overview.workers.len()));
        overview.campaigns.first().inspect(|status| progress.show(status, workers));
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

/// Gives the news that the study is over time to reach them.
async fn wait_for_workers_to_leave(hub: &Hub) {
    for _ in 0..400 {
        if hub.overview().workers.is_empty() {
            return;
        }
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}
