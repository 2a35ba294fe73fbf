//! A PSA's outputs other than costs and effects, and their differences between strategies.

use calibrant_analysis::summary::psa::{Difference, Simulated};
use calibrant_analysis::summary::{Estimate, Named, Spread};

use crate::section::{Entry, Labels, Rows, Section};
use crate::sequence::grouped;
use crate::views::outputs::{by_strategy, dot_chart, series};

pub fn mean_and_range(of: &Spread) -> Vec<Entry> {
    vec![Entry::Number(of.mean, of.se), Entry::Range(of.low, of.high)]
}

/// If the model `is_economic`, its costs and effects have been shown already.
pub fn describe(section: &mut Section, simulated: &Simulated, is_economic: bool) {
    differences(section, &simulated.differences, is_economic);
    let outputs = &simulated.outputs;
    let mut rest = series(section, outputs, "Means. A band holds 95% of runs.");
    if is_economic {
        rest.retain(|name| !name.starts_with("cost.") && !name.starts_with("effect."));
        let means: Named<Estimate> = outputs
            .iter()
            .map(|(name, of)| {
                (
                    name.clone(),
                    Estimate {
                        mean: of.mean,
                        se: of.se,
                    },
                )
            })
            .collect();
        rest = by_strategy(section, &means, rest);
    }
    let row = |name: &str| {
        [
            vec![section.labels.output(name).into()],
            mean_and_range(&outputs[name]),
        ]
        .concat()
    };
    let rows = rest.into_iter().map(row).collect();
    section.table_of(
        Rows::Unlike,
        if is_economic {
            "Other outputs"
        } else {
            "Outputs"
        },
        &["Output", "Mean", "95% of runs"],
        1,
        rows,
    );
}

fn differences(section: &mut Section, all: &[Difference], is_economic: bool) {
    let Some(Difference { against, .. }) = all.first() else {
        return;
    };
    let labels = section.labels;
    let unshown = all
        .iter()
        .filter(|of| !is_economic || !["cost", "effect"].contains(&of.output.as_str()));
    let by_output = grouped(unshown.map(|of| (of.output.as_str(), of)));
    let rows = by_output
        .iter()
        .flat_map(|(_, group)| group)
        .map(|of| difference_row(of, &labels));
    section.table_of(
        Rows::Unlike,
        &format!("Differences from {against}"),
        &["Output", "Strategy", "Mean", "95% of runs"],
        2,
        rows.collect(),
    );
    if is_economic {
        return;
    }
    for (output, group) in by_output.iter().take(4) {
        let rows: Vec<_> = group
            .iter()
            .map(|of| (of.strategy.clone(), of.spread.into()))
            .collect();
        let chart = dot_chart(
            format!("Difference in {}", labels.output(output)),
            &rows,
            true,
        );
        section.figure(
            &format!("{output} against {against}"),
            "Means, with the range that holds 95% of runs.",
            chart,
        );
    }
}

fn difference_row(of: &Difference, labels: &Labels) -> Vec<Entry> {
    let label = if of.output == "effect" && labels.is_averted {
        labels.gain()
    } else {
        labels.output(&of.output)
    };
    [
        vec![label.into(), of.strategy.as_str().into()],
        mean_and_range(&of.spread),
    ]
    .concat()
}
