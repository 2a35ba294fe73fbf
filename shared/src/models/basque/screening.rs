//! Invitations, attendance and mammograms.
//!
//! What a healthy woman does with an invitation changes nothing in her life. So those invitations
//! are only counted, and their mammograms and false positives follow at the end, from their
//! binomial distributions.

use super::inputs::{Inputs, ProgrammeYear};
use super::natural_history::{Cancer, Diagnosis, Severity};
use super::parameters::{
    OLDER_AGE, POOLED_SENSITIVITY, POOLED_SPECIFICITY, STAGE_PERIODS, screen_stage_names,
};
use super::population::{Cohort, Entry, Population};
use super::sampling::{Purpose, Sampling};
use super::scope::{FIRST_YEAR, STAGE_LIMITS, YEARS};
use crate::Values;
use crate::distribution::binomial_quantile;
use crate::random::Stream;
use crate::simd::{Column, Draws, F32, Group, Mask, Simd, U32, cumulative_shares};

pub struct Screening {
    population: Population,
    interval: f64,
    /// For the programme, each year's first and later invitations. For the single cohort, each
    /// round.
    mailings: Vec<Mailing>,
    /// Cumulative shares, with a row for the younger and one for the older women of each period.
    stages: [Column; STAGE_LIMITS],
    draws: Draws,
}

/// Invitations that share their terms.
pub struct Mailing {
    /// Counted from 1996. The single cohort has the terms of the last.
    pub year: usize,
    pub stage_period: usize,
    pub years_after_present: f64,
    age_limit: f32,
    attendance: f64,
    /// The chance that a preclinical cancer is found, and one over the chance that it is not.
    detection: f32,
    after_miss: f32,
    specificity: f64,
}

/// What came of one mailing: as counts of simulated women, or as the numbers that those stand for.
#[derive(Clone, Copy, Default)]
pub struct Response<T = u64> {
    healthy_invited: T,
    preclinical_invited: T,
    pub mammograms: T,
    pub false_positives: T,
    pub detected: T,
}

/// A cohort's first invitations, or its second, and so on. They span at most two calendar years.
pub struct Round {
    since_entry: f32,
    /// Women who entered from this time of year on are invited in the second of the two.
    turn_of_year: f32,
    /// The positions of the two years' mailings, and their age limits.
    mailings: [usize; 2],
    age_limits: [f32; 2],
}

impl Screening {
    pub fn new(inputs: &Inputs, values: &Values, stream: &mut Stream) -> Self {
        let (population, interval) = (
            Population::chosen(values),
            values.number("invitation_interval"),
        );
        let mailing =
            |year: usize, first: bool| Mailing::new(year, &inputs.programme[year], first, values);
        let mailings = match population {
            Population::Programme => (0..YEARS)
                .flat_map(|year| [mailing(year, true), mailing(year, false)])
                .collect(),
            Population::Cohort => {
                let (entry_age, age_limit) = (
                    values.number("cohort_entry_age"),
                    values.number("cohort_age_limit"),
                );
                let rounds = (0..).map(|round| f64::from(round) * interval);
                let round = |since_entry: f64| Mailing {
                    years_after_present: since_entry,
                    age_limit: age_limit as f32,
                    ..mailing(YEARS - 1, since_entry == 0.0)
                };
                rounds
                    .take_while(|since_entry| entry_age + since_entry < age_limit)
                    .map(round)
                    .collect()
            }
        };
        let names = STAGE_PERIODS
            .iter()
            .flat_map(|years| screen_stage_names(*years.start()));
        let rows: Vec<[f64; STAGE_LIMITS]> = names
            .map(|name| cumulative_shares(values.vector(&name)))
            .collect();
        let stages = std::array::from_fn(|stage| rows.iter().map(|row| row[stage]).collect());
        Self {
            population,
            interval,
            mailings,
            stages,
            draws: Sampling::chosen(values).draws(Purpose::Detection, stream),
        }
    }

    pub fn mailings(&self) -> &[Mailing] {
        &self.mailings
    }

    pub fn highest_age_limit(&self) -> f64 {
        self.mailings
            .iter()
            .map(|mailing| f64::from(mailing.age_limit))
            .fold(0.0, f64::max)
    }

    pub fn rounds(&self, cohort: &Cohort) -> Vec<Round> {
        let round = |number: usize| {
            let since_entry = number as f64 * self.interval;
            let [this_year, next_year] = [0, 1].map(|later| match self.population {
                Population::Programme => {
                    2 * (cohort.year + since_entry as usize + later) + usize::from(number > 0)
                }
                Population::Cohort => number,
            });
            let age_limit = self.mailings.get(this_year)?.age_limit;
            // After the programme's last year, nobody is young enough.
            let (next_year, next_limit) = self
                .mailings
                .get(next_year)
                .map_or((this_year, 0.0), |mailing| (next_year, mailing.age_limit));
            Some(Round {
                since_entry: since_entry as f32,
                turn_of_year: (1.0 - since_entry.fract()) as f32,
                mailings: [this_year, next_year],
                age_limits: [age_limit, next_limit],
            })
        };
        (0..).map_while(round).collect()
    }

