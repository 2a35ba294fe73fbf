//! Morris and Sobol indices.

use calibrant_analysis::summary::sensitivity::{Index, Measures, Method, Summary};
use calibrant_analysis::summary::{Drawn, Named};

use super::outputs::MOST_FIGURES;
use super::tornado::{FILLS, MOST_BARS, at_threshold};
use super::view::{Closing, View};
use crate::chart::{Axis, Chart, Swatch};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{counted, figure};
use crate::section::Section;
use crate::section::{Entry, Labels, Part, Rows};
use crate::sequence::in_rows;

impl View for Summary {
    fn title(&self) -> &'static str {
        "Global sensitivity analysis"
    }

    fn part(&self) -> Part {
        Part::Drivers
    }

    fn describe(&self, section: &mut Section, _: &StepFiles) -> Result<(), FileError> {
        let (method, header): (&str, &[&str]) = match self.method {
            Method::Morris => (
                "Morris's elementary effects",
                &["Output", "Parameter", "mu", "mu*", "sigma"],
            ),
            Method::Sobol => (
                "Sobol indices",
                &[
                    "Output",
                    "Parameter",
                    "First order",
                    "Its 95% Monte Carlo interval",
                    "Total",
                    "Its 95% Monte Carlo interval",
                ],
            ),
        };
        section.paragraph(&format!(
            "{method}, from {}.{}",
            counted(self.evaluations, "evaluation"),
            at_threshold(self.wtp)
        ));
        for indices in self
            .indices
            .chunk_by(|a, b| a.output == b.output)
            .take(MOST_FIGURES)
        {
            drivers(section, self.method, indices);
        }
        section.fold("The indices in a table");
        let rows = self
            .indices
            .iter()
            .map(|index| row(index, &section.labels))
            .collect();
        let kind = if self.method == Method::Morris {
            Rows::Unlike
        } else {
            Rows::Alike
        };
        section.table_of(kind, "Indices", header, 2, rows);
        Ok(())
    }

    fn closing(&self, _: &StepFiles, _: bool) -> Result<Closing, FileError> {
        let header = match self.method {
            Method::Morris => ["output", "parameter", "mu_star", "sigma"],
            Method::Sobol => ["output", "parameter", "first", "total"],
        };
        let table = shortened(&header, 2, self.indices.iter().map(short_row).collect());
        Ok(Closing::Block(format!(
            "{}\n{table}",
            counted(self.evaluations, "evaluation")
        )))
    }

    fn distributions(&self) -> Named<Drawn> {
        self.distributions.clone()
    }
}

fn short_row(index: &Index) -> Vec<String> {
    let (a, b) = match index.measures {
        Measures::Morris { mu_star, sigma, .. } => (mu_star, sigma),
        Measures::Sobol { first, total, .. } => (first, total),
    };
    vec![
        index.output.clone(),
        index.parameter.clone(),
        figure(a),
        figure(b),
    ]
}

fn row(index: &Index, labels: &Labels) -> Vec<Entry> {
    let cells = match index.measures {
        Measures::Morris {
            mu,
            mu_star,
            sigma,
            mu_star_se,
        } => {
            vec![mu.into(), Entry::Number(mu_star, mu_star_se), sigma.into()]
        }
        Measures::Sobol {
            first,
            first_low,
            first_high,
            total,
            total_low,
            total_high,
        } => {
            vec![
                first.into(),
                Entry::Range(first_low, first_high),
                total.into(),
                Entry::Range(total_low, total_high),
            ]
        }
    };
    [
        vec![
            index.output.as_str().into(),
            labels.parameter(&index.parameter).into(),
        ],
        cells,
    ]
    .concat()
}

/// One of a parameter's two bars.
struct Bar {
    column: &'static str,
    length: f64,
    interval: Option<[f64; 2]>,
}

/// The first is the one that ranks the parameters.
fn bars(index: &Index) -> [Bar; 2] {
    let bar = |column, length, interval| Bar {
        column,
        length,
        interval,
    };
    match index.measures {
        Measures::Morris { mu_star, sigma, .. } => {
            [bar("mu_star", mu_star, None), bar("sigma", sigma, None)]
        }
        Measures::Sobol {
            first,
            first_low,
            first_high,
            total,
            total_low,
            total_high,
        } => [
            bar("total", total, Some([total_low, total_high])),
            bar("first", first, Some([first_low, first_high])),
        ],
    }
}

/// Draws the indices of one output.
fn drivers(section: &mut Section, method: Method, indices: &[Index]) {
    let output = &indices[0].output;
    let mut ranked: Vec<(&String, [Bar; 2])> = indices
        .iter()
        .map(|index| (&index.parameter, bars(index)))
        .collect();
    ranked.retain(|(_, bars)| bars[0].length.is_finite());
    ranked.sort_by(|(_, a), (_, b)| b[0].length.total_cmp(&a[0].length));
    ranked.truncate(MOST_BARS);
    if ranked.is_empty() {
        return;
    }
    let (title, names, note) = match method {
        Method::Morris => (
            format!("Change in {}", section.labels.output(output)),
            ["Mean size of effect (mu*)", "Its spread (sigma)"],
            "Over each parameter's whole range. A large spread means curvature or interaction.",
        ),
        Method::Sobol => (
            "Share of the variance".to_owned(),
            ["With interactions (total)", "Alone (first order)"],
            "Lines are 95% intervals.",
        ),
    };
    section.figure(
        &format!("What drives {output}"),
        note,
        chart(title, names, &ranked, &section.labels),
    );
}

fn chart(
    title: String,
    names: [&str; 2],
    ranked: &[(&String, [Bar; 2])],
    labels: &Labels,
) -> Chart {
    let all = ranked.iter().flat_map(|(_, bars)| bars);
    let ends = all.flat_map(|bar| bar.interval.into_iter().flatten().chain([bar.length, 0.0]));
    let mut chart = Chart::new(
        Axis::new(title, ends),
        Axis::rows(ranked.iter().map(|(name, _)| labels.parameter(name))),
    );
    for series in 0..2 {
        for (row, (parameter, bars)) in in_rows(ranked) {
            let (
                Bar {
                    column,
                    length,
                    interval,
                },
                y,
            ) = (&bars[series], row - 0.2 + 0.4 * series as f64);
            let hover = format!("{parameter} {column}: {}", figure(*length));
            chart.bar((0.0, y - 0.19), (*length, y + 0.19), FILLS[series], &hover);
            if let Some([low, high]) = *interval {
                chart.whisker((low, y), (high, y), "#111");
            }
        }
        chart.key(Swatch::Fill(FILLS[series]), names[series]);
    }
    chart
}
