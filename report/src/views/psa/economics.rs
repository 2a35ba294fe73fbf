//! A PSA of an economic model: its tables, and the order of its figures.

use calibrant_analysis::summary::economics::{AtThreshold, Comparison, Economics, Strategy};
use calibrant_analysis::summary::psa::Summary;

use super::curves::{self, Series};
use super::runs;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{UNDEFINED, among, counted, figure, percent, with_error};
use crate::icer;
use crate::section::Section;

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
        "{}{failed}. Costs and effects are means over the runs.",
        counted(summary.runs, "run")
    ));
    let decision = economics
        .decision()
        .filter(|_| economics.strategies.len() > 1);
    strategies(section, economics, decision);
    if economics.comparisons.is_empty() {
        return Ok(());
    }
    comparisons(section, &economics.comparisons, summary.runs);

    let series = Series::of(economics);
    let clouds = runs::read(files, economics, &series.names)?;
    runs::plane(section, &clouds, economics.threshold, &series.note);
    curves::frontier(section, economics);
    if let Some(first) = clouds.first() {
        runs::distribution(section, first, economics.threshold);
    }
    curves::acceptability(section, economics, &series);
    curves::information(section, economics);
    if let Some(at) = decision {
        if let Some(first) = clouds.first() {
            runs::convergence(section, first, at.value);
        }
        value_of_information(section, economics, at);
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

fn strategies(section: &mut Section, economics: &Economics, decision: Option<&AtThreshold>) {
    let labels = section.labels;
    let mut header = vec![
        "Strategy".into(),
        "Status".into(),
        labels.cost("Cost"),
        labels.effect("Effect"),
        labels.ratio("ICER"),
    ];
    header.extend(decision.map(|at| format!("Best at {}", figure(at.value))));
    let rows = economics
        .strategies
        .iter()
        .map(|of| strategy_row(economics, of, decision));
    section.table("Strategies, cheapest first", &header, 2, rows.collect());
    section.note(
        "Each ICER is against the strategy before it on the frontier. Another strategy beats a \
         dominated one on both cost and effect, and a mix of two beats an extendedly dominated \
         one.",
    );
}

fn strategy_row(
    economics: &Economics,
    of: &Strategy,
    decision: Option<&AtThreshold>,
) -> Vec<String> {
    let mut row = vec![of.name.clone(), icer::status(of.status).to_owned()];
    row.extend(cost_and_effect(economics, of));
    row.push(with_error(of.icer, of.icer_se));
    row.extend(decision.map(|at| percent(at.probability_of(&of.name))));
    row
}

fn comparisons(section: &mut Section, all: &[Comparison], runs: usize) {
    let labels = section.labels;
    let header = [
        "Strategy".into(),
        labels.cost("Extra cost"),
        labels.gain(),
        labels.ratio("ICER"),
        "95% of runs".into(),
    ];
    let rows = all.iter().map(|of| comparison_row(of, runs));
    section.table(
        &format!("Against {}", all[0].against),
        &header,
        1,
        rows.collect(),
    );
}

fn comparison_row(of: &Comparison, runs: usize) -> Vec<String> {
    vec![
        of.strategy.clone(),
        with_error(of.incremental_cost, of.incremental_cost_se),
        with_error(of.incremental_effect, of.incremental_effect_se),
        icer::of_comparison(of),
        if runs == 1 {
            UNDEFINED.into()
        } else {
            icer::spread(of)
        },
    ]
}

pub fn value_of_information(section: &mut Section, economics: &Economics, at: &AtThreshold) {
    let mut rows = vec![vec![
        "All (the EVPI)".to_owned(),
        with_error(at.evpi, at.evpi_se),
    ]];
    for of in curves::ranked_groups(economics) {
        rows.push(vec![of.parameters.clone(), with_error(of.evppi, of.se)]);
    }
    let header = ["Parameters".to_owned(), section.labels.cost("Value")];
    section.table(
        &format!("Value of information at {}", figure(at.value)),
        &header,
        1,
        rows,
    );
}
