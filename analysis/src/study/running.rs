//! Runs one step of a study, from what the steps before it have found.

use calibrant_shared::random::Seeds;
use calibrant_shared::{Outputs, Values};
use serde::Deserialize;
use serde_json::Value as Json;

use super::Study;
use super::step::Step;
use crate::checks::{Checker, Witness};
use crate::figures::NamedValues;
use crate::runner::Runner;
use crate::steps::plan::{Carried, Posterior};
use crate::warning::Warning;
use crate::{Evaluator, Interrupted, Point, Request, StepError, StepResult};

/// What a later step needs of a calibration's summary.
#[derive(Deserialize)]
struct Calibrated {
    base: NamedValues,
    best: NamedValues,
}

fn named(values: &Values) -> NamedValues {
    let set = values
        .iter()
        .filter(|(_, value)| **value != calibrant_shared::Value::Unset);
    set.map(|(name, value)| (name.to_owned(), value.clone()))
        .collect()
}

impl Carried {
    /// Takes up a calibration's results from its files, and says whether it started from the values
    /// that the study now gives it. `None` if they are not this calibration's.
    pub fn restore(
        &mut self,
        study: &Study,
        step: &Step,
        summary: &Json,
        posterior: Option<Posterior>,
    ) -> Option<bool> {
        let summary = Calibrated::deserialize(summary).ok()?;
        let is_current = named(&step.base(study, self)) == summary.base;
        let best = |position: usize| {
            let name = &study.parameters[position].name;
            let value = summary.best.get(name)?.clone();
            Some((name.clone(), study.parameters[position].accept(value).ok()?))
        };
        self.best.extend(
            step.calibrates()
                .into_iter()
                .map(best)
                .collect::<Option<Vec<_>>>()?,
        );
        if step.plan.has_posterior() {
            self.posteriors.insert(step.name.clone(), posterior?);
        }
        Some(is_current)
    }
}

impl Step {
    /// Warns of the step's parameters that a user's model never reads. `outputs` are those of its
    /// typical values on its first seed.
    pub fn check_parameters(
        &self,
        study: &Study,
        outputs: Outputs,
        evaluator: &mut dyn Evaluator,
    ) -> Result<Option<String>, Interrupted> {
        let witnesses = [Witness {
            place: 0,
            is_alone: true,
            request: Request {
                point: Point::new(),
                draw: 0,
            },
            outputs,
        }];
        let (base, seeds) = (
            self.typical_values(study),
            Seeds::new(study.seed, &self.name),
        );
        let warning = Checker {
            evaluator,
            base: &base,
            seeds,
            witnesses: &witnesses,
            gate: self.common.rules.at(&base),
        }
        .unread(&self.suspects)?;
        Ok(warning.as_ref().map(Warning::to_string))
    }

    /// Values like those that the step will run, for trying the model before the study starts.
    pub fn typical_values(&self, study: &Study) -> Values {
        let earlier = study
            .steps
            .iter()
            .take_while(|step| step.name != self.name)
            .count();
        let base = self.guessed_base(&study.values, &study.steps[..earlier]);
        base.with(&self.typical(&base))
    }

    pub(super) fn base(&self, study: &Study, carried: &Carried) -> Values {
        let calibrated = carried
            .best
            .iter()
            .filter_map(|(name, best)| Some((study.values.position(name)?, best.clone())));
        study
            .values
            .with(&calibrated.collect::<Point>())
            .with(&self.set)
    }

    pub(super) fn runner<'a>(
        &self,
        study: &Study,
        carried: &Carried,
        evaluator: &'a mut dyn Evaluator,
    ) -> Runner<'a> {
        let mut runner = Runner::new(
            evaluator,
            self.base(study, carried),
            Seeds::new(study.seed, &self.name),
        );
        runner.may_be_random = study
            .built_in
            .as_ref()
            .is_none_or(|model| model.is_random());
        runner.rules = self.common.rules.clone();
        runner.fixed_seed.clone_from(&self.fixed_seed);
        runner
    }

    /// Runs the step, and adds what it calibrates to `carried`.
    pub fn run(
        &self,
        study: &Study,
        carried: &mut Carried,
        evaluator: &mut dyn Evaluator,
    ) -> Result<StepResult, StepError> {
        let mut runner = self.runner(study, carried, evaluator);
        self.check_rules(&runner.gate())?;
        let mut findings = self.plan.run(&mut runner, carried)?;
        let unread = runner.checker().unread(&self.suspects)?;
        runner
            .warnings
            .splice(..0, unread.into_iter().chain(self.warnings.clone()));
        findings
            .tables
            .extend(Some(runner.take_failures()).filter(|failures| failures.len > 0));
        Ok(findings.into_result(self.better, named(&runner.base), &runner.warnings))
    }
}
