//! Tornado diagrams, and Morris and Sobol indices.

use serde_json::Value as Json;

use super::section::Section;
use crate::chart::{Axis, Chart, SHADES, Swatch};
use crate::format::{UNDEFINED, counted, list, number, range, shown, text, with_decimals, with_error};

const MOST_BARS: usize = 30;
/// One dark and one light, which grey print keeps apart.
const FILLS: [&str; 2] = [SHADES[1], "#f0b35a"];

fn at_threshold(summary: &Json) -> String {
    if summary["wtp"].is_null() {
        String::new()
    } else {
        format!(" Net benefit is at a threshold of {}.", shown(&summary["wtp"]))
    }
}

pub fn tornado(section: &mut Section, summary: &Json) {
    let (output, base, all) = (text(&summary["output"]), number(&summary["base_output"]), list(&summary["bars"]));
    section.paragraph(&format!(
        "At the base values, `{output}` is {}.{}",
        with_error(&summary["base_output"], &summary["base_se"]),
        at_threshold(summary)
    ));
    let bars = &all[..all.len().min(MOST_BARS)];
    let ends = bars.iter().flat_map(|bar| [number(&bar["output_low"]), number(&bar["output_high"])]).chain([base]);
    let mut chart = Chart::new(
        Axis::new(section.output(output), ends),
        Axis::rows(bars.iter().map(|bar| shown(&bar["parameter"]))),
    );
    for (row, bar) in (0..).map(f64::from).zip(bars) {
        let mut sides =
            [("low", FILLS[0]), ("high", FILLS[1])].map(|(end, fill)| (&bar[end], &bar[format!("output_{end}")], fill));
        // If both ends lie on one side of the base, the shorter bar must be drawn last.
        sides.sort_by(|a, b| (number(b.1) - base).abs().total_cmp(&(number(a.1) - base).abs()));
        for (value, reached, fill) in sides {
            chart.bar(
                (base, row - 0.35),
                (number(reached), row + 0.35),
                fill,
                &format!("{} = {}: {}", text(&bar["parameter"]), shown(value), shown(reached)),
            );
        }
    }
    chart.vertical_guide(base, "Base values");
    chart.key(Swatch::Fill(FILLS[0]), "Parameter low");
    chart.key(Swatch::Fill(FILLS[1]), "Parameter high");
    chart.key(Swatch::Guide, "Base values");
    section.figure("Tornado", "Each parameter moves alone to the ends of its range.", chart);
    let row = |bar: &Json| {
        let [low, high] =
            ["low", "high"].map(|end| with_error(&bar[format!("output_{end}")], &bar[format!("se_{end}")]));
        vec![section.parameter(text(&bar["parameter"])), range(&bar["low"], &bar["high"]), low, high]
    };
    let rows = all.iter().map(row).collect();
    section.table(&section.output(output), &["Parameter", "Range", "At the low end", "At the high end"], 1, rows);
}

pub fn indices(section: &mut Section, summary: &Json) {
    let is_morris = summary["method"] == "morris";
    let method = if is_morris { "Morris's elementary effects" } else { "Sobol indices" };
    section.paragraph(&format!(
        "{method}, from {}.{}",
        counted(&summary["evaluations"], "evaluation"),
        at_threshold(summary)
    ));
    let all = list(&summary["indices"]);
    for indices in all.chunk_by(|a, b| a["output"] == b["output"]).take(8) {
        let (output, size) = (text(&indices[0]["output"]), if is_morris { "mu_star" } else { "total" });
        let mut indices: Vec<&Json> = indices.iter().filter(|index| !index[size].is_null()).collect();
        indices.sort_by(|a, b| number(&b[size]).total_cmp(&number(&a[size])));
        indices.truncate(MOST_BARS);
        if indices.is_empty() {
            continue;
        }
        let (title, keys, names, note) = match is_morris {
            true => (
                format!("Change in {}", section.output(output)),
                ["mu_star", "sigma"],
                ["Mean size of effect (mu*)", "Its spread (sigma)"],
                "Over each parameter's whole range. A large spread means curvature or interaction.",
            ),
            false => (
                "Share of the variance".to_owned(),
                ["total", "first"],
                ["With interactions (total)", "Alone (first order)"],
                "Lines are 95% intervals.",
            ),
        };
        let ends = indices
            .iter()
            .flat_map(|index| keys.map(|key| ["", "_low", "_high"].map(|end| number(&index[format!("{key}{end}")]))))
            .flatten();
        let mut chart = Chart::new(
            Axis::new(title, ends.chain([0.0])),
            Axis::rows(indices.iter().map(|index| shown(&index["parameter"]))),
        );
        for (series, key) in keys.into_iter().enumerate() {
            for (row, index) in indices.iter().enumerate() {
                let y = row as f64 - 0.2 + 0.4 * series as f64;
                chart.bar(
                    (0.0, y - 0.19),
                    (number(&index[key]), y + 0.19),
                    FILLS[series],
                    &format!("{} {key}: {}", text(&index["parameter"]), shown(&index[key])),
                );
                chart.whisker(
                    (number(&index[format!("{key}_low")]), y),
                    (number(&index[format!("{key}_high")]), y),
                    "#111",
                );
            }
            chart.key(Swatch::Fill(FILLS[series]), names[series]);
        }
        section.figure(&format!("What drives {output}"), note, chart);
    }
    let row = |index: &Json| {
        let share = |key: String| index[key].as_f64().map_or(UNDEFINED.to_owned(), |share| with_decimals(share, 3));
        let interval = |key: &str| {
            format!("{} ({} to {})", share(key.to_owned()), share(format!("{key}_low")), share(format!("{key}_high")))
        };
        let cells = if is_morris {
            vec![shown(&index["mu"]), with_error(&index["mu_star"], &index["mu_star_se"]), shown(&index["sigma"])]
        } else {
            vec![interval("first"), interval("total")]
        };
        [vec![shown(&index["output"]), shown(&index["parameter"])], cells].concat()
    };
    let header: &[&str] = if is_morris {
        &["Output", "Parameter", "mu", "mu*", "sigma"]
    } else {
        &["Output", "Parameter", "First order", "Total"]
    };
    section.table("Indices", header, 2, all.iter().map(row).collect());
}
