//! Where campaigns and workers meet: the scheduler under a lock, with a clock and a channel to each
//! party.

mod news;
mod state;
mod vetting;

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Instant;

use calibrant_proto::wire::{
    self as message, CampaignStatus, Overview, ToWorker, WorkerStatus, to_worker,
};
use calibrant_shared::{ContentHash, FailureKind, ModelPackage, Outcome};

use parking_lot::{Mutex, MutexGuard};

pub use state::{Event, Fleet, Open, State, Task, Vetting};
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;

use crate::progress::Progress;
use crate::scheduler::{
    CampaignId, Profile, Report, SILENCE_SECONDS, Scheduler, Ticket, Unit, Verdict, WorkerId,
};
use crate::wire::{self, Reported};

/// Where campaigns and workers meet. Each coordinator has one.
pub struct Hub {
    state: Mutex<State>,
    fleet: Fleet,
    started: Instant,
}

impl Hub {
    /// `largest_unit` caps the evaluations in a unit, which are otherwise sized from their run
    /// time.
    pub fn new(fleet: Fleet, largest_unit: Option<usize>) -> Arc<Self> {
        let scheduler = Scheduler::new(largest_unit.unwrap_or(usize::MAX));
        let (campaigns, vetting, running, outboxes) = Default::default();
        let state = State {
            scheduler,
            campaigns,
            vetting,
            running,
            fleet,
            outboxes,
            finished: false,
        };
        Arc::new(Self {
            state: Mutex::new(state),
            fleet,
            started: Instant::now(),
        })
    }

    pub(crate) fn now(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    pub(crate) fn update(&self, id: CampaignId, change: impl FnOnce(&mut Progress)) {
        if let Some(open) = self.lock().campaigns.get_mut(&id) {
            change(&mut open.progress);
        }
    }

    /// The campaigns that are under way, and the workers.
    pub fn overview(&self) -> Overview {
        let state = self.lock();
        let worker = |worker: &crate::scheduler::Worker| WorkerStatus {
            name: worker.profile.name.clone(),
            threads: worker.profile.threads as u32,
            allow_scripts: worker.profile.allow_scripts,
            units: worker.units() as u32,
            done: worker.done,
        };
        let campaign = |(&id, open): (_, &Open)| {
            let (status, delay) = (
                open.progress.at(self.now()),
                state.delay(id, open, self.now()),
            );
            CampaignStatus {
                seconds_left: status
                    .seconds_left
                    .filter(|_| delay.as_ref().is_none_or(|delay| !delay.is_open_ended)),
                waiting: state.waiting(id, open).or(delay.map(|delay| delay.account)),
                ..status
            }
        };
        Overview {
            campaigns: state.campaigns.iter().map(campaign).collect(),
            workers: state.scheduler.workers().values().map(worker).collect(),
        }
    }

    /// The names of the workers that are set aside from a campaign, and why the last one was.
    /// `None` if there are none.
    pub fn workers_set_aside(&self, campaign: u64) -> Option<(Vec<String>, String)> {
        let state = self.lock();
        let (reason, _) = state.campaigns.get(&campaign)?.unable.clone()?;
        let workers = state
            .scheduler
            .workers()
            .values()
            .filter(|worker| worker.is_set_aside(campaign));
        Some((
            workers
                .map(|worker| worker.profile.name.clone())
                .collect::<Vec<_>>(),
            reason,
        ))
        .filter(|(names, _)| !names.is_empty())
    }

    /// Has every campaign store what it has received, and stop.
    pub fn stop_campaigns(&self) {
        self.lock()
            .campaigns
            .values()
            .for_each(|open| drop(open.events.send(Event::Stop)));
    }

    /// Tells the workers, and any that come later, that the study is over.
    pub fn dismiss_workers(&self) {
        let mut state = self.lock();
        state.finished = true;
        state
            .outboxes
            .keys()
            .for_each(|&worker| state.send(worker, to_worker::Message::Finished(true)));
    }

    pub(crate) fn join(
        &self,
        profile: Profile,
        held: Vec<Vec<Ticket>>,
        outbox: UnboundedSender<Result<ToWorker, Status>>,
    ) -> WorkerId {
        if self.fleet == Fleet::Open {
            tracing::info!(
                worker = profile.name,
                threads = profile.threads,
                "worker joined"
            );
        }
        let mut state = self.lock();
        let id = state.scheduler.join(profile, held, self.now());
        state.outboxes.insert(id, outbox);
        for campaign in Vec::from_iter(state.vetting.keys().copied()) {
            state.admit(campaign, [id]);
        }
        if state.finished {
            state.send(id, to_worker::Message::Finished(true));
        }
        state.dispatch(self.now());
        id
    }

    /// `lost` says what happened to a worker that did not take its leave.
    pub(crate) fn leave(&self, id: WorkerId, lost: Option<Status>) {
        let mut state = self.lock();
        let (Some(profile), Some(outbox)) = (
            state.scheduler.leave(id, lost.is_some()),
            state.outboxes.remove(&id),
        ) else {
            return;
        };
        state.forget_candidate(id);
        state.running.remove(&id);
        let expected = state.finished || self.fleet == Fleet::Closed;
        state.dispatch(self.now());
        drop(state);
        match lost {
            Some(status) => {
                if !expected {
                    tracing::warn!(
                        worker = profile.name,
                        "worker lost, and its work goes to others: {}",
                        status.message()
                    );
                }
                drop(outbox.send(Err(status)));
            }
            None if expected => {}
            None => tracing::info!(worker = profile.name, "worker left"),
        }
    }

    /// Takes a worker's reports. An error says what is wrong with their shape, and then none
    /// counts.
    pub(crate) fn receive(&self, id: WorkerId, reports: Vec<Reported>) -> Result<(), &'static str> {
        let mut state = self.lock();
        let misshapen =
            |report: &Reported| match (state.scheduler.task(report.ticket), &report.outcome) {
                (
                    Some(Task {
                        outputs: Some(expected),
                        ..
                    }),
                    Some(Ok(outputs)),
                ) => *expected != outputs.names,
                _ => false,
            };
        if reports.iter().any(misshapen) {
            return Err("its outputs are not those of the model");
        }
        let passed = state.screen(id, reports, self.now());
        state.count(id, passed);
        state.dispatch(self.now());
        Ok(())
    }

