//! A PSA of an economic model: its tables, and the figures that its summary is enough for.

use serde_json::Value as Json;

use super::section::{Section, at_threshold};
use crate::chart::{Axis, Chart, PALE, Point, Swatch, thinned};
use crate::file::FileError;
use crate::format::{UNDEFINED, among, counted, figure, list, number, percent, shown, text, with_error};
use crate::icer;

/// More series than this cannot be told apart.
const MOST_SERIES: usize = 12;

pub fn describe(section: &mut Section, summary: &Json) -> Result<(), FileError> {
    let (strategies, at) = (list(&summary["strategies"]), at_threshold(summary));
    let failed = if summary["failed"] == 0 {
        String::new()
    } else {
        format!(", of which {} failed and are left out", shown(&summary["failed"]))
    };
    section.paragraph(&format!(
        "{}{failed}. Costs and effects are means over the runs.",
        counted(&summary["runs"], "run")
    ));
    let row = |of: &Json| {
        let (status, best) =
            (text(&of["status"]).replace('_', " "), percent(number(&at["probability"][text(&of["name"])])));
        vec![
            shown(&of["name"]),
            status,
            among(strategies, of, "cost"),
            among(strategies, of, "effect"),
            with_error(&of["icer"], &of["icer_se"]),
            best,
        ]
    };
    let header = [
        "Strategy".into(),
        "Status".into(),
        section.cost("Cost"),
        section.effect("Effect"),
        section.ratio("ICER"),
        format!("Best at {}", shown(&at["value"])),
    ];
    let has_decision = !at.is_null() && strategies.len() > 1;
    let columns = header.len() - usize::from(!has_decision);
    let rows = strategies.iter().map(|of| row(of)[..columns].to_vec()).collect();
    section.table("Strategies, cheapest first", &header[..columns], 2, rows);
    section.note("Each ICER is against the strategy before it on the frontier. Another strategy beats a dominated one on both cost and effect, and a mix of two beats an extendedly dominated one.");

    let comparisons = list(&summary["comparisons"]);
    let Some(first) = comparisons.first() else { return Ok(()) };
    let row = |of: &Json| {
        let [cost, effect] =
            ["incremental_cost", "incremental_effect"].map(|key| with_error(&of[key], &of[format!("{key}_se")]));
        vec![
            shown(&of["strategy"]),
            cost,
            effect,
            icer::of_comparison(of),
            if summary["runs"] == 1 { UNDEFINED.into() } else { icer::spread(of) },
        ]
    };
    let header =
        ["Strategy".into(), section.cost("Extra cost"), section.gain(), section.ratio("ICER"), "95% of runs".into()];
    section.table(&format!("Against {}", text(&first["against"])), &header, 1, comparisons.iter().map(row).collect());

    // A strategy has one colour throughout. With many, those that are ever likely to be best are drawn.
    let peak = |name: &str| {
        list(&summary["wtp"])
            .iter()
            .map(|at| number(&at["probability"][name]) + f64::from(at["optimal"] == name))
            .fold(0.0, f64::max)
    };
    let mut series: Vec<&str> = strategies.iter().map(|of| text(&of["name"])).collect();
    series.sort_by(|a, b| (*b == at["optimal"]).cmp(&(*a == at["optimal"])).then(peak(b).total_cmp(&peak(a))));
    series.truncate(MOST_SERIES);
    let left_out = if strategies.len() > series.len() {
        format!(" Only the {MOST_SERIES} strategies most likely to be best are drawn.")
    } else {
        String::new()
    };
    let clouds = super::runs::read(section, summary, &series)?;
    super::runs::plane(section, summary, &clouds, &left_out);
    frontier(section, strategies);
    super::runs::distribution(section, summary, &clouds);
    acceptability(section, summary, &series, &left_out);
    information(section, summary);
    if !has_decision {
        return Ok(());
    }
    super::runs::convergence(section, summary, &clouds);
    let row = |of: &Json| vec![shown(&of["parameters"]), with_error(&of["evppi"], &of["se"])];
    let mut rows: Vec<_> = partial_at_threshold(summary).into_iter().map(row).collect();
    rows.insert(0, vec!["All (the EVPI)".to_owned(), with_error(&at["evpi"], &at["evpi_se"])]);
    section.table(
        &format!("Value of information at {}", shown(&at["value"])),
        &["Parameters".to_owned(), section.cost("Value")],
        1,
        rows,
    );
    Ok(())
}

