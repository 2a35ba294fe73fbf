//! One run. Most women never have breast cancer, and screening can reach few of those who do. So each batch takes three
//! passes: a healthy life for everyone, then the cancers that begin too late for screening, then those that begin early.
//! The later passes draw a woman's entry and death again from her id, which gives the same numbers.

use std::ops::Range;

use super::economics::Economics;
use super::incidence;
use super::inputs::Inputs;
use super::natural_history::{Diagnosis, NaturalHistory};
use super::outputs::{SCREENED, Sums, Totals, UNSCREENED};
use super::population::{Cohort, Entry, Population};
use super::screening::{Invitees, Response, Round, Screening};
use crate::Values;
use crate::random::Stream;
use crate::simd::{F32, Group, Kernel, LANES, Roster, Simd};

/// Women in a batch: few enough to sum in single precision.
const BATCH: u32 = 16_384;
/// Groups that take each step of the first pass together. The CPU overlaps the turns of a short loop, but not a long one.
const BLOCK: usize = 16;

pub struct Simulation {
    cohorts: Vec<Cohort>,
    history: NaturalHistory,
    screening: Screening,
    economics: Economics,
    stream: Stream,
}

impl Simulation {
    pub fn new(inputs: &Inputs, values: &Values, seed: u32) -> Result<Self, String> {
        let mut stream = Stream::new(seed);
        Ok(Self {
            cohorts: Population::chosen(values).cohorts(inputs, values, &mut stream)?,
            history: NaturalHistory::new(inputs, values, &mut stream),
            screening: Screening::new(inputs, values, &mut stream),
            economics: Economics::new(inputs, values),
            stream,
        })
    }
}

impl Kernel for Simulation {
    type Output = Result<Totals, String>;

    #[inline(always)]
    fn run<S: Simd>(mut self) -> Self::Output {
        let mut totals = Totals::default();
        let mut responses = vec![Response::default(); self.screening.mailings().len()];
        let (mut early, mut late) = (Roster::with_room_for(BATCH as usize), Roster::with_room_for(BATCH as usize));
        for cohort in &self.cohorts {
            let rounds = self.screening.rounds(cohort);
            for first in cohort.ids.clone().step_by(BATCH as usize) {
                let batch = Batch { model: &self, cohort, rounds: &rounds };
                let mut sums = Sums::<F32<S>>::zero();
                early.clear();
                late.clear();
                let ids = first..cohort.ids.end.min(first + BATCH);
                batch.healthy_lives(ids, [&mut early, &mut late], &mut sums, &mut responses);
                batch.late_cancers(&late, &mut sums);
                batch.early_cancers(&early, &mut sums, &mut responses)?;
                totals.add_batch(&sums);
            }
        }
        for (mailing, response) in self.screening.mailings().iter().zip(responses) {
            let response = mailing.settle(response, &mut self.stream);
            totals.add_mailing(mailing, &response, self.economics.screening_cost(mailing, &response));
        }
        Ok(totals)
    }
}

struct Batch<'a> {
    model: &'a Simulation,
    cohort: &'a Cohort,
    rounds: &'a [Round],
}