    pub(crate) fn hear(&self, news: message::News) {
        self.lock().hear(news, self.now());
    }

    pub(crate) fn set_aside(&self, id: WorkerId, unable: message::Unable) {
        let mut state = self.lock();
        let undone = state.refuse(unable.campaign, id);
        state.count(id, undone);
        let name = state.name_of(id).to_owned();
        if state.scheduler.set_aside(id, unable.campaign)
            && let Some(open) = state.campaigns.get_mut(&unable.campaign)
        {
            let mut reason = unable.reason;
            if self.fleet == Fleet::Open {
                tracing::warn!(
                    worker = name,
                    campaign = unable.campaign,
                    "worker set aside: {reason}"
                );
                reason = format!("on the worker {name}, {reason}");
            }
            open.unable = Some((reason, unable.script_failed));
        }
    }

    /// Expires leases, duplicates slow units and fails campaigns that cannot run. Call it a few
    /// times a second.
    pub(crate) fn tick(&self) {
        let silent = self.lock().scheduler.silent(self.now());
        for id in silent {
            self.leave(
                id,
                Some(Status::unavailable(format!(
                    "no heartbeat for {SILENCE_SECONDS} s"
                ))),
            );
        }
        let mut state = self.lock();
        state.dispatch(self.now());
        let copies = state.scheduler.duplicate(self.now());
        state.send_units(copies);
        for (&id, open) in &state.campaigns {
            // A script that has run elsewhere is sound, and waits for such a worker to return.
            if let Some((reason, script_failed)) = &open.unable
                && (self.fleet == Fleet::Closed
                    || (*script_failed && !open.progress.has_simulated()))
                && !state.scheduler.has_worker_for(id)
            {
                drop(open.events.send(Event::Unrunnable(reason.clone())));
            }
        }
    }

    /// The first answer that a model of an open campaign gives.
    pub(crate) fn find_in_models<T>(
        &self,
        find: impl Fn(&ContentHash, &ModelPackage) -> Option<T>,
    ) -> Option<T> {
        self.lock()
            .campaigns
            .values()
            .find_map(|open| find(&open.hash, &open.model))
    }
}

impl State {
    /// Passes a worker's reports to the scheduler, and those that count to their campaigns.
    fn count(&mut self, id: WorkerId, reports: Vec<Reported>) {
        let mut counted: BTreeMap<CampaignId, Vec<(Ticket, Outcome)>> = BTreeMap::new();
        let mut never_leased = 0;
        for Reported {
            ticket,
            seconds,
            outcome,
        } in reports
        {
            let report = match &outcome {
                None => Report::HandedBack,
                Some(Err(failure)) if failure.kind == FailureKind::Crash => Report::Crashed,
                Some(outcome) => Report::Finished {
                    seconds,
                    digest: || digest(outcome),
                },
            };
            match self.scheduler.report(id, ticket, report) {
                Verdict::Counted(campaign) => counted
                    .entry(campaign)
                    .or_default()
                    .extend(outcome.map(|o| (ticket, o))),
                Verdict::Mismatch {
                    campaign,
                    other_worker,
                } => self.report_mismatch(campaign, &other_worker, id),
                Verdict::NeverLeased => never_leased += 1,
                Verdict::Ignored => {}
            }
        }
        // A worker that has just been let go may still have results on their way, which is no
        // fault.
        if never_leased > 0 && self.scheduler.workers().contains_key(&id) {
            tracing::warn!(
                worker = self.name_of(id),
                "rejected {never_leased} results that were never leased"
            );
        }
        for (campaign, results) in counted {
            let Some(open) = self.campaigns.get_mut(&campaign) else {
                continue;
            };
            let environments = open
                .environments
                .remove(&id)
                .into_iter()
                .flatten()
                .map(Event::Environment);
            environments
                .chain([Event::Results(results)])
                .for_each(|event| drop(open.events.send(event)));
        }
    }

