//! `run --slurm`: keeps a number of workers in Slurm's queue for as long as the study lasts.

mod commands;
mod roster;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use calibrant_coordinator::Hub;
use calibrant_report::FileError;
use commands::{Queue, State};
use roster::{News, Roster};
use tokio::sync::oneshot;

use crate::error::{Error, Result};
use crate::listener::ACCESS_FILE;
use crate::local;
use crate::output::quoted;

/// `squeue` is asked this often after a change, and ever more rarely while nothing changes.
const QUICKEST_POLL: f64 = 2.0;
const SLOWEST_POLL: f64 = 60.0;

/// Dropping it cancels the jobs.
pub struct Jobs {
    stop: Option<mpsc::Sender<()>>,
    thread: Option<JoinHandle<()>>,
    pub description: Arc<Mutex<String>>,
}

impl Jobs {
    /// Submits the first job before it returns, so that a bad account or partition shows at once.
    /// The receiver gets the reason if the jobs prove hopeless.
    pub fn start(
        count: usize,
        sbatch_args: &[String],
        out: &Path,
        allow_scripts: bool,
        hub: Arc<Hub>,
    ) -> Result<(Self, oneshot::Receiver<Error>)> {
        const OWN_FLAGS: &[&str] = &["--array", "-a", "--wrap", "--clusters", "-M", "--wait", "-W", "--chdir", "-D"];
        let is_own = |arg: &&String| {
            OWN_FLAGS
                .iter()
                .any(|flag| arg.split('=').next() == Some(flag) || (flag.len() == 2 && arg.starts_with(flag)))
        };
        if let Some(arg) = sbatch_args.iter().find(is_own) {
            return Err(Error::input(
                format!("`{arg}` cannot be passed to sbatch"),
                "remove it; --slurm submits and follows each job itself",
            ));
        }
        let queue = queue_for(out, sbatch_args, allow_scripts)?;
        let mut roster = Roster::new(count);
        let listed = queue
            .list()
            .map_err(|said| Error::Failed(format!("{said}\nhelp: --slurm must run where Slurm's commands work")))?;
        let mut earlier: Vec<String> = listed
            .into_iter()
            .filter(|job| matches!(job.state, State::Pending | State::Running))
            .map(|job| job.id)
            .collect();
        // Earlier jobs serve only if they were asked for in the same way.
        let (record, request) =
            (queue.folder.join("request"), format!("{}# {}\n", queue.script, sbatch_args.join(" ")));
        let adopted = if std::fs::read_to_string(&record).is_ok_and(|before| before == request) {
            count.min(earlier.len())
        } else {
            0
        };
        earlier.drain(..adopted).for_each(|id| roster.add(id));
        if adopted + earlier.len() > 0 {
            tracing::info!(
                "of the Slurm jobs of an earlier run, {adopted} are adopted and {} cancelled",
                earlier.len()
            );
        }
        if !earlier.is_empty() {
            queue.cancel(&earlier).map_err(Error::Failed)?;
        }
        std::fs::write(&record, request).map_err(FileError::writing(&record))?;
        if adopted == 0 {
            roster.add(queue.submit().map_err(|said| {
                Error::input(format!("Slurm refused the job:\n{said}"), "check the flags after `--`")
            })?);
        }

        let ((stop, stopped), (give_up, gave_up)) = (mpsc::channel(), oneshot::channel());
        let description = Arc::new(Mutex::new(String::new()));
        let mut minder = Minder { queue, roster, hub, description: description.clone() };
        let thread = std::thread::spawn(move || {
            if let Err(error) = minder.mind(&stopped) {
                drop(give_up.send(error));
            }
            minder.cancel_all();
        });
        Ok((Self { stop: Some(stop), thread: Some(thread), description }, gave_up))
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        drop(self.stop.take());
        self.thread.take().map(JoinHandle::join);
    }
}

