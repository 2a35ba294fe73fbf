//! A PSA, or an analysis of another tool's draws.

mod closing;
mod curves;
mod economics;
mod outputs;
mod runs;
mod verdict;

use calibrant_analysis::summary::psa::Summary;
use calibrant_analysis::summary::{Drawn, Named};

use super::view::{Closing, Sheet, Verdict, View};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::counted;
use crate::section::{Labels, Section};

impl View for Summary {
    fn title(&self) -> &'static str {
        "Probabilistic sensitivity analysis"
    }

    fn describe(&self, section: &mut Section, files: &StepFiles) -> Result<(), FileError> {
        match &self.economics {
            Some(economics) => economics::describe(section, files, self, economics)?,
            None => section.paragraph(&format!("{}.", counted(self.runs, "run"))),
        }
        if let Some(simulated) = &self.simulated {
            outputs::describe(section, simulated, self.economics.is_some());
        }
        Ok(())
    }

    fn closing(&self, _: &StepFiles, is_averted: bool) -> Result<Closing, FileError> {
        let table = match (&self.economics, &self.simulated) {
            (Some(economics), _) => closing::of_strategies(economics, self.runs, is_averted),
            (None, simulated) => simulated
                .as_ref()
                .map(closing::of_outputs)
                .unwrap_or_default(),
        };
        Ok(Closing::Block(format!(
            "{}\n{table}",
            counted(self.runs, "run")
        )))
    }

    fn verdict(&self, labels: &Labels) -> Option<Verdict> {
        match &self.economics {
            Some(economics) => Some(verdict::choice(economics, self.runs, labels)),
            None => verdict::gain(self.simulated.as_ref()?, self.runs, labels),
        }
    }

    fn distributions(&self) -> Named<Drawn> {
        let mut all = Named::new();
        if let Some(step) = &self.from {
            let posterior = Drawn {
                distribution: format!("the posterior of {step}"),
                truncated: 0.0,
            };
            all.insert("calibrated parameters".to_owned(), posterior);
        }
        all.extend(
            self.simulated
                .iter()
                .flat_map(|simulated| simulated.distributions.clone()),
        );
        all
    }

    fn sheets(&self) -> Vec<Sheet> {
        let mut sheets = Vec::new();
        if let Some(economics) = &self.economics {
            sheets.push(Sheet::of("strategies", &economics.strategies));
            sheets.push(Sheet::of("comparisons", &economics.comparisons));
        }
        sheets.extend(
            self.simulated
                .iter()
                .map(|of| Sheet::of("differences", &of.differences)),
        );
        sheets
    }
}