    pub fn dispatch(&mut self, now: f64) {
        self.advance_vetting(now);
        for (worker, tickets) in self.scheduler.take_withdrawn() {
            self.send(
                worker,
                to_worker::Message::Withdrawn(wire::tickets(&tickets)),
            );
        }
        let units = self.scheduler.dispatch(now);
        self.send_units(units);
    }

    fn send_units(&mut self, units: Vec<Unit>) {
        for Unit {
            worker,
            campaign,
            tickets,
            guarded,
        } in units
        {
            self.campaigns
                .entry(campaign)
                .and_modify(|open| "running".clone_into(&mut open.progress.status.state));
            let tasks: Vec<_> = tickets
                .iter()
                .filter_map(|&ticket| Some((ticket, self.scheduler.task(ticket)?)))
                .collect();
            self.send_unit(worker, campaign, &tasks, guarded);
        }
    }

    fn send_unit(
        &self,
        worker: WorkerId,
        campaign: CampaignId,
        tasks: &[(Ticket, &Task)],
        guarded: bool,
    ) {
        let (Some(open), Some((_, first))) = (self.campaigns.get(&campaign), tasks.first()) else {
            return;
        };
        let evaluation = |(ticket, task): &(Ticket, &Task)| message::Evaluation {
            ticket: ticket.to_le_bytes().to_vec(),
            seed: task.seed,
            positions: task
                .point
                .iter()
                .map(|(position, _)| *position as u32)
                .collect(),
            values: task
                .point
                .iter()
                .map(|(_, value)| wire::value(value))
                .collect(),
        };
        let unit = message::Unit {
            campaign,
            model: open.hash.as_bytes().to_vec(),
            timeout_seconds: open
                .model
                .timeout
                .map_or(0.0, |timeout| timeout.as_secs_f64()),
            guarded,
            names: first.base.iter().map(|(name, _)| name.to_owned()).collect(),
            base: first
                .base
                .iter()
                .map(|(_, value)| wire::value(value))
                .collect(),
            evaluations: tasks.iter().map(evaluation).collect(),
        };
        self.send(worker, to_worker::Message::Unit(unit));
    }

    /// Logs a warning and keeps it for the manifest, unless the campaign has had it.
    fn warn(&mut self, campaign: CampaignId, warning: String) {
        let warnings = self
            .campaigns
            .get_mut(&campaign)
            .map(|open| &mut open.progress.status.warnings);
        if let Some(warnings) = warnings.filter(|warnings| !warnings.contains(&warning)) {
            tracing::warn!("{warning}");
            warnings.push(warning);
        }
    }

    /// A closed channel needs no handling here: the worker's own task sees it too, and removes the
    /// worker.
    fn send(&self, worker: WorkerId, message: to_worker::Message) {
        self.outboxes.get(&worker).map(|outbox| {
            outbox.send(Ok(ToWorker {
                message: Some(message),
            }))
        });
    }

    fn name_of(&self, id: WorkerId) -> &str {
        self.scheduler
            .workers()
            .get(&id)
            .map_or("", |worker| &worker.profile.name)
    }

    fn waiting(&self, id: CampaignId, open: &Open) -> Option<String> {
        match &open.unable {
            _ if self.scheduler.has_worker_for(id) => None,
            Some((reason, _)) => Some(format!("no worker can run the model: {reason}")),
            None if open.model.is_users_own() && !self.scheduler.workers().is_empty() => {
                Some("it needs a worker started with --allow-scripts".to_owned())
            }
            None => Some("no worker is connected".to_owned()),
        }
    }

    fn report_mismatch(&mut self, campaign: CampaignId, first_worker: &str, second: WorkerId) {
        if self
            .vetting
            .get(&campaign)
            .is_some_and(|vetting| vetting.is_unsteady)
        {
            return;
        }
        let warning = format!(
            "MISMATCH: the workers {first_worker} and {} gave different results for the same \
             parameters and seed. The first was kept. The model uses randomness or state beyond \
             its seed, or their software differs.",
            self.name_of(second)
        );
        let warnings = self
            .campaigns
            .get_mut(&campaign)
            .map(|open| &mut open.progress.status.warnings);
        if warnings
            .as_ref()
            .is_none_or(|warnings| !warnings.contains(&warning))
        {
            tracing::error!(campaign, "{warning}");
            warnings
                .into_iter()
                .for_each(|warnings| warnings.push(warning.clone()));
        }
    }
}

fn digest(outcome: &Outcome) -> u64 {
    let mut hasher = DefaultHasher::new();
    match outcome {
        Ok(outputs) => outputs
            .names
            .iter()
            .zip(&outputs.numbers)
            .for_each(|(name, n)| (name, n.to_bits()).hash(&mut hasher)),
        Err(failure) => (failure.kind as u8).hash(&mut hasher),
    }
    hasher.finish()
}
