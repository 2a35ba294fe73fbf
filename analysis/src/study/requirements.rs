//! Holds a step to the study's `require`, before anything is simulated.

use calibrant_shared::{InputError, Values};

use super::step::Step;
use crate::Point;
use crate::input::rules::Gate;
use crate::steps::plan::Reach;

impl Step {
    pub(super) fn check_rules(&self, gate: &Gate) -> Result<(), InputError> {
        if gate.is_open() {
            return Ok(());
        }
        let what = format!("the step `{}`", self.name);
        match self.plan.reach(gate.base)? {
            Reach::All(points) => points
                .iter()
                .try_for_each(|point| gate.insist(point, &what)),
            Reach::Some(design) => gate.refuse_if_strict(design.points(), &what),
        }
    }

    /// A point like those that it will run, which keeps the rules if any does.
    pub(super) fn typical(&self, base: &Values) -> Point {
        let (middle, gate) = (self.plan.typical(base), self.common.rules.at(base));
        if gate.allows(&middle) {
            return middle;
        }
        match self.plan.reach(base) {
            Ok(Reach::Some(design)) => design
                .points()
                .find(|point| gate.allows(point))
                .unwrap_or(middle),
            Ok(Reach::All(_)) | Err(_) => middle,
        }
    }
}
