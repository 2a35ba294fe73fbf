//! Cost-effectiveness from the runs of a PSA: the frontier, acceptability, and what further
//! information would be worth.

mod conditional;
pub mod direction;
mod draws;
mod frontier;
pub mod partial;
mod questions;
mod sample;
pub mod strategies;
pub mod summary;
mod tables;
pub mod trials;

pub use draws::{Draws, Thresholds, highest};
pub use questions::{Known, Questions};
