//! The worker's threads, the units that wait for them, and the reports that wait to be sent.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use calibrant_shared::{Outcome, Value, Values};
use parking_lot::{Condvar, Mutex};
use tokio::sync::Notify;

use crate::environment::Environment;
use crate::process::Hosting;
use crate::simulator::{LoadedModel, Simulator};
use crate::trouble::Trouble;

pub type Ticket = [u8; 16];

/// A unit that runs this long was sized too large, and its rest goes back for others to share.
const LONGEST_UNIT: Duration = Duration::from_secs(1);
/// A withdrawn evaluation may run on for this long, so that a duplicate's result can be compared.
const WITHDRAWN_GRACE: Duration = Duration::from_secs(10);
/// An interpreter may hold much memory, so it ends after this long with no work.
const IDLE_PROCESS: Duration = Duration::from_secs(300);

/// The coordinator is told of an evaluation that has run this long.
const WORTH_TELLING: Duration = Duration::from_secs(5);
/// How many environments are remembered, to be told again on a new connection.
const KEPT_ENVIRONMENTS: usize = 64;

pub struct Evaluation {
    pub ticket: Ticket,
    pub seed: u32,
    pub point: Vec<(usize, Value)>,
}

pub struct Unit {
    pub campaign: u64,
    pub model: Arc<LoadedModel>,
    pub timeout: Option<Duration>,
    pub guarded: bool,
    pub base: Values,
    pub evaluations: Vec<Evaluation>,
}

#[derive(Clone)]
pub struct Report {
    pub ticket: Ticket,
    pub took: Duration,
    /// `None` hands it back.
    pub outcome: Option<Outcome>,
}

#[derive(Default)]
pub struct Outbox {
    pub unable: Vec<(u64, Trouble)>,
    pub reports: Vec<Report>,
    /// Each with its campaign.
    environments: Vec<(u64, Arc<Environment>)>,
}

pub struct Slow {
    pub ticket: Ticket,
    pub age: Duration,
    pub is_loading: bool,
}

struct Held {
    unit: u64,
    withdrawn: Option<Instant>,
    started: Option<Instant>,
    is_loading: bool,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Unit>,
    /// What is queued or running.
    held: HashMap<Ticket, Held>,
    units: u64,
    outbox: Outbox,
    environments: VecDeque<(u64, Arc<Environment>)>,
    /// No new evaluation starts.
    draining: bool,
    /// Running ones are given up.
    closed: bool,
    threads: usize,
}

#[derive(Default)]
pub struct Pool {
    state: Mutex<State>,
    work_came: Condvar,
    /// There is something worth sending now.
    pub news: Notify,
}

impl Pool {
    pub fn start(threads: usize, hosting: &Hosting) -> std::io::Result<Arc<Self>> {
        let pool = Arc::new(Self::default());
        for number in 1..=threads {
            let (pool, simulator) = (pool.clone(), Simulator::new(hosting.clone()));
            pool.state.lock().threads += 1;
            std::thread::Builder::new()
                .name(format!("simulator {number}"))
                .spawn(move || {
                    pool.serve(simulator);
                    pool.state.lock().threads -= 1;
                })?;
        }
        Ok(pool)
    }

    pub fn add(&self, unit: Unit) {
        let mut state = self.state.lock();
        state.units += 1;
        let number = state.units;
        state.held.extend(unit.evaluations.iter().map(|e| {
            (
                e.ticket,
                Held {
                    unit: number,
                    withdrawn: None,
                    started: None,
                    is_loading: false,
                },
            )
        }));
        state.queue.push_back(unit);
        self.work_came.notify_one();
    }

    /// Hands back evaluations that cannot be started, and says why.
    pub fn refuse(&self, campaign: u64, tickets: impl Iterator<Item = Ticket>, trouble: Trouble) {
        let mut state = self.state.lock();
        state.outbox.unable.push((campaign, trouble));
        tickets.for_each(|ticket| state.report(ticket, Duration::ZERO, None));
        self.news.notify_one();
    }

    pub fn withdraw(&self, tickets: impl Iterator<Item = Ticket>) {
        let (mut state, now) = (self.state.lock(), Instant::now());
        for ticket in tickets {
            state
                .held
                .entry(ticket)
                .and_modify(|held| held.withdrawn = held.withdrawn.or(Some(now)));
        }
    }

    /// `None` while there are environments to tell of first.
    pub fn take_outbox_unless_news(&self) -> Option<Outbox> {
        let outbox = &mut self.state.lock().outbox;
        outbox
            .environments
            .is_empty()
            .then(|| std::mem::take(outbox))
    }

    pub fn take_environments(&self) -> Vec<(u64, Arc<Environment>)> {
        std::mem::take(&mut self.state.lock().outbox.environments)
    }

    /// Puts `again` back into the outbox, and lists all that the worker has, unit by unit, for a
    /// new connection.
    pub fn holdings(&self, again: impl Iterator<Item = Report>) -> Vec<Vec<Ticket>> {
        let mut state = self.state.lock();
        let State {
            held,
            outbox,
            environments,
            ..
        } = &mut *state;
        outbox.environments = environments.iter().cloned().collect();
        let mut unsent: HashMap<Ticket, Report> = again
            .chain(outbox.reports.drain(..))
            .map(|r| (r.ticket, r))
            .collect();
        unsent.retain(|ticket, _| !held.contains_key(ticket));
        let mut units: BTreeMap<u64, Vec<Ticket>> =
            BTreeMap::from([(0, unsent.keys().copied().collect())]);
        held.iter()
            .for_each(|(ticket, held)| units.entry(held.unit).or_default().push(*ticket));
        outbox.reports = unsent.into_values().collect();
        units
            .into_values()
            .filter(|unit| !unit.is_empty())
            .collect()
    }

