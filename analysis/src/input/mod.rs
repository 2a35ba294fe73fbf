//! The means of reading a study file: its tree, its keys, its files, its parameters and their
//! `vary` lines.

pub mod cell;
pub mod code;
mod files;
pub mod inputs;
pub mod key;
pub mod matching;
pub mod parameters;
pub mod rules;
pub mod runs;
pub mod section;
pub mod source;
pub mod tree;
pub mod vary;

pub use files::{Files, LISTING, MAX_STUDY_BYTES};
