use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use calibrant_analysis::Study;
use calibrant_coordinator::{Campaign, Fleet, Hub};
use calibrant_proto::Access;
use calibrant_report::{Folder, Results};
use calibrant_worker::{AccessSource, Options};
use tokio::sync::oneshot;

use crate::drive::{conclusion, drive, open_store, open_store_in};
use crate::error::{Error, Result};
use crate::listener::{ACCESS_FILE, IDENTITY_FILE, ListenArgs, Listener, check_room_for_secrets, own_secrets};
use crate::output::{quoted, say};
use crate::plan::{Plan, Scope, read_results};
use crate::progress::Progress;
use crate::shards::{self, Shard};
use crate::study_file::{StudyArgs, out_folder};
use crate::{local, open_files, signals, slurm};

/// Runs a study here, or goes on with one that was stopped
#[derive(clap::Args)]
#[command(after_help = "Examples:
  calibrant run basque/study.toml
  calibrant run basque/study.toml --only psa --set psa.runs=5000
  calibrant run basque/study.toml --listen 0.0.0.0:7400
  calibrant run basque/study.toml --slurm 20 -- --cpus-per-task=8 --time=1:00:00")]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// The results folder [default: results/<study name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads that simulate here; 0 leaves all work to other workers [default: all cores, or 0 with --slurm]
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
    /// Keeps N workers in Slurm's queue until the study is done
    #[arg(long, value_name = "N")]
    slurm: Option<NonZeroUsize>,
    /// With --only, runs one of N shares of the step into DIR/shards/, for `merge` to join. I counts from 1
    #[arg(long, value_name = "I/N", requires = "only", conflicts_with_all = ["listen", "slurm"])]
    shard: Option<Shard>,
    /// Passed to sbatch for each worker
    #[arg(last = true, requires = "slurm")]
    sbatch_args: Vec<String>,
}

pub fn run(mut args: Args) -> Result {
    let study = args.study.load()?;
    let folder = Folder::new(&out_folder(args.out.as_deref(), &study.name));
    let only = args.only.as_deref().map(|step| study.find_step(step)).transpose()?;
    if let Some(step) = only.filter(|_| args.shard.is_some()) {
        shards::refuse_adaptive(&study.steps[step])?;
    }
    if args.slurm.is_some() {
        slurm::check(&args.sbatch_args, &folder.path)?;
        args.listen.listen.get_or_insert_with(|| "0.0.0.0:0".to_owned());
        // A login node is for coordinating, not for simulating.
        args.threads.get_or_insert(0);
    }
    let scope = Scope { only, uncalibrated: args.uncalibrated, is_confined: args.shard.is_some(), fresh: args.fresh };
    // Shards run side by side, so none of them may open the folder's own store.
    let results = if scope.is_confined { Results::read(&folder, Vec::new)? } else { read_results(&folder)? };
    let plan = Plan::new(&study, scope, results, &folder)?;
    let fleet = if args.listen.listen.is_some() { Fleet::Open } else { Fleet::Closed };
    let mut threads = args.threads.unwrap_or_else(local::default_threads);
    if fleet == Fleet::Closed && (threads == 0 || args.listen.advertise.is_some()) {
        let flag = if threads == 0 { "--threads 0" } else { "--advertise" };
        return Err(Error::input(
            format!("{flag} is for other workers, but none can join"),
            "add --listen ADDR or --slurm N",
        ));
    }
    if fleet == Fleet::Open {
        check_room_for_secrets(&folder.path, &plan.results)?;
    }
    plan.announce(&study);
    if study.model.is_users_own() {
        // Other workers' connections need their share.
        threads =
            open_files::threads_within(open_files::raise_limit() / if fleet == Fleet::Open { 2 } else { 1 }, threads);
    }

    let runtime = signals::runtime(if fleet == Fleet::Open { local::cores().min(4) } else { 1 })?;
    runtime.block_on(coordinate(&args, study, plan, &folder, fleet, threads))?;
    match args.shard {
        Some(shard) => say(format!("Shard {shard} is done. When all are, `calibrant merge` joins them.")),
        None => say(conclusion(&folder)?),
    }
    Ok(())
}

