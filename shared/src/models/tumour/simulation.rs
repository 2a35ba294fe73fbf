//! One run, a cohort at a time. Most women never have a tumour, and need only their mammograms
//! counted. The rest are set aside for a second pass, which draws their lives again from their ids
//! and so gives the same numbers.

use std::ops::Range;

use super::inputs::Inputs;
use super::natural_history::{NaturalHistory, Tumour};
use super::outputs::{Tally, Totals};
use super::population::{self, Cohort, Life, Population};
use super::scope::{NEVER, STRATEGIES};
use super::screening::{Access, Habit, Milestones, Screening};
use super::survival::{Patient, Survival};
use crate::Values;
use crate::random::Stream;
use crate::simd::{F32, Group, Kernel, LANES, Roster, Simd, vectorised};

/// The most women between second passes.
const BATCH: u32 = 8192;
/// The groups of 16 that take each step together: few enough to stay in the fastest cache.
const BLOCK: usize = 16;
/// A group is screened until its keenest woman is done, so women are first sorted into classes of
/// like habits.
const CLASSES: usize = 8;

pub struct Simulation<'a> {
    cohorts: Vec<(Cohort, Access)>,
    population: Population,
    history: NaturalHistory,
    screening: Screening<'a>,
    survival: Survival<'a>,
    redraws_survival: bool,
}

/// What is known so far of 16 women.
#[derive(Clone, Copy, Default)]
struct Women<S: Simd> {
    group: Group<S>,
    life: Life<S>,
    milestones: Milestones<S>,
    tumour: Tumour<S>,
    /// The age at screen detection under each strategy.
    detection: [F32<S>; STRATEGIES.len()],
    patient: Patient<S>,
    /// The age at cancer death after clinical detection.
    clinical_death: F32<S>,
    unscreened_death: F32<S>,
}

impl<'a> Simulation<'a> {
    pub fn new(inputs: &'a Inputs, values: &Values, seed: u32) -> Result<Self, String> {
        let stream = &mut Stream::new(seed);
        let with_access = |cohort: Cohort| {
            let access = Access::new(inputs, values, cohort.year);
            (cohort, access)
        };
        Ok(Self {
            population: Population::new(inputs, values, stream),
            history: NaturalHistory::new(values, stream),
            screening: Screening::new(inputs, values, stream)?,
            survival: Survival::new(inputs, values, stream),
            redraws_survival: values.choice("survival_draws") == "redrawn",
            cohorts: population::cohorts(&inputs.births, values.number("women") as u32, stream)
                .into_iter()
                .map(with_access)
                .collect(),
        })
    }

    fn sort_by_habit<S: Simd>(&self, ids: Range<u32>, classes: &mut [Roster; CLASSES]) {
        classes.iter_mut().for_each(Roster::clear);
        vectorised!(S, {
            for first in ids.clone().step_by(LANES) {
                let Group {
                    id,
                    present: mut unsorted,
                } = Group::<S>::consecutive(first, ids.end);
                let place = self.screening.rank(id) * CLASSES as f32;
                for (class, roster) in classes.iter_mut().enumerate() {
                    let belongs = unsorted & place.below((class + 1) as f32);
                    roster.add(id, belongs);
                    unsorted &= !belongs;
                }
            }
        });
    }

    fn draw_lives<S: Simd>(&self, block: &mut [Women<S>], access: &Access) {
        vectorised!(S, {
            for women in block.iter_mut() {
                women.life = self.population.life(women.group.id);
            }
        });
        vectorised!(S, {
            for women in block.iter_mut() {
                women.milestones = self.screening.milestones(women.group.id, access);
            }
        });
    }

    /// Credits everyone with a life free of cancer, and sets aside those who have one.
    fn live<S: Simd>(
        &self,
        block: &[Women<S>],
        habits: &mut [Habit<S>; 2],
        ill: &mut Roster,
        totals: &mut Totals,
    ) {
        vectorised!(S, {
            for Women {
                group,
                life,
                milestones,
                ..
            } in block
            {
                totals.women += group.present.count();
                totals.years += life.other_death.only(group.present).total();
                ill.add(group.id, group.present & life.has_tumour());
                let until = life.other_death.only(group.present & !life.has_tumour());
                let [usual, program] = self
                    .screening
                    .attend(group.id, milestones, until, None, habits);
                totals.strategies[1].mammograms += usual.mammograms;
                totals.strategies[2].mammograms += program.mammograms;
            }
        });
    }

    fn grow_tumours<S: Simd>(&self, block: &mut [Women<S>]) {
        vectorised!(S, {
            for Women {
                group,
                life,
                tumour,
                ..
            } in block.iter_mut()
            {
                tumour.growth_time = self.history.growth_time(group.id, life.clinical);
            }
        });
        vectorised!(S, {
            for Women {
                group,
                life,
                tumour,
                ..
            } in block.iter_mut()
            {
                *tumour = self
                    .history
                    .tumour(group.id, life.clinical, tumour.growth_time);
            }
        });
    }

