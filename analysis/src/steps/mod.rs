//! The kinds of step. Each has a folder with its keys, its checks, its run and its summary.

mod calibrate;
mod cases;
mod evaluate;
mod from;
pub mod plan;
mod psa;
mod scenarios;
mod sensitivity;
#[cfg(test)]
mod tests;
mod tornado;
mod validate;

use calibrant_shared::InputError;
use plan::{Carried, Context, Findings, Plan, Run};
use serde::{Deserialize, Serialize};

use crate::StepError;
use crate::input::key::{Key, Shape};
use crate::input::section::Section;
use crate::runner::Runner;

/// Makes, from each kind's folder, its entry in [`KINDS`] and its variant of [`Found`]. The
/// folder's name is the `kind` that a study writes.
macro_rules! kinds {
    ($($variant:ident in $folder:ident,)*) => {
        pub const KINDS: &[Kind] = &[$(Kind {
            name: stringify!($folder),
            own_keys: $folder::KEYS,
            read: |section, context| Ok(Box::new($folder::read(section, context)?)),
        }),*];

        /// What a step found, by its kind.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(tag = "kind", rename_all = "snake_case")]
        pub enum Found {
            $(#[doc = concat!("Of a step of the kind `", stringify!($folder), "`.")]
            $variant(Box<$folder::summary::Summary>)),*
        }

        $(impl From<$folder::summary::Summary> for Found {
            fn from(summary: $folder::summary::Summary) -> Self {
                Self::$variant(Box::new(summary))
            }
        })*

        pub mod summaries {
            $(pub use super::$folder::summary as $folder;)*
        }
    };
}

kinds! {
    Evaluate in evaluate,
    Calibrate in calibrate,
    Validate in validate,
    Psa in psa,
    Tornado in tornado,
    Scenarios in scenarios,
    Sensitivity in sensitivity,
}

const COMMON_KEYS: &[Key] = &[
    Key::new("name", Shape::Text, "Also names the folder of its results"),
    Key::new(
        "kind",
        Shape::Choice(|| KINDS.iter().map(|kind| kind.name).collect()),
        "Which kind of step",
    ),
    Key::new("set", Shape::Table, "Parameter values for this step alone"),
];

type Read = fn(&Section, &mut Context) -> Result<Box<dyn AnyPlan>, InputError>;

pub struct Kind {
    pub name: &'static str,
    own_keys: &'static [Key],
    pub read: Read,
}

impl Kind {
    pub fn keys(&self) -> Vec<Key> {
        [COMMON_KEYS, self.own_keys].concat()
    }
}

/// A plan of any kind.
pub trait AnyPlan: Plan {
    fn run(&self, runner: &mut Runner, carried: &mut Carried)
    -> Result<Findings<Found>, StepError>;
}

impl<P: Run<Summary: Into<Found>>> AnyPlan for P {
    fn run(
        &self,
        runner: &mut Runner,
        carried: &mut Carried,
    ) -> Result<Findings<Found>, StepError> {
        let Findings { summary, tables } = Run::run(self, runner, carried)?;
        Ok(Findings {
            summary: summary.into(),
            tables,
        })
    }
}
