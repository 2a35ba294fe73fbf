//! `calibrate`: searches for the parameters that fit best.

mod ranking;

use calibrant_shared::{InputError, Values};
use ranking::{Ranking, warn_of_edges};

use super::{Carried, Context, Findings, Plan, describe_priors, medians, replicates};
use crate::design::{Design, Sampling};
use crate::fit::{Measure, Objective};
use crate::runner::Runner;
use crate::study::section::Section;
use crate::study::vary::{self, Grid, MAX_POINTS, Prior, Varied};
use crate::{Point, StepError};

pub const KEYS: &[&str] = &["method", "targets", "minimize", "fit", "points", "replicates", "vary"];

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Grid,
    Drawn(Sampling),
}

const METHODS: &[(&str, Method)] = &[
    ("grid", Method::Grid),
    ("random", Method::Drawn(Sampling::Random)),
    ("lhs", Method::Drawn(Sampling::LatinHypercube)),
    ("sobol", Method::Drawn(Sampling::Sobol)),
];

enum Search {
    Grid(Vec<Varied<Grid>>),
    Drawn { varied: Vec<Varied<Prior>>, sampling: Sampling, points: usize },
}

struct Calibrate {
    method: Method,
    objective: Objective,
    replicates: usize,
    search: Search,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Box<dyn Plan>, InputError> {
    let method = section.choice("method", METHODS)?.ok_or_else(|| section.lacks("method", "method = \"grid\""))?;
    let search = match method {
        Method::Grid => {
            section.refuse(&["points"], "in a grid search, where each `vary` line has its own points")?;
            Search::Grid(vary::grids(section, context.parameters)?)
        }
        Method::Drawn(sampling) => Search::Drawn {
            varied: vary::lines(section, context.parameters, Prior::read)?,
            sampling,
            points: section.required("points", "100")?.count(MAX_POINTS)?,
        },
    };
    let objective = Objective::read(section, context.files, Measure::ChiSquare)?;
    let plan = Calibrate { method, objective, replicates: replicates(section)?, search };
    if plan.calibrates().is_empty() {
        let example = if method == Method::Grid {
            "vary.<parameter> = [1, 2, 3]"
        } else {
            "vary.<parameter> = \"uniform(1, 3)\""
        };
        return Err(section.lacks("vary", example));
    }
    Ok(Box::new(plan))
}

impl Plan for Calibrate {
    fn method(&self) -> Option<&'static str> {
        METHODS.iter().find(|(_, method)| *method == self.method).map(|(name, _)| *name)
    }

    fn evaluations(&self) -> f64 {
        let points = match &self.search {
            Search::Grid(varied) => vary::grid_points(varied),
            Search::Drawn { points, .. } => *points as f64,
        };
        points * self.replicates as f64
    }

    fn calibrates(&self) -> Vec<usize> {
        match &self.search {
            Search::Grid(varied) => varied.iter().map(|line| line.position).collect(),
            Search::Drawn { varied, .. } => varied.iter().map(|line| line.position).collect(),
        }
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        match &self.search {
            Search::Grid(varied) => Design::grid(varied, base).map(drop),
            _ => Ok(()),
        }
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        self.objective.outputs.iter().try_for_each(|wanted| wanted.find(outputs).map(drop))
    }

    fn typical(&self, base: &Values) -> Point {
        match &self.search {
            Search::Grid(varied) => vary::middles(varied, base),
            Search::Drawn { varied, .. } => medians(varied),
        }
    }

    fn run(&self, runner: &mut Runner, carried: &mut Carried) -> Result<Findings, StepError> {
        let mut ranking = Ranking::new(&self.objective, self.replicates);
        let (design, priors) = match &self.search {
            Search::Grid(varied) => (Design::grid(varied, &runner.base)?, &[][..]),
            Search::Drawn { varied, sampling, points } => {
                (Design::drawn(varied, *sampling, *points, *points, runner.seeds), &varied[..])
            }
        };
        ranking.try_points(runner, design.len, &|index| design.point(index))?;
        if let Some((best, _)) = ranking.best {
            warn_of_edges(&design, best, &mut runner.warnings);
        }
        ranking.warn_of_runner_up(&mut runner.warnings);
        let mut findings = ranking.conclude(design, runner, carried)?;
        findings.summary["distributions"] = describe_priors(priors, &mut runner.warnings);
        Ok(findings)
    }
}
