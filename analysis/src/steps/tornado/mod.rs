//! `tornado`: moves one parameter at a time to each end of its range.

pub mod summary;

use calibrant_shared::{InputError, Parameter, Value, Values};

use super::plan::{Carried, Context, Findings, Plan, Reach, Run, replicates};
use crate::input::inputs::Over;
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::tree::{Entry, Item};
use crate::input::vary::{self, Varied};
use crate::runner::{Points, Runner};
use crate::wanted::{Measured, Quantities, check_all, warn_of_sign_changes};
use crate::warning::{Warning, warn_of};
use summary::{Bar, Summary};

use crate::{Cell, Point, ResultTable, StepError};

pub const KEYS: &[Key] = &[
    key::OUTPUT,
    key::WTP,
    key::REFERENCE,
    key::REPLICATES,
    key::VARY_INPUTS,
    Key::new(
        "vary",
        Shape::Table,
        "A range or a distribution for each parameter",
    ),
];

enum Range {
    /// The middle stands in for a base value that the study does not give.
    Ends {
        low: Value,
        middle: Value,
        high: Value,
    },
    Within(f64),
}

pub struct Tornado {
    quantity: Quantities,
    replicates: usize,
    varied: Vec<Varied<Range>>,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Tornado, InputError> {
    let quantity = Quantities::read(section, context.better)?;
    if let Some(entry) = section
        .get("output")
        .filter(|_| quantity.names().count() > 1)
    {
        return Err(entry.must_be("one output in a tornado", "\"icer.<strategy>\""));
    }
    let varied = context.varied(section, Over::Range, &[], range)?;
    if varied.is_empty() {
        return Err(section.lacks("vary", "vary.<parameter> = [0.5, 2]"));
    }
    Ok(Tornado {
        quantity,
        replicates: replicates(section)?,
        varied,
    })
}

fn range(entry: &Entry, parameter: &Parameter) -> Result<Range, InputError> {
    parameter.numeric_bounds()?;
    let ends = |low: &Entry, high: &Entry| {
        let middle = parameter.value_at((low.number()? + high.number()?) / 2.0);
        Ok(Range::Ends {
            low: parameter.accept(low.value()?)?,
            middle,
            high: parameter.accept(high.value()?)?,
        })
    };
    match &entry.item {
        Item::List(listed) if listed.len() == 2 => ends(&listed[0], &listed[1]),
        Item::Table(_) => {
            let table = Section::of(entry, "a range")?;
            if let Some(within) = table.get("within") {
                return table
                    .allow(&["within"])
                    .and(vary::share(within))
                    .map(Range::Within);
            }
            let keys = if table.get("low").or(table.get("high")).is_some() {
                ["low", "high"]
            } else {
                ["from", "to"]
            };
            table.allow(&keys)?;
            ends(table.required(keys[0], "1")?, table.required(keys[1], "2")?)
        }
        _ if entry.as_text().is_some() => {
            let prior = vary::single_number(&vary::prior(entry, parameter)?, parameter)?;
            let [low, middle, high] =
                [0.025, 0.5, 0.975].map(|p| parameter.value_at(prior.quantile(p)));
            Ok(Range::Ends { low, middle, high })
        }
        _ => Err(
            InputError::new(format!("`{}` needs a range in a tornado", parameter.name))
                .help("write [low, high], { within = 0.2 } or a distribution"),
        ),
    }
}

impl Varied<Range> {
    fn ends(&self, base: &Values) -> Result<[Value; 2], InputError> {
        match &self.over {
            Range::Ends { low, high, .. } => Ok([low.clone(), high.clone()]),
            Range::Within(share) => {
                let ((low, high), (least, most)) = (
                    self.around(base.at(self.position), *share)?,
                    self.parameter.numeric_bounds()?,
                );
                Ok([low, high].map(|end| self.parameter.value_at(end.clamp(least, most))))
            }
        }
    }
}

/// How far the output at a base value inside the range lies beyond the outputs at both its ends,
/// where that is more than noise. It is zero for a monotone response.
fn overshoot(base: &Value, ends: &[Value; 2], at_base: Measured, at_ends: &[Measured]) -> f64 {
    let sides = base
        .as_number()
        .zip(ends[0].as_number().zip(ends[1].as_number()));
    let is_inside = sides.is_some_and(|(base, (low, high))| (base - low) * (high - base) > 0.0);
    let [low, high] = [0, 1].map(|end| at_ends[end].value - at_base.value);
    let (beyond, noise) = (
        low.abs().min(high.abs()),
        (2.0 * at_base.se).max(1e-9 * at_base.value.abs()),
    );
    if is_inside && low * high > 0.0 && beyond > noise {
        beyond
    } else {
        0.0
    }
}

impl Plan for Tornado {
    fn evaluations(&self) -> f64 {
        ((1 + 2 * self.varied.len()) * self.replicates) as f64
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        self.varied
            .iter()
            .try_for_each(|line| line.ends(base).map(drop))
    }

    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    fn tables(&self) -> Vec<&'static str> {
        vec!["tornado"]
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        check_all(&self.quantity.wanted, outputs)
    }

