//! The expected value of sample information (EVSI): what a trial of some size would be worth.
//!
//! Net benefit is regressed once on what the trial observes, as for the EVPPI. That takes out the
//! noise of all other parameters. Many results of the trial are then made up, evenly, and a second
//! regression gives the first one's mean for each result. None of this runs the model.

mod results;
mod size;
mod value;

pub use size::best_size;
pub use value::{Appraisal, Quantity};
