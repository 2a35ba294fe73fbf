//! The means of reading a study file: its tree, its keys, its files, its parameters and their
//! `vary` lines.

mod files;
pub mod key;
pub mod parameters;
pub mod section;
pub mod tree;
pub mod vary;

pub use files::{Files, MAX_STUDY_BYTES};
