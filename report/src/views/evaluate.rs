//! An `evaluate`: the mean of each output.

use calibrant_analysis::summary::evaluate::Summary;
use calibrant_analysis::summary::is_paired;

use super::outputs::{by_strategy, series};
use super::view::{Closing, View};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{counted, with_error};
use crate::icer;
use crate::section::Section;

impl View for Summary {
    fn title(&self) -> &'static str {
        "Evaluation"
    }

    fn describe(&self, section: &mut Section, _: &StepFiles) -> Result<(), FileError> {
        let (opening, note) = match self.replicates {
            1 => ("One run.".to_owned(), ""),
            replicates => (
                format!("Means of {}.", counted(replicates, "replicate")),
                "Means. A band is the 95% interval of the mean.",
            ),
        };
        section.paragraph(&opening);
        let rest = series(section, &self.outputs, note);
        let rest = by_strategy(section, &self.outputs, rest);
        let row = |name: &str| {
            vec![
                section.labels.output(name),
                with_error(self.outputs[name].mean, self.outputs[name].se),
            ]
        };
        let rows = rest.into_iter().map(row).collect();
        section.table("Outputs", &["Output", "Mean"], 1, rows);
        Ok(())
    }

    /// The paired rows if there are any, since they answer the question.
    fn closing(&self, _: &StepFiles, _: bool) -> Result<Closing, FileError> {
        let any_paired = self.outputs.keys().any(|name| is_paired(name));
        let names = self
            .outputs
            .keys()
            .filter(|name| is_paired(name) == any_paired);
        let rows = names
            .map(|name| vec![name.clone(), icer::estimate(&self.outputs, name)])
            .collect();
        let table = shortened(&["Output", "Mean"], 1, rows);
        Ok(Closing::Block(format!(
            "{}\n{table}",
            counted(self.replicates, "replicate")
        )))
    }
}