    fn reach(&self, base: &Values) -> Result<Reach, InputError> {
        let middle = self.typical(base);
        let mut points = vec![middle.clone()];
        for line in &self.varied {
            points.extend(
                line.ends(base)?
                    .map(|end| [middle.clone(), vec![(line.position, end)]].concat()),
            );
        }
        Ok(Reach::All(points))
    }

    fn typical(&self, base: &Values) -> Point {
        let stand_in = |line: &Varied<Range>| match (&line.over, base.at(line.position)) {
            (Range::Ends { middle, .. }, Value::Unset) => Some((line.position, middle.clone())),
            _ => None,
        };
        self.varied.iter().filter_map(stand_in).collect()
    }
}

impl Run for Tornado {
    type Summary = Summary;

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings<Summary>, StepError> {
        runner.base = runner.base.with(&self.typical(&runner.base));
        let ends: Vec<[Value; 2]> = self
            .varied
            .iter()
            .map(|line| line.ends(&runner.base))
            .collect::<Result<_, _>>()?;
        let moved = |index: usize| {
            (
                self.varied[index / 2].position,
                ends[index / 2][index % 2].clone(),
            )
        };
        let point = |index: usize| Point::from_iter(index.checked_sub(1).map(moved));
        let mut measured = Vec::new();
        runner.run_points(
            &Points::new(1 + 2 * ends.len(), &point, self.replicates),
            &self.quantity.wanted,
            |columns| {
                measured.extend(columns.into_iter().flat_map(Quantities::estimates));
            },
        )?;
        runner.require_all()?;
        let name = &self.quantity.wanted[0].name;
        warn_of_sign_changes(
            [(name.as_str(), &measured)].into_iter(),
            &mut runner.warnings,
        );
        runner.check_replicates(self.replicates, &self.quantity.wanted)?;

        let mut swings = Vec::new();
        for ((line, ends), at_ends) in self.varied.iter().zip(ends).zip(measured[1..].chunks(2)) {
            let overshoot = overshoot(runner.base.at(line.position), &ends, measured[0], at_ends);
            swings.push(Swing {
                bar: bar(line, ends, at_ends),
                overshoot,
            });
        }
        swings.sort_by(|a, b| b.width().total_cmp(&a.width()));
        warn_of_turns(name, &swings, &mut runner.warnings);
        let bars: Vec<Bar> = swings.into_iter().map(|swing| swing.bar).collect();
        let columns = ["parameter", "low", "high", "output_low", "output_high"];
        let table = ResultTable::of_rows("tornado", columns, bars.iter().map(row).collect());
        let summary = Summary {
            output: name.clone(),
            wtp: self.quantity.wtp,
            replicates: self.replicates,
            base_output: measured[0].value,
            base_se: measured[0].se,
            bars,
        };
        Ok(Findings {
            summary,
            tables: vec![table],
        })
    }
}

struct Swing {
    bar: Bar,
    overshoot: f64,
}

impl Swing {
    fn width(&self) -> f64 {
        (self.bar.output_high - self.bar.output_low).abs() + self.overshoot
    }
}

fn bar(line: &Varied<Range>, [low, high]: [Value; 2], at_ends: &[Measured]) -> Bar {
    Bar {
        parameter: line.parameter.name.clone(),
        low,
        high,
        output_low: at_ends[0].value,
        output_high: at_ends[1].value,
        se_low: at_ends[0].se,
        se_high: at_ends[1].se,
    }
}

fn row(bar: &Bar) -> Vec<Cell> {
    let mut row = vec![bar.parameter.as_str().into()];
    Cell::push_value(&mut row, &bar.low);
    Cell::push_value(&mut row, &bar.high);
    row.extend([bar.output_low, bar.output_high].map(Cell::from));
    row
}

/// `swings` has the widest first. An ICER that changes sign turns by nature, and has its own
/// warning.
fn warn_of_turns(output: &str, swings: &[Swing], warnings: &mut Vec<Warning>) {
    if warnings
        .iter()
        .any(|warning| matches!(warning, Warning::SignChange(_)))
    {
        return;
    }
    let turning = swings
        .iter()
        .filter(|swing| swing.overshoot > 0.02 * swings[0].width());
    let names = turning.map(|swing| swing.bar.parameter.clone()).collect();
    warn_of(
        names,
        |parameters| Warning::NotMonotone {
            output: output.to_owned(),
            parameters,
        },
        warnings,
    );
}
