//! The solvers that see only the summed fit, each run from several starts in step.

mod methods;
mod oracle;
mod solver;
mod space;
mod verdict;

use calibrant_shared::Parameter;
use oracle::{Oracle, Tried};
pub use solver::{Kind, Solver};
use verdict::Ending;

use super::confirmation::FreshSeeds;
use super::edges::edge;
use super::lockstep::in_step;
use super::ranking::Ranking;
use super::searched::Searched;
use super::summary::{Starts, Stop};
use crate::design::Design;
use crate::input::vary::{Prior, Varied};
use crate::runner::Runner;
use crate::warning::{Warning, warn_of};
use crate::{Point, StepError};

fn point_at(varied: &[Varied<Prior>], values: &[f64]) -> Point {
    varied
        .iter()
        .zip(values)
        .map(|(line, &x)| (line.position, line.parameter.value_at(x)))
        .collect()
}

/// A random model's best point gets its fit from fresh seeds, which also test a claim to have
/// converged.
fn confirm(
    ending: &mut Ending,
    best: Point,
    varied: &[Varied<Prior>],
    runner: &mut Runner,
    ranking: &mut Ranking,
) -> Result<(), StepError> {
    let Some(fresh) = FreshSeeds::new(best, runner, ranking)? else {
        return Ok(());
    };
    if !matches!(ending.stop, Stop::Converged | Stop::WithinNoise) {
        return fresh.refit(ending.stop != Stop::MaxEvaluations);
    }
    if let Some(warning) = fresh.confirm(varied)? {
        ending.stop = Stop::Unconfirmed;
        runner.warnings.push(warning);
    }
    Ok(())
}

impl Solver {
    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<Searched, StepError> {
        let (seeds, starts) = (runner.seeds, self.allowed_starts(varied, runner));
        let mut tried: Vec<Vec<f64>> = Vec::new();
        let search = |number: usize, line| {
            let oracle = Oracle::new(&self.scales, self.budget, line);
            let mut stream = seeds.stream(&format!("start {number}"));
            let stop = self.search_from(&oracle, &starts[number], &mut stream);
            Ending::new(starts[number].clone(), stop, oracle)
        };
        let endings = in_step(starts.len(), search, |asked: Vec<Vec<f64>>| {
            ranking.try_points(runner, asked.len(), &|index| {
                point_at(varied, &asked[index])
            })?;
            let fits = ranking.fits[tried.len()..].to_vec();
            tried.extend(asked);
            Ok(fits)
        })?;
        let design = Design::listed(varied, tried.iter().map(|values| point_at(varied, values)));
        let starts = self.account(endings, &design, varied, runner, ranking)?;
        ranking.warn_of_identification(&design, varied, 0.02, &mut runner.warnings);
        Ok(Searched {
            starts,
            ..Searched::of(design)
        })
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
        design: &Design,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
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
        if let Some(point) = ranking.best.as_ref().map(|(best, _)| design.point(*best)) {
            confirm(&mut endings[winner], point, varied, runner, ranking)?;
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
