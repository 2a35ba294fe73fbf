//! Runs evaluations on one thread: a built-in model in this process, and anything else in a child.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use calibrant_shared::{
    ContentHash, FailureKind, Model, ModelPackage, Outcome, Program, Values, models,
};

use crate::environment::{BARE, Environment};
use crate::panics::evaluate_here;
use crate::process::{Hosting, ModelProcess};
use crate::trouble::Trouble;

/// How many campaigns' processes a thread keeps alive.
const KEPT_PROCESSES: usize = 4;

/// A model that is ready to run here.
pub struct LoadedModel {
    pub(crate) package: ModelPackage,
    pub(crate) hash: ContentHash,
    pub(crate) built_in: Option<Box<dyn Model>>,
}

impl LoadedModel {
    /// Reads a built-in model's tables. A user's own model starts only when it is first run.
    pub fn new(package: ModelPackage) -> Result<Self, Trouble> {
        let built_in = match &package.program {
            Program::BuiltIn { kind, version } => {
                let model = models::find(kind).filter(|model| model.version == *version);
                let model = model.ok_or_else(|| {
                    Trouble::unable(
                        format!("this binary lacks version {version} of the model `{kind}`"),
                        "give every worker the coordinator's release",
                    )
                })?;
                Some(
                    model
                        .load(&package.files)
                        .map_err(|error| Trouble::Unable {
                            reason: error.to_string(),
                            script_failed: false,
                        })?,
                )
            }
            _ => None,
        };
        Ok(Self {
            hash: package.hash(),
            package,
            built_in,
        })
    }
}

/// Runs evaluations on one thread, and keeps their models' processes alive between them.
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
    /// Starts no process yet.
    pub fn new(hosting: Hosting) -> Self {
        Self {
            hosting,
            processes: Vec::new(),
            is_loading: Arc::default(),
            environment: BARE.clone(),
        }
    }

    /// Evaluates in a child process, which is asked a few times a second whether to `abandon` it.
    ///
    /// A process may tire, as by leaking memory, so a failure in one that has served before is
    /// tried in a fresh one.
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
            None => ModelProcess::start(
                &model.package,
                &self.hosting,
                self.is_loading.clone(),
                timeout,
                abandon,
            )?,
        };
        let may_be_tired = !process.is_fresh() && model.package.is_users_own();
        let outcome = process.evaluate(values, seed, timeout, abandon)?;
        // The coordinator tries a crash again itself.
        if may_be_tired
            && outcome
                .as_ref()
                .is_err_and(|failure| failure.kind != FailureKind::Crash)
        {
            drop(process);
            return self.evaluate_apart(model, values, seed, timeout, abandon);
        }
        self.environment = process.environment.clone();
        if self.processes.len() == KEPT_PROCESSES {
            self.processes.remove(0);
        }
        self.processes
            .extend(process.is_in_step().then_some((model.hash, process)));
        Ok(outcome)
    }

    /// Runs one evaluation: in this process for a built-in model, and else in a child.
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
        self.processes
            .iter()
            .position(|(hash, _)| *hash == model.hash)
            .map(|at| self.processes.remove(at).1)
    }

    pub(crate) fn end_processes(&mut self) {
        self.processes.clear();
    }
}