fn frontier(section: &mut Section, strategies: &[Json]) {
    let place = |of: &Json| (number(&of["effect"]), number(&of["cost"]));
    let (on, off): (Vec<&Json>, Vec<&Json>) = strategies.iter().partition(|of| of["status"] == "frontier");
    let x = Axis::new(section.effect("Effect"), strategies.iter().map(|of| place(of).0));
    let mut chart = Chart::new(x, Axis::new(section.cost("Cost"), strategies.iter().map(|of| place(of).1)));
    chart.outline(&on.iter().map(|of| place(of)).collect::<Vec<_>>(), 0, "");
    for (series, group, name) in [(1, &off, "Off the frontier"), (0, &on, "On the frontier")] {
        for of in group {
            chart.marker(
                place(of),
                series,
                &format!("{}: cost {}, effect {}", text(&of["name"]), shown(&of["cost"]), shown(&of["effect"])),
            );
        }
        group.first().inspect(|_| chart.key(Swatch::Marker(series), name));
    }
    on.iter()
        .chain(off.iter().filter(|_| off.len() <= MOST_SERIES))
        .for_each(|of| chart.label(place(of), text(&of["name"])));
    section.figure("The frontier", "Mean cost and effect. The slope of each segment is an ICER.", chart);
}

fn thresholds(summary: &Json) -> Vec<&Json> {
    let all = list(&summary["wtp"]);
    thinned(all.len() - 1, 120).map(|index| &all[index]).chain(all.last()).collect()
}

fn acceptability(section: &mut Section, summary: &Json, series: &[&str], left_out: &str) {
    let thresholds = thresholds(summary);
    let mut chart = Chart::new(
        Axis::new(section.ratio("Threshold"), thresholds.iter().map(|at| number(&at["value"]))),
        Axis::percent("Runs in which it is best"),
    );
    let point = |at: &Json, name: &str| (number(&at["value"]), number(&at["probability"][name]));
    for stretch in thresholds.chunk_by(|a, b| a["optimal"] == b["optimal"]) {
        chart.underline(
            &stretch[..1].iter().chain(stretch).map(|at| point(at, text(&at["optimal"]))).collect::<Vec<_>>(),
        );
    }
    for (index, name) in series.iter().enumerate() {
        let curve: Vec<Point> = thresholds.iter().map(|at| point(at, name)).collect();
        chart.line(&curve, index, |(wtp, share)| format!("{name} at {}: {}", figure(wtp), percent(share)));
        chart.key(Swatch::Line(index), *name);
    }
    chart.key(Swatch::Fill(PALE), "Highest mean net benefit");
    section.figure(
        "Acceptability curves",
        &format!("The grey band is their frontier: the strategy to choose at each threshold.{left_out}"),
        chart,
    );
}

/// The most valuable first.
fn partial_at_threshold(summary: &Json) -> Vec<&Json> {
    // With no threshold, the groups are ranked where the EVPI is greatest.
    let peak = list(&summary["wtp"]).iter().max_by(|a, b| number(&a["evpi"]).total_cmp(&number(&b["evpi"])));
    let wtp = peak.filter(|_| summary["threshold"].is_null()).map_or(&summary["threshold"], |at| &at["value"]);
    let mut groups: Vec<&Json> = list(&summary["evppi"]).iter().filter(|of| of["wtp"] == *wtp).collect();
    groups.sort_by(|a, b| number(&b["evppi"]).total_cmp(&number(&a["evppi"])));
    groups
}

fn information(section: &mut Section, summary: &Json) {
    let whole: Vec<Point> = thresholds(summary).iter().map(|at| (number(&at["value"]), number(&at["evpi"]))).collect();
    let mut curves = vec![("All parameters (EVPI)", whole)];
    for group in partial_at_threshold(summary).into_iter().take(6) {
        let rows: Vec<&Json> =
            list(&summary["evppi"]).iter().filter(|of| of["parameters"] == group["parameters"]).collect();
        curves.push((
            text(&group["parameters"]),
            thinned(rows.len(), 121).map(|row| (number(&rows[row]["wtp"]), number(&rows[row]["evppi"]))).collect(),
        ));
    }
    let points = || curves.iter().flat_map(|(_, curve)| curve);
    let y = Axis::new(section.cost("Expected value"), points().map(|point| point.1).chain([0.0]));
    let mut chart = Chart::new(Axis::new(section.ratio("Threshold"), points().map(|point| point.0)), y);
    for (series, (name, curve)) in curves.iter().enumerate() {
        chart.line(curve, series, |(wtp, value)| format!("{name} at {}: {}", figure(wtp), figure(value)));
        chart.key(Swatch::Line(series), *name);
    }
    section.figure(
        "Value of perfect information",
        "The most that removing the uncertainty would be worth, for the population that one run covers.",
        chart,
    );
}
