//! Study files, designs, fits, cost-effectiveness and sensitivity. Pure computation: files come in through a
//! function that the caller supplies, and evaluations through an [`Evaluator`].

mod checks;
mod columns;
mod design;
mod economics;
mod evaluator;
mod fit;
mod imported;
mod matrix;
mod regression;
mod results;
mod runner;
mod stats;
mod steps;
mod study;
#[cfg(test)]
mod testing;
mod wanted;
mod warning;

pub use evaluator::{Batch, Evaluator, Interrupted, Point, Request};
pub use imported::{Analysis, DrawFiles, Imported, Meaning};
pub use results::{Cell, ResultTable, StepError, StepResult};
pub use steps::{Carried, Step};
pub use study::{Bundle, MAX_STUDY_BYTES, Study, schema};
