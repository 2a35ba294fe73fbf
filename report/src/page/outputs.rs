//! A model's plain outputs: tables, series by year, differences between strategies, scenarios and sweeps.

use serde_json::Value as Json;

use super::section::Section;
use super::surface::heat_map;
use crate::chart::{Axis, Chart, Point, Swatch, colour};
use crate::format::{counted, figure, list, members, number, range, shown, text, with_error};
use crate::icer;

const MOST_FIGURES: usize = 8;
const MOST_LINES: usize = 8;
const MOST_BARS: usize = 40;

/// Groups items by a key, in the order first met.
pub fn grouped<K: PartialEq, T>(items: impl IntoIterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for (key, item) in items {
        match groups.iter_mut().rfind(|(known, _)| *known == key) {
            Some((_, group)) => group.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}

/// The 95% interval: of the runs in a PSA, and else of the mean.
fn bounds(of: &Json) -> (f64, f64) {
    let (mean, reach) = (number(&of["mean"]), 1.96 * number(&of["se"]));
    of["low"].as_f64().zip(of["high"].as_f64()).unwrap_or((mean - reach, mean + reach))
}

/// Splits a name such as `budget.screening.1996` from its number.
fn numbered(name: &str) -> Option<(&str, f64)> {
    let (stem, last) = name
        .rsplit_once('.')
        .filter(|(stem, _)| !["cost", "effect", "icer"].contains(stem) && !stem.starts_with("incremental_"))?;
    Some((stem, last.parse::<u32>().ok()?.into()))
}

type Line<'a> = (String, Vec<(f64, &'a Json)>);

fn line_chart(x: impl Fn(Vec<f64>) -> Axis, y_title: String, lines: &[Line]) -> Chart {
    let points = || lines.iter().flat_map(|(_, points)| points);
    let y = Axis::new(y_title, points().flat_map(|(_, of)| [number(&of["mean"]), bounds(of).0, bounds(of).1]));
    let mut chart = Chart::new(x(points().map(|point| point.0).collect()), y);
    for (series, (name, points)) in lines.iter().enumerate() {
        let mut points = points.clone();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        chart.band(&points.iter().map(|(x, of)| (*x, bounds(of).0, bounds(of).1)).collect::<Vec<_>>(), series);
        let curve: Vec<Point> = points.iter().map(|(x, of)| (*x, number(&of["mean"]))).collect();
        chart.line(&curve, series, |(x, y)| format!("{name} at {x}: {}", figure(y)));
        lines.get(1).inspect(|_| chart.key(Swatch::Line(series), name));
    }
    chart
}

/// Draws the outputs that end in a number, and returns the others.
fn series<'a>(section: &mut Section, outputs: &'a Json, note: &str) -> Vec<(&'a String, &'a Json)> {
    let mut lines =
        grouped(members(outputs).filter_map(|(name, of)| numbered(name).map(|(stem, at)| (stem, (at, of)))));
    lines.retain(|(_, points)| points.len() >= 3);
    let mut families = grouped(
        lines.into_iter().map(|(stem, points)| (stem.split('.').next().unwrap_or(stem), (stem.to_owned(), points))),
    );
    families.truncate(MOST_FIGURES);
    families.iter_mut().for_each(|(_, lines)| lines.truncate(MOST_LINES));
    for (family, lines) in &families {
        let by = if lines[0].1.iter().all(|(at, _)| (1800.0..2300.0).contains(at)) {
            "Year".to_owned()
        } else {
            format!("n, in {}.n", lines[0].0)
        };
        let title = if by == "Year" { format!("{family} by year") } else { (*family).to_owned() };
        section.figure(&title, note, line_chart(|xs| Axis::years(&by, xs), section.output(family), lines));
    }
    let is_drawn = |name: &str| {
        numbered(name)
            .is_some_and(|(stem, _)| families.iter().flat_map(|(_, lines)| lines).any(|(drawn, _)| drawn == stem))
    };
    members(outputs).filter(|(name, _)| !is_drawn(name)).collect()
}

