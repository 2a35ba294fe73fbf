//! A PSA, or an analysis of another tool's draws.

mod closing;
mod curves;
mod drivers;
mod economics;
mod net_benefit;
mod outputs;
mod research;
mod runs;
mod verdict;

use calibrant_analysis::summary::psa::Summary;
use calibrant_analysis::summary::{Correlation, Drawn, Named};

use net_benefit::NetBenefits;

use super::view::{Choice, Closing, Sheet, Verdict, View, rejections};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::counted;
use crate::section::Part;
use crate::section::{Labels, Section};

fn drivers_and_research(
    section: &mut Section,
    files: &StepFiles,
    summary: &Summary,
) -> Result<(), FileError> {
    let Some(economics) = summary
        .economics
        .as_ref()
        .filter(|economics| economics.wtp.iter().any(|at| at.probability.len() > 1))
    else {
        return Ok(());
    };
    section.part(Part::Drivers);
    let decision = economics
        .decision()
        .filter(|_| verdict::why_sureness_is_unknown(economics, summary.runs).is_none());
    decision
        .iter()
        .for_each(|at| research::in_words(section, economics, at));
    let given_each = decision
        .map(|at| drivers::parameters(section, files, economics, at))
        .transpose()?;
    if economics.wtp.len() > 1 {
        curves::information(section, economics);
    }
    let each_size = research::trials(section, files, economics)?;
    decision
        .iter()
        .for_each(|at| research::perfect_information(section, economics, at));
    drivers::scenarios(section, economics, &summary.scenarios);
    each_size(section);
    given_each.into_iter().for_each(|draw| draw(section));
    Ok(())
}

impl View for Summary {
    fn title(&self) -> &'static str {
        "Probabilistic sensitivity analysis"
    }

    fn part(&self) -> Part {
        Part::Sureness
    }

    fn describe(&self, section: &mut Section, files: &StepFiles) -> Result<(), FileError> {
        if let Some(alone) = NetBenefits::of(self) {
            alone.describe(section);
            return drivers_and_research(section, files, self);
        }
        match &self.economics {
            Some(economics) => economics::describe(section, files, self, economics)?,
            None => section.paragraph(&format!("{}.", counted(self.runs, "run"))),
        }
        rejections(
            section,
            self.rejected,
            "of the draws broke a rule or a bound, and were made again",
        );
        drivers_and_research(section, files, self)?;
        if let Some(simulated) = &self.simulated {
            section.part(Part::Sureness);
            if self.economics.is_some() {
                section.fold("The model's other outputs");
            }
            outputs::describe(section, simulated, self.economics.is_some());
            section.part(Part::Methods);
            let row = |of: &Correlation| {
                vec![
                    section.labels.parameter(&of.between[0]),
                    section.labels.parameter(&of.between[1]),
                    of.rank.to_string(),
                ]
            };
            let rows = simulated.correlations.iter().map(row).collect();
            section.table(
                "Correlated draws",
                &["Between", "And", "Rank correlation"],
                2,
                rows,
            );
        }
        Ok(())
    }

    fn closing(&self, _: &StepFiles, is_averted: bool) -> Result<Closing, FileError> {
        let table = match (&self.economics, &self.simulated) {
            (Some(economics), _) => NetBenefits::of(self).map_or_else(
                || closing::of_strategies(economics, self.runs, is_averted),
                |alone| alone.closing(),
            ),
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
        if let Some(alone) = NetBenefits::of(self) {
            return Some(alone.verdict(labels));
        }
        match &self.economics {
            Some(economics) => Some(verdict::choice(
                economics,
                economics.decision(),
                self.runs,
                labels,
            )),
            None => verdict::gain(self.simulated.as_ref()?, self.runs, labels),
        }
    }

    fn choices(&self, labels: &Labels) -> Vec<Choice> {
        match (NetBenefits::of(self), &self.economics) {
            (Some(alone), _) => vec![alone.choice(labels)],
            (None, Some(economics)) => verdict::choices(economics, self.runs, labels),
            (None, None) => Vec::new(),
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
        if let Some(economics) = self
            .economics
            .as_ref()
            .filter(|_| self.net_benefit.is_none())
        {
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
