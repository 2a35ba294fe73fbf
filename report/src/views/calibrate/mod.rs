//! A calibration: its best values or its posterior, the fit against each parameter, and the
//! targets.

mod fits;
mod posterior;
mod trust;

use calibrant_analysis::summary::calibrate::{Start, Stop, Summary};
use calibrant_analysis::summary::{Drawn, Named};

use super::outputs::in_words;
use super::targets;
use super::view::{Closing, Verdict, View, Weight, rejections};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{counted, figure, shown, with_error};
use crate::section::Part;
use crate::section::{Labels, Section};
use crate::sequence::grouped;

/// More best values than this get a table of their own.
const MOST_IN_A_LINE: usize = 5;

impl View for Summary {
    fn title(&self) -> &'static str {
        "Calibration"
    }

    fn part(&self) -> Part {
        Part::Fit
    }

    fn describe(&self, section: &mut Section, files: &StepFiles) -> Result<(), FileError> {
        let search = &self.search;
        section.paragraph(&format!(
            "`{}` tried {}{}, with {} each. The best has a fit ({}) of {}.",
            self.method,
            counted(search.points, "point"),
            search.rounds.map_or(String::new(), |rounds| format!(
                " in {}",
                counted(rounds, "round")
            )),
            counted(search.replicates, "replicate"),
            search.measure,
            in_words(search.fit, search.fit_se)
        ));
        rejections(
            section,
            search.rejected,
            "of its points break a rule, and were not simulated",
        );
        trust::describe(section, self);
        match &self.sample {
            Some(sample) => posterior::table(section, sample),
            None => {
                let rows = search
                    .best
                    .iter()
                    .map(|(name, value)| vec![section.labels.parameter(name), shown(value)]);
                section.table("Best values", &["Parameter", "Value"], 1, rows.collect());
            }
        }
        targets::describe(
            section,
            files,
            (&search.observed_se, &search.axes),
            "Simulated at the best point",
        )?;
        if let Some(sample) = &self.sample {
            section.fold("Each parameter's posterior beside its prior");
            return posterior::figures(section, files, sample);
        }
        section.fold("How the search went");
        if let Some(starts) = &self.starts {
            endings(section, &starts.starts);
        }
        fits::describe(section, files, search)
    }

    fn closing(&self, _: &StepFiles, _: bool) -> Result<Closing, FileError> {
        if let Some(sample) = &self.sample {
            return Ok(Closing::Block(posterior::closing(
                sample,
                trust::of_surrogate(self),
            )));
        }
        if self.search.best.len() > MOST_IN_A_LINE {
            let rows = self
                .search
                .best
                .iter()
                .map(|(name, value)| vec![name.clone(), shown(value)]);
            let fit = with_error(self.search.fit, self.search.fit_se);
            return Ok(Closing::Block(format!(
                "fit {fit}\n{}",
                shortened(&["Parameter", "Best value"], 1, rows.collect())
            )));
        }
        let best: Vec<String> = self
            .search
            .best
            .iter()
            .map(|(name, value)| format!("{name} = {}", shown(value)))
            .collect();
        Ok(Closing::Calibration {
            best: best.join(", "),
            fit: with_error(self.search.fit, self.search.fit_se),
        })
    }

    fn verdict(&self, _: &Labels) -> Option<Verdict> {
        let best: Vec<String> = self
            .search
            .best
            .iter()
            .map(|(name, value)| format!("`{name}` = {}", shown(value)))
            .collect();
        Some(Verdict {
            weight: Weight::Finding,
            text: format!(
                "The best fit is {}. No PSA compares strategies here, so there is no decision.",
                if best.len() > MOST_IN_A_LINE {
                    figure(self.search.fit)
                } else {
                    format!("at {}", best.join(", "))
                }
            ),
        })
    }

    fn distributions(&self) -> Named<Drawn> {
        self.distributions.clone()
    }
}

/// Starts that ended alike share a row.
fn endings(section: &mut Section, starts: &[Start]) {
    let groups = grouped(starts.iter().map(|start| (ending(start), ())));
    let rows = groups
        .into_iter()
        .map(|(ending, starts)| [ending, vec![starts.len().to_string()]].concat());
    section.table(
        "Where the starts ended",
        &["Stopped", "At", "Fit", "Starts"],
        2,
        rows.collect(),
    );
}

fn ending(start: &Start) -> Vec<String> {
    let why = match start.stopped {
        Stop::Converged => "converged",
        Stop::WithinNoise => "within noise",
        Stop::MaxEvaluations => "max evaluations",
        Stop::NoFit => "no fit",
        Stop::Flat => "flat",
        Stop::RanAway => "ran away",
        Stop::Stalled => "stalled",
        Stop::Unconfirmed => "not confirmed",
    };
    let values: Vec<String> = start
        .best
        .iter()
        .flatten()
        .map(|(_, value)| shown(value))
        .collect();
    vec![
        why.to_owned(),
        values.join("; "),
        figure(start.fit.unwrap_or(f64::NAN)),
    ]
}
