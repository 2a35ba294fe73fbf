//! `calibrate`: searches for the parameters that fit best.

mod advice;
mod bayes;
mod budget;
mod confirmation;
mod edges;
mod emulator;
mod gauss_newton;
mod identification;
mod lockstep;
mod method;
mod mixture;
mod optima;
mod posterior;
mod predictive;
mod priors;
mod ranking;
mod searched;
mod solvers;
pub mod summary;
mod surrogate;
#[cfg(test)]
mod tests;
mod ties;

use advice::Task;
use bayes::Bayes;
use calibrant_shared::{InputError, Values};
use edges::warn_of_edges;
use emulator::Emulator;
use gauss_newton::GaussNewton;
use method::{METHODS, Method};
use ranking::Ranking;
use searched::Searched;
use solvers::Solver;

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
use crate::warning::Warning;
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
    Key::new("starts", Shape::Count, "How many searches are made at once"),
    Key::new(
        "width",
        Shape::Count,
        "How many points each search runs in a round",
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

enum Search {
    Grid(Vec<Varied<Grid>>),
    Drawn { sampling: Sampling, points: usize },
    Solver(Solver),
    GaussNewton(GaussNewton),
    Bayes(Bayes),
    Emulator(Emulator),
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

fn refuse_what_does_not_apply(section: &Section, method: Method) -> Result<(), InputError> {
    if matches!(method, Method::Grid | Method::Drawn(_)) {
        section.refuse(
            &["starts", "max_evaluations"],
            "in a search whose points are fixed beforehand",
        )?;
    }
    if !method.uses_surrogates() {
        return section.refuse(
            &["width"],
            "for any method but `gauss-newton` and `emulator`",
        );
    }
    let other = if method.has_posterior() {
        "bayes"
    } else {
        "bfgs"
    };
    section.get("minimize").map_or(Ok(()), |entry| {
        Err(entry
            .span
            .error(format!(
                "`{}` needs each target by itself, and not one output that sums \
                them",
                method.name()
            ))
            .help(format!(
                "have the model return what is compared, and list that in `targets`; or \
                use `{other}`"
            )))
    })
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
    refuse_what_does_not_apply(section, method)?;
    let objective = Objective::read(
        section,
        context.files,
        if method.has_posterior() {
            Measure::Likelihood
        } else {
            Measure::ChiSquare
        },
    )?;
    if let Some(entry) = section
        .get("fit")
        .filter(|_| method.has_posterior() && objective.measure == Measure::LeastSquares)
    {
        return Err(entry
            .span
            .error("least squares is no likelihood")
            .help("give each target its `se`, and remove `fit`"));
    }
    let replicates = replicates(section)?;
    let priors = match method {
        Method::Grid => Vec::new(),
        Method::Solver(_) | Method::GaussNewton | Method::Emulator => {
            context.varied(section, Over::Distribution, &[], vary::prior_of_number)?
        }
        Method::Drawn(_) => context.varied(section, Over::Distribution, &[], vary::prior)?,
        Method::Bayes => context.varied(section, Over::Distribution, &[], bayes::prior)?,
    };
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
        Method::GaussNewton => {
            Search::GaussNewton(GaussNewton::read(section, priors.len(), replicates)?)
        }
        Method::Bayes => Search::Bayes(Bayes::read(section, &objective, replicates)?),
        Method::Emulator => Search::Emulator(Emulator::read(section, priors.len(), replicates)?),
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

impl Calibrate {
    /// `None` for a search of distributions.
    fn grid(&self) -> Option<&[Varied<Grid>]> {
        match &self.search {
            Search::Grid(varied) => Some(varied),
            _ => None,
        }
    }

    fn most_points(&self) -> f64 {
        match &self.search {
            Search::Grid(varied) => vary::grid_points(varied),
            Search::Drawn { points, .. } => *points as f64,
            Search::Solver(solver) => solver.most_points() as f64,
            Search::GaussNewton(solver) => solver.most_points as f64,
            Search::Bayes(bayes) => bayes.most_points as f64,
            Search::Emulator(emulator) => emulator.most_points as f64,
        }
    }

    fn search(&self, runner: &mut Runner, ranking: &mut Ranking) -> Result<Searched, StepError> {
        match &self.search {
            Search::Grid(varied) => {
                try_all(Design::grid(varied, &runner.base)?, &[], runner, ranking)
            }
            Search::Drawn { sampling, points } => {
                let design = Joint::of(&self.priors)
                    .design(Spreading::new(*sampling, *points, runner.seeds), *points);
                try_all(design, &self.priors, runner, ranking)
            }
            Search::Solver(solver) => solver.run(&self.priors, runner, ranking),
            Search::GaussNewton(solver) => solver.run(&self.priors, runner, ranking),
            Search::Bayes(bayes) => bayes.run(&self.priors, runner, ranking),
            Search::Emulator(emulator) => emulator.run(&self.priors, runner, ranking),
        }
    }
}

impl Plan for Calibrate {
    fn method(&self) -> Option<&'static str> {
        Some(self.method.name())
    }

    fn evaluations(&self) -> f64 {
        self.most_points() * self.replicates as f64
    }

    fn advice(&self) -> Option<Warning> {
        let (starts, sample) = match &self.search {
            Search::Solver(solver) => (solver.starts, 0),
            Search::GaussNewton(solver) => (solver.starts(), 0),
            Search::Bayes(bayes) => (1, bayes.wanted),
            Search::Grid(_) | Search::Drawn { .. } | Search::Emulator(_) => (1, 0),
        };
        let task = Task {
            parameters: vary::dimensions_of(&self.priors),
            has_targets: !self.objective.targets.is_empty(),
            starts,
            replicates: self.replicates,
            sample,
        };
        task.advice(self.method, self.most_points())
    }

    fn has_posterior(&self) -> bool {
        self.method.has_posterior()
    }

    fn is_adaptive(&self) -> bool {
        !matches!(self.method, Method::Grid | Method::Drawn(_))
    }

    fn calibrates(&self) -> Vec<usize> {
        match self.grid() {
            Some(varied) => varied.iter().map(|line| line.position).collect(),
            None => self.priors.iter().map(|line| line.position).collect(),
        }
    }

    fn check_base(&self, base: &Values) -> Result<(), InputError> {
        self.grid()
            .map_or(Ok(()), |varied| Design::grid(varied, base).map(drop))
    }

    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    fn tables(&self) -> Vec<&'static str> {
        let (has_targets, method) = (!self.objective.targets.is_empty(), self.method);
        let tables = [
            ("fits", true),
            ("targets", has_targets),
            ("posterior", method.has_posterior()),
            ("prior", method.has_posterior()),
            ("predictive", method.has_posterior() && has_targets),
            ("check", method == Method::Emulator),
            ("rounds", method.uses_surrogates()),
        ];
        tables
            .into_iter()
            .filter(|(_, is_written)| *is_written)
            .map(|(name, _)| name)
            .collect()
    }

    fn may_repeat(&self) -> bool {
        self.replicates == 1 && !self.method.uses_surrogates()
    }

    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        check_all(&self.objective.outputs, outputs)
    }

    fn fitted_to(&self) -> Vec<(String, f64)> {
        self.objective.observed().collect()
    }

    fn reach(&self, base: &Values) -> Result<Reach, InputError> {
        Ok(Reach::Some(match self.grid() {
            Some(varied) => Design::grid(varied, base)?,
            None => Joint::of(&self.priors).pilot(),
        }))
    }

    fn typical(&self, base: &Values) -> Point {
        match self.grid() {
            Some(varied) => vary::middles(varied, base),
            None => Joint::of(&self.priors).typical(),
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
        let searched = self.search(runner, &mut ranking)?;
        let Findings {
            summary: search,
            mut tables,
        } = ranking.conclude(searched.design, runner, carried)?;
        // The others allow for noise by themselves.
        match self.method {
            Method::Bayes => {}
            Method::GaussNewton | Method::Emulator => runner.check_seed()?,
            Method::Grid | Method::Drawn(_) | Method::Solver(_) => {
                runner.check_replicates(self.replicates, &self.objective.outputs)?;
            }
        }
        tables.extend(searched.tables);
        let (posterior, sample) = searched.posterior.unzip();
        carried
            .posteriors
            .extend(posterior.map(|posterior| (self.name.clone(), posterior)));
        let summary = Summary {
            method: self.method.name().to_owned(),
            search,
            starts: searched.starts,
            sample,
            emulation: searched.emulation,
            distributions: describe_priors(&self.priors, &mut runner.warnings),
        };
        Ok(Findings { summary, tables })
    }
}

/// Tries every point of a design that was fixed beforehand.
fn try_all(
    design: Design,
    priors: &[Varied<Prior>],
    runner: &mut Runner,
    ranking: &mut Ranking,
) -> Result<Searched, StepError> {
    ranking.try_points(runner, design.len, &|index| design.point(index))?;
    if let Some((best, _)) = ranking.best {
        warn_of_edges(&design, best, &mut runner.warnings);
    }
    ranking.warn_of_runner_up(&mut runner.warnings);
    ranking.warn_of_shape(&design, &mut runner.warnings);
    ranking.warn_of_identification(&design, priors, 0.0, &mut runner.warnings);
    Ok(Searched::of(design))
}
