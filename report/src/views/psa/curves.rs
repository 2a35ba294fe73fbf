//! The curves over the threshold: acceptability, expected loss and the value of information.

use calibrant_analysis::summary::economics::{AtThreshold, Economics, PartialValue};

use crate::chart::{Axis, Chart, PALE, Point, Swatch};
use crate::format::{figure, percent};
use crate::section::Section;
use crate::sequence::thinned;

/// More series than this cannot be told apart.
const MOST_SERIES: usize = 12;
const MOST_GROUPS: usize = 6;
const MOST_THRESHOLDS: usize = 121;

/// The strategies that are drawn. Each has one colour throughout, which its position gives.
pub struct Series<'a> {
    pub names: Vec<&'a str>,
    /// A sentence to follow another, if some are left out.
    pub note: String,
}

impl<'a> Series<'a> {
    /// The best choice first, and then those that are most likely to be best at any threshold.
    pub fn of(economics: &'a Economics) -> Self {
        let is_chosen = |name: &str| economics.decision().is_some_and(|at| at.optimal == name);
        let mut names: Vec<&str> = economics
            .strategies
            .iter()
            .map(|of| of.name.as_str())
            .collect();
        names.sort_by(|a, b| {
            is_chosen(b)
                .cmp(&is_chosen(a))
                .then(prominence(economics, b).total_cmp(&prominence(economics, a)))
        });
        let mut note = String::new();
        if names.len() > MOST_SERIES {
            names.truncate(MOST_SERIES);
            note = format!(" Only the {MOST_SERIES} strategies most likely to be best are drawn.");
        }
        Self { names, note }
    }
}

fn prominence(economics: &Economics, strategy: &str) -> f64 {
    let at_each = economics
        .wtp
        .iter()
        .map(|at| at.probability_of(strategy) + f64::from(at.optimal == strategy));
    at_each.fold(0.0, f64::max)
}

/// As many as a figure can show, with both ends.
fn thresholds(economics: &Economics) -> Vec<&AtThreshold> {
    let all = &economics.wtp;
    thinned(all.len().saturating_sub(1), MOST_THRESHOLDS - 1)
        .map(|index| &all[index])
        .chain(all.last())
        .collect()
}

pub fn acceptability(section: &mut Section, economics: &Economics, series: &Series) {
    let thresholds = thresholds(economics);
    let mut chart = Chart::new(
        Axis::new(
            section.labels.ratio("Threshold"),
            thresholds.iter().map(|at| at.value),
        ),
        Axis::percent("Runs in which it is best"),
    );
    for stretch in thresholds.chunk_by(|a, b| a.optimal == b.optimal) {
        // The first comes twice, so that a stretch of one still shows.
        let points = stretch[..1]
            .iter()
            .chain(stretch)
            .map(|at| (at.value, at.probability_of(&at.optimal)));
        chart.underline(&points.collect::<Vec<_>>());
    }
    for (index, name) in series.names.iter().enumerate() {
        let curve: Vec<Point> = thresholds
            .iter()
            .map(|at| (at.value, at.probability_of(name)))
            .collect();
        chart.line(&curve, index, |(wtp, share)| {
            format!("{name} at {}: {}", figure(wtp), percent(share))
        });
        chart.key(Swatch::Line(index), *name);
    }
    chart.key(Swatch::Fill(PALE), "Highest mean net benefit");
    mark_threshold(&mut chart, economics);
    let note = format!(
        "The grey band is their frontier: the strategy to choose at each threshold.{}",
        series.note
    );
    section.figure("Acceptability curves", &note, chart);
}

fn mark_threshold(chart: &mut Chart, economics: &Economics) {
    if let Some(wtp) = economics.threshold {
        let label = format!("Threshold of {}", figure(wtp));
        chart.vertical_guide(wtp, &label);
        chart.key(Swatch::Guide, label);
    }
}

