//! `calibrate`: searches for the parameters that fit best.

mod bayes;
mod identification;
mod mixture;
mod optima;
mod posterior;
mod ranking;
mod solvers;
pub mod summary;
#[cfg(test)]
mod tests;

use bayes::Bayes;
use calibrant_shared::{InputError, Values};
use ranking::{Ranking, warn_of_edges};
use solvers::{Kind, Solver};

use super::plan::{Carried, Context, Findings, Plan, Reach, Run, describe_priors, replicates};
use crate::design::{Design, Sampling};
use crate::fit::{MEASURES, Measure, Objective};
use crate::input::inputs::Over;
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::vary::{self, Grid, MAX_POINTS, Prior, Varied};
use crate::joint::{Joint, Spreading};
use crate::runner::Runner;
use crate::wanted::check_all;
use crate::{Point, StepError};
use summary::Summary;

pub const KEYS: &[Key] = &[
    Key::new(
        "method",
        Shape::Choice(|| key::names_in(METHODS)),
        "How points are chosen",
    ),
    key::TARGETS,
    key::DISCREPANCY,
    key::VARY_INPUTS,
    Key::new(
        "minimize",
        Shape::Text,
        "The output to make smallest, in place of targets",
    ),
    Key::new(
        "fit",
        Shape::Choice(|| key::names_in(MEASURES)),
        "How a fit is measured",
    ),
    Key::new(
        "points",
        Shape::Count,
        "How many points or particles, or the effective sample to aim for",
    ),
    key::REPLICATES,
    Key::new(
        "starts",
        Shape::Count,
        "How many searches a solver makes at once",
    ),
    Key::new(
        "max_evaluations",
        Shape::Count,
        "The most runs of the model",
    ),
    Key::new(
        "vary",
        Shape::Table,
        "A grid or a distribution for each parameter",
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Grid,
    Drawn(Sampling),
    Solver(Kind),
    Bayes,
}

pub const METHODS: &[(&str, Method)] = &[
    ("grid", Method::Grid),
    ("random", Method::Drawn(Sampling::Random)),
    ("lhs", Method::Drawn(Sampling::LatinHypercube)),
    ("sobol", Method::Drawn(Sampling::Sobol)),
    ("nelder-mead", Method::Solver(Kind::NelderMead)),
    ("bfgs", Method::Solver(Kind::Bfgs)),
    ("particle-swarm", Method::Solver(Kind::ParticleSwarm)),
    ("annealing", Method::Solver(Kind::Annealing)),
    ("bayes", Method::Bayes),
];

enum Search {
    Grid(Vec<Varied<Grid>>),
    Drawn { sampling: Sampling, points: usize },
    Solver(Solver),
    Bayes(Bayes),
}

pub struct Calibrate {
    name: String,
    method: Method,
    objective: Objective,
    replicates: usize,
    /// Empty for a grid.
    priors: Vec<Varied<Prior>>,
    search: Search,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Calibrate, InputError> {
    let method = section
        .choice("method", METHODS)?
        .ok_or_else(|| section.lacks("method", "method = \"grid\""))?;
    if method == Method::Grid {
        section.refuse(
            &["vary_inputs"],
            "in a grid search, which takes no distributions",
        )?;
    }
    if section.under("vary")?.is_empty()
        && context
            .inputs
            .chosen_by(section, Over::Distribution)?
            .is_empty()
    {
        let example = if method == Method::Grid {
            "[1, 2, 3]"
        } else {
            "\"uniform(1, 3)\""
        };
        return Err(section.lacks("vary", &format!("vary.<parameter> = {example}")));
    }
    let objective = Objective::read(
        section,
        context.files,
        if method == Method::Bayes {
            Measure::Likelihood
        } else {
            Measure::ChiSquare
        },
    )?;
    let replicates = replicates(section)?;
    let priors = match method {
        Method::Grid => Vec::new(),
        Method::Solver(_) => {
            context.varied(section, Over::Distribution, &[], vary::prior_of_number)?
        }
        Method::Drawn(_) => context.varied(section, Over::Distribution, &[], vary::prior)?,
        Method::Bayes => context.varied(section, Over::Distribution, &[], bayes::prior)?,
    };
    if matches!(method, Method::Grid | Method::Drawn(_)) {
        section.refuse(
            &["starts", "max_evaluations"],
            "in a search whose points are fixed beforehand",
        )?;
    }
    let search = match method {
        Method::Grid => {
            section.refuse(
                &["points"],
                "in a grid search, where each `vary` line has its own points",
            )?;
            Search::Grid(vary::grids(section, context.parameters)?)
        }
        Method::Drawn(sampling) => Search::Drawn {
            sampling,
            points: section.required("points", "100")?.count(MAX_POINTS)?,
        },
        Method::Solver(kind) => Search::Solver(Solver::read(kind, section, &priors, replicates)?),
        Method::Bayes => Search::Bayes(Bayes::read(section, &objective, replicates)?),
    };
    let name = section.text("name")?.unwrap_or_default().to_owned();
    Ok(Calibrate {
        name,
        method,
        objective,
        replicates,
        priors,
        search,
    })
}

impl Plan for Calibrate {
    fn method(&self) -> Option<&'static str> {
        METHODS
            .iter()
            .find(|(_, method)| *method == self.method)
            .map(|(name, _)| *name)
    }

    fn evaluations(&self) -> f64 {
        let points = match &self.search {
            Search::Grid(varied) => vary::grid_points(varied),
            Search::Drawn { points, .. } => *points as f64,
            Search::Solver(solver) => solver.most_points() as f64,
            Search::Bayes(bayes) => bayes.most_points as f64,
        };
        points * self.replicates as f64
    }

    fn has_posterior(&self) -> bool {
        self.method == Method::Bayes
    }

    fn is_adaptive(&self) -> bool {
        matches!(self.search, Search::Solver(_) | Search::Bayes(_))
    }

    fn calibrates(&self) -> Vec<usize> {
        match &self.search {
            Search::Grid(varied) => varied.iter().map(|line| line.position).collect(),
            Search::Drawn { .. } | Search::Solver(_) | Search::Bayes(_) => {
                self.priors.iter().map(|line| line.position).collect()
            }
        }
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        match &self.search {
            Search::Grid(varied) => Design::grid(varied, base).map(drop),
            Search::Drawn { .. } | Search::Solver(_) | Search::Bayes(_) => Ok(()),
        }
    }

    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    fn tables(&self) -> Vec<&'static str> {
        let targets = (!self.objective.targets.is_empty()).then_some("targets");
        ["fits"]
            .into_iter()
            .chain(targets)
            .chain((self.method == Method::Bayes).then_some("posterior"))
            .collect()
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        check_all(&self.objective.outputs, outputs)
    }

    fn fitted_to(&self) -> Vec<(String, f64)> {
        self.objective.observed().collect()
    }

    fn reach(&self, base: &Values) -> Result<Reach, InputError> {
        Ok(Reach::Some(match &self.search {
            Search::Grid(varied) => Design::grid(varied, base)?,
            Search::Drawn { .. } | Search::Solver(_) | Search::Bayes(_) => {
                Joint::of(&self.priors).pilot()
            }
        }))
    }

    fn typical(&self, base: &Values) -> Point {
        match &self.search {
            Search::Grid(varied) => vary::middles(varied, base),
            Search::Drawn { .. } | Search::Solver(_) | Search::Bayes(_) => {
                Joint::of(&self.priors).typical()
            }
        }
    }
}

