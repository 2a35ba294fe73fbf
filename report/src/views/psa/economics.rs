//! How sure a PSA's choice is: its figures, and the tables behind them.

use calibrant_analysis::summary::economics::{AtThreshold, Comparison, Economics, Strategy};
use calibrant_analysis::summary::psa::Summary;

use super::curves::{self, Series};
use super::runs;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{UNDEFINED, among, counted, figure};
use crate::icer;
use crate::section::{Entry, Section};
use crate::views::standings;

pub fn describe(
    section: &mut Section,
    files: &StepFiles,
    summary: &Summary,
    economics: &Economics,
) -> Result<(), FileError> {
    let failed = match summary.failed {
        0 => String::new(),
        failed => format!(
            ", of which {} failed and are left out",
            figure(failed as f64)
        ),
    };
    section.paragraph(&format!(
        "The model was run on newly drawn inputs each time: {}{failed}. Their spread is the doubt \
         about the result.",
        counted(summary.runs, "run")
    ));
    if economics.comparisons.is_empty() {
        standings::table(section, &economics.strategies);
        return Ok(());
    }
    let series = Series::of(economics);
    let clouds = runs::read(files, economics, &series.names)?;
    runs::plane(section, &clouds, economics, &series.note);
    curves::acceptability(section, economics, &series);
    curves::expected_loss(section, economics, &series);
    if let Some(first) = clouds.first() {
        runs::distribution(section, first, economics.threshold);
    }
    comparisons(section, &economics.comparisons, summary.runs);

    section.fold("The frontier, net benefits and Monte Carlo error");
    standings::table(section, &economics.strategies);
    if let Some(at) = economics.decision() {
        net_benefits(section, at);
    }
    standings::frontier(section, "The frontier", &economics.strategies);
    if let Some((at, first)) = economics.decision().zip(clouds.first()) {
        runs::convergence(section, first, at.value);
    }
    Ok(())
}

/// Each with enough digits to tell the strategies apart.
pub fn cost_and_effect(economics: &Economics, of: &Strategy) -> [String; 2] {
    let all = || economics.strategies.iter();
    [
        among(all().map(|other| other.cost), of.cost),
        among(all().map(|other| other.effect), of.effect),
    ]
}

fn net_benefits(section: &mut Section, at: &AtThreshold) {
    let labels = section.labels;
    let header = [
        "Strategy".into(),
        labels.cost("Net benefit"),
        labels.effect("Net health benefit"),
        labels.cost("Expected loss"),
        "Chance of being best".into(),
    ];
    let row = |name: &String| {
        let benefit = at.net_benefit_of(name);
        vec![
            name.as_str().into(),
            benefit.into(),
            (benefit / at.value).into(),
            at.expected_loss(name).into(),
            Entry::Share(at.probability_of(name)),
        ]
    };
    section.table(
        &format!("Net benefit at {}", figure(at.value)),
        &header,
        1,
        at.probability.keys().map(row).collect(),
    );
}

fn comparisons(section: &mut Section, all: &[Comparison], runs: usize) {
    let labels = section.labels;
    let header = [
        "Strategy".into(),
        labels.cost("Extra cost"),
        "95% of runs".into(),
        labels.gain(),
        "95% of runs".into(),
        labels.ratio("ICER"),
        "95% of runs".into(),
    ];
    let row = |of: &Comparison| {
        let mut row = vec![
            of.strategy.as_str().into(),
            Entry::Number(of.incremental_cost, of.incremental_cost_se),
            Entry::Range(of.incremental_cost_low, of.incremental_cost_high),
            Entry::Number(of.incremental_effect, of.incremental_effect_se),
            Entry::Range(of.incremental_effect_low, of.incremental_effect_high),
            icer::of_comparison(of),
            match of.icer_low.zip(of.icer_high).filter(|(low, _)| *low >= 0.0) {
                Some((low, high)) => Entry::Range(low, high),
                None => icer::spread(of).into(),
            },
        ];
        for spread in [2, 4, 6].into_iter().filter(|_| runs == 1) {
            row[spread] = UNDEFINED.into();
        }
        row
    };
    section.table(
        &format!("Against {}", all[0].against),
        &header,
        1,
        all.iter().map(row).collect(),
    );
}
