//! The short table of best values, fits and ICERs that ends a command.

use serde_json::Value as Json;

use crate::file::FileError;
use crate::folder::Folder;
use crate::format::{among, counted, list, members, number, percent, range, shown, text, with_error};
use crate::{icer, warnings};

/// More rows than this belong in the files.
const MOST_ROWS: usize = 14;

pub fn closing_table(folder: &Folder) -> Result<String, FileError> {
    let manifest = folder.manifest()?;
    let (mut calibrations, mut blocks, mut warnings) = (Vec::new(), Vec::new(), manifest.warnings.clone());
    let summaries: Vec<Json> =
        manifest.steps.iter().map(|step| folder.summary(&step.name)).collect::<Result<_, _>>()?;
    for gathered in warnings::gather(summaries.iter()) {
        let steps = gathered.label(|step| manifest.steps[step].name.clone());
        warnings.push(if steps.is_empty() {
            gathered.message.to_owned()
        } else {
            format!("{steps}: {}", gathered.message)
        });
    }
    for (step, summary) in manifest.steps.iter().zip(summaries) {
        let label = if step.name.is_empty() { String::new() } else { format!("{}: ", step.name) };
        match text(&summary["kind"]) {
            "calibrate" if summary["method"] == "bayes" => {
                let rows = members(&summary["posterior"])
                    .map(|(name, of)| vec![name.clone(), shown(&of["mean"]), range(&of["low"], &of["high"])]);
                let table = shortened(&["Parameter", "Posterior mean", "95% interval"], 1, rows.collect());
                blocks.push(format!(
                    "{label}effective sample size {:.0}\n{table}",
                    number(&summary["effective_sample_size"])
                ));
            }
            "calibrate" => {
                let best: Vec<String> =
                    members(&summary["best"]).map(|(name, value)| format!("{name} = {}", shown(value))).collect();
                calibrations.push(vec![
                    step.name.clone(),
                    best.join(", "),
                    with_error(&summary["fit"], &summary["fit_se"]),
                ]);
            }
            "psa" => blocks.push(format!("{label}{}\n{}", counted(&summary["runs"], "run"), psa(&summary))),
            "tornado" => blocks.push(format!(
                "{label}{} is {} at the base values\n{}",
                text(&summary["output"]),
                shown(&summary["base_output"]),
                tornado(&summary)
            )),
            "scenarios" => {
                blocks.push(format!("{label}{}\n{}", counted(&summary["replicates"], "replicate"), scenarios(&summary)))
            }
            "sensitivity" => {
                blocks.push(format!("{label}{}\n{}", counted(&summary["evaluations"], "evaluation"), indices(&summary)))
            }
            _ => blocks.push(format!(
                "{label}{}\n{}",
                counted(&summary["replicates"], "replicate"),
                means(&summary["outputs"])
            )),
        }
    }
    if !calibrations.is_empty() {
        blocks.insert(0, aligned(&["Calibration", "Best values", "Fit"], 2, calibrations));
    }
    if !warnings.is_empty() {
        blocks.push(warnings.iter().map(|warning| format!("warning: {warning}\n")).collect());
    }
    Ok(blocks.join("\n"))
}

fn shortened(header: &[&str], text_columns: usize, mut rows: Vec<Vec<String>>) -> String {
    let rest =
        if rows.len() > MOST_ROWS { format!("... and {} more\n", rows.len() - MOST_ROWS) } else { String::new() };
    rows.truncate(MOST_ROWS);
    aligned(header, text_columns, rows) + &rest
}

/// The paired rows if there are any, since they answer the question.
fn means(outputs: &Json) -> String {
    let is_paired = |name: &str| name.starts_with("incremental_") || name.starts_with("icer.");
    let any_paired = members(outputs).any(|(name, _)| is_paired(name));
    let rows = members(outputs).filter(|(name, _)| is_paired(name) == any_paired);
    shortened(&["Output", "Mean"], 1, rows.map(|(name, _)| vec![name.clone(), icer::estimate(outputs, name)]).collect())
}

fn tornado(summary: &Json) -> String {
    let row = |bar: &Json| {
        vec![shown(&bar["parameter"]), range(&bar["low"], &bar["high"]), range(&bar["output_low"], &bar["output_high"])]
    };
    shortened(&["Parameter", "Range", "Output"], 1, list(&summary["bars"]).iter().map(row).collect())
}

