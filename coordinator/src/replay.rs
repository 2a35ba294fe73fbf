//! Finds one run of a step again, by replaying the step against the store.

use std::ops::ControlFlow;

use calibrant_analysis::{Batch, Carried, Evaluator, Interrupted, Step, Study};
use calibrant_shared::random::Seeds;
use calibrant_shared::{Outcome, Values};

use crate::store::{Keys, Series, Store, StoreError};

/// One run of a step, as it was asked for.
pub struct Replayed {
    /// All its parameters.
    pub values: Values,
    /// Its seed.
    pub seed: u32,
    /// Its outcome, if the store has it.
    pub stored: Option<Outcome>,
}

/// `run` counts from 1. `None` if the step has no such run, or has not come that far.
pub fn find_run(
    store: &mut Store,
    study: &Study,
    step: &Step,
    mut carried: Carried,
    run: usize,
) -> Result<Option<Replayed>, StoreError> {
    let series = store.series(&study.model.hash(), Seeds::new(study.seed, &step.name))?;
    let mut seeker = Seeker {
        store,
        series,
        run,
        found: Ok(None),
    };
    drop(step.run(study, &mut carried, &mut seeker));
    seeker.found
}

struct Seeker<'a> {
    store: &'a mut Store,
    series: Series,
    run: usize,
    found: Result<Option<Replayed>, StoreError>,
}

impl Evaluator for Seeker<'_> {
    fn evaluate(
        &mut self,
        batch: &Batch,
        receive: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Interrupted> {
        let mut keys = Keys::new(batch.base);
        let mut look_up = |index| {
            let request = (batch.request)(index);
            let values = batch.base.with(&request.point);
            let stored = self
                .store
                .find(&self.series, &keys.of(&values, request.draw))?;
            Ok(Replayed {
                values,
                seed: batch.seeds.seed(request.draw),
                stored,
            })
        };
        let sought = batch
            .runs_before
            .and_then(|before| self.run.checked_sub(before + 1))
            .filter(|&index| index < batch.len);
        if let Some(index) = sought {
            self.found = look_up(index).map(Some);
            return Err(Interrupted);
        }
        for index in 0..batch.len {
            let stored = look_up(index).map_err(|error| {
                self.found = Err(error);
                Interrupted
            });
            if receive(stored?.stored.ok_or(Interrupted)?).is_break() {
                break;
            }
        }
        Ok(())
    }
}