impl Run for Calibrate {
    type Summary = Summary;

    fn run(
        &self,
        runner: &mut Runner,
        carried: &mut Carried,
    ) -> Result<Findings<Summary>, StepError> {
        let mut ranking = Ranking::new(
            &self.objective,
            self.replicates,
            self.method == Method::Bayes,
        );
        let (mut starts, mut sample, mut own_tables) = (None, None, Vec::new());
        let design = match &self.search {
            Search::Grid(varied) => search(
                Design::grid(varied, &runner.base)?,
                &[],
                runner,
                &mut ranking,
            )?,
            Search::Drawn { sampling, points } => {
                let design = Joint::of(&self.priors)
                    .design(Spreading::new(*sampling, *points, runner.seeds), *points);
                search(design, &self.priors, runner, &mut ranking)?
            }
            Search::Solver(solver) => {
                let design;
                (design, starts) = solver.run(&self.priors, runner, &mut ranking)?;
                ranking.warn_of_identification(&design, &self.priors, 0.02, &mut runner.warnings);
                design
            }
            Search::Bayes(bayes) => {
                let (design, found) = bayes.run(&self.priors, runner, &mut ranking)?;
                if let Some((posterior, findings)) = found {
                    carried.posteriors.insert(self.name.clone(), posterior);
                    (sample, own_tables) = (Some(findings.summary), findings.tables);
                }
                design
            }
        };
        let Findings {
            summary: search,
            mut tables,
        } = ranking.conclude(design, runner, carried)?;
        // `bayes` gives each run its own seed, and allows for the noise.
        if self.method != Method::Bayes {
            runner.check_replicates(self.replicates, &self.objective.outputs)?;
        }
        tables.extend(own_tables);
        let summary = Summary {
            method: self.method().unwrap_or_default().to_owned(),
            search,
            starts,
            sample,
            distributions: describe_priors(&self.priors, &mut runner.warnings),
        };
        Ok(Findings { summary, tables })
    }
}

/// Tries every point of a design that was fixed beforehand.
fn search(
    design: Design,
    priors: &[Varied<Prior>],
    runner: &mut Runner,
    ranking: &mut Ranking,
) -> Result<Design, StepError> {
    ranking.try_points(runner, design.len, &|index| design.point(index))?;
    if let Some((best, _)) = ranking.best {
        warn_of_edges(&design, best, &mut runner.warnings);
    }
    ranking.warn_of_runner_up(&mut runner.warnings);
    ranking.warn_of_shape(&design, &mut runner.warnings);
    ranking.warn_of_identification(&design, priors, 0.0, &mut runner.warnings);
    Ok(design)
}