    /// Takes women through every round, and diagnoses the cancers that it finds.
    #[inline(always)]
    pub fn screen<S: Simd>(
        &self,
        rounds: &[Round],
        invitees: Invitees<S>,
        responses: &mut [Response],
    ) -> Diagnosis<S> {
        let Invitees {
            women,
            entry,
            other_cause_death,
            cancer,
            severity,
        } = invitees;
        let leaves = other_cause_death.min(cancer.clinical);
        let mut listed = women.present;
        let (mut found, mut found_at, mut period) = (Mask::default(), leaves, U32::splat(0));
        // One number decides both whether she attends and whether her cancer is then seen.
        let mut chance = self.draws.uniform(women.id);
        for (number, round) in rounds.iter().enumerate() {
            let (age, in_next_year, young_enough) = round.timing(entry);
            listed &= young_enough & age.below(leaves) & !found;
            let preclinical = age.at_least(cancer.onset);
            if let Draws::Independent(key) = self.draws {
                chance = key.nth(number).uniform(women.id);
            }
            for (position, in_year) in [
                (round.mailings[0], !in_next_year),
                (round.mailings[1], in_next_year),
            ] {
                let (mailing, response) = (&self.mailings[position], &mut responses[position]);
                let at_stake = listed & in_year & preclinical;
                let detected = at_stake & chance.below(mailing.detection);
                response.healthy_invited += (listed & in_year & !preclinical).count();
                response.preclinical_invited += at_stake.count();
                response.mammograms += (at_stake & chance.below(mailing.attendance as f32)).count();
                response.detected += detected.count();
                // If the cancer is missed, what is left of her number is again uniform, and serves
                // for the next round.
                chance = at_stake.select((chance - mailing.detection) * mailing.after_miss, chance);
                found |= detected;
                found_at = detected.select(age, found_at);
                period = detected.select_index(mailing.stage_period as u32, period);
            }
        }
        let row = period + period + found_at.at_least(OLDER_AGE).select_index(1, 0);
        let mut shares = [F32::default(); STAGE_LIMITS];
        for (share, column) in shares.iter_mut().zip(&self.stages) {
            *share = column.at(row);
        }
        Diagnosis {
            made: found,
            age: found_at,
            stage: severity.stage.category(shares),
        }
    }
}

/// Women whose cancer may be there for screening to find.
pub struct Invitees<S: Simd> {
    pub women: Group<S>,
    pub entry: Entry<S>,
    pub other_cause_death: F32<S>,
    pub cancer: Cancer<S>,
    pub severity: Severity<S>,
}

impl Round {
    /// Counts the invitations of women who stay healthy. Each is on the list until the age
    /// `leaves`, which becomes zero once she has missed a round, since nobody returns.
    #[inline(always)]
    pub fn invite_healthy<S: Simd>(
        &self,
        entries: &[Entry<S>],
        leaves: &mut [F32<S>],
        responses: &mut [Response],
    ) {
        let (mut invited, mut invited_next_year) = (0, 0);
        for (&entry, leaves) in entries.iter().zip(leaves) {
            let (age, in_next_year, young_enough) = self.timing(entry);
            let listed = young_enough & age.below(*leaves);
            *leaves = leaves.only(listed);
            invited += listed.count();
            invited_next_year += (listed & in_next_year).count();
        }
        responses[self.mailings[0]].healthy_invited += invited - invited_next_year;
        responses[self.mailings[1]].healthy_invited += invited_next_year;
    }

    /// Her age, whether the invitation falls in the second year, and whether she is under that
    /// year's age limit.
    #[inline(always)]
    fn timing<S: Simd>(&self, entry: Entry<S>) -> (F32<S>, Mask<S>, Mask<S>) {
        let age = entry.age + self.since_entry;
        let in_next_year = entry.time_of_year.at_least(self.turn_of_year);
        (
            age,
            in_next_year,
            age.below(in_next_year.select(self.age_limits[1], self.age_limits[0])),
        )
    }
}

impl Mailing {
    fn new(year: usize, terms: &ProgrammeYear, first: bool, values: &Values) -> Self {
        let usual = if first {
            terms.attendance_first
        } else {
            terms.attendance_later
        };
        let attendance = values.optional("participation").unwrap_or(usual);
        let detection = (attendance
            * shift_odds(
                terms.sensitivity,
                POOLED_SENSITIVITY,
                values.number("sensitivity"),
            )) as f32;
        Self {
            year,
            stage_period: STAGE_PERIODS
                .iter()
                .take_while(|years| *years.end() < FIRST_YEAR + year)
                .count(),
            years_after_present: 0.0,
            age_limit: terms.age_limit as f32,
            attendance,
            detection,
            after_miss: 1.0 / (1.0 - detection).max(f32::EPSILON),
            specificity: shift_odds(
                terms.specificity,
                POOLED_SPECIFICITY,
                values.number("specificity"),
            ),
        }
    }

    /// Adds the mammograms and false positives of the healthy: as drawn, or else as expected.
    pub fn settle(
        &self,
        response: Response<f64>,
        sampling: Sampling,
        stream: &mut Stream,
    ) -> Response<f64> {
        let mut among = |women: f64, chance: f64| match sampling {
            Sampling::Plain => binomial_quantile(women as u64, chance, stream.uniform()) as f64,
            Sampling::Efficient => women * chance,
        };
        let attended = among(response.healthy_invited, self.attendance);
        Response {
            mammograms: response.mammograms + attended,
            false_positives: among(attended, 1.0 - self.specificity),
            ..response
        }
    }
}

impl Response<f64> {
    pub fn add(&mut self, counts: Response, weight: f64) {
        self.healthy_invited += weight * counts.healthy_invited as f64;
        self.preclinical_invited += weight * counts.preclinical_invited as f64;
        self.mammograms += weight * counts.mammograms as f64;
        self.detected += weight * counts.detected as f64;
    }

    pub fn invitations(&self) -> f64 {
        self.healthy_invited + self.preclinical_invited
    }
}

/// Moves a probability by the log-odds that take `from` to `to`. If `to` is 0 or 1, so is the
/// result.
fn shift_odds(probability: f64, from: f64, to: f64) -> f64 {
    let (yes, no) = (
        probability * to * (1.0 - from),
        (1.0 - probability) * (1.0 - to) * from,
    );
    if yes + no == 0.0 {
        to
    } else {
        yes / (yes + no)
    }
}
