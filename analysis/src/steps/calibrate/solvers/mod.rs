//! Runs a solver from several starts in step, so that their points go out together.
//!
//! `argmin` asks for one fit at a time and waits, so each start has a thread. A round goes out only when every start
//! has asked, in the order of the starts, which keeps the search deterministic.

mod methods;
mod oracle;
mod space;
mod verdict;

use std::sync::mpsc::channel;

use calibrant_shared::random::{Seeds, Stream};
use calibrant_shared::{InputError, Parameter};
use oracle::{Oracle, Stop, Tried};

use space::Scale;

use super::ranking::{Ranking, edge};
use super::summary::Starts;
use crate::design::{Axis, Coordinate, Design, Sampling};
use crate::input::section::Section;
use crate::input::vary::{Prior, Varied};
use crate::runner::Runner;
use crate::steps::plan::MAX_EVALUATIONS;
use crate::warning::{Warning, warn_of};
use crate::{Point, StepError};

const MAX_STARTS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    NelderMead,
    Bfgs,
    ParticleSwarm,
    Annealing,
}

pub struct Solver {
    kind: Kind,
    scales: Vec<Scale>,
    starts: usize,
    particles: usize,
    /// The most points that each start may try.
    budget: usize,
}

struct Ending {
    start: Vec<f64>,
    stop: Stop,
    tried: usize,
    best: Option<Tried>,
    path: Vec<Tried>,
}

impl Solver {
    pub fn read(
        kind: Kind,
        section: &Section,
        varied: &[Varied<Prior>],
        replicates: usize,
    ) -> Result<Self, InputError> {
        if kind != Kind::ParticleSwarm {
            section.refuse(&["points"], "for this solver, which `max_evaluations` limits")?;
        }
        let scales = varied
            .iter()
            .map(|line| Ok(Scale::new(line.over.scalar(&line.parameter)?)))
            .collect::<Result<Vec<_>, InputError>>()?;
        let starts = section.count("starts", MAX_STARTS)?.unwrap_or(1);
        let particles = section.count("points", 100_000)?.unwrap_or(16 + 4 * scales.len()).max(4);
        let usual = match kind {
            Kind::NelderMead => 100 * scales.len() * (scales.len() + 1),
            Kind::Bfgs => 300 * (2 * scales.len() + 1),
            Kind::ParticleSwarm => particles * (100 + 25 * scales.len()),
            Kind::Annealing => 600 * scales.len(),
        };
        let budget =
            section.count("max_evaluations", MAX_EVALUATIONS)?.map_or(usual, |most| most / replicates / starts);
        if let Some(entry) = section.get("max_evaluations").filter(|_| budget == 0) {
            return Err(entry
                .span
                .error(format!("this does not allow one point for each of {starts} starts at {replicates} replicates"))
                .help("it counts every run of the model, so raise it"));
        }
        Ok(Self { kind, scales, starts, particles, budget })
    }

    pub fn most_points(&self) -> usize {
        self.starts * self.budget
    }

    /// The medians, and then a Latin hypercube.
    fn starting_positions(&self, varied: &[Varied<Prior>], seeds: Seeds) -> Vec<Vec<f64>> {
        let coordinate = |line: &Varied<Prior>| {
            Coordinate::new(Sampling::LatinHypercube, self.starts - 1, seeds, &line.parameter.name, 0)
        };
        let mut coordinates: Vec<Coordinate> = varied.iter().map(coordinate).collect();
        let drawn = (1..self.starts)
            .map(|_| self.scales.iter().zip(&mut coordinates).map(|(scale, c)| scale.position(c.uniform())).collect());
        [vec![0.0; varied.len()]].into_iter().chain(drawn).collect()
    }

    fn search_from(&self, oracle: &Oracle, start: &[f64], stream: &mut Stream) -> Result<Stop, Stop> {
        match self.kind {
            Kind::NelderMead => methods::nelder_mead(oracle, self.usable_start(oracle, start, stream)?, stream),
            Kind::Bfgs => methods::bfgs(oracle, self.usable_start(oracle, start, stream)?, stream),
            Kind::Annealing => methods::annealing(oracle, self.usable_start(oracle, start, stream)?, stream),
            Kind::ParticleSwarm => methods::particle_swarm(oracle, self.particles, stream),
        }
    }

    /// `start`, or a spare point if the model fails there.
    fn usable_start(&self, oracle: &Oracle, start: &[f64], stream: &mut Stream) -> Result<Vec<f64>, Stop> {
        // Spare starting points go out with the first, lest a model that fails there seem to fail everywhere.
        let mut spare =
            |count: usize| -> Vec<Vec<f64>> { (0..count).map(|_| space::draw(&self.scales, stream)).collect() };
        let fits = oracle.fits(&[vec![start.to_vec()], spare(if self.starts == 1 { 2 } else { 0 })].concat())?;
        if oracle.best().is_err() {
            oracle.fits(&spare(10))?;
        }
        Ok(if fits[0].is_finite() { start.to_vec() } else { oracle.best()?.position })
    }

