//! Splits a step that is one batch among machines that cannot talk to each other.

use std::ops::ControlFlow;

use calibrant_shared::{InputError, Outcome, Value};

use super::{Study, step::Step};
use crate::steps::plan::Carried;

use crate::{Batch, Evaluator, Interrupted, StepError};

struct Fingerprint(blake3::Hasher);

impl Evaluator for Fingerprint {
    fn evaluate(
        &mut self,
        batch: &Batch,
        _: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Interrupted> {
        let mut bytes = batch.seeds.key().to_vec();
        for (name, value) in batch.base.iter() {
            Value::Choice(name.to_owned()).encode(&mut bytes);
            value.encode(&mut bytes);
        }
        for request in (0..batch.len).map(batch.request) {
            bytes.extend(request.draw.to_le_bytes());
            for (position, value) in request.point {
                bytes.extend((position as u64).to_le_bytes());
                value.encode(&mut bytes);
            }
            self.0.update(&bytes);
            bytes.clear();
        }
        Err(Interrupted)
    }
}

impl Step {
    /// A hash of the model and of every evaluation in the step's first batch. Shards of one step
    /// share it.
    pub fn fingerprint(&self, study: &Study, carried: &Carried) -> Result<[u8; 32], InputError> {
        let mut fingerprint = Fingerprint(blake3::Hasher::new_keyed(study.model.hash().as_bytes()));
        match self.run(study, &mut carried.clone(), &mut fingerprint) {
            Err(StepError::Input(error)) => Err(error),
            _ => Ok(fingerprint.0.finalize().into()),
        }
    }

    /// Evaluates every `count`th run, from the one at `index`. The step must not be adaptive.
    pub fn run_shard(
        &self,
        study: &Study,
        carried: &mut Carried,
        evaluator: &mut dyn Evaluator,
        index: usize,
        count: usize,
    ) -> Result<(), StepError> {
        let mut runner = self.runner(study, carried, evaluator);
        runner.shard = Some((index, count));
        match self.plan.run(&mut runner, carried) {
            Err(StepError::Interrupted) if runner.shard.is_none() => {
                // `merge` has no worker, so any check that it may want is run now.
                if runner.may_be_random && (self.plan.may_repeat() || self.fixed_seed.is_some()) {
                    runner.checker().on_other_seeds()?;
                }
                Ok(runner.checker().unread(&self.suspects).map(drop)?)
            }
            ran => ran.map(drop),
        }
    }
}