fn dot_chart(title: String, rows: &[(String, &Json)], from_zero: bool) -> Chart {
    let rows = &rows[..rows.len().min(MOST_BARS)];
    let ends = rows
        .iter()
        .flat_map(|(_, of)| [number(&of["mean"]), bounds(of).0, bounds(of).1])
        .chain(from_zero.then_some(0.0));
    let mut chart = Chart::new(Axis::new(title, ends), Axis::rows(rows.iter().map(|(name, _)| name.clone())));
    for (row, (name, of)) in (0..).map(f64::from).zip(rows) {
        chart.whisker((bounds(of).0, row), (bounds(of).1, row), colour(0));
        chart.marker((number(&of["mean"]), row), 0, &format!("{name}: {}", shown(&of["mean"])));
    }
    chart
}

/// Puts outputs such as `cost.<strategy>` in tables with a row for each strategy, and returns the others.
fn by_strategy<'a>(
    section: &mut Section,
    all: &Json,
    outputs: Vec<(&'a String, &'a Json)>,
) -> Vec<(&'a String, &'a Json)> {
    let strategies: Vec<&str> = members(all).filter_map(|(name, _)| name.strip_prefix("effect.")).collect();
    let measure =
        |name: &'a str| name.split_once('.').filter(|(_, strategy)| strategies.contains(strategy)).map(|split| split.0);
    let mut measures: Vec<&str> = grouped(outputs.iter().filter_map(|(name, _)| Some((measure(name)?, ()))))
        .into_iter()
        .map(|group| group.0)
        .collect();
    // The paired rows answer the question, so they come first.
    measures.sort_by_key(|measure| !(measure.starts_with("incremental_") || *measure == "icer"));
    for measures in measures.chunks(5) {
        let header: Vec<String> =
            ["Strategy".to_owned()].into_iter().chain(measures.iter().map(|measure| section.output(measure))).collect();
        let row = |strategy: &&str| {
            [(*strategy).to_owned()]
                .into_iter()
                .chain(measures.iter().map(|measure| icer::estimate(all, &format!("{measure}.{strategy}"))))
                .collect()
        };
        section.table("Means by strategy", &header, 1, strategies.iter().map(row).collect());
    }
    outputs.into_iter().filter(|(name, _)| measure(name).is_none()).collect()
}

fn mean_of(estimate: &Json) -> String {
    with_error(&estimate["mean"], &estimate["se"])
}

pub fn of_psa(section: &mut Section, summary: &Json) {
    let spread = |of: &Json| [with_error(&of["mean"], &of["se"]), range(&of["low"], &of["high"])];
    let is_economic = summary["strategies"].is_array();
    if !is_economic {
        section.paragraph(&format!("{}.", counted(&summary["runs"], "run")));
    }
    let differences = list(&summary["differences"])
        .iter()
        .filter(|of| !is_economic || !["cost", "effect"].contains(&text(&of["output"])));
    let differences = grouped(differences.map(|of| (text(&of["output"]), (shown(&of["strategy"]), of))));
    let against = text(&summary["differences"][0]["against"]);
    let label =
        |output: &str| if output == "effect" && section.is_averted { section.gain() } else { section.output(output) };
    let row = |output: &str, (strategy, of): &(String, &Json)| {
        [label(output), strategy.clone()].into_iter().chain(spread(of)).collect()
    };
    let rows = differences.iter().flat_map(|(output, rows)| rows.iter().map(|of| row(output, of))).collect();
    section.table(&format!("Differences from {against}"), &["Output", "Strategy", "Mean", "95% of runs"], 2, rows);
    for (output, rows) in differences.iter().filter(|_| !is_economic).take(4) {
        let chart = dot_chart(format!("Difference in {}", section.output(output)), rows, true);
        section.figure(&format!("{output} against {against}"), "Means, with the range that holds 95% of runs.", chart);
    }
    let mut rest = series(section, &summary["outputs"], "Means. A band holds 95% of runs.");
    rest.retain(|(name, _)| !is_economic || !(name.starts_with("cost.") || name.starts_with("effect.")));
    if is_economic {
        rest = by_strategy(section, &summary["outputs"], rest);
    }
    let rows = rest.iter().map(|(name, of)| [section.output(name)].into_iter().chain(spread(of)).collect()).collect();
    section.table(if is_economic { "Other outputs" } else { "Outputs" }, &["Output", "Mean", "95% of runs"], 1, rows);
}

