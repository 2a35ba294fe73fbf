//! Named scenarios and sweeps.

use calibrant_analysis::summary::Estimate;
use calibrant_analysis::summary::scenarios::{Case, Summary};

use super::outputs::{Interval, MOST_FIGURES, MOST_LINES, dot_chart, line_chart};
use super::standings;
use super::view::{Closing, Verdict, View, Weight, rejections};
use crate::chart::{Axis, Chart, heat_map};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{amount, counted, shown};
use crate::icer;
use crate::section::{Entry, Part, plain};
use crate::section::{Labels, Section};
use crate::sequence::grouped;

impl View for Summary {
    fn title(&self) -> &'static str {
        "Scenarios"
    }

    fn part(&self) -> Part {
        Part::Drivers
    }

    fn describe(&self, section: &mut Section, _: &StepFiles) -> Result<(), FileError> {
        rejections(
            section,
            self.rejected,
            "of the sweep's points break a rule, and are left out",
        );
        let labels = section.labels;
        section.paragraph(&format!(
            "Means of {}, on the same random numbers in each scenario.",
            counted(self.replicates, "replicate")
        ));
        let mut drawn: Vec<&String> = self.shown.iter().collect();
        // With many strategies there is room for their ICERs alone.
        drawn.sort_by_key(|output| self.shown.len() > MOST_FIGURES && !output.starts_with("icer."));
        for output in drawn.into_iter().take(MOST_FIGURES) {
            let chart = Response {
                cases: &self.scenarios,
                output,
                labels,
            }
            .chart(&self.swept);
            section.figure(output, "Means, with any 95% Monte Carlo interval.", chart);
        }
        section.fold("The scenarios in tables");
        for outputs in self.shown.chunks(3).take(2 * MOST_FIGURES) {
            let mut header = vec!["Scenario".to_owned()];
            header.extend(outputs.iter().map(|output| labels.output(output)));
            section.table("Scenarios", &header, 1, rows(&self.scenarios, outputs));
        }
        standings::by_scenario(
            section,
            self.scenarios
                .iter()
                .map(|case| (&case.name, &case.strategies)),
        );
        for case in self
            .scenarios
            .iter()
            .filter(|_| self.swept.is_empty())
            .take(MOST_FIGURES)
        {
            standings::frontier(
                section,
                &format!("The frontier: {}", case.name),
                &case.strategies,
            );
        }
        Ok(())
    }

    fn closing(&self, _: &StepFiles, _: bool) -> Result<Closing, FileError> {
        let outputs = &self.shown[..self.shown.len().min(3)];
        let header: Vec<&str> = ["Scenario"]
            .into_iter()
            .chain(outputs.iter().map(String::as_str))
            .collect();
        let table = shortened(&header, 1, plain(rows(&self.scenarios, outputs)));
        Ok(Closing::Block(format!(
            "{}\n{table}{}",
            counted(self.replicates, "replicate"),
            if self.shown.len() > outputs.len() {
                "The report has the other outputs.\n"
            } else {
                ""
            }
        )))
    }

    fn verdict(&self, _: &Labels) -> Option<Verdict> {
        let output = self
            .shown
            .iter()
            .find(|name| name.starts_with("icer."))
            .or(self.shown.first())?;
        let means = self
            .scenarios
            .iter()
            .map(|case| (interval(case, output).mean, &case.name));
        let means = means.filter(|(mean, _)| mean.is_finite());
        let least = means.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let most = means.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [least, most] = [least, most].map(|(mean, case)| format!("{} ({case})", amount(mean)));
        Some(Verdict {
            weight: Weight::Finding,
            text: format!(
                "Across the scenarios, `{output}` runs from {least} to {most}. No PSA says how \
                 sure that is."
            ),
        })
    }
}

fn rows(cases: &[Case], outputs: &[String]) -> Vec<Vec<Entry>> {
    let row = |case: &Case| {
        let estimates = outputs
            .iter()
            .map(|output| icer::estimate(&case.outputs, output));
        [case.name.as_str().into()]
            .into_iter()
            .chain(estimates)
            .collect()
    };
    cases.iter().map(row).collect()
}

/// Undefined in a case that lacks the output.
fn interval(case: &Case, output: &str) -> Interval {
    case.outputs
        .get(output)
        .copied()
        .unwrap_or(Estimate {
            mean: f64::NAN,
            se: f64::NAN,
        })
        .into()
}

/// One output over all cases.
struct Response<'a> {
    cases: &'a [Case],
    output: &'a str,
    labels: Labels<'a>,
}

impl Response<'_> {
    fn intervals(&self) -> impl Iterator<Item = Interval> {
        self.cases.iter().map(|case| interval(case, self.output))
    }

    /// A parameter's value in each case, if all are numbers.
    fn numbers(&self, parameter: &str) -> Option<Vec<f64>> {
        self.cases
            .iter()
            .map(|case| case.values.get(parameter)?.as_number())
            .collect()
    }

    /// Lines where a swept parameter is a number, a map where there would be too many, and else
    /// dots.
    fn chart(&self, swept: &[String]) -> Chart {
        let of_sweep = match swept {
            [only] => self.lines(only, None),
            [x, y] => self
                .lines(x, Some(y))
                .or_else(|| self.lines(y, Some(x)))
                .or_else(|| self.map(x, y)),
            _ => None,
        };
        of_sweep.unwrap_or_else(|| self.dots())
    }

    /// A line along one parameter for each value of the `other`.
    fn lines(&self, along: &str, other: Option<&str>) -> Option<Chart> {
        let label = |case: &Case| match other.and_then(|other| case.values.get_key_value(other)) {
            Some((other, value)) => format!("{other} = {}", shown(value)),
            None => self.output.to_owned(),
        };
        let points = self
            .numbers(along)
            .filter(|xs| xs.len() <= 2000)?
            .into_iter()
            .zip(self.intervals());
        let lines = grouped(self.cases.iter().map(label).zip(points));
        let x = |xs| Axis::new(self.labels.parameter(along), xs);
        (lines.len() <= MOST_LINES / 2)
            .then(|| line_chart(x, self.labels.output(self.output), &lines))
    }

    fn map(&self, x: &str, y: &str) -> Option<Chart> {
        let means: Vec<f64> = self.intervals().map(|of| of.mean).collect();
        let titles = [x, y].map(|name| self.labels.parameter(name));
        heat_map(
            titles,
            [&self.numbers(x)?, &self.numbers(y)?],
            &means,
            self.output,
        )
    }

    fn dots(&self) -> Chart {
        let rows: Vec<_> = self
            .cases
            .iter()
            .map(|case| case.name.clone())
            .zip(self.intervals())
            .collect();
        dot_chart(self.labels.output(self.output), &rows, false)
    }
}
