//! `sensitivity`: which parameters matter, with all of them varying at once.

mod morris;
mod sobol;

use calibrant_shared::{InputError, Values};
use serde_json::{Value as Json, json};

use super::{Carried, Context, Findings, Plan, describe_priors, extend, medians, replicates};
use crate::runner::{Points, Runner};
use crate::stats::{mean, variance};
use crate::study::section::Section;
use crate::study::vary::{self, MAX_POINTS, Prior, Varied};
use crate::wanted::{Picker, Quantities, check_all, warn_of_sign_changes};
use crate::warning::{Warning, warn_of};

use crate::{Cell, Point, ResultTable, StepError};

pub const KEYS: &[&str] = &["method", "output", "wtp", "reference", "points", "replicates", "vary"];

/// Each name, and whether it is Morris's.
pub const METHODS: &[(&str, bool)] = &[("morris", true), ("sobol", false)];

struct Sensitivity {
    is_morris: bool,
    quantities: Quantities,
    points: usize,
    replicates: usize,
    varied: Vec<Varied<Prior>>,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Box<dyn Plan>, InputError> {
    let is_morris = section.choice("method", METHODS)?;
    let is_morris = is_morris.ok_or_else(|| section.lacks("method", "method = \"sobol\""))?;
    let varied = vary::lines(section, context.parameters, if is_morris { Prior::read_scalar } else { Prior::read })?;
    if varied.is_empty() {
        return Err(section.lacks("vary", "vary.<parameter> = \"uniform(1, 3)\""));
    }
    let points = section.count("points", MAX_POINTS / (varied.len() + 2))?.unwrap_or(if is_morris { 20 } else { 1024 });
    Ok(Box::new(Sensitivity {
        is_morris,
        quantities: Quantities::read(section, context.better)?,
        points,
        replicates: replicates(section)?,
        varied,
    }))
}

impl Sensitivity {
    /// Each quantity at each point.
    fn measure(
        &self,
        runner: &mut Runner,
        len: usize,
        point: &dyn Fn(usize) -> Point,
    ) -> Result<Vec<Vec<f64>>, StepError> {
        let mut measured = vec![Vec::new(); self.quantities.names().count()];
        runner.run_points(&Points::new(len, point, self.replicates), &self.quantities.wanted, |columns| {
            measured
                .iter_mut()
                .zip(columns.into_iter().flat_map(Quantities::estimates))
                .for_each(|(all, one)| all.push(one));
        })?;
        runner.require_all()?;
        warn_of_sign_changes(self.quantities.names().zip(&measured), &mut runner.warnings);
        let values: Vec<Vec<f64>> =
            measured.iter().map(|measured| measured.iter().map(|one| one.value).collect()).collect();
        if self.replicates == 1 && runner.may_be_random && self.is_noisy(runner, &values)? {
            runner.warnings.push(Warning::OneReplicate { is_random: true });
        }
        Ok(values)
    }

    /// Whether another seed moves a quantity by much, beside how far the parameters move it.
    fn is_noisy(&self, runner: &mut Runner, values: &[Vec<f64>]) -> Result<bool, StepError> {
        let mut picker = Picker::new(&self.quantities.wanted);
        let mut quantities =
            |outputs| Some(picker.pick(outputs).ok()?.chunks(2).map(|pair| pair[0] / pair[1]).collect::<Vec<_>>());
        let pairs = runner.checker().on_other_seeds()?;
        Ok(pairs.iter().filter_map(|[first, again]| quantities(first).zip(quantities(again))).any(|(first, again)| {
            (0..values.len()).any(|at| (first[at] - again[at]).abs() > 0.5 * variance(&values[at]).sqrt())
        }))
    }

