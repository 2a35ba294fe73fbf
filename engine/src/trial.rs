//! Tries a model here.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use calibrant_analysis::{Batch, Evaluator, Interrupted};
use calibrant_shared::{ModelPackage, Outcome, Values};
use calibrant_worker::{Hosting, LoadedModel, Simulator, Trouble};

use crate::drive::unrunnable;
use crate::error::{Error, Result};

/// Single evaluations with no coordinator. They run in a child process, so a crash is reported like
/// any failure.
pub struct Trial {
    simulator: Simulator,
    model: LoadedModel,
    timeout: Option<Duration>,
}

impl Trial {
    pub fn new(package: &ModelPackage, binary: &Path) -> Result<Self> {
        let model = LoadedModel::new(package.clone()).map_err(explain)?;
        Ok(Self {
            simulator: Simulator::new(Hosting {
                binary: binary.to_owned(),
                show_output: true,
            }),
            model,
            timeout: package.timeout,
        })
    }

    pub fn evaluate(&mut self, values: &Values, seed: u32) -> Result<Outcome> {
        let (started, has_spoken) = (Instant::now(), Cell::new(false));
        let never_abandon = || {
            if started.elapsed() > Duration::from_secs(10) && !has_spoken.replace(true) {
                tracing::info!(
                    "no answer after 10 s: the model is still loading, or still running. \
                     `timeout` under [model] limits a run, and loading may take a minute longer."
                );
            }
            false
        };
        self.simulator
            .evaluate_apart(&self.model, values, seed, self.timeout, &never_abandon)
            .map_err(explain)
    }
}

impl Evaluator for Trial {
    fn evaluate(
        &mut self,
        batch: &Batch,
        receive: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> std::result::Result<(), Interrupted> {
        for request in (0..batch.len).map(batch.request) {
            let outcome = Self::evaluate(
                self,
                &batch.base.with(&request.point),
                batch.seeds.seed(request.draw),
            );
            if receive(outcome.map_err(|_| Interrupted)?).is_break() {
                break;
            }
        }
        Ok(())
    }
}

fn explain(trouble: Trouble) -> Error {
    match trouble {
        Trouble::Unable { reason, .. } => unrunnable(&reason),
        Trouble::Abandoned => Error::Stopped,
    }
}
