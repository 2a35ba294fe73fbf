//! `sensitivity`: which parameters matter, with all of them varying at once.

mod morris;
mod sobol;
pub mod summary;

use calibrant_shared::{InputError, Values};

use super::plan::{Carried, Context, Findings, Plan, Reach, Run, describe_priors, replicates};
use crate::input::inputs::Over;
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::vary::{self, MAX_POINTS, Prior, Varied};
use crate::joint::Joint;
use crate::runner::{Points, Runner};
use crate::stats::{mean, variance};
use crate::wanted::{Picker, Quantities, check_all, warn_of_sign_changes};
use crate::warning::{Warning, warn_of};
use summary::{Index, Measures, Method, Summary};

use crate::{Cell, Point, ResultTable, StepError};

pub const KEYS: &[Key] = &[
    Key::new(
        "method",
        Shape::Choice(|| key::names_in(METHODS)),
        "How the parameters are ranked",
    ),
    key::OUTPUT,
    key::WTP,
    key::REFERENCE,
    Key::new("points", Shape::Count, "How many trajectories or rows"),
    key::REPLICATES,
    key::VARY_INPUTS,
    Key::new("vary", Shape::Table, "A distribution for each parameter"),
];

const METHODS: &[(&str, Method)] = &[("morris", Method::Morris), ("sobol", Method::Sobol)];

pub struct Sensitivity {
    method: Method,
    quantities: Quantities,
    points: usize,
    replicates: usize,
    varied: Vec<Varied<Prior>>,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Sensitivity, InputError> {
    let method = section
        .choice("method", METHODS)?
        .ok_or_else(|| section.lacks("method", "method = \"sobol\""))?;
    let (varied, usual_points) = match method {
        Method::Morris => (
            context.varied(section, Over::Distribution, &[], vary::prior_of_number)?,
            20,
        ),
        Method::Sobol => (
            context.varied(section, Over::Distribution, &[], vary::prior)?,
            1024,
        ),
    };
    if varied.is_empty() {
        return Err(section.lacks("vary", "vary.<parameter> = \"uniform(1, 3)\""));
    }
    let points = section
        .count("points", MAX_POINTS / (varied.len() + 2))?
        .unwrap_or(usual_points);
    Ok(Sensitivity {
        method,
        quantities: Quantities::read(section, context.better)?,
        points,
        replicates: replicates(section)?,
        varied,
    })
}

impl Sensitivity {
    /// Each quantity at each point.
    fn measure(
        &self,
        runner: &mut Runner,
        len: usize,
        point: &dyn Fn(usize) -> Point,
    ) -> Result<Vec<Vec<f64>>, StepError> {
        let gate = runner.gate();
        if !gate.is_open() {
            (0..len).try_for_each(|index| gate.insist(&point(index), "a sensitivity analysis"))?;
        }
        let mut measured = vec![Vec::new(); self.quantities.names().count()];
        runner.run_points(
            &Points::new(len, point, self.replicates),
            &self.quantities.wanted,
            |columns| {
                measured
                    .iter_mut()
                    .zip(columns.into_iter().flat_map(Quantities::estimates))
                    .for_each(|(all, one)| all.push(one));
            },
        )?;
        runner.require_all()?;
        warn_of_sign_changes(self.quantities.names().zip(&measured), &mut runner.warnings);
        let values: Vec<Vec<f64>> = measured
            .iter()
            .map(|measured| measured.iter().map(|one| one.value).collect())
            .collect();
        if self.replicates == 1 && runner.may_be_random && self.is_noisy(runner, &values)? {
            runner
                .warnings
                .push(Warning::OneReplicate { is_random: true });
        }
        Ok(values)
    }

    /// Whether another seed moves a quantity by much, beside how far the parameters move it.
    fn is_noisy(&self, runner: &mut Runner, values: &[Vec<f64>]) -> Result<bool, StepError> {
        let mut picker = Picker::new(&self.quantities.wanted);
        let mut quantities = |outputs| {
            Some(
                picker
                    .pick(outputs)
                    .ok()?
                    .chunks(2)
                    .map(|pair| pair[0] / pair[1])
                    .collect::<Vec<_>>(),
            )
        };
        let pairs = runner.checker().on_other_seeds()?;
        Ok(pairs
            .iter()
            .filter_map(|[first, again]| quantities(first).zip(quantities(again)))
            .any(|(first, again)| {
                (0..values.len())
                    .any(|at| (first[at] - again[at]).abs() > 0.5 * variance(&values[at]).sqrt())
            }))
    }