pub fn expected_loss(section: &mut Section, economics: &Economics, series: &Series) {
    let thresholds = thresholds(economics);
    let curve = |name: &&str| {
        thresholds
            .iter()
            .map(|at| (at.value, at.expected_loss(name)))
            .collect()
    };
    let curves: Vec<Vec<Point>> = series.names.iter().map(curve).collect();
    // What matters is near the floor, so the worst strategies may leave the figure.
    let second_least = |at: usize| {
        let mut losses: Vec<f64> = curves.iter().map(|curve| curve[at].1).collect();
        losses.sort_by(f64::total_cmp);
        losses[losses.len().min(2) - 1]
    };
    let highest = curves
        .iter()
        .flatten()
        .map(|point| point.1)
        .fold(0.0, f64::max);
    let top = highest.min(3.0 * (0..thresholds.len()).map(second_least).fold(0.0, f64::max));
    let mut chart = Chart::new(
        Axis::new(
            section.labels.ratio("Threshold"),
            thresholds.iter().map(|at| at.value),
        ),
        Axis::new(section.labels.cost("Expected loss"), [0.0, top]),
    );
    chart.underline(
        &thresholds
            .iter()
            .map(|at| (at.value, at.evpi))
            .collect::<Vec<_>>(),
    );
    for (index, (name, curve)) in series.names.iter().zip(&curves).enumerate() {
        chart.line(curve, index, |(wtp, loss)| {
            format!("{name} at {}: {}", figure(wtp), figure(loss))
        });
        chart.key(Swatch::Line(index), *name);
    }
    chart.key(Swatch::Fill(PALE), "The least (the EVPI)");
    mark_threshold(&mut chart, economics);
    let note = format!(
        "How far a strategy falls short of the best one in a run, on average. Choose the lowest \
         curve.{}",
        series.note
    );
    section.figure("Expected loss", &note, chart);
}

/// Each group's EVPPI at the threshold, or where the EVPI is greatest if there is none. The most
/// valuable is first.
pub fn ranked_groups(economics: &Economics) -> Vec<&PartialValue> {
    let peak = economics
        .wtp
        .iter()
        .max_by(|a, b| a.evpi.total_cmp(&b.evpi));
    let wtp = economics.threshold.or(peak.map(|at| at.value));
    let mut groups: Vec<&PartialValue> = economics
        .evppi
        .iter()
        .flatten()
        .filter(|of| Some(of.wtp) == wtp)
        .collect();
    groups.sort_by(|a, b| b.evppi.total_cmp(&a.evppi));
    groups
}

fn curve_of(economics: &Economics, group: &str) -> Vec<Point> {
    let rows: Vec<&PartialValue> = economics
        .evppi
        .iter()
        .flatten()
        .filter(|of| of.parameters == group)
        .collect();
    thinned(rows.len(), MOST_THRESHOLDS)
        .map(|row| (rows[row].wtp, rows[row].evppi))
        .collect()
}

pub fn information(section: &mut Section, economics: &Economics) {
    let whole: Vec<Point> = thresholds(economics)
        .iter()
        .map(|at| (at.value, at.evpi))
        .collect();
    let mut curves = vec![("All parameters (EVPI)".to_owned(), whole)];
    for group in ranked_groups(economics).into_iter().take(MOST_GROUPS) {
        curves.push((
            section.labels.group(&group.parameters),
            curve_of(economics, &group.parameters),
        ));
    }
    let points = || curves.iter().flat_map(|(_, curve)| curve);
    let mut chart = Chart::new(
        Axis::new(
            section.labels.ratio("Threshold"),
            points().map(|point| point.0),
        ),
        Axis::new(
            section.labels.cost("Expected value"),
            points().map(|point| point.1).chain([0.0]),
        ),
    );
    for (series, (name, curve)) in curves.iter().enumerate() {
        chart.line(curve, series, |(wtp, value)| {
            format!("{name} at {}: {}", figure(wtp), figure(value))
        });
        chart.key(Swatch::Line(series), name);
    }
    mark_threshold(&mut chart, economics);
    section.figure(
        "Value of perfect information",
        "The most that removing the uncertainty would be worth, for the person or cohort that the \
         model follows.",
        chart,
    );
}
