//! Results as files: each step's CSV and JSON, the manifest, and what is made from them for readers.

mod chart;
mod closing;
mod contents;
mod file;
mod folder;
mod format;
mod icer;
mod manifest;
mod page;
mod results;
mod warnings;
mod workbook;

pub use closing::{aligned, closing_table};
pub use file::FileError;
pub use folder::Folder;
pub use format::{duration, figure};
pub use manifest::{Manifest, StepRecord};
pub use page::write_report;
pub use results::{Results, Survey};
pub use workbook::{renew_workbook, write_workbook};
