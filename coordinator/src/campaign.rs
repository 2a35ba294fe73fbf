//! The evaluator that steps run against: the store where it has the answer, and the workers where
//! it has not.

use std::collections::{HashMap, VecDeque};
use std::ops::ControlFlow;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use calibrant_analysis::{Batch, Carried, Evaluator, Interrupted, Step, StepError, Study};
use calibrant_proto::wire::CampaignStatus;
use calibrant_shared::random::Seeds;
use calibrant_shared::{ContentHash, Model, Outcome};

use crate::hub::{Event, Hub, Open, Task, Vetting};
use crate::progress::Progress;
use crate::scheduler::{CampaignId, Ticket};
use crate::store::{Key, Keys, Series, Store, StoreError};

/// The longest that a result waits for others to share its commit.
const LONGEST_WAIT: Duration = Duration::from_millis(250);
/// How many evaluations are queued before looking for results again.
const QUEUED_AT_ONCE: usize = 2048;

/// Why a step of a campaign did not finish.
pub enum CampaignError {
    /// The step itself gave up.
    Step(StepError),
    /// Its evaluations cannot be stored or read.
    Store(StoreError),
    /// No worker can run the model.
    Unrunnable(String),
    /// It was cancelled, or the coordinator is stopping.
    Stopped,
}

impl From<StoreError> for CampaignError {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

/// What the latest step has cost.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    /// Evaluations that workers ran, as opposed to those found in the store. Checks of the model
    /// are not counted.
    pub simulated: u64,
    /// The time that the store spent on commits.
    pub committing: Duration,
}

/// One study under way. Dropping it takes its work off the workers.
pub struct Campaign {
    hub: Arc<Hub>,
    id: CampaignId,
    store: Store,
    events: mpsc::Receiver<Event>,
    model: ContentHash,
    built_in: Option<Arc<dyn Model>>,
    /// Evaluations of the steps that are over.
    done_before: u64,
    effort: Effort,
    use_store_alone: bool,
    /// New workers are checked against a stored result, and none has been offered for that yet.
    lacks_reference: bool,
    next_commit: Instant,
}

impl Campaign {
    /// `total` is the most evaluations that it will ask for.
    pub fn open(hub: &Arc<Hub>, id: u64, study: &Study, total: u64, store: Store) -> Self {
        let (sender, events) = mpsc::channel();
        let (name, model) = (study.name.clone(), study.model.hash());
        let status = CampaignStatus {
            id: id.to_string(),
            name,
            state: "queued".into(),
            total,
            ..Default::default()
        };
        let package = Arc::new(study.model.clone());
        let open = Open {
            progress: Progress::new(status),
            events: sender,
            model: package,
            hash: model,
            has_asked: false,
            unable: None,
            environments: HashMap::new(),
        };
        let mut state = hub.lock();
        state.scheduler.open(id, study.model.is_users_own());
        state.campaigns.insert(id, open);
        if study.model.is_users_own() {
            state.vetting.insert(id, Vetting::default());
            let workers = Vec::from_iter(state.scheduler.workers().keys().copied());
            state.admit(id, workers);
        }
        let (hub, built_in, next_commit) = (hub.clone(), study.built_in.clone(), Instant::now());
        Self {
            hub,
            id,
            store,
            events,
            model,
            built_in,
            done_before: 0,
            effort: Effort::default(),
            use_store_alone: false,
            lacks_reference: study.model.is_users_own(),
            next_commit,
        }
    }

    /// For merging shards, where there is no worker: stored crashes stay as they are, and a gap is
    /// an error.
    pub fn use_store_alone(&mut self) {
        self.use_store_alone = true;
    }

    /// Where its evaluations are kept.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// The system, interpreter and packages of each kind of worker that has given results of the
    /// model.
    pub fn environments(&self) -> Result<Vec<calibrant_shared::Environment>, StoreError> {
        self.store.environments(&self.model)
    }

    /// What the last step took.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// How far it has come.
    pub fn status(&self) -> CampaignStatus {
        self.hub
            .lock()
            .campaigns
            .get(&self.id)
            .map(|open| open.progress.status.clone())
            .unwrap_or_default()
    }

    /// Calls `run` with the evaluator for `step`, which may take up to `planned` evaluations.
    pub fn run_step<T>(
        &mut self,
        study: &Study,
        step: &Step,
        planned: u64,
        carried: &mut Carried,
        run: impl FnOnce(&mut Carried, &mut dyn Evaluator) -> Result<T, StepError>,
    ) -> Result<T, CampaignError> {
        self.effort = Effort::default();
        self.store.start_step(&step.name, &study.bundle, carried)?;
        let series = self
            .store
            .series(&self.model, Seeds::new(study.seed, &step.name))?;
        if !self.use_store_alone {
            self.store.forget_retried(&series)?;
        }
        self.hub.lock().scheduler.start_step(self.id);
        self.update(|progress| progress.status.step = Some(step.name.clone()));
        let secret = blake3::keyed_hash(&self.store.secret()?, &series.hash).into();
        let is_shard = self.store.shard_mark()?.is_some();
        let mut evaluator = StepEvaluator {
            campaign: self,
            series,
            secret,
            is_shard,
            is_checking: false,
            runs: 0,
            error: None,
        };
        let result = run(carried, &mut evaluator);
        let StepEvaluator {
            series,
            runs,
            error,
            ..
        } = evaluator;
        let result = result.map_err(|failure| error.unwrap_or(CampaignError::Step(failure)));
        match result {
            Ok(_) => {
                self.done_before += runs;
                let done = self.done_before;
                self.update(|Progress { status, .. }| {
                    (status.done, status.total) =
                        (done, (status.total + runs).saturating_sub(planned))
                });
            }
            Err(CampaignError::Step(StepError::Failed { .. })) => {
                self.store.retry_failures(&series)?
            }
            Err(_) => {}
        }
        result
    }

