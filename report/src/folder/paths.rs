//! Where things lie in a results folder.

pub const SUMMARY: &str = "summary.json";
pub const PAGE: &str = "report.html";
pub const WORKBOOK: &str = "report.xlsx";
pub const FIGURES: &str = "figures";
pub const EARLIER: &str = "earlier";

/// The path of a step's file from the results folder. Those of `analyze` lie in the folder itself.
pub fn in_step(step: &str, file: &str) -> String {
    if step.is_empty() {
        file.to_owned()
    } else {
        format!("{step}/{file}")
    }
}
