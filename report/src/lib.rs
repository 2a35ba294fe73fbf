//! Results as files: each step's CSV and JSON, the manifest, and what is made from them for readers.

mod chart;
mod closing;
mod file;
mod folder;
mod format;
mod manifest;
mod page;
mod workbook;

pub use closing::{aligned, closing_table};
pub use file::FileError;
pub use folder::Folder;
pub use format::{duration, figure};
pub use manifest::{Manifest, StepRecord};
pub use page::write_report;
pub use workbook::write_workbook;
