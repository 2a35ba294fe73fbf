//! A results folder: the manifest, and a folder for each step.

mod first_release;
mod ledger;
mod paths;
mod reading;
mod steps;

pub use ledger::{Ledger, stays_inside};
pub use paths::{EARLIER, FIGURES, PAGE, SUMMARY, WORKBOOK, in_step};
pub use reading::{Folder, StepFiles};
pub use steps::earlier_folder;