    fn screen<S: Simd>(
        &self,
        block: &mut [Women<S>],
        habits: &mut [Habit<S>; 2],
        totals: &mut Totals,
    ) {
        vectorised!(S, {
            for Women {
                group,
                life,
                milestones,
                tumour,
                detection,
                ..
            } in block.iter_mut()
            {
                let until = life.other_death.min(life.clinical).only(group.present);
                let visible_from = Some(life.clinical - tumour.sojourn());
                let [usual, program] =
                    self.screening
                        .attend(group.id, milestones, until, visible_from, habits);
                totals.strategies[1].mammograms += usual.mammograms;
                totals.strategies[2].mammograms += program.mammograms;
                *detection = [F32::splat(NEVER), usual.detection, program.detection];
            }
        });
    }

    fn treat_at_clinical_detection<S: Simd>(&self, block: &mut [Women<S>], draw: usize) {
        vectorised!(S, {
            for Women {
                group,
                life,
                tumour,
                patient,
                clinical_death,
                ..
            } in block.iter_mut()
            {
                *patient = self.survival.patient(group.id, life.clinical, draw);
                *clinical_death =
                    self.survival
                        .death(patient, tumour, life.clinical, tumour.clinical);
            }
        });
    }

    /// One draw goes through both survival curves and the later death counts, so nobody dies during
    /// her lead time.
    fn follow_to_death<S: Simd>(&self, block: &mut [Women<S>], strategy: usize, tally: &mut Tally) {
        vectorised!(S, {
            for women in block.iter_mut() {
                let (present, life, detection) =
                    (women.group.present, women.life, women.detection[strategy]);
                let detected = detection.below(NEVER);
                let mut cancer_death = women.clinical_death;
                if detected.any() {
                    let volume = women
                        .tumour
                        .volume_after((detection - life.clinical).only(detected));
                    let screened_death =
                        self.survival
                            .death(&women.patient, &women.tumour, detection, volume);
                    cancer_death = cancer_death.max(screened_death.only(detected));
                }
                let death = cancer_death.min(life.other_death);
                if strategy == 0 {
                    women.unscreened_death = death;
                }
                tally.years_lost += (life.other_death - death).only(present).total();
                tally.cancer_deaths += (present & cancer_death.below(life.other_death)).count();
                tally.diagnosed +=
                    (present & (detected | life.clinical.below(life.other_death))).count();
                tally.screen_detected += detected.count();
                tally.earlier_deaths += (present & death.below(women.unscreened_death)).count();
            }
        });
    }
}

/// Fills `room` with a roster's groups from `first` on.
fn admit<'a, S: Simd>(
    room: &'a mut [Women<S>],
    roster: &Roster,
    first: usize,
) -> &'a mut [Women<S>] {
    let block = &mut room[..BLOCK.min(roster.groups() - first)];
    vectorised!(S, {
        for (position, women) in block.iter_mut().enumerate() {
            women.group = roster.group(first + position);
        }
    });
    block
}

impl Kernel for Simulation<'_> {
    type Output = Totals;

    fn run<S: Simd>(self) -> Totals {
        let mut totals = Totals::default();
        let mut ill = Roster::with_room_for(BATCH as usize);
        let mut classes = std::array::from_fn(|_| Roster::with_room_for(BATCH as usize));
        let (mut room, mut habits) = (
            vec![Women::<S>::default(); BLOCK],
            [Habit::new(), Habit::new()],
        );
        for (cohort, access) in &self.cohorts {
            for start in cohort.ids.clone().step_by(BATCH as usize) {
                self.sort_by_habit::<S>(start..cohort.ids.end.min(start + BATCH), &mut classes);
                ill.clear();
                for class in &classes {
                    for first in (0..class.groups()).step_by(BLOCK) {
                        let block = admit(&mut room, class, first);
                        self.draw_lives(block, access);
                        self.live(block, &mut habits, &mut ill, &mut totals);
                    }
                }
                for first in (0..ill.groups()).step_by(BLOCK) {
                    let block = admit(&mut room, &ill, first);
                    self.draw_lives(block, access);
                    self.grow_tumours(block);
                    self.screen(block, &mut habits, &mut totals);
                    for (strategy, tally) in totals.strategies.iter_mut().enumerate() {
                        if strategy == 0 || self.redraws_survival {
                            self.treat_at_clinical_detection(block, strategy);
                        }
                        self.follow_to_death(block, strategy, tally);
                    }
                }
            }
        }
        totals
    }
}
