//! The best schedule for each number of screens.
//!
//! What a screen gains depends on the cancers that earlier screens left, so ages cannot be ranked
//! one by one. A beam search extends the best schedules of each length by one later screen. The
//! model is linear in the cohort, so that screen's lifetime gain is a weighted sum of the women in
//! each state, with weights found once by backward induction.

use std::array::from_fn;
use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::cohort::Cohort;
use super::parameters::whole;
use super::schedule::Schedule;
use super::scope::{ByStage, LIFESPAN, weighted};
use super::screening::{INTERVALS, interval};
use super::simulation::Simulation;
use crate::Values;

pub struct Search {
    max_screens: usize,
    ages: RangeInclusive<usize>,
    width: usize,
    /// What a unit of money is worth, in QALYs.
    cost_weight: f64,
}

/// An amount for each woman in each state.
#[derive(Default)]
struct Worth {
    healthy: f64,
    undiagnosed: ByStage,
    diagnosed: ByStage,
}

impl Worth {
    /// The weights of a function that is linear in the cohort.
    fn per_woman(worth_of: impl Fn(Cohort) -> f64) -> Self {
        let one_at = |stage| from_fn(|other| f64::from(other == stage));
        Self {
            healthy: worth_of(Cohort {
                healthy: 1.0,
                ..Cohort::default()
            }),
            undiagnosed: from_fn(|stage| {
                worth_of(Cohort {
                    undiagnosed: one_at(stage),
                    ..Cohort::default()
                })
            }),
            diagnosed: from_fn(|stage| {
                worth_of(Cohort {
                    diagnosed: one_at(stage),
                    ..Cohort::default()
                })
            }),
        }
    }

    fn of(&self, cohort: &Cohort) -> f64 {
        cohort.healthy * self.healthy
            + weighted(&cohort.undiagnosed, &self.undiagnosed)
            + weighted(&cohort.diagnosed, &self.diagnosed)
    }
}

/// A schedule, with its cohort at the age that the search has reached.
#[derive(Clone, Copy)]
struct Candidate {
    schedule: Schedule,
    last_screen: Option<usize>,
    /// Over a lifetime, against no screening.
    gain: f64,
    cohort: Cohort,
}

/// The higher gain comes first, and on a tie the earlier ages.
fn rank(one: (f64, Schedule), other: (f64, Schedule)) -> Ordering {
    other.0.total_cmp(&one.0).then(other.1.cmp(&one.1))
}

impl Search {
    pub fn new(values: &Values) -> Result<Self, String> {
        let [max_screens, first, last] =
            ["max_screens", "search_first_age", "search_last_age"].map(|n| whole(values, n));
        if max_screens > (first..=last).count() {
            return Err(format!(
                "`max_screens` is {max_screens}, but that many yearly screens do not fit from \
                 `search_first_age` {first} to `search_last_age` {last}"
            ));
        }
        let cost_weight = values.optional("wtp").map_or(0.0, |wtp| 1.0 / wtp);
        Ok(Self {
            max_screens,
            ages: first..=last,
            width: whole(values, "search_width"),
            cost_weight,
        })
    }

    /// The best with one screen, with two, and so on.
    pub fn best_schedules(&self, simulation: &Simulation) -> Vec<Schedule> {
        let (history, gains) = (&simulation.history, self.gains_of_a_screen(simulation));
        let mut cohort = Cohort::newborn();
        for year in &history.years[..*self.ages.start()] {
            cohort.live(&history.disease, year);
        }
        // By number of screens. Those that are full are not extended, so need no list.
        let mut candidates = vec![Vec::new(); self.max_screens];
        if let Some(unscreened) = candidates.first_mut() {
            unscreened.push(Candidate {
                schedule: Schedule::NONE,
                last_screen: None,
                gain: 0.0,
                cohort,
            });
        }
        let mut best = vec![(f64::NEG_INFINITY, Schedule::NONE); self.max_screens];
        for age in self.ages.clone() {
            // Longest first, so that none is screened twice in the year.
            for screens in (0..self.max_screens).rev() {
                let extended = self.extend(&candidates[screens], age, &gains[age], simulation);
                for candidate in &extended {
                    if rank((candidate.gain, candidate.schedule), best[screens]).is_lt() {
                        best[screens] = (candidate.gain, candidate.schedule);
                    }
                }
                if let Some(longer) = candidates.get_mut(screens + 1) {
                    longer.extend(extended);
                }
            }
            for candidate in candidates.iter_mut().flatten() {
                candidate.cohort.live(&history.disease, &history.years[age]);
            }
        }
        best.into_iter().map(|(_, schedule)| schedule).collect()
    }

    /// The best of the candidates once each has a screen at `age`.
    fn extend(
        &self,
        candidates: &[Candidate],
        age: usize,
        gains: &[Worth; INTERVALS],
        simulation: &Simulation,
    ) -> Vec<Candidate> {
        let gain = |candidate: &Candidate| {
            candidate.gain + gains[interval(candidate.last_screen, age)].of(&candidate.cohort)
        };
        let mut scored: Vec<(f64, &Candidate)> =
            candidates.iter().map(|each| (gain(each), each)).collect();
        if scored.len() > self.width {
            scored.select_nth_unstable_by(self.width, |a, b| {
                rank((a.0, a.1.schedule), (b.0, b.1.schedule))
            });
            scored.truncate(self.width);
        }
        let screened = |(gain, candidate): (f64, &Candidate)| {
            let mut cohort = candidate.cohort;
            cohort.screen(&simulation.accuracy[age][interval(candidate.last_screen, age)]);
            Candidate {
                schedule: candidate.schedule.with(age),
                last_screen: Some(age),
                gain,
                cohort,
            }
        };
        scored.into_iter().map(screened).collect()
    }

    /// By age and interval, the lifetime gain from screening a woman for the last time.
    fn gains_of_a_screen(&self, simulation: &Simulation) -> Vec<[Worth; INTERVALS]> {
        let Simulation {
            history,
            accuracy,
            economics,
        } = simulation;
        let (mut rest_of_life, mut gains) = (Worth::default(), Vec::with_capacity(LIFESPAN));
        for age in (0..LIFESPAN).rev() {
            rest_of_life = Worth::per_woman(|mut woman| {
                let cost =
                    economics.cost_of_year(age, &woman.live(&history.disease, &history.years[age]));
                economics.qalys(age, &woman) - self.cost_weight * cost + rest_of_life.of(&woman)
            });
            gains.push(accuracy[age].each_ref().map(|accuracy| {
                Worth::per_woman(|mut woman| {
                    let unscreened = rest_of_life.of(&woman);
                    let cost = economics.cost_of_round(age, &woman.screen(accuracy));
                    rest_of_life.of(&woman) - unscreened - self.cost_weight * cost
                })
            }));
        }
        gains.reverse();
        gains
    }
}
