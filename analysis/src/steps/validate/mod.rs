//! `validate`: compares the model with targets that no calibration used, and changes no value.

pub mod summary;

use calibrant_shared::{InputError, Values};
use summary::{Compared, Summary};

use super::from::FromPosterior;
use super::plan::{Carried, Context, Findings, Plan, Reach, Run, replicates};
use crate::design::Sampling;
use crate::fit::{FAR, Measure, Objective, Target};
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::vary::MAX_POINTS;
use crate::joint::{Joint, Spreading};
use crate::runner::{Points, Runner};
use crate::stats::Blocks;
use crate::wanted::check_all;
use crate::warning::{Warning, warn_of};
use crate::{Cell, Point, ResultTable, StepError};

pub const KEYS: &[Key] = &[
    key::TARGETS,
    key::DISCREPANCY,
    key::REPLICATES,
    key::FROM,
    Key::new(
        "runs",
        Shape::Count,
        "How many draws from the posterior to run",
    ),
];

pub struct Validate {
    objective: Objective,
    from: Option<FromPosterior>,
    runs: usize,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Validate, InputError> {
    let objective = Objective::read(section, context.files, Measure::Likelihood)?;
    let is_used = |target: &(String, f64)| {
        context
            .earlier
            .iter()
            .any(|step| step.targets.contains(target))
    };
    let reused = objective
        .observed()
        .filter(is_used)
        .map(|(name, _)| name)
        .collect();
    warn_of(reused, Warning::ReusedTargets, &mut context.warnings);
    let Some(entry) = section.get("from") else {
        section.refuse(
            &["runs"],
            "without `from`; `replicates` repeats the model at the values so far",
        )?;
        return Ok(Validate {
            objective,
            from: None,
            runs: replicates(section)?,
        });
    };
    section.refuse(
        &["replicates"],
        "beside `from`, where `runs` counts the draws",
    )?;
    let set = context.named_by(section)?;
    Ok(Validate {
        objective,
        from: Some(FromPosterior::read(entry, context, &set)?),
        runs: section.count("runs", MAX_POINTS)?.unwrap_or(200),
    })
}

impl Plan for Validate {
    fn evaluations(&self) -> f64 {
        self.runs as f64
    }

    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    fn tables(&self) -> Vec<&'static str> {
        vec!["targets"]
    }

    fn may_repeat(&self) -> bool {
        self.runs == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        check_all(&self.objective.outputs, outputs)
    }

    fn reach(&self, _: &Values) -> Result<Reach, InputError> {
        Ok(Reach::All(vec![Point::new()]))
    }

    fn typical(&self, _: &Values) -> Point {
        Point::new()
    }
}

impl Validate {
    /// Each target's output in each run, and how the runs depend on each other.
    fn simulate(
        &self,
        runner: &mut Runner,
        carried: &Carried,
    ) -> Result<(Vec<Vec<f64>>, Blocks), StepError> {
        let mut joint = Joint::of(&[]);
        joint.samples.extend(
            self.from
                .as_ref()
                .map(|from| from.sample(carried))
                .transpose()?,
        );
        let drawn = joint.accepted(
            Spreading::new(Sampling::Random, 1, runner.seeds),
            self.runs,
            &runner.gate(),
        )?;
        let points = Points {
            len: self.runs,
            point: &|run| drawn.design.point(run),
            replicates: 1,
            own_seeds: true,
        };
        let mut columns = vec![Vec::new(); self.objective.outputs.len()];
        runner.run_points(&points, &self.objective.outputs, |found| {
            for (column, number) in columns.iter_mut().zip(found.unwrap_or_default()) {
                column.extend(number);
            }
        })?;
        runner.require_all()?;
        let blocks = match &self.from {
            Some(from) => Blocks::default().drawn_from(&drawn.rows, from.posterior(carried)?.1),
            None => Blocks::default(),
        };
        Ok((columns, blocks))
    }

    /// A posterior's own spread is part of what the model predicts, so it counts in `z`.
    fn compare(&self, output: &str, target: &Target, numbers: &[f64], blocks: &Blocks) -> Compared {
        let (spread, is_drawn) = (blocks.spread(numbers), self.from.is_some());
        let noise =
            Some(if is_drawn { spread.sd } else { spread.se }).filter(|noise| noise.is_finite());
        Compared {
            output: output.to_owned(),
            observed: target.observed,
            simulated: spread.mean,
            se: spread.se,
            relative_error: target.relative_error(spread.mean),
            z: target.z(spread.mean, noise.unwrap_or(0.0)),
            low: is_drawn.then_some(spread.low),
            high: is_drawn.then_some(spread.high),
        }
    }
}

fn row(of: &Compared) -> Vec<Cell> {
    let numbers = [of.observed, of.simulated, of.se, of.relative_error, of.z]
        .into_iter()
        .chain(of.low)
        .chain(of.high);
    [of.output.as_str().into()]
        .into_iter()
        .chain(numbers.map(Cell::from))
        .collect()
}

impl Run for Validate {
    type Summary = Summary;

    fn run(
        &self,
        runner: &mut Runner,
        carried: &mut Carried,
    ) -> Result<Findings<Summary>, StepError> {
        let (columns, blocks) = self.simulate(runner, carried)?;
        let Objective {
            outputs, targets, ..
        } = &self.objective;
        runner.check_replicates(self.runs, outputs)?;
        let compare =
            |at: usize| self.compare(outputs[at].label(), &targets[at], &columns[at], &blocks);
        let compared: Vec<Compared> = (0..targets.len()).map(compare).collect();
        let missed = compared
            .iter()
            .zip(targets)
            .filter(|(found, target)| target.weight > 0.0 && found.z.abs() > FAR);
        let missed = missed
            .map(|(found, _)| (found.output.clone(), found.z))
            .collect();
        warn_of(
            missed,
            |missed| Warning::FailedValidation {
                missed,
                targets: targets.len(),
            },
            &mut runner.warnings,
        );

        let mut headings = vec![
            "output",
            "observed",
            "simulated",
            "se",
            "relative_error",
            "z",
        ];
        headings.extend(self.from.iter().flat_map(|_| ["low", "high"]));
        let table = ResultTable::of_rows("targets", headings, compared.iter().map(row).collect());
        let summary = Summary {
            runs: self.runs,
            from: self.from.as_ref().map(|from| from.step.clone()),
            targets: compared,
            observed_se: self.objective.observed_errors(),
            axes: self.objective.axes(),
        };
        Ok(Findings {
            summary,
            tables: vec![table],
        })
    }
}
