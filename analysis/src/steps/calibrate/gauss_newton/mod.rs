//! `method = "gauss-newton"`: fits the targets from their separate residuals, with no derivatives.
//!
//! Each run tells how every target responds, where a solver that sees only their sum learns one
//! number. The idea is that of DFO-LS. Here the surface is curved, and rounds are wide.

mod bench;
mod ending;
mod jumps;
mod noisy;
mod opening;
mod placing;
mod searches;
mod smooth;
#[cfg(test)]
mod tests;
mod verdict;

pub use bench::{Bench, Settings};
use calibrant_shared::InputError;
pub use ending::Found;
pub use noisy::Noisy;
pub use searches::search_all;

use super::budget;
use super::ranking::Ranking;
use super::searched::Searched;
use super::surrogate::{Lab, Problem, Residuals, Space};
use crate::StepError;
use crate::input::section::Section;
use crate::input::vary::{Prior, Varied};
use crate::runner::Runner;

const MOST_WIDTH: usize = 2000;
const MOST_PARAMETERS: usize = 200;
/// A poor fit from the medians earns so many further starts.
const SECOND_OPINIONS: usize = 2;
pub const NO_START: &str = "too many runs failed for any search to start; mend the model, or \
    narrow the distributions to where it works";

pub struct GaussNewton {
    /// `None` leaves it to the fit.
    starts: Option<usize>,
    width: usize,
    pub most_points: usize,
}

/// A step's `width`: the points in each round of each start. Refuses too many parameters.
pub fn width(section: &Section, parameters: usize) -> Result<usize, InputError> {
    if let Some(entry) = section
        .get("method")
        .filter(|_| parameters > MOST_PARAMETERS)
    {
        return Err(entry
            .span
            .error(format!(
                "this method takes at most {MOST_PARAMETERS} \
            parameters, and the step varies {parameters}"
            ))
            .help(
                "fix those that matter least, \
            which a `sensitivity` step by `morris` finds",
            ));
    }
    let usual = if parameters < 6 {
        4
    } else {
        (parameters / 10).max(5)
    };
    let width = section.count("width", MOST_WIDTH)?.unwrap_or(usual);
    match section.get("width").filter(|_| width < 3) {
        Some(entry) => Err(entry.span.error("a round needs at least 3 points").help(
            "`width` is the points in a round, and need not match your cores; remove it for the \
             fewest runs",
        )),
        None => Ok(width),
    }
}

impl GaussNewton {
    pub fn read(
        section: &Section,
        parameters: usize,
        replicates: usize,
    ) -> Result<Self, InputError> {
        section.refuse(
            &["points"],
            "for `gauss-newton`, whose rounds have `width` points",
        )?;
        let (starts, width) = (budget::starts(section)?, width(section, parameters)?);
        let searches = starts.unwrap_or(1);
        let usual = searches * (1000 + 50 * parameters).max(40 * width);
        let least = searches * (parameters + 4);
        Ok(Self {
            starts,
            width,
            most_points: budget::points(section, replicates, least)?.unwrap_or(usual),
        })
    }

    pub fn starts(&self) -> usize {
        self.starts.unwrap_or(1)
    }

    pub fn run(
        &self,
        varied: &[Varied<Prior>],
        runner: &mut Runner,
        ranking: &mut Ranking,
    ) -> Result<Searched, StepError> {
        let problem = Problem {
            space: Space::new(varied, runner),
            residuals: Residuals::of_targets(ranking.objective),
            pull: 0.0,
        };
        let mut settings = Settings {
            width: self.width,
            budget: self.most_points / self.starts(),
            may_be_random: runner.may_be_random,
            is_rough: false,
        };
        let mut lab = Lab::new(&problem.space, runner, ranking);
        let mut endings = search_all(&problem, settings, 0..self.starts(), &mut lab)?;
        settings.budget = (self.most_points - lab.spent()) / SECOND_OPINIONS;
        if self.starts.is_none()
            && settings.budget >= lab.spent()
            && endings
                .iter()
                .all(|ending| verdict::may_be_a_poor_optimum(&problem, ending))
        {
            endings.extend(search_all(
                &problem,
                settings,
                1..1 + SECOND_OPINIONS,
                &mut lab,
            )?);
        }
        if endings.iter().all(|ending| ending.found.is_none()) && lab.ranking.best.is_some() {
            return Err(lab.runner.give_up(NO_START));
        }
        let (design, rounds) = lab.close();
        Ok(Searched {
            starts: verdict::judge(&problem, endings, ranking, &mut runner.warnings),
            tables: vec![rounds],
            ..Searched::of(design)
        })
    }
}
