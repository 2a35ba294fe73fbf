//! How each kind of step is shown to readers.

mod calibrate;
mod evaluate;
mod outputs;
mod psa;
mod scenarios;
mod sensitivity;
mod standings;
mod targets;
mod tornado;
mod validate;
mod view;

use calibrant_analysis::summary::Found;
pub use view::{Choice, Closing, Sheet, Verdict, View, Weight};

/// A new kind of step needs an arm here, and a [`View`] of its summary, of which only the title is
/// required.
pub fn of(found: &Found) -> &dyn View {
    match found {
        Found::Evaluate(summary) => &**summary,
        Found::Calibrate(summary) => &**summary,
        Found::Validate(summary) => &**summary,
        Found::Psa(summary) => &**summary,
        Found::Tornado(summary) => &**summary,
        Found::Scenarios(summary) => &**summary,
        Found::Sensitivity(summary) => &**summary,
    }
}
