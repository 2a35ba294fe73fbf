//! Runs a solver from several starts in step, so that their points go out together.
//!
//! `argmin` asks for one fit at a time and waits, so each start has a thread. A round goes out only when every start
//! has asked, in the order of the starts, which keeps the search deterministic.

mod methods;
mod oracle;
mod space;

use std::sync::mpsc::channel;

use calibrant_shared::random::{Seeds, Stream};
use calibrant_shared::{InputError, Parameter};
use oracle::{Oracle, Stop, Tried};
use serde_json::{Value as Json, json};
use space::Scale;

use super::identification::entanglement;
use super::ranking::{Ranking, edge_warning};
use crate::design::{Axis, Coordinate, Design, Sampling};
use crate::runner::Runner;
use crate::steps::MAX_EVALUATIONS;
use crate::study::section::Section;
use crate::study::vary::{Prior, Varied};
use crate::{Point, StepError};

const MAX_STARTS: usize = 1000;
/// Starts agree if they end this near, in units of the parameters' spread.
const AGREEMENT: f64 = 0.2;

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
        if self.kind == Kind::ParticleSwarm {
            return methods::particle_swarm(oracle, self.particles, stream);
        }
        // Spare starting points go out with the first, lest a model that fails there seem to fail everywhere.
        let mut spare =
            |count: usize| -> Vec<Vec<f64>> { (0..count).map(|_| space::draw(&self.scales, stream)).collect() };
        let fits = oracle.fits(&[vec![start.to_vec()], spare(if self.starts == 1 { 2 } else { 0 })].concat())?;
        if oracle.best().is_err() {
            oracle.fits(&spare(10))?;
        }
        let start = if fits[0].is_finite() { start.to_vec() } else { oracle.best()?.position };
        match self.kind {
            Kind::Bfgs => methods::bfgs(oracle, start, stream),
            Kind::Annealing => methods::annealing(oracle, start, stream),
            _ => methods::nelder_mead(oracle, start, stream),
        }
    }

    /// Returns the points in the order tried, and the summary's account of the starts.
    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<(Design, Json), StepError> {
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
                    Ending { start, stop, tried: oracle.tried(), best: oracle.best().ok() }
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
        let parameters: Vec<&Parameter> = varied.iter().map(|line| &line.parameter).collect();
        Ok((design, self.account(&endings, &parameters, ranking.replicates, &mut runner.warnings)))
    }

    fn account(
        &self,
        endings: &[Ending],
        parameters: &[&Parameter],
        replicates: usize,
        warnings: &mut Vec<String>,
    ) -> Json {
        let ended = || endings.iter().filter_map(|ending| Some((ending, ending.best.as_ref()?)));
        let Some((winner, best)) = ended().min_by(|a, b| a.1.fit.total_cmp(&b.1.fit)) else { return Json::Null };
        for ((scale, parameter), &position) in self.scales.iter().zip(parameters).zip(&best.position) {
            let (low, high) = if self.kind == Kind::ParticleSwarm { scale.reach() } else { (scale.low, scale.high) };
            let (low, at, high) = (low.max(scale.low), scale.folded(position), high.min(scale.high));
            if at - low < 0.01 || high - at < 0.01 {
                warnings.push(edge_warning(parameter, scale.value(position), at - low < high - at));
            }
        }
        if winner.stop == Stop::MaxEvaluations {
            warnings.push("The best start stopped at `max_evaluations`, before it converged. Raise that.".to_owned());
        }
        let is_apart = |other: &Tried, axis: usize| {
            (self.scales[axis].folded(other.position[axis]) - self.scales[axis].folded(best.position[axis])).abs()
                > AGREEMENT
        };
        let dissent: Vec<&Tried> =
            ended().map(|(_, end)| end).filter(|end| (0..parameters.len()).any(|axis| is_apart(end, axis))).collect();
        let tolerance = best.se.max(1e-4 * best.fit.abs()).max(1e-6);
        let rivals: Vec<&&Tried> = dissent.iter().filter(|end| end.fit - best.fit < tolerance).collect();
        let loose: Vec<String> = (0..parameters.len())
            .filter(|&axis| rivals.iter().any(|end| is_apart(end, axis)))
            .map(|axis| format!("`{}`", parameters[axis].name))
            .collect();
        if !dissent.is_empty() {
            let advice = match loose.len() {
                0 => "There may be several optima, so add `starts` until the best is found twice.".to_owned(),
                1 => format!(
                    "{} is not identified: other values fit as well. Narrow its range, or add a target.",
                    loose[0]
                ),
                _ => entanglement(&loose.iter().map(String::as_str).collect::<Vec<_>>()),
            };
            warnings.push(format!(
                "The starts disagree: {} of {} ended away from the best. {advice}",
                dissent.len(),
                endings.len()
            ));
        }

        let values = |position: &[f64]| -> Json {
            let each = parameters.iter().zip(&self.scales).zip(position);
            each.map(|((parameter, scale), &at)| (parameter.name.clone(), json!(parameter.value_at(scale.value(at)))))
                .collect()
        };
        let describe = |Ending { start, stop, tried, best }: &Ending| {
            json!({
                "from": (self.kind != Kind::ParticleSwarm).then(|| values(start)),
                "best": best.as_ref().map(|best| values(&best.position)), "fit": best.as_ref().map(|best| best.fit),
                "evaluations": tried * replicates, "stopped": stop,
            })
        };
        json!({ "starts": endings.iter().map(describe).collect::<Json>(), "starts_agree": (ended().count() > 1).then_some(dissent.is_empty()) })
    }
}