    /// `measures` gives those of a parameter from an output's values. The table has these `columns`
    /// of them.
    fn write_up(
        &self,
        outputs: &[Vec<f64>],
        columns: &[&str],
        measures: impl Fn(usize, &[f64]) -> Measures,
        runner: &mut Runner,
    ) -> Findings<Summary> {
        let (mut indices, mut constant, mut rough, mut widest) =
            (Vec::new(), Vec::new(), Vec::new(), 0.0);
        for (name, outputs) in self.quantities.names().zip(outputs) {
            // Rounding in the last bits is no variation.
            let is_constant = variance(outputs).sqrt() <= 4.0 * f64::EPSILON * mean(outputs).abs();
            let undefined = vec![f64::NAN; if is_constant { outputs.len() } else { 0 }];
            let first = indices.len();
            for (parameter, line) in self.varied.iter().enumerate() {
                let measures = measures(parameter, if is_constant { &undefined } else { outputs });
                indices.push(Index {
                    output: name.to_owned(),
                    parameter: line.parameter.name.clone(),
                    measures,
                });
            }
            let width = indices[first..]
                .iter()
                .map(widest_interval)
                .fold(0.0, f64::max);
            constant.extend(is_constant.then(|| name.to_owned()));
            rough.extend((width > 0.3).then(|| name.to_owned()));
            widest = width.max(widest);
        }
        warn_of(constant, Warning::ConstantOutputs, &mut runner.warnings);
        warn_of(
            rough,
            |outputs| Warning::WideIntervals { outputs, widest },
            &mut runner.warnings,
        );
        let table = ResultTable::of_rows(
            "indices",
            [&["output", "parameter"], columns].concat(),
            indices.iter().map(row_of).collect(),
        );
        let summary = Summary {
            method: self.method,
            wtp: self.quantities.wtp,
            points: self.points,
            replicates: self.replicates,
            indices,
            evaluations: runner.runs,
            distributions: describe_priors(&self.varied, &mut runner.warnings),
        };
        Findings {
            summary,
            tables: vec![table],
        }
    }

    fn morris(&self, runner: &mut Runner) -> Result<Findings<Summary>, StepError> {
        let trajectories = morris::Trajectories::new(self.varied.len(), self.points, runner.seeds);
        let design = trajectories.design(&self.varied);
        let outputs = self.measure(runner, design.len, &|index| design.point(index))?;
        let mut findings = self.write_up(
            &outputs,
            morris::COLUMNS,
            |parameter, outputs| trajectories.indices(parameter, outputs),
            runner,
        );
        let columns = [
            vec!["point".to_owned()],
            design.columns(),
            self.quantities.names().map(String::from).collect(),
        ]
        .concat();
        findings.tables.push(ResultTable::lazy(
            "design",
            columns,
            design.len,
            move |index, row| {
                row.push((index + 1).into());
                design.push_cells(index, row);
                row.extend(outputs.iter().map(|output| Cell::from(output[index])));
            },
        ));
        Ok(findings)
    }

    fn sobol(&self, runner: &mut Runner) -> Result<Findings<Summary>, StepError> {
        let samples = sobol::Samples::new(&self.varied, self.points, runner.seeds);
        let outputs = self.measure(runner, samples.len(), &|index| samples.point(index))?;
        Ok(self.write_up(
            &outputs,
            sobol::COLUMNS,
            |parameter, outputs| samples.indices(parameter, outputs),
            runner,
        ))
    }
}

fn widest_interval(index: &Index) -> f64 {
    match index.measures {
        Measures::Morris { .. } => 0.0,
        Measures::Sobol {
            first_low,
            first_high,
            total_low,
            total_high,
            ..
        } => (first_high - first_low).max(total_high - total_low),
    }
}

fn row_of(index: &Index) -> Vec<Cell> {
    let numbers = match index.measures {
        Measures::Morris {
            mu, mu_star, sigma, ..
        } => vec![mu, mu_star, sigma],
        Measures::Sobol {
            first,
            first_low,
            first_high,
            total,
            total_low,
            total_high,
        } => {
            vec![first, first_low, first_high, total, total_low, total_high]
        }
    };
    let labels = [&index.output, &index.parameter].map(|label| Cell::from(label.as_str()));
    labels
        .into_iter()
        .chain(numbers.into_iter().map(Cell::from))
        .collect()
}

impl Plan for Sensitivity {
    fn method(&self) -> Option<&'static str> {
        METHODS
            .iter()
            .find(|(_, method)| *method == self.method)
            .map(|(name, _)| *name)
    }

    fn evaluations(&self) -> f64 {
        let extra = match self.method {
            Method::Morris => 1,
            Method::Sobol => 2,
        };
        (self.points * (self.varied.len() + extra)) as f64 * self.replicates as f64
    }

    fn draws(&self) -> Vec<usize> {
        self.varied.iter().map(|line| line.position).collect()
    }

    fn tables(&self) -> Vec<&'static str> {
        match self.method {
            Method::Morris => vec!["indices", "design"],
            Method::Sobol => vec!["indices"],
        }
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        check_all(&self.quantities.wanted, outputs)
    }

    /// Both methods rest on independent parameters, so no point can be left out.
    fn reach(&self, _: &Values) -> Result<Reach, InputError> {
        Ok(Reach::All(
            Joint::of(&self.varied).pilot().points().collect(),
        ))
    }

    fn typical(&self, _: &Values) -> Point {
        Joint::of(&self.varied).typical()
    }
}

impl Run for Sensitivity {
    type Summary = Summary;

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings<Summary>, StepError> {
        match self.method {
            Method::Morris => self.morris(runner),
            Method::Sobol => self.sobol(runner),
        }
    }
}