    /// `indices` gives a parameter's `columns`, and then those that only the summary has.
    fn write_up(
        &self,
        outputs: &[Vec<f64>],
        columns: [&[&str]; 2],
        indices: impl Fn(usize, &[f64]) -> Vec<f64>,
        warnings: &mut Vec<Warning>,
    ) -> Findings {
        let (mut rows, mut described) = (Vec::new(), Vec::new());
        let (mut constant, mut rough, mut widest_of_all) = (Vec::new(), Vec::new(), 0.0);
        for (name, outputs) in self.quantities.names().zip(outputs) {
            // Rounding in the last bits is no variation.
            let is_constant = variance(outputs).sqrt() <= 4.0 * f64::EPSILON * mean(outputs).abs();
            constant.extend(is_constant.then(|| name.to_owned()));
            let mut widest: f64 = 0.0;
            for (parameter, line) in self.varied.iter().enumerate() {
                let numbers: Vec<f64> =
                    indices(parameter, outputs).into_iter().map(|n| if is_constant { f64::NAN } else { n }).collect();
                if let [_, first_low, first_high, _, total_low, total_high] = numbers[..] {
                    widest = widest.max(first_high - first_low).max(total_high - total_low);
                }
                let labels = [name, &line.parameter.name].map(Cell::from);
                rows.push(
                    labels.into_iter().chain(numbers.iter().take(columns[0].len()).copied().map(Cell::from)).collect(),
                );
                let mut index = json!({ "output": name, "parameter": line.parameter.name });
                extend(&mut index, columns.concat().into_iter().zip(numbers).collect::<Json>());
                described.push(index);
            }
            rough.extend((widest > 0.3).then(|| name.to_owned()));
            widest_of_all = widest.max(widest_of_all);
        }
        warn_of(constant, Warning::ConstantOutputs, warnings);
        warn_of(rough, |outputs| Warning::WideIntervals { outputs, widest: widest_of_all }, warnings);
        Findings {
            summary: json!({ "wtp": self.quantities.wtp, "points": self.points, "replicates": self.replicates, "indices": described }),
            tables: vec![ResultTable::of_rows("indices", [&["output", "parameter"], columns[0]].concat(), rows)],
        }
    }
}

impl Plan for Sensitivity {
    fn method(&self) -> Option<&'static str> {
        Some(if self.is_morris { "morris" } else { "sobol" })
    }

    fn evaluations(&self) -> f64 {
        (self.points * (self.varied.len() + if self.is_morris { 1 } else { 2 })) as f64 * self.replicates as f64
    }

    fn draws(&self) -> Vec<usize> {
        self.varied.iter().map(|line| line.position).collect()
    }

    fn tables(&self) -> Vec<&'static str> {
        if self.is_morris { vec!["indices", "design"] } else { vec!["indices"] }
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        check_all(&self.quantities.wanted, outputs)
    }

    fn typical(&self, _: &Values) -> Point {
        medians(&self.varied)
    }

    fn run(&self, runner: &mut Runner, _: &mut Carried) -> Result<Findings, StepError> {
        let mut findings = if self.is_morris {
            let trajectories = morris::Trajectories::new(self.varied.len(), self.points, runner.seeds);
            let design = trajectories.design(&self.varied);
            let outputs = self.measure(runner, design.len, &|index| design.point(index))?;
            let indices = |parameter, outputs: &[f64]| trajectories.indices(parameter, outputs);
            let mut findings =
                self.write_up(&outputs, [morris::COLUMNS, &["mu_star_se"]], indices, &mut runner.warnings);
            let columns =
                [vec!["point".to_owned()], design.columns(), self.quantities.names().map(String::from).collect()]
                    .concat();
            findings.tables.push(ResultTable::lazy("design", columns, design.len, move |index, row| {
                row.push((index + 1).into());
                design.push_cells(index, row);
                row.extend(outputs.iter().map(|output| Cell::from(output[index])));
            }));
            findings
        } else {
            let samples = sobol::Samples::new(&self.varied, self.points, runner.seeds);
            let outputs = self.measure(runner, samples.len(), &|index| samples.point(index))?;
            self.write_up(
                &outputs,
                [sobol::COLUMNS, &[]],
                |parameter, outputs| samples.indices(parameter, outputs),
                &mut runner.warnings,
            )
        };
        findings.summary["evaluations"] = runner.runs.into();
        findings.summary["distributions"] = describe_priors(&self.varied, &mut runner.warnings);
        Ok(findings)
    }
}