async fn coordinate(args: &Args, study: Study, plan: Plan, folder: &Folder, fleet: Fleet, threads: usize) -> Result {
    let mut stop = std::pin::pin!(signals::stop_requested()?);
    let (shard, first_step) = (args.shard, &study.steps[plan.steps[0]]);
    let store = match shard {
        Some(shard) => open_store(&shard.store(folder, &first_step.name), args.fresh),
        None => open_store_in(folder, args.fresh),
    }?;
    let total = shard.map_or_else(|| plan.evaluations(&study), |shard| shard.evaluations(first_step));
    let hub = Hub::new(fleet, args.unit_size.map(usize::from));
    let mut campaign = Campaign::open(&hub, 1, &study, total, store);
    let (access, scripts) = (folder.path.join(ACCESS_FILE), study.model.is_users_own());
    let listener = match fleet {
        Fleet::Open => Listener::published(&args.listen, &folder.path, None, &access)?,
        Fleet::Closed => Listener::private()?,
    };
    if fleet == Fleet::Open {
        [ACCESS_FILE, IDENTITY_FILE].iter().try_for_each(|file| plan.results.claim(file))?;
    }
    // A run that does not listen clears up only after an earlier one here that did.
    let has_listened = plan.results.owns(IDENTITY_FILE)
        || plan.results.owns(ACCESS_FILE)
        || !plan.results.manifest().release.is_empty();
    let secrets = if has_listened { own_secrets(&folder.path, &plan.results) } else { Vec::new() };
    let started =
        args.slurm.map(|count| slurm::Jobs::start(count.get(), &args.sbatch_args, &folder.path, scripts, hub.clone()));
    let (jobs, gave_up) = started.transpose().inspect_err(|_| drop(std::fs::remove_file(&access)))?.unzip();
    if fleet == Fleet::Open {
        let flag = if scripts { " --allow-scripts" } else { "" };
        tracing::info!(
            "listening at {}. To join: calibrant worker --access {}{flag}",
            listener.advertised,
            quoted(&access)
        );
    }
    let mut server = tokio::spawn(calibrant_coordinator::serve(listener.socket, listener.identity, hub.clone(), None));
    let (stop_worker, worker_stopped) = oneshot::channel();
    let mut worker = tokio::spawn(work_here(listener.local, threads, worker_stopped));
    let shown = folder.path.clone();
    let mut driver = tokio::task::spawn_blocking(move || {
        // The campaign holds the folder's lock, so it is handed back until all is written.
        let result = match shard {
            Some(shard) => shard.run(&mut campaign, &study, plan),
            None => drive(&mut campaign, &study, plan, &shown),
        };
        (campaign, result)
    });

    let (mut finished, mut worker_is_over) = (None, false);
    let early_end = tokio::select! {
        driven = &mut driver => {
            finished = Some(driven);
            None
        }
        () = &mut stop => Some(Error::Stopped),
        never = show_progress(&hub, fleet, jobs.as_ref().map(|jobs| &*jobs.description)) => never,
        Some(error) = async { gave_up?.await.ok() } => Some(error),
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
    let is_over = !matches!(result, Err(Error::Stopped));
    if is_over && shard.is_none() {
        hub.dismiss_workers();
        // People share results folders.
        for secret in secrets {
            drop(std::fs::remove_file(folder.path.join(secret)));
        }
        wait_for_workers_to_leave(&hub).await;
    }
    drop(tokio::task::spawn_blocking(|| drop(jobs)).await);
    if is_over { result } else { Err(early_end.unwrap_or(Error::Stopped)) }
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

async fn show_progress(hub: &Arc<Hub>, fleet: Fleet, jobs: Option<&Mutex<String>>) -> ! {
    let mut progress = Progress::new();
    loop {
        let overview = hub.overview();
        let threads: u32 = overview.workers.iter().map(|worker| worker.threads).sum();
        let jobs = jobs.and_then(|jobs| Some(format!(", {}", jobs.lock().ok()?))).unwrap_or_default();
        let workers =
            (fleet == Fleet::Open).then(|| format!("{} workers with {threads} threads{jobs}", overview.workers.len()));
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
