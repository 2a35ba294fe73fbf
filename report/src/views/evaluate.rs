//! An `evaluate`: the mean of each output.

use calibrant_analysis::summary::evaluate::Summary;
use calibrant_analysis::summary::is_paired;

use super::outputs::{by_strategy, series};
use super::standings;
use super::view::{Choice, Closing, Verdict, View, Weight};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::counted;
use crate::icer;
use crate::section::{Entry, Labels, Rows, Section, Table};

impl View for Summary {
    fn title(&self) -> &'static str {
        "Evaluation"
    }

    fn describe(&self, section: &mut Section, _: &StepFiles) -> Result<(), FileError> {
        let (opening, note) = match self.replicates {
            1 => ("One run.".to_owned(), ""),
            replicates => (
                format!("Means of {}.", counted(replicates, "replicate")),
                "Means. A band is the 95% Monte Carlo interval of the mean, and says nothing of \
                 doubt about the inputs.",
            ),
        };
        section.paragraph(&opening);
        standings::table(section, &self.strategies);
        standings::frontier(section, "The frontier", &self.strategies);
        if !self.strategies.is_empty() {
            section.fold("All outputs");
        }
        let rest = series(section, &self.outputs, note);
        let rest = by_strategy(section, &self.outputs, rest);
        let row = |name: &str| {
            vec![
                section.labels.output(name).into(),
                Entry::Number(self.outputs[name].mean, self.outputs[name].se),
            ]
        };
        let rows = rest.into_iter().map(row).collect();
        section.table_of(Rows::Unlike, "Outputs", &["Output", "Mean"], 1, rows);
        Ok(())
    }

    fn verdict(&self, labels: &Labels) -> Option<Verdict> {
        let per_effect = |icer| format!("{} {}", labels.money(icer), labels.per_effect());
        (!self.strategies.is_empty()).then(|| Verdict {
            weight: Weight::Finding,
            text: format!(
                "At the base values, {}. No PSA says how sure that is.",
                icer::by_threshold(&self.strategies, |name| format!("`{name}`"), per_effect)
            ),
        })
    }

    fn choices(&self, labels: &Labels) -> Vec<Choice> {
        let rows: Vec<Vec<Entry>> = self.strategies.iter().map(standings::row).collect();
        let choice = |verdict: Verdict| Choice {
            threshold: String::new(),
            is_stated: true,
            text: verdict.text,
            table: Table::new(
                "Strategies, cheapest first",
                &standings::header(labels),
                1,
                &rows,
                Rows::Alike,
            ),
        };
        self.verdict(labels).map(choice).into_iter().collect()
    }

    /// The paired rows if there are any, since they answer the question.
    fn closing(&self, _: &StepFiles, _: bool) -> Result<Closing, FileError> {
        let any_paired = self.outputs.keys().any(|name| is_paired(name));
        let names = self
            .outputs
            .keys()
            .filter(|name| is_paired(name) == any_paired);
        let rows = names
            .map(|name| vec![name.clone(), icer::estimate(&self.outputs, name).plain()])
            .collect();
        let table = shortened(&["Output", "Mean"], 1, rows);
        Ok(Closing::Block(format!(
            "{}\n{}{table}",
            counted(self.replicates, "replicate"),
            standings::closing(&self.strategies)
        )))
    }
}