pub fn of_evaluation(section: &mut Section, summary: &Json) {
    let is_single = summary["replicates"] == 1;
    section.paragraph(&if is_single {
        "One run.".to_owned()
    } else {
        format!("Means of {}.", counted(&summary["replicates"], "replicate"))
    });
    let rest = series(
        section,
        &summary["outputs"],
        if is_single { "" } else { "Means. A band is the 95% interval of the mean." },
    );
    let rest = by_strategy(section, &summary["outputs"], rest);
    section.table(
        "Outputs",
        &["Output", "Mean"],
        1,
        rest.iter().map(|(name, of)| vec![section.output(name), mean_of(of)]).collect(),
    );
}

pub fn of_scenarios(section: &mut Section, summary: &Json) {
    let (cases, swept) = (list(&summary["scenarios"]), list(&summary["swept"]).iter().map(text).collect::<Vec<_>>());
    let outputs: Vec<&str> = list(&summary["shown"]).iter().map(text).collect();
    section.paragraph(&format!(
        "Means of {}, on the same random numbers in each scenario.",
        counted(&summary["replicates"], "replicate")
    ));
    let cell = |case: &Json, output: &str| icer::estimate(&case["outputs"], output);
    for outputs in outputs.chunks(3).take(2 * MOST_FIGURES) {
        let header: Vec<String> =
            ["Scenario".to_owned()].into_iter().chain(outputs.iter().map(|output| section.output(output))).collect();
        let row = |case: &Json| {
            [shown(&case["name"])].into_iter().chain(outputs.iter().map(|output| cell(case, output))).collect()
        };
        section.table("Scenarios", &header, 1, cases.iter().map(row).collect());
    }
    let values = |name: &str| cases.iter().map(|case| case["values"][name].as_f64()).collect::<Option<Vec<f64>>>();
    let swept: Vec<(&str, Option<Vec<f64>>)> = swept.into_iter().map(|name| (name, values(name))).collect();
    let mut drawn = outputs.clone();
    // With many strategies there is room for their ICERs alone.
    drawn.sort_by_key(|output| outputs.len() > MOST_FIGURES && !output.starts_with("icer."));
    for &output in drawn.iter().take(MOST_FIGURES) {
        let estimates = || cases.iter().map(|case| &case["outputs"][output]);
        let across = |name: &str, xs: &[f64], other: Option<&str>| {
            let label = |case: &Json| {
                other.map_or(output.to_owned(), |other| format!("{other} = {}", shown(&case["values"][other])))
            };
            let lines = grouped(cases.iter().map(label).zip(xs.iter().copied().zip(estimates())));
            (lines.len() <= MOST_LINES / 2 && cases.len() <= 2000)
                .then(|| line_chart(|xs| Axis::new(section.parameter(name), xs), section.output(output), &lines))
        };
        let chart = match &swept[..] {
            [(name, Some(xs))] => across(name, xs, None),
            [(x, Some(xs)), (y, Some(ys))] => across(x, xs, Some(y)).or_else(|| across(y, ys, Some(x))).or_else(|| {
                heat_map(
                    [section.parameter(x), section.parameter(y)],
                    [xs, ys],
                    &estimates().map(|of| number(&of["mean"])).collect::<Vec<_>>(),
                    output,
                )
            }),
            [(name, Some(xs)), (other, None)] | [(other, None), (name, Some(xs))] => across(name, xs, Some(other)),
            _ => None,
        };
        let rows: Vec<(String, &Json)> = cases.iter().map(|case| shown(&case["name"])).zip(estimates()).collect();
        section.figure(
            output,
            "Means, with any 95% interval from simulation noise.",
            chart.unwrap_or_else(|| dot_chart(section.output(output), &rows, false)),
        );
    }
}
