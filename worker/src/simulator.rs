//! Runs evaluations on one thread: a built-in model in this process, and anything else in a child.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Once};
use std::time::Duration;

use calibrant_shared::{ContentHash, Failure, FailureKind, Model, ModelPackage, Outcome, Program, Values, models};

use crate::environment::{BARE, Environment};
use crate::process::ModelProcess;

/// How many campaigns' processes a thread keeps alive.
const KEPT_PROCESSES: usize = 4;

/// Why an evaluation has no outcome. None of these is held against it.
#[derive(Clone, Debug)]
pub enum Trouble {
    /// This machine cannot run the model.
    Unable {
        reason: String,
        script_failed: bool,
    },
    Abandoned,
}

impl Trouble {
    pub(crate) fn unable(reason: impl Into<String>) -> Self {
        Self::Unable { reason: reason.into(), script_failed: false }
    }
}

pub struct LoadedModel {
    pub(crate) package: ModelPackage,
    pub(crate) hash: ContentHash,
    pub(crate) built_in: Option<Box<dyn Model>>,
}

impl LoadedModel {
    pub fn new(package: ModelPackage) -> Result<Self, Trouble> {
        let built_in = match &package.program {
            Program::BuiltIn { kind, version } => {
                let model = models::find(kind).filter(|model| model.version == *version);
                let model = model.ok_or_else(|| {
                    Trouble::unable(format!("this binary lacks version {version} of the model `{kind}`"))
                })?;
                Some(model.load(&package.files).map_err(|error| Trouble::unable(error.to_string()))?)
            }
            _ => None,
        };
        Ok(Self { hash: package.hash(), package, built_in })
    }
}

/// How child processes are started.
#[derive(Clone)]
pub struct Hosting {
    /// The `calibrant` binary, whose hidden commands call [`crate::keep`] and [`crate::host_built_in`].
    pub binary: PathBuf,
    /// Passes what a model prints on to standard error.
    pub show_output: bool,
}

pub struct Simulator {
    hosting: Hosting,
    /// The one that was used last comes last.
    processes: Vec<(ContentHash, ModelProcess)>,
    /// Set while a process loads its model.
    pub(crate) is_loading: Arc<AtomicBool>,
    /// That of the last evaluation.
    pub(crate) environment: Arc<Environment>,
}

impl Simulator {
    pub fn new(hosting: Hosting) -> Self {
        Self { hosting, processes: Vec::new(), is_loading: Arc::default(), environment: BARE.clone() }
    }

    /// Evaluates in a child process, which is asked a few times a second whether to `abandon` it.
    ///
    /// A process may tire, as by leaking memory, so a failure in one that has served before is tried in a fresh one.
    pub fn evaluate_apart(
        &mut self,
        model: &LoadedModel,
        values: &Values,
        seed: u32,
        timeout: Option<Duration>,
        abandon: &dyn Fn() -> bool,
    ) -> Result<Outcome, Trouble> {
        let mut process = match self.take_process(model).and_then(ModelProcess::if_usable) {
            Some(process) => process,
            None => ModelProcess::start(&model.package, &self.hosting, self.is_loading.clone(), timeout, abandon)?,
        };
        let may_be_tired = !process.is_fresh() && model.package.is_users_own();
        let outcome = process.evaluate(values, seed, timeout, abandon)?;
        // The coordinator tries a crash again itself.
        if may_be_tired && outcome.as_ref().is_err_and(|failure| failure.kind != FailureKind::Crash) {
            drop(process);
            return self.evaluate_apart(model, values, seed, timeout, abandon);
        }
        self.environment = process.environment.clone();
        if self.processes.len() == KEPT_PROCESSES {
            self.processes.remove(0);
        }
        self.processes.extend(process.is_in_step().then_some((model.hash, process)));
        Ok(outcome)
    }

    pub fn evaluate(
        &mut self,
        model: &LoadedModel,
        values: &Values,
        seed: u32,
        timeout: Option<Duration>,
        abandon: &dyn Fn() -> bool,
    ) -> Result<Outcome, Trouble> {
        match &model.built_in {
            Some(built_in) => {
                if !Arc::ptr_eq(&self.environment, &BARE) {
                    self.environment = BARE.clone();
                }
                Ok(evaluate_here(built_in.as_ref(), values, seed))
            }
            None => self.evaluate_apart(model, values, seed, timeout, abandon),
        }
    }

    pub(crate) fn take_process(&mut self, model: &LoadedModel) -> Option<ModelProcess> {
        self.processes.iter().position(|(hash, _)| *hash == model.hash).map(|at| self.processes.remove(at).1)
    }

    pub(crate) fn end_processes(&mut self) {
        self.processes.clear();
    }
}

thread_local! {
    static SIMULATING: Cell<bool> = const { Cell::new(false) };
}

/// A panic in the model becomes the evaluation's failure, and prints nothing.
pub(crate) fn evaluate_here(model: &dyn Model, values: &Values, seed: u32) -> Outcome {
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !SIMULATING.get() {
                usual(info);
            }
        }));
    });
    SIMULATING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| model.evaluate(values, seed)));
    SIMULATING.set(false);
    outcome.unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Failure::crash(format!("the model panicked: {}", message.unwrap_or("no message"))))
    })
}
