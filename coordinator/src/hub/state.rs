//! What the hub knows, under its lock.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, mpsc};

use calibrant_analysis::Point;
use calibrant_proto::wire::ToWorker;
use calibrant_shared::{ContentHash, Environment, ModelPackage, Outcome, Outputs, Values};
use tokio::sync::mpsc::UnboundedSender;
use tonic::Status;

use crate::progress::Progress;
use crate::scheduler::{CampaignId, Scheduler, Ticket, WorkerId};
use crate::wire::Reported;

/// Whether more workers can come.
#[derive(Clone, Copy, PartialEq)]
pub enum Fleet {
    /// Others may join, so a campaign waits for one that can run it.
    Open,
    /// There is the local worker alone, so a campaign that it cannot run fails instead of waiting.
    Closed,
}

#[derive(Clone)]
pub struct Task {
    pub base: Arc<Values>,
    pub point: Point,
    pub seed: u32,
    /// Its number in the step, if it is one of the step's own runs.
    pub run: Option<usize>,
    /// The outputs that a built-in model must return.
    pub outputs: Option<Arc<[String]>>,
}

/// What a campaign's thread waits for.
pub enum Event {
    Results(Vec<(Ticket, Outcome)>),
    /// That of a worker whose results follow.
    Environment(Environment),
    Unrunnable(String),
    Stop,
}

pub struct Open {
    pub progress: Progress,
    pub events: mpsc::Sender<Event>,
    pub model: Arc<ModelPackage>,
    pub hash: ContentHash,
    /// It has queued work, so workers that return with some can keep it.
    pub has_asked: bool,
    /// Why the last worker was set aside, and whether the script itself failed there.
    pub unable: Option<(String, bool)>,
    /// Those that workers have told of, and given no result in yet.
    pub environments: HashMap<WorkerId, Vec<Environment>>,
}

pub struct State {
    pub scheduler: Scheduler<Task>,
    pub campaigns: BTreeMap<CampaignId, Open>,
    /// For each campaign of a user's model.
    pub vetting: BTreeMap<CampaignId, Vetting>,
    pub(super) running: HashMap<WorkerId, Vec<Running>>,
    pub(super) fleet: Fleet,
    pub(super) outboxes: HashMap<WorkerId, UnboundedSender<Result<ToWorker, Status>>>,
    pub(super) finished: bool,
}

/// An evaluation that its worker has called slow.
pub struct Running {
    pub(super) ticket: Ticket,
    pub(super) since: f64,
    pub(super) is_loading: bool,
}

/// How far the workers of a campaign have shown that they agree.
#[derive(Default)]
pub struct Vetting {
    pub(super) reference: Option<Reference>,
    pub(super) candidates: BTreeMap<WorkerId, Candidate>,
    /// The worker that gave the reference repeats it too, while it works on.
    pub(super) self_check: Option<(WorkerId, Ticket)>,
    /// None of their results counts.
    pub(super) refused: BTreeSet<WorkerId>,
    /// The first worker has failed or is slow, so anyone's result may be the reference.
    pub(super) is_open_to_all: bool,
    /// The model differs from itself, so no worker can be judged by it.
    pub is_unsteady: bool,
}

pub(super) struct Reference {
    pub(super) task: Task,
    pub(super) outputs: Outputs,
    /// `None` for a stored result.
    pub(super) worker: Option<String>,
}

#[derive(Default)]
pub(super) struct Candidate {
    pub(super) held: Vec<Reported>,
    /// When it has waited long enough for the first worker.
    pub(super) deadline: Option<f64>,
    pub(super) awaited: Vec<Ticket>,
    pub(super) repeats: Vec<Outcome>,
}
