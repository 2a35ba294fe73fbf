//! What was observed, beside what the model simulates.

use std::collections::BTreeMap;

use calibrant_analysis::summary::Named;

use crate::chart::{Axis, Chart, Swatch, colour};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::figure;
use crate::section::Section;
use crate::sequence::{in_rows, thinned};
use crate::views::outputs::MOST_FIGURES;

const MOST_TARGETS: usize = 40;

#[derive(serde::Deserialize)]
struct Row {
    output: String,
    observed: f64,
    #[serde(alias = "mean")]
    simulated: Option<f64>,
    se: Option<f64>,
    /// With `high`, where runs from a posterior lie.
    low: Option<f64>,
    high: Option<f64>,
}

struct Target {
    /// Within its family.
    name: String,
    /// Observed and then simulated, each with its standard error.
    values: [(f64, f64); 2],
    /// In place of the simulated value's error.
    predicted: Option<(f64, f64)>,
}

impl Target {
    fn observed(&self) -> f64 {
        self.values[0].0
    }

    /// Each value, and the ends of its 95% interval, on the axis.
    fn places(&self, is_relative: bool) -> [[f64; 3]; 2] {
        let scale = if is_relative {
            100.0 / self.observed()
        } else {
            1.0
        };
        let mut places = self
            .values
            .map(|(value, se)| [value, value - 1.96 * se, value + 1.96 * se]);
        if let Some((low, high)) = self.predicted {
            places[1] = [places[1][0], low, high];
        }
        places.map(|places| places.map(|at| at * scale))
    }
}

pub fn describe(
    section: &mut Section,
    files: &StepFiles,
    observed_se: &Named<f64>,
    simulated_label: &str,
) -> Result<(), FileError> {
    let has = |name: &&str| files.tables().any(|table| table == *name);
    let Some(table) = ["predictive", "targets"].into_iter().find(has) else {
        return Ok(());
    };
    let is_predictive = table == "predictive";
    let simulated_label = if is_predictive {
        "Predicted by the posterior"
    } else {
        simulated_label
    };
    let mut families: BTreeMap<String, Vec<Target>> = BTreeMap::new();
    files.typed_rows(
        table,
        |Row {
             output,
             observed,
             simulated,
             se,
             low,
             high,
         }| {
            let (family, member) = output.split_once('.').unwrap_or(("", &output));
            let observed_se = observed_se.get(&output).copied();
            let values = [(Some(observed), observed_se), (simulated, se)]
                .map(|(value, se)| (value.unwrap_or(f64::NAN), se.unwrap_or(f64::NAN)));
            families.entry(family.to_owned()).or_default().push(Target {
                name: member.to_owned(),
                values,
                predicted: low.zip(high),
            });
        },
    )?;
    for (family, targets) in families.iter().take(MOST_FIGURES) {
        let targets: Vec<&Target> = thinned(targets.len(), MOST_TARGETS)
            .map(|index| &targets[index])
            .collect();
        // Unrelated targets share an axis only as shares of what was observed.
        let is_relative = family.is_empty()
            && targets.len() > 1
            && targets.iter().all(|target| target.observed() != 0.0);
        let axis = match family.as_str() {
            _ if is_relative => "Percent of the observed value".to_owned(),
            "" => "Value".to_owned(),
            family => section.labels.output(family),
        };
        section.figure(
            format!("Observed and simulated {family}").trim_end(),
            match targets[0].predicted {
                Some(_) if is_predictive => {
                    "Bars are 95% intervals. The predictive one holds the \
                    doubt about the parameters and the target's own error, so about 95% of the \
                    observed values should lie within it."
                }
                Some(_) => {
                    "Bars are 95% intervals, from the target's standard error and from the \
                    runs."
                }
                None => {
                    "Bars are 95% intervals, from the target's standard error and from \
                    simulation noise."
                }
            },
            chart(axis, &targets, is_relative, simulated_label),
        );
    }
    Ok(())
}

fn chart(title: String, targets: &[&Target], is_relative: bool, simulated_label: &str) -> Chart {
    let ends = targets
        .iter()
        .flat_map(|target| target.places(is_relative))
        .flatten();
    let mut chart = Chart::new(
        Axis::new(title, ends),
        Axis::rows(targets.iter().map(|target| target.name.clone())),
    );
    for (row, target) in in_rows(targets) {
        for (series, label) in ["Observed", "Simulated"].into_iter().enumerate() {
            let ([at, low, high], y) = (
                target.places(is_relative)[series],
                row - 0.16 + 0.32 * series as f64,
            );
            chart.whisker((low, y), (high, y), colour(series));
            chart.marker(
                (at, y),
                series,
                &format!(
                    "{label} {}: {}",
                    target.name,
                    figure(target.values[series].0)
                ),
            );
        }
    }
    chart.key(Swatch::Marker(0), "Observed");
    chart.key(Swatch::Marker(1), simulated_label);
    chart
}
