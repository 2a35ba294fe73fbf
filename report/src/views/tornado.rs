//! A tornado diagram.

use calibrant_analysis::summary::tornado::{Bar, Summary};

use super::outputs::in_words;
use super::view::{Closing, View};
use crate::chart::{Axis, Chart, SHADES, Swatch};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{figure, range, shown};
use crate::section::{Entry, Part};
use crate::section::{Labels, Section};
use crate::sequence::in_rows;

pub const MOST_BARS: usize = 30;
/// One dark and one light, which grey print keeps apart.
pub const FILLS: [&str; 2] = [SHADES[1], "#f0b35a"];

/// A sentence to follow another, if an output is a net benefit.
pub fn at_threshold(wtp: Option<f64>) -> String {
    wtp.map(|wtp| format!(" Net benefit is at a threshold of {}.", figure(wtp)))
        .unwrap_or_default()
}

impl View for Summary {
    fn title(&self) -> &'static str {
        "One-way sensitivity analysis"
    }

    fn part(&self) -> Part {
        Part::Drivers
    }

    fn describe(&self, section: &mut Section, _: &StepFiles) -> Result<(), FileError> {
        let (labels, base) = (section.labels, in_words(self.base_output, self.base_se));
        section.paragraph(&format!(
            "At the base values, `{}` is {base}.{}",
            self.output,
            at_threshold(self.wtp)
        ));
        section.figure(
            "Tornado",
            "Each parameter moves alone to the ends of its range.",
            chart(self, &labels),
        );
        section.fold("The bars in a table");
        let header = ["Parameter", "Range", "At the low end", "At the high end"];
        let rows = self.bars.iter().map(|bar| row(bar, &labels)).collect();
        section.table(&labels.output(&self.output), &header, 1, rows);
        Ok(())
    }

    fn closing(&self, _: &StepFiles, _: bool) -> Result<Closing, FileError> {
        let row = |bar: &Bar| {
            vec![
                bar.parameter.clone(),
                ends(bar),
                range(bar.output_low, bar.output_high),
            ]
        };
        let table = shortened(
            &["Parameter", "Range", "Output"],
            1,
            self.bars.iter().map(row).collect(),
        );
        Ok(Closing::Block(format!(
            "{} is {} at the base values\n{table}",
            self.output,
            figure(self.base_output)
        )))
    }
}

fn ends(bar: &Bar) -> String {
    format!("{} to {}", shown(&bar.low), shown(&bar.high))
}

fn row(bar: &Bar, labels: &Labels) -> Vec<Entry> {
    vec![
        labels.parameter(&bar.parameter).into(),
        ends(bar).into(),
        Entry::Number(bar.output_low, bar.se_low),
        Entry::Number(bar.output_high, bar.se_high),
    ]
}

fn chart(summary: &Summary, labels: &Labels) -> Chart {
    let (base, bars) = (
        summary.base_output,
        &summary.bars[..summary.bars.len().min(MOST_BARS)],
    );
    let reached = bars
        .iter()
        .flat_map(|bar| [bar.output_low, bar.output_high])
        .chain([base]);
    let mut chart = Chart::new(
        Axis::new(labels.output(&summary.output), reached),
        Axis::rows(bars.iter().map(|bar| labels.parameter(&bar.parameter))),
    );
    for (row, bar) in in_rows(bars) {
        let mut sides = [
            (&bar.low, bar.output_low, FILLS[0]),
            (&bar.high, bar.output_high, FILLS[1]),
        ];
        // If both ends lie on one side of the base, the shorter bar must be drawn last.
        sides.sort_by(|a, b| (b.1 - base).abs().total_cmp(&(a.1 - base).abs()));
        for (value, output, fill) in sides {
            let hover = format!("{} = {}: {}", bar.parameter, shown(value), figure(output));
            chart.bar((base, row - 0.35), (output, row + 0.35), fill, &hover);
        }
    }
    chart.vertical_guide(base, "Base values");
    chart.key(Swatch::Fill(FILLS[0]), "Parameter low");
    chart.key(Swatch::Fill(FILLS[1]), "Parameter high");
    chart.key(Swatch::Guide, "Base values");
    chart
}