fn queue_for(out: &Path, sbatch_args: &[String], allow_scripts: bool) -> Result<Queue> {
    let folder = out.join("slurm");
    let folder =
        std::fs::create_dir_all(&folder).and_then(|()| folder.canonicalize()).map_err(FileError::writing(&folder))?;
    let here = std::env::current_dir().map_err(Error::cannot("find the current folder"))?;
    let script = format!(
        "#!/bin/sh\ncd {} || true\nexec {} worker --access {}{}\n",
        quoted(here),
        quoted(local::hosting(false)?.binary),
        quoted(folder.with_file_name(ACCESS_FILE)),
        if allow_scripts { " --allow-scripts" } else { "" }
    );
    Ok(Queue { folder, script, sbatch_args: sbatch_args.to_vec() })
}

struct Minder {
    queue: Queue,
    roster: Roster,
    hub: Arc<Hub>,
    description: Arc<Mutex<String>>,
}

impl Minder {
    fn mind(&mut self, stopped: &mpsc::Receiver<()>) -> Result {
        let (started, mut connected) = (Instant::now(), BTreeSet::new());
        let (mut interval, mut last_poll, mut wait) = (QUICKEST_POLL, 0.0, Duration::ZERO);
        while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            let now = started.elapsed().as_secs_f64();
            let workers = self.hub.overview().workers;
            let before = std::mem::replace(
                &mut connected,
                workers.iter().filter_map(|worker| local::job_of(&worker.name)).collect(),
            );
            self.roster.hear(&connected);
            if before != connected {
                interval = QUICKEST_POLL;
            }
            wait = Duration::from_millis(250);
            if self.roster.wants_another(now) {
                match self.queue.submit() {
                    Ok(id) => self.roster.add(id),
                    Err(said) if self.roster.ids().is_empty() && self.roster.is_hopeless() => {
                        return Err(Error::Failed(format!("Slurm keeps refusing the jobs:\n{said}")));
                    }
                    Err(said) => {
                        tracing::warn!("Slurm refused a job, so it will be tried again later: {said}");
                        self.roster.back_off(now);
                    }
                }
                (interval, wait) = (QUICKEST_POLL, Duration::from_millis(20));
            } else if now > last_poll + interval {
                (last_poll, interval) = (now, (1.5 * interval).min(SLOWEST_POLL));
                match self.queue.list() {
                    Ok(jobs) => self
                        .roster
                        .update(&jobs, !connected.is_empty(), now)
                        .into_iter()
                        .try_for_each(|news| self.tell(news))?,
                    Err(said) => tracing::warn!("{said}"),
                }
            }
            if let Ok(mut description) = self.description.lock() {
                *description = self.roster.describe();
            }
        }
        Ok(())
    }

    fn tell(&self, news: News) -> Result {
        match news {
            News::Ended(job) => tracing::info!("Slurm job {} ended ({}), and will be replaced", job.id, job.detail),
            News::KeepsFailing(job) => {
                let log = self.queue.log(&job.id);
                return Err(Error::Failed(format!("the Slurm jobs keep failing, the last as {}. {log}", job.detail)));
            }
            News::NeverConnects { id, fatal } => {
                let message = format!(
                    "the Slurm jobs run, but no worker has connected. {}\nhelp: give --advertise a name by which the nodes \
                     reach this machine. If they cannot reach it at all, run shards as a job array: --only STEP --shard I/N",
                    self.queue.log(&id)
                );
                if fatal {
                    return Err(Error::Failed(message));
                }
                tracing::warn!("{message}");
            }
        }
        Ok(())
    }

    /// Waits a little for the jobs to leave the queue, so that a run which follows does not adopt them.
    fn cancel_all(&self) {
        let ids = self.roster.ids();
        if ids.is_empty() {
            return;
        }
        if let Err(said) = self.queue.cancel(&ids) {
            return tracing::warn!("{said}\nhelp: cancel the jobs yourself: scancel {}", ids.join(" "));
        }
        for wait in [100, 400, 1000, 1500, 2000, 3000] {
            std::thread::sleep(Duration::from_millis(wait));
            if !self
                .queue
                .list()
                .is_ok_and(|jobs| jobs.iter().any(|job| matches!(job.state, State::Pending | State::Running)))
            {
                return;
            }
        }
    }
}