impl Batch<'_> {
    /// Credits every woman with a life free of cancer, and sets aside those in whom one begins.
    #[inline(always)]
    fn healthy_lives<S: Simd>(
        &self,
        ids: Range<u32>,
        [early, late]: [&mut Roster; 2],
        sums: &mut Sums<F32<S>>,
        responses: &mut [Response],
    ) {
        let Simulation { history, economics, .. } = self.model;
        let zero = F32::<S>::splat(0.0);
        let mut women = [Group::consecutive(0, 0); BLOCK];
        let mut entry = [Entry { age: zero, time_of_year: zero, present_age: zero }; BLOCK];
        let [mut death_hazard, mut death, mut onset_hazard, mut onset] = [[zero; BLOCK]; 4];
        for first in ids.clone().step_by(BLOCK * LANES) {
            for g in 0..BLOCK {
                women[g] = Group::consecutive(first + (g * LANES) as u32, ids.end);
                entry[g] = self.cohort.entry(women[g].id);
            }
            for g in 0..BLOCK {
                death_hazard[g] = history.death_hazard(women[g].id, entry[g]);
            }
            for g in 0..BLOCK {
                onset_hazard[g] = history.onset_hazard(women[g].id, entry[g], 0);
            }
            for g in 0..BLOCK {
                death[g] = history.other_cause_death(entry[g], death_hazard[g]);
                onset[g] = history.onset(onset_hazard[g]);
            }
            for g in 0..BLOCK {
                economics.healthy_life(entry[g], death[g]).add_to(&mut sums.common, entry[g], women[g].present);
            }
            for g in 0..BLOCK {
                let has_cancer = women[g].present & onset[g].below(death[g]);
                let is_early = has_cancer & onset[g].below(self.cohort.age_at_close(entry[g]));
                early.add(women[g].id, is_early);
                late.add(women[g].id, has_cancer & !is_early);

                let healthy = women[g].present & !is_early;
                Screening::invite_healthy(self.rounds, healthy, entry[g], death[g], responses);
                if incidence::observes(self.cohort) {
                    sums.registry.follow(healthy, entry[g], death[g]);
                }
            }
        }
    }

    /// These begin after the last invitation, so they take the same course under both strategies.
    #[inline(always)]
    fn late_cancers<S: Simd>(&self, roster: &Roster, sums: &mut Sums<F32<S>>) {
        let Simulation { history, economics, .. } = self.model;
        for group in 0..roster.groups() {
            let Group { id, present } = roster.group(group);
            let entry = self.cohort.entry(id);
            let death = history.other_cause_death(entry, history.death_hazard(id, entry));
            let (cancer, severity) = (history.cancer(id, entry, 0), history.severity(id));
            let diagnosis = history.clinical_diagnosis(cancer, severity, present & cancer.clinical.below(death));
            let healthy = economics.healthy_life(entry, death);
            let course = economics.course(healthy, diagnosis, history.cancer_death(cancer, severity, diagnosis.stage));
            sums.common.add(economics.burden(healthy, course));
        }
    }

    /// These women live twice.
    #[inline(always)]
    fn early_cancers<S: Simd>(
        &self,
        roster: &Roster,
        sums: &mut Sums<F32<S>>,
        responses: &mut [Response],
    ) -> Result<(), String> {
        let Simulation { history, screening, economics, .. } = self.model;
        for group in 0..roster.groups() {
            let women = roster.group(group);
            let entry = self.cohort.entry(women.id);
            let death = history.other_cause_death(entry, history.death_hazard(women.id, entry));
            let (cancer, severity) = (history.cancer_undiagnosed_at_entry(women, entry)?, history.severity(women.id));

            let clinical = history.clinical_diagnosis(cancer, severity, women.present & cancer.clinical.below(death));
            let invitees = Invitees { women, entry, other_cause_death: death, cancer, severity };
            let by_screening = screening.screen(self.rounds, invitees, responses);
            let earlier = Diagnosis {
                made: by_screening.made | clinical.made,
                age: by_screening.made.select(by_screening.age, clinical.age),
                stage: by_screening.made.select_index(by_screening.stage, clinical.stage),
            };
            sums.overdiagnosed += (by_screening.made & !clinical.made).select(1.0, 0.0);
            sums.registry.follow(women.present, entry, death.min(earlier.age));
            sums.registry.register(entry, earlier);

            let healthy = economics.healthy_life(entry, death);
            for (strategy, diagnosis) in [(UNSCREENED, clinical), (SCREENED, earlier)] {
                let cancer_death = history.cancer_death(cancer, severity, diagnosis.stage);
                let course = economics.course(healthy, diagnosis, cancer_death);
                sums.by_strategy[strategy].add(economics.burden(healthy, course));
                economics.charge(course, entry, self.cohort.year, &mut sums.budgets[strategy]);
            }
        }
        Ok(())
    }
}