    /// Returns the points in the order tried, and the summary's account of the starts.
    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<(Design, Option<Starts>), StepError> {
        let (seeds, mut tried) = (runner.seeds, Vec::<Vec<f64>>::new());
        let point = |values: &[f64]| -> Point {
            varied.iter().zip(values).map(|(line, &x)| (line.position, line.parameter.value_at(x))).collect()
        };
        let endings = std::thread::scope(|scope| {
            let (mut lines, mut threads) = (Vec::new(), Vec::new());
            for (number, start) in self.starting_positions(varied, seeds).into_iter().enumerate() {
                let ((ask, questions), (answer, answers)) = (channel(), channel());
                lines.push((questions, answer));
                threads.push(scope.spawn(move || {
                    let oracle = Oracle::new(&self.scales, self.budget, ask, answers);
                    let (Ok(stop) | Err(stop)) =
                        self.search_from(&oracle, &start, &mut seeds.stream(&format!("start {number}")));
                    Ending { start, stop, tried: oracle.tried(), best: oracle.best().ok(), path: oracle.into_path() }
                }));
            }
            loop {
                let (mut done, mut counts) = (tried.len(), Vec::new());
                lines.retain(|(questions, _)| {
                    questions.recv().inspect(|asked| counts.push(asked.len())).map(|asked| tried.extend(asked)).is_ok()
                });
                if lines.is_empty() {
                    break;
                }
                ranking.try_points(runner, tried.len() - done, &|index| point(&tried[done + index]))?;
                for ((_, answer), count) in lines.iter().zip(counts) {
                    drop(answer.send(ranking.fits[done..done + count].to_vec()));
                    done += count;
                }
            }
            let joined = threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            Ok::<Vec<Ending>, StepError>(joined.collect())
        })?;
        let axis = |(at, line): (usize, &Varied<Prior>)| {
            Axis::collect(
                line.position,
                &line.parameter,
                tried.iter().map(|values| line.parameter.value_at(values[at])),
            )
        };
        let design = Design { axes: varied.iter().enumerate().map(axis).collect(), len: tried.len() };
        Ok((design, self.account(endings, varied, runner, ranking)?))
    }

    fn account(
        &self,
        mut endings: Vec<Ending>,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &Ranking,
    ) -> Result<Option<Starts>, StepError> {
        let parameters: Vec<&Parameter> = varied.iter().map(|line| &line.parameter).collect();
        let ended = endings.iter().enumerate().filter_map(|(start, ending)| Some((start, ending.best.clone()?)));
        let Some((winner, best)) = ended.min_by(|a, b| a.1.fit.total_cmp(&b.1.fit)) else { return Ok(None) };
        self.warn_of_edges(&best, varied, runner, ranking)?;
        for (start, ending) in endings.iter_mut().enumerate() {
            let fits_well = ranking.fits_well()
                && ending.best.as_ref().is_some_and(|own| own.fit <= best.fit + 1e-6 * best.fit.abs() + 1e-6);
            let warning = self.judge(ending, &parameters, fits_well);
            runner.warnings.extend(warning.filter(|_| start == winner));
        }
        let agree = self.agreement(&endings, &best, &parameters, &mut runner.warnings);
        let starts = endings.iter().map(|ending| self.describe(ending, &parameters, ranking.replicates)).collect();
        Ok(Some(Starts { starts, starts_agree: agree }))
    }

    /// A best value may lie very near an end of a wide range and still be well inside it. One more point, half way to
    /// that end, shows which it is.
    fn warn_of_edges(
        &self,
        best: &Tried,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &Ranking,
    ) -> Result<(), StepError> {
        let values: Vec<f64> = self.scales.iter().zip(&best.position).map(|(scale, &at)| scale.value(at)).collect();
        let near = self.near_edges(best);
        let beyond = |near: &verdict::NearEdge| -> Point {
            let value = |axis: usize| if axis == near.axis { near.beyond } else { values[axis] };
            varied
                .iter()
                .enumerate()
                .map(|(axis, line)| (line.position, line.parameter.value_at(value(axis))))
                .collect()
        };
        let are_worse = ranking.are_worse(runner, &near.iter().map(beyond).collect::<Vec<_>>())?;
        let on_edge = near.iter().zip(are_worse).filter(|(_, is_worse)| !is_worse);
        let edges = on_edge.map(|(near, _)| edge(&varied[near.axis].parameter, values[near.axis], near.is_lower));
        warn_of(edges.collect(), Warning::EdgeOfSearch, &mut runner.warnings);
        Ok(())
    }
}
