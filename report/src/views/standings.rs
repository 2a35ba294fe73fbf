//! The fully incremental table and its frontier, as a PSA, an evaluation and a scenario show them.

use calibrant_analysis::summary::economics::{Status, Strategy};

use crate::chart::{Axis, Chart, Swatch};
use crate::columns::shortened;
use crate::format::figure;
use crate::icer;
use crate::section::{Entry, Labels, Section, plain};

const MOST_LABELS: usize = 12;

pub fn header(labels: &Labels) -> Vec<String> {
    vec![
        "Strategy".into(),
        labels.cost("Cost"),
        labels.effect("Effect"),
        labels.ratio("ICER"),
    ]
}

/// The ICER on the frontier, and else why there is none.
pub fn icer_or_status(of: &Strategy) -> Entry {
    match of.status {
        Status::Frontier => Entry::Number(of.icer, of.icer_se),
        Status::Dominated | Status::ExtendedlyDominated => icer::status(of.status).into(),
    }
}

pub fn row(of: &Strategy) -> Vec<Entry> {
    vec![
        of.name.as_str().into(),
        Entry::Number(of.cost, of.cost_se),
        Entry::Number(of.effect, of.effect_se),
        icer_or_status(of),
    ]
}

/// For a terminal. Empty for two strategies, whose one ICER says it all.
pub fn closing(all: &[Strategy]) -> String {
    let rows = plain(all.iter().map(row));
    match all.len() {
        0..=2 => String::new(),
        _ => {
            shortened(
                &["Strategy", "Cost", "Effect", "ICER on the frontier"],
                1,
                rows,
            ) + "Against the reference:\n"
        }
    }
}

/// With each step along the frontier written out.
pub fn table(section: &mut Section, all: &[Strategy]) {
    let (labels, mut before, mut rows) = (section.labels, None::<&Strategy>, Vec::new());
    for of in all {
        let is_on = of.status == Status::Frontier;
        let (cost, effect) = before
            .filter(|_| is_on)
            .map_or((f64::NAN, f64::NAN), |before| {
                (of.cost - before.cost, (of.effect - before.effect).abs())
            });
        before = if is_on { Some(of) } else { before };
        let mut cells = row(of);
        cells.splice(3..3, [cost.into(), effect.into()]);
        rows.push(cells);
    }
    let mut header = header(&labels);
    header.splice(3..3, [labels.cost("Extra cost"), labels.gain()]);
    section.table("Fully incremental analysis", &header, 1, rows);
    if !all.is_empty() {
        section.note(
            "Each strategy on the frontier is set against the one before it there. Another \
             strategy beats a dominated one on both cost and effect, and a mix of two beats an \
             extendedly dominated one.",
        );
    }
}

/// One table for several scenarios, each given by its name and its strategies.
pub fn by_scenario<'a>(
    section: &mut Section,
    cases: impl Iterator<Item = (&'a String, &'a Vec<Strategy>)>,
) {
    let rows = cases.flat_map(|(name, all)| {
        all.iter()
            .map(|of| [vec![name.as_str().into()], row(of)].concat())
    });
    let header = [vec!["Scenario".to_owned()], header(&section.labels)].concat();
    section.table(
        "Fully incremental analysis of each scenario",
        &header,
        2,
        rows.collect(),
    );
}

pub fn frontier(section: &mut Section, title: &str, all: &[Strategy]) {
    if all.len() < 2 {
        return;
    }
    let (labels, place) = (section.labels, |of: &Strategy| (of.effect, of.cost));
    let (on, off): (Vec<&Strategy>, Vec<&Strategy>) =
        all.iter().partition(|of| of.status == Status::Frontier);
    let mut chart = Chart::new(
        Axis::new(labels.effect("Effect"), all.iter().map(|of| of.effect)),
        Axis::new(labels.cost("Cost"), all.iter().map(|of| of.cost)),
    );
    chart.outline(&on.iter().map(|of| place(of)).collect::<Vec<_>>(), 0, "");
    for (series, group, name) in [(1, &off, "Off the frontier"), (0, &on, "On the frontier")] {
        for of in group {
            chart.marker(
                place(of),
                series,
                &format!(
                    "{}: cost {}, effect {}",
                    of.name,
                    figure(of.cost),
                    figure(of.effect)
                ),
            );
        }
        if !group.is_empty() {
            chart.key(Swatch::Marker(series), name);
        }
    }
    for of in on
        .iter()
        .chain(off.iter().filter(|_| off.len() <= MOST_LABELS))
    {
        chart.label(place(of), &of.name);
    }
    section.figure(
        title,
        "Mean cost and effect. The slope of each segment is an ICER.",
        chart,
    );
}