    /// In the order of their tickets.
    pub fn slow(&self) -> Vec<Slow> {
        let slow = |(&ticket, held): (&Ticket, &Held)| {
            let age = held
                .started
                .map(|started| started.elapsed())
                .filter(|&age| age > WORTH_TELLING)?;
            Some(Slow {
                ticket,
                age,
                is_loading: held.is_loading,
            })
        };
        let mut slow: Vec<Slow> = self.state.lock().held.iter().filter_map(slow).collect();
        slow.sort_by_key(|slow| slow.ticket);
        slow
    }

    pub fn is_idle(&self) -> bool {
        self.state.lock().held.is_empty()
    }

    /// Hands back what has not started.
    pub fn drain(&self) {
        let mut state = self.state.lock();
        state.draining = true;
        for evaluation in std::mem::take(&mut state.queue)
            .into_iter()
            .flat_map(|unit| unit.evaluations)
        {
            state.report(evaluation.ticket, Duration::ZERO, None);
        }
    }

    /// Ends the threads and their child processes. One that is deep in a built-in model is not
    /// waited for.
    pub async fn close(&self) {
        self.drain();
        self.state.lock().closed = true;
        self.work_came.notify_all();
        let deadline = Instant::now() + Duration::from_millis(500);
        while self.state.lock().threads > 0 && Instant::now() < deadline {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    }

    fn serve(&self, mut simulator: Simulator) {
        let mut state = self.state.lock();
        while !state.closed {
            if let Some(unit) = state.queue.pop_front() {
                parking_lot::MutexGuard::unlocked(&mut state, || self.run(&unit, &mut simulator));
            } else if self
                .work_came
                .wait_for(&mut state, IDLE_PROCESS)
                .timed_out()
            {
                parking_lot::MutexGuard::unlocked(&mut state, || simulator.end_processes());
            }
        }
    }

    fn run(&self, unit: &Unit, simulator: &mut Simulator) {
        let mut clock = Instant::now();
        let (deadline, mut troubled) = (clock + LONGEST_UNIT, false);
        let wants_own_process = unit.guarded && unit.model.package.is_users_own();
        if wants_own_process {
            drop(simulator.take_process(&unit.model));
        }
        let (is_loading, mut noted) = (simulator.is_loading.clone(), None);
        for &Evaluation {
            ticket,
            seed,
            ref point,
        } in &unit.evaluations
        {
            let mut state = self.state.lock();
            if troubled
                || (clock > deadline && !wants_own_process)
                || state.draining
                || state.withdrawn(&ticket).is_some()
            {
                state.report(ticket, Duration::ZERO, None);
                continue;
            }
            state
                .held
                .entry(ticket)
                .and_modify(|held| held.started = Some(clock));
            drop(state);
            let abandon = || {
                let mut state = self.state.lock();
                state
                    .held
                    .entry(ticket)
                    .and_modify(|held| held.note_loading(is_loading.load(Ordering::Relaxed)));
                state.closed
                    || state
                        .withdrawn(&ticket)
                        .is_some_and(|since| since.elapsed() > WITHDRAWN_GRACE)
            };
            let evaluate = if unit.guarded {
                Simulator::evaluate_apart
            } else {
                Simulator::evaluate
            };
            let result = evaluate(
                simulator,
                &unit.model,
                &unit.base.with(point),
                seed,
                unit.timeout,
                &abandon,
            );
            let started = std::mem::replace(&mut clock, Instant::now());

            let mut state = self.state.lock();
            troubled = result.is_err();
            if !troubled
                && noted
                    .as_ref()
                    .is_none_or(|noted| !Arc::ptr_eq(noted, &simulator.environment))
            {
                state.note_environment(unit.campaign, noted.insert(simulator.environment.clone()));
            }
            let outcome = result
                .map_err(|trouble| state.outbox.unable.push((unit.campaign, trouble)))
                .ok();
            // A cluster that ends a job signals the model's process too. That is no crash of the
            // model's.
            let is_crash = |outcome: &Outcome| {
                outcome
                    .as_ref()
                    .is_err_and(|f| f.kind == calibrant_shared::FailureKind::Crash)
            };
            let outcome = outcome.filter(|outcome| !(state.draining && is_crash(outcome)));
            state.report(ticket, clock - started, outcome);
        }
        self.news.notify_one();
    }
}

impl Held {
    /// Loading is no part of an evaluation's age.
    fn note_loading(&mut self, is_loading: bool) {
        if std::mem::replace(&mut self.is_loading, is_loading) && !is_loading {
            self.started = Some(Instant::now());
        }
    }
}

impl State {
    fn note_environment(&mut self, campaign: u64, environment: &Arc<Environment>) {
        let noted = (campaign, environment.clone());
        if !self.environments.contains(&noted) {
            self.outbox.environments.push(noted.clone());
            self.environments.push_front(noted);
            self.environments.truncate(KEPT_ENVIRONMENTS);
        }
    }

    fn withdrawn(&self, ticket: &Ticket) -> Option<Instant> {
        self.held.get(ticket)?.withdrawn
    }

    fn report(&mut self, ticket: Ticket, took: Duration, outcome: Option<Outcome>) {
        self.held.remove(&ticket);
        self.outbox.reports.push(Report {
            ticket,
            took,
            outcome,
        });
    }
}
