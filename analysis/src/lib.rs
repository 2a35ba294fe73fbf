//! Study files, designs, fits, cost-effectiveness and sensitivity. Pure computation: files come in through a
//! function that the caller supplies, and evaluations through an [`Evaluator`].

mod checks;
mod columns;
mod design;
mod economics;
mod evaluator;
mod figures;
mod fit;
mod imported;
mod input;
mod matrix;
mod means;
mod regression;
mod results;
mod runner;
mod stats;
mod steps;
mod study;
#[doc(hidden)]
pub mod summary;
#[cfg(test)]
mod testing;
mod wanted;
mod warning;

pub use evaluator::{Batch, Evaluator, Interrupted, Point, Request};
pub use imported::{Analysis, DrawFiles, Imported, Meaning};
pub use input::MAX_STUDY_BYTES;
pub use results::{Cell, ResultTable, StepError, StepResult};
pub use steps::plan::Carried;
pub use study::{Bundle, Step, Study, schema};