fn scenarios(summary: &Json) -> String {
    let outputs: Vec<&str> = list(&summary["shown"]).iter().map(text).take(3).collect();
    let row = |case: &Json| {
        let estimates = outputs.iter().map(|output| icer::estimate(&case["outputs"], output));
        [shown(&case["name"])].into_iter().chain(estimates).collect()
    };
    shortened(&[&["Scenario"], &outputs[..]].concat(), 1, list(&summary["scenarios"]).iter().map(row).collect())
}

fn indices(summary: &Json) -> String {
    let keys = if summary["method"] == "morris" {
        ["output", "parameter", "mu_star", "sigma"]
    } else {
        ["output", "parameter", "first", "total"]
    };
    shortened(
        &keys,
        2,
        list(&summary["indices"]).iter().map(|index| keys.map(|key| shown(&index[key])).to_vec()).collect(),
    )
}

fn psa(summary: &Json) -> String {
    let spread =
        |name: String, of: &Json| vec![name, with_error(&of["mean"], &of["se"]), range(&of["low"], &of["high"])];
    if summary["strategies"].is_null() {
        let difference = |of: &Json| {
            spread(format!("{}: {} - {}", text(&of["output"]), text(&of["strategy"]), text(&of["against"])), of)
        };
        let mut rows: Vec<_> = list(&summary["differences"]).iter().map(difference).collect();
        if rows.is_empty() {
            rows = members(&summary["outputs"]).map(|(name, of)| spread(name.clone(), of)).collect();
        }
        return shortened(&["Output", "Mean", "95% of runs"], 1, rows);
    }
    let strategies = list(&summary["strategies"]);
    let strategy = |of: &Json| {
        let icer = if of["status"] == "frontier" {
            with_error(&of["icer"], &of["icer_se"])
        } else {
            text(&of["status"]).replace('_', " ")
        };
        vec![shown(&of["name"]), among(strategies, of, "cost"), among(strategies, of, "effect"), icer]
    };
    let mut table = shortened(&["Strategy", "Cost", "Effect", "ICER"], 1, strategies.iter().map(strategy).collect());
    if let [of] = list(&summary["comparisons"]) {
        table += &comparison(of, summary["lower_effect_is_better"] == true);
    }
    table + &decision(summary)
}

fn comparison(of: &Json, is_averted: bool) -> String {
    let [cost, effect] = ["incremental_cost", "incremental_effect"].map(|key| shown(&of[key]));
    let gain = if is_averted { "effect averted" } else { "extra effect" };
    let spread = icer::share_of_dominance(of).or_else(|| Some(format!("ICER {} in 95% of runs", icer::interval(of)?)));
    let spread = spread.map(|spread| format!(", {spread}")).unwrap_or_default();
    format!("{} against {}: extra cost {cost}, {gain} {effect}{spread}\n", text(&of["strategy"]), text(&of["against"]))
}

fn decision(summary: &Json) -> String {
    let (strategies, at) = (list(&summary["strategies"]), crate::page::at_threshold(summary));
    if strategies.len() < 2 {
        return String::new();
    }
    if at.is_null() {
        let stretches = icer::by_threshold(strategies, shown, shown);
        return format!(
            "No threshold was given, so no decision is stated: {stretches}. `wtp` or `threshold` gives one.\n"
        );
    }
    let (best, wtp) = (text(&at["optimal"]), shown(&at["value"]));
    if let Some(why) = crate::page::why_sureness_is_unknown(summary) {
        return format!("At a threshold of {wtp}, {best} has the highest net benefit. {why}\n");
    }
    let sure = percent(number(&at["probability"][best]));
    format!(
        "At a threshold of {wtp}, {best} is the best choice, and wins {sure} of runs. EVPI: {}\n",
        shown(&at["evpi"])
    )
}

/// Lines up columns: the first `text_columns` to the left, and the rest to the right.
pub fn aligned(header: &[&str], text_columns: usize, mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, header.iter().map(|&heading| heading.to_owned()).collect());
    // A name may not move the cursor or colour the terminal.
    rows.iter_mut().flatten().for_each(|cell| *cell = cell.replace(char::is_control, " "));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < text_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        };
        format!("{}\n", row.iter().zip(&widths).enumerate().map(padded).collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}
