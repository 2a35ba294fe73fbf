//! The thread that keeps the jobs in the queue: it carries out what the roster decides.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use calibrant_coordinator::Hub;
use calibrant_report::FileError;

use super::commands::{Job, Queue, Refusal, number_of};
use super::roster::{Fleet, News, Roster};

use crate::error::{Error, Result};
use crate::local;

/// Holds the jobs' script and flags, and a line for each other cluster that they went to.
pub const REQUEST_FILE: &str = "request";
const CLUSTER_LINE: &str = "# cluster ";
/// `squeue` is asked this often after a change, and ever more rarely while nothing changes.
const QUICKEST_POLL: f64 = 2.0;
const SLOWEST_POLL: f64 = 60.0;
/// How often in a row Slurm may refuse a job, with none in the queue, before the study ends.
const REFUSALS: u32 = 3;
/// That of a `run`, which has no other.
const CAMPAIGN: u64 = 1;

pub struct Minder {
    pub queue: Queue,
    pub wanted: usize,
    pub roster: Roster,
    pub hub: Arc<Hub>,
    pub description: Arc<Mutex<String>>,
    pub is_stopping: Arc<AtomicBool>,
    pub has_submitted: bool,
}

impl Minder {
    fn list(&self) -> std::result::Result<Vec<Job>, Refusal> {
        self.queue
            .list(&|| self.is_stopping.load(Ordering::Relaxed))
    }

    /// How the jobs were asked for, and where they went.
    fn request(&self) -> String {
        let clusters: String = self
            .queue
            .clusters
            .iter()
            .map(|cluster| format!("{CLUSTER_LINE}{cluster}\n"))
            .collect();
        format!(
            "{}# {}\n{clusters}",
            self.queue.script,
            self.queue.sbatch_args.join(" ")
        )
    }

    fn record_request(&self) -> Result {
        let record = self.queue.folder.join(REQUEST_FILE);
        Ok(std::fs::write(&record, self.request()).map_err(FileError::writing(&record))?)
    }

    /// The jobs of an earlier run serve only if they were asked for in the same way.
    fn adopt_earlier_jobs(&mut self) -> Result {
        let before =
            std::fs::read_to_string(self.queue.folder.join(REQUEST_FILE)).unwrap_or_default();
        self.queue.clusters = before
            .lines()
            .filter_map(|line| line.strip_prefix(CLUSTER_LINE))
            .map(str::to_owned)
            .collect();
        let listed = self.list().map_err(|said| {
            Error::Failed(format!(
                "{said}\nhelp: --slurm must run where Slurm's commands work"
            ))
        })?;
        let mut earlier: Vec<String> = listed
            .into_iter()
            .filter(Job::is_alive)
            .map(|job| job.id)
            .collect();
        let adopted = if before == self.request() {
            self.wanted.min(earlier.len())
        } else {
            0
        };
        earlier
            .drain(..adopted)
            .for_each(|id| self.roster.add(id, 0.0));
        if adopted + earlier.len() > 0 {
            tracing::info!(
                "of the Slurm jobs of an earlier run, {adopted} are adopted and {} cancelled",
                earlier.len()
            );
        }
        self.queue
            .cancel(&earlier)
            .map_err(|said| Error::Failed(said.to_string()))?;
        self.roster.disown(earlier);
        if adopted == 0 {
            self.queue.clusters.clear();
        }
        self.has_submitted = adopted > 0;
        self.record_request()
    }

    fn fleet(&self) -> Fleet {
        let overview = self.hub.overview();
        let (set_aside, _) = self.hub.workers_set_aside(CAMPAIGN).unwrap_or_default();
        let finished: u64 = overview.workers.iter().map(|worker| worker.done).sum();
        Fleet {
            connected: overview
                .workers
                .iter()
                .filter_map(|worker| local::job_of(&worker.name))
                .collect(),
            able: overview.workers.len().saturating_sub(set_aside.len()),
            set_aside: set_aside
                .iter()
                .filter_map(|name| local::job_of(name))
                .collect(),
            progress: overview
                .campaigns
                .first()
                .map_or(0, |campaign| campaign.done),
            has_results: finished > 0,
        }
    }

    pub fn mind(&mut self) -> Result {
        self.adopt_earlier_jobs()?;
        let (started, mut connected) = (Instant::now(), Default::default());
        let (mut interval, mut last_poll) = (QUICKEST_POLL, 0.0);
        while !self.is_stopping.load(Ordering::Relaxed) {
            let (now, fleet) = (started.elapsed().as_secs_f64(), self.fleet());
            self.roster
                .hear(&fleet, now)
                .into_iter()
                .try_for_each(|news| self.act_on(news))?;
            if std::mem::replace(&mut connected, fleet.connected) != connected {
                interval = QUICKEST_POLL;
            }
            let mut wait = Duration::from_millis(250);
            if self.roster.wants_another(now) {
                self.submit(started)?;
                (interval, wait) = (QUICKEST_POLL, Duration::from_millis(20));
            } else if now > last_poll + interval {
                (last_poll, interval) = (now, (1.5 * interval).min(SLOWEST_POLL));
                self.poll(fleet.able > 0, now)?;
            }
            if let Ok(mut description) = self.description.lock() {
                *description = self.roster.describe();
            }
            std::thread::park_timeout(wait);
        }
        Ok(())
    }