    fn update(&self, change: impl FnOnce(&mut Progress)) {
        self.hub.update(self.id, change);
    }
}

impl Drop for Campaign {
    fn drop(&mut self) {
        let mut state = self.hub.lock();
        state.end_vetting(self.id);
        state.scheduler.close(self.id);
        state.campaigns.remove(&self.id);
        state.dispatch(self.hub.now());
    }
}

struct StepEvaluator<'a> {
    campaign: &'a mut Campaign,
    series: Series,
    secret: [u8; 32],
    /// It sees only its share of the runs, and so cannot number them.
    is_shard: bool,
    /// The batch holds none of the step's own runs.
    is_checking: bool,
    /// How many of the step's runs have been passed on.
    runs: u64,
    error: Option<CampaignError>,
}

/// The part of a batch that is under way.
#[derive(Default)]
struct Window {
    /// The index in the batch of the first slot.
    start: usize,
    /// Filled only with what is durable.
    slots: VecDeque<Option<Outcome>>,
    filled: usize,
    /// A batch may ask for the same evaluation more than once.
    awaited: HashMap<Ticket, (Key, usize, Vec<usize>)>,
    unsaved: Vec<(Ticket, Outcome)>,
}

impl Evaluator for StepEvaluator<'_> {
    fn evaluate(
        &mut self,
        batch: &Batch,
        receive: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Interrupted> {
        let mut window = Window::default();
        let streamed = self.stream(batch, &mut window, receive);
        let wound_up = if window.awaited.is_empty() {
            Ok(())
        } else {
            self.wind_up(&mut window)
        };
        streamed.and(wound_up).map_err(|error| {
            self.error = Some(error);
            Interrupted
        })
    }

    /// A check that cannot be run is no reason to fail a step whose own runs are all there.
    fn check(
        &mut self,
        batch: &Batch,
        receive: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Interrupted> {
        self.is_checking = true;
        let checked = self.evaluate(batch, receive);
        self.is_checking = false;
        match self
            .error
            .take_if(|error| matches!(error, CampaignError::Unrunnable(_)))
        {
            Some(_) => Ok(()),
            None => checked,
        }
    }

    fn fit_listener(&self) -> Box<dyn Fn(f64)> {
        let (hub, id) = (self.campaign.hub.clone(), self.campaign.id);
        Box::new(move |fit| hub.update(id, |progress| progress.status.best_fit = Some(fit)))
    }
}

impl StepEvaluator<'_> {
    fn stream(
        &mut self,
        batch: &Batch,
        window: &mut Window,
        receive: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), CampaignError> {
        let (base, mut keys) = (Arc::new(batch.base.clone()), Keys::new(batch.base));
        while window.start < batch.len {
            let size = self.campaign.hub.lock().scheduler.window(self.campaign.id);
            let next = window.start + window.slots.len();
            let wanted = batch.len.min(window.start + size).saturating_sub(next);
            let mut tasks = Vec::new();
            for index in next..next + wanted.min(QUEUED_AT_ONCE) {
                let request = (batch.request)(index);
                let values = base.with(&request.point);
                let key = keys.of(&values, request.draw);
                let stored = self.campaign.store.find(&self.series, &key)?;
                let seed = || batch.seeds.seed(request.draw);
                if let Some(Ok(outputs)) = stored.as_ref().filter(|_| self.campaign.lacks_reference)
                {
                    let task = Task {
                        base: base.clone(),
                        point: request.point.clone(),
                        seed: seed(),
                        run: None,
                        outputs: None,
                    };
                    self.campaign.hub.lock().offer_reference(
                        self.campaign.id,
                        task,
                        outputs.clone(),
                        None,
                    );
                    self.campaign.lacks_reference = false;
                }
                if stored.is_none() {
                    let ticket = key.hashed_with(&self.secret);
                    window
                        .awaited
                        .entry(ticket)
                        .and_modify(|(_, _, repeats)| repeats.push(index))
                        .or_insert_with(|| {
                            let outputs = self
                                .campaign
                                .built_in
                                .as_ref()
                                .map(|model| model.outputs(&values));
                            let run = batch
                                .runs_before
                                .filter(|_| !self.is_shard)
                                .map(|before| before + index + 1);
                            tasks.push((
                                ticket,
                                Task {
                                    base: base.clone(),
                                    seed: seed(),
                                    point: request.point,
                                    run,
                                    outputs,
                                },
                            ));
                            (key, index, Vec::new())
                        });
                }
                window.filled += usize::from(stored.is_some());
                window.slots.push_back(stored);
            }
            let more_to_queue = wanted > QUEUED_AT_ONCE;
            if self.campaign.use_store_alone && !tasks.is_empty() {
                return Err(CampaignError::Unrunnable(
                    "the shards lack some of the step's evaluations\nhelp: run each shard again"
                        .to_owned(),
                ));
            }
            self.queue(tasks, !more_to_queue && !window.awaited.is_empty());

            let idle = !more_to_queue && window.slots.front().is_some_and(Option::is_none);
            self.collect(window, idle)?;
            let unsaved = window.unsaved.len();
            if unsaved == window.awaited.len()
                || unsaved > size / 4
                || Instant::now() >= self.campaign.next_commit
            {
                self.commit(window)?;
            }
            while let Some(Some(outcome)) = window.slots.front_mut().map(Option::take) {
                window.slots.pop_front();
                window.start += 1;
                window.filled -= 1;
                self.runs += u64::from(batch.runs_before.is_some());
                if receive(outcome).is_break() {
                    return Ok(());
                }
            }
            let done = self.campaign.done_before
                + self.runs
                + if self.is_checking {
                    0
                } else {
                    window.filled as u64
                };
            self.campaign.update(|Progress { status, .. }| {
                status.done = done.max(status.done).min(status.total)
            });
        }
        Ok(())
    }

    /// `has_asked` says that all the work in the window is now with the scheduler.
    fn queue(&mut self, tasks: Vec<(Ticket, Task)>, has_asked: bool) {
        if tasks.is_empty() && !has_asked {
            return;
        }
        let Campaign { hub, id, store, .. } = self.campaign;
        let mut state = hub.lock();
        // If the last process was killed, one of the first evaluations may be what killed it.
        state
            .scheduler
            .push(*id, tasks, std::mem::take(&mut store.was_killed));
        if let Some(open) = state.campaigns.get_mut(id) {
            open.has_asked |= has_asked;
            open.progress.start_clock(hub.now());
        }
        state.dispatch(hub.now());
    }

    /// Takes the results that have come. When `idle`, waits for some, or for the next commit.
    fn collect(&self, window: &mut Window, idle: bool) -> Result<(), CampaignError> {
        let Campaign {
            events,
            next_commit,
            ..
        } = &*self.campaign;
        let first = match idle {
            false => None,
            true if window.unsaved.is_empty() => events.recv().ok(),
            true => events
                .recv_timeout(next_commit.saturating_duration_since(Instant::now()))
                .ok(),
        };
        for event in first.into_iter().chain(events.try_iter()) {
            match event {
                Event::Results(results) => window.unsaved.extend(results),
                Event::Environment(environment) => self
                    .campaign
                    .store
                    .add_environment(&self.campaign.model, &environment)?,
                Event::Unrunnable(reason) => return Err(CampaignError::Unrunnable(reason)),
                Event::Stop => return Err(CampaignError::Stopped),
            }
        }
        Ok(())
    }

    fn commit(&mut self, window: &mut Window) -> Result<(), StoreError> {
        if window.unsaved.is_empty() {
            return Ok(());
        }
        let started = Instant::now();
        let keyed = window
            .unsaved
            .iter()
            .filter_map(|(ticket, outcome)| Some((window.awaited.get(ticket)?.0, outcome)));
        self.campaign.store.save(&mut self.series, keyed)?;
        // On a slow disk, commits grow rarer rather than take over.
        self.campaign.next_commit = Instant::now() + (50 * started.elapsed()).min(LONGEST_WAIT);
        let (count, now) = (window.unsaved.len(), self.campaign.hub.now());
        self.campaign.effort.simulated += if self.is_checking { 0 } else { count as u64 };
        self.campaign.effort.committing += started.elapsed();
        self.campaign
            .update(|progress| progress.add_simulated(count, now));
        for (ticket, outcome) in window.unsaved.drain(..) {
            let Some((_, first, repeats)) = window.awaited.remove(&ticket) else {
                continue;
            };
            window.filled += 1 + repeats.len();
            repeats
                .into_iter()
                .for_each(|index| window.slots[index - window.start] = Some(outcome.clone()));
            window.slots[first - window.start] = Some(outcome);
        }
        Ok(())
    }

    /// Ends a batch early, and keeps whatever has come in.
    fn wind_up(&mut self, window: &mut Window) -> Result<(), CampaignError> {
        let mut state = self.campaign.hub.lock();
        state.scheduler.withdraw(self.campaign.id);
        state.dispatch(self.campaign.hub.now());
        drop(state);
        let mut collected = Ok(());
        while let Err(error) = self.collect(window, false) {
            collected = Err(error);
        }
        self.commit(window)?;
        collected
    }
}
