//! Runs a solver from several starts in step, so that their points go out together.
//!
//! `argmin` asks for one fit at a time and waits, so each start has a thread. A round goes out only
//! when every start has asked, in the order of the starts, which keeps the search deterministic.

mod methods;
mod oracle;
mod solver;
mod space;
mod verdict;

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::ScopedJoinHandle;

use calibrant_shared::Parameter;
use oracle::{Oracle, Tried};
pub use solver::{Kind, Solver};
use verdict::Ending;

use super::ranking::{Ranking, edge};
use super::summary::Starts;
use crate::design::Design;
use crate::input::vary::{Prior, Varied};
use crate::runner::Runner;
use crate::warning::{Warning, warn_of};
use crate::{Point, StepError};

/// The step's end of one start's questions, which are lists of parameter values, and of their fits.
struct Line {
    questions: Receiver<Vec<Vec<f64>>>,
    answers: Sender<Vec<(f64, f64)>>,
}

fn point_at(varied: &[Varied<Prior>], values: &[f64]) -> Point {
    varied
        .iter()
        .zip(values)
        .map(|(line, &x)| (line.position, line.parameter.value_at(x)))
        .collect()
}

/// Answers the starts in rounds until none asks for more. Returns the values of each point in the
/// order tried.
fn answer_all(
    mut lines: Vec<Line>,
    varied: &[Varied<Prior>],
    runner: &mut Runner,
    ranking: &mut Ranking,
) -> Result<Vec<Vec<f64>>, StepError> {
    let mut tried: Vec<Vec<f64>> = Vec::new();
    loop {
        let (mut done, mut counts) = (tried.len(), Vec::new());
        lines.retain(|line| {
            let Ok(asked) = line.questions.recv() else {
                return false;
            };
            counts.push(asked.len());
            tried.extend(asked);
            true
        });
        if lines.is_empty() {
            return Ok(tried);
        }
        ranking.try_points(runner, tried.len() - done, &|index| {
            point_at(varied, &tried[done + index])
        })?;
        for (line, count) in lines.iter().zip(counts) {
            drop(line.answers.send(ranking.fits[done..done + count].to_vec()));
            done += count;
        }
    }
}

fn joined(thread: ScopedJoinHandle<Ending>) -> Ending {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Solver {
    /// Returns the points in the order tried, and the summary's account of the starts.
    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<(Design, Option<Starts>), StepError> {
        let (seeds, starts) = (runner.seeds, self.allowed_starts(varied, runner));
        let (tried, endings) = std::thread::scope(|scope| {
            let (mut lines, mut threads) = (Vec::new(), Vec::new());
            for (number, start) in starts.into_iter().enumerate() {
                let ((ask, questions), (answers, answered)) = (channel(), channel());
                lines.push(Line { questions, answers });
                let oracle = Oracle::new(&self.scales, self.budget, ask, answered);
                threads.push(scope.spawn(move || {
                    let stop = self.search_from(
                        &oracle,
                        &start,
                        &mut seeds.stream(&format!("start {number}")),
                    );
                    Ending::new(start, stop, oracle)
                }));
            }
            let tried = answer_all(lines, varied, runner, ranking)?;
            Ok::<_, StepError>((tried, threads.into_iter().map(joined).collect()))
        })?;
        let design = Design::listed(varied, tried.iter().map(|values| point_at(varied, values)));
        Ok((design, self.account(endings, varied, runner, ranking)?))
    }

    /// A start that breaks a rule has no fit to improve on, so it is drawn again.
    fn allowed_starts(&self, varied: &[Varied<Prior>], runner: &Runner) -> Vec<Vec<f64>> {
        let (gate, mut stream) = (runner.gate(), runner.seeds.stream("require"));
        let is_allowed = |position: &Vec<f64>| {
            let values = self
                .scales
                .iter()
                .zip(position)
                .map(|(scale, &at)| scale.value(at));
            gate.allows(&point_at(varied, &values.collect::<Vec<_>>()))
        };
        let mut starts = self.starting_positions(varied, runner.seeds);
        for start in starts.iter_mut().filter(|start| !is_allowed(start)) {
            if let Some(other) = (0..10_000)
                .map(|_| space::draw(&self.scales, &mut stream))
                .find(is_allowed)
            {
                *start = other;
            }
        }
        starts
    }

    fn account(
        &self,
        mut endings: Vec<Ending>,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &Ranking,
    ) -> Result<Option<Starts>, StepError> {
        let parameters: Vec<&Parameter> = varied.iter().map(|line| &line.parameter).collect();
        let ended = endings
            .iter()
            .enumerate()
            .filter_map(|(start, ending)| Some((start, ending.best.clone()?)));
        let Some((winner, best)) = ended.min_by(|a, b| a.1.fit.total_cmp(&b.1.fit)) else {
            return Ok(None);
        };
        self.warn_of_edges(&best, varied, runner, ranking)?;
        for (start, ending) in endings.iter_mut().enumerate() {
            let fits_well = ranking.fits_well()
                && ending
                    .best
                    .as_ref()
                    .is_some_and(|own| own.fit <= best.fit + 1e-6 * best.fit.abs() + 1e-6);
            let warning = self.judge(ending, &parameters, fits_well);
            runner.warnings.extend(warning.filter(|_| start == winner));
        }
        let agree = self.agreement(&endings, &best, &parameters, &mut runner.warnings);
        let starts = endings
            .iter()
            .map(|ending| self.describe(ending, &parameters, ranking.replicates))
            .collect();
        Ok(Some(Starts {
            starts,
            starts_agree: agree,
        }))
    }

    /// A best value may lie very near an end of a wide range and still be well inside it. One more
    /// point, half way to that end, shows which it is.
    fn warn_of_edges(
        &self,
        best: &Tried,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &Ranking,
    ) -> Result<(), StepError> {
        let values: Vec<f64> = self
            .scales
            .iter()
            .zip(&best.position)
            .map(|(scale, &at)| scale.value(at))
            .collect();
        let near = self.near_edges(best);
        let beyond = |near: &verdict::NearEdge| -> Point {
            let mut values = values.clone();
            values[near.axis] = near.beyond;
            point_at(varied, &values)
        };
        let are_worse = ranking.are_worse(runner, &near.iter().map(beyond).collect::<Vec<_>>())?;
        let on_edge = near.iter().zip(are_worse).filter(|(_, is_worse)| !is_worse);
        let edges = on_edge.map(|(near, _)| {
            edge(
                &varied[near.axis].parameter,
                values[near.axis],
                near.is_lower,
            )
        });
        warn_of(edges.collect(), Warning::EdgeOfSearch, &mut runner.warnings);
        Ok(())
    }
}