    fn poll(&mut self, any_able: bool, now: f64) -> Result {
        match self.list() {
            Ok(jobs) => self
                .roster
                .update(&jobs, |id| self.queue.has_started(id), any_able, now)
                .into_iter()
                .try_for_each(|news| self.act_on(news)),
            Err(said) => {
                tracing::warn!("{said}");
                Ok(())
            }
        }
    }

    fn submit(&mut self, started: Instant) -> Result {
        let (is_stopping, clusters) = (self.is_stopping.clone(), self.queue.clusters.len());
        let submitted = self.queue.submit(&|| is_stopping.load(Ordering::Relaxed));
        let now = started.elapsed().as_secs_f64();
        let refusal = match submitted {
            Ok(id) => {
                self.roster.add(id, now);
                self.has_submitted = true;
                return if self.queue.clusters.len() > clusters {
                    self.record_request()
                } else {
                    Ok(())
                };
            }
            Err(_) if is_stopping.load(Ordering::Relaxed) => return Ok(()),
            Err(refusal) => refusal,
        };
        let (times, jobs) = (self.roster.refused(now), self.roster.ids().len());
        // Flags that were taken before cannot be what the general refusal of a policy means.
        let is_limit = refusal.is_submit_limit()
            || (self.has_submitted && refusal.to_string().contains("job submit limit"));
        match refusal {
            Refusal::Blocked(said) if !self.has_submitted => Err(Error::Failed(format!(
                "{said}\nhelp: Slurm's queue may be full, as at MaxJobCount, or its controller \
                 down. Try again later"
            ))),
            Refusal::Said(said) if !self.has_submitted && !is_limit => Err(Error::input(
                format!("Slurm refused the job:\n{said}"),
                "check the flags after `--`",
            )),
            Refusal::Said(said) if jobs == 0 && !is_limit && times >= REFUSALS => Err(
                Error::Failed(format!("Slurm keeps refusing the jobs:\n{said}")),
            ),
            refusal => {
                if times == 1 {
                    tracing::info!(
                        "Slurm takes no more jobs for now, so the study goes on with {jobs} and \
                         asks again later: {refusal}"
                    );
                }
                Ok(())
            }
        }
    }

    fn act_on(&self, news: News) -> Result {
        let failed = |message: String| Err(Error::Failed(message));
        match news {
            News::Ended(job) => {
                drop(std::fs::remove_file(self.queue.start_mark(&job.id)));
                tracing::info!(
                    "Slurm job {} ended ({}), and will be replaced",
                    job.id,
                    job.detail
                );
            }
            News::Unwanted(id) => self.cancel(&[id]),
            News::KeepsFailing(job) => {
                return failed(format!(
                    "the Slurm jobs keep failing, the last as {}. {}",
                    job.detail,
                    self.queue.log(&job.id)
                ));
            }
            News::NeverListed(id) => {
                return failed(format!(
                    "squeue does not list the jobs that sbatch accepts, such as {id}, so they \
                     were cancelled. {}\nhelp: check the flags after `--`, and any SBATCH_ \
                     variables",
                    self.queue.log(&id)
                ));
            }
            News::TooShort(job) => {
                return failed(format!(
                    "the Slurm jobs are too short: each has ended before one evaluation did, the \
                     last as {}\nhelp: give a longer --time after `--`. A job must outlast two \
                     evaluations of your own model, since its worker first repeats a finished one",
                    job.detail
                ));
            }
            News::AllSetAside => {
                let (_, reason) = self.hub.workers_set_aside(CAMPAIGN).unwrap_or_default();
                return failed(format!(
                    "every worker is set aside, so the Slurm jobs are cancelled: {reason}\n\
                     help: jobs need the model's interpreter and packages. Load its module first; \
                     if SBATCH_EXPORT or your site keeps your environment from jobs, add \
                     --export=ALL after `--`"
                ));
            }
            News::NeverConnects { id, fatal } => {
                let message = format!(
                    "the Slurm jobs run, but no worker has connected. {}\n\
                     help: give --advertise a name by which the nodes reach this machine. If they \
                     cannot reach it at all, run shards as a job array: --only STEP --shard I/N",
                    self.queue.log(&id)
                );
                if fatal {
                    return failed(message);
                }
                tracing::warn!("{message}");
            }
        }
        Ok(())
    }

    fn cancel(&self, ids: &[String]) {
        if let Err(said) = self.queue.cancel(ids) {
            let numbers: Vec<&str> = ids.iter().map(|id| number_of(id)).collect();
            tracing::warn!(
                "{said}\nhelp: cancel the jobs yourself: scancel {}",
                numbers.join(" ")
            );
        }
        ids.iter()
            .for_each(|id| drop(std::fs::remove_file(self.queue.start_mark(id))));
    }

    /// Waits a little for the jobs to leave the queue, so that a run which follows does not adopt
    /// them. That also finds any whose submission was cut short.
    pub fn cancel_all(&self) {
        let mut cancelled = self.roster.ids();
        self.cancel(&cancelled);
        for wait in [100, 400, 1000, 1500, 2000, 3000] {
            std::thread::sleep(Duration::from_millis(wait));
            let mut alive: Vec<String> = self
                .list()
                .unwrap_or_default()
                .into_iter()
                .filter(Job::is_alive)
                .map(|job| job.id)
                .collect();
            if alive.is_empty() {
                return;
            }
            alive.retain(|id| !cancelled.contains(id));
            self.cancel(&alive);
            cancelled.extend(alive);
        }
    }
}
