//! A woman's mammograms, as usual and with the programme. Her n-th gap has the same random number in both.

use std::sync::LazyLock;

use super::NEVER;
use super::diffusion::FirstMammogram;
use super::inputs::{Inputs, Steps};
use super::program_entry::ProgramEntry;
use crate::Values;
use crate::random::Stream;
use crate::simd::{F32, Key, Quantiles, Simd, U32};

const USUAL: usize = 0;
const PROGRAM: usize = 1;

/// The part of a gap beyond the shortest, relative to its mean: the square root of an exponential draw.
static DELAYS: LazyLock<Quantiles> = LazyLock::new(|| Quantiles::with_unit_mean(|p| (-libm::log1p(-p)).sqrt()));

/// What the women born in one year share.
pub struct Access {
    first: FirstMammogram,
    entry: ProgramEntry,
    /// When the programme's frequencies end, for a woman born as the year begins.
    closing_age: f32,
}

impl Access {
    pub fn new(inputs: &Inputs, values: &Values, year: f64) -> Self {
        Self {
            first: FirstMammogram::new(inputs, values, year),
            entry: ProgramEntry::new(&inputs.program_entry, values, year),
            closing_age: values.optional("program_gaps_until").map_or(NEVER, |date| (date - year) as f32),
        }
    }
}

/// The ages that shape one woman's screening.
#[derive(Clone, Copy, Default)]
pub struct Milestones<S: Simd> {
    first: F32<S>,
    entry: F32<S>,
    closing: F32<S>,
}

#[derive(Clone, Copy, Default)]
pub struct Attendance<S: Simd> {
    /// Of all 16 women together.
    pub mammograms: u64,
    /// The age at which one found her tumour, or [`NEVER`].
    pub detection: F32<S>,
}

impl<S: Simd> Attendance<S> {
    #[inline(always)]
    fn attend(&mut self, age: F32<S>, until: F32<S>, visible_from: Option<F32<S>>) {
        let mut attends = age.below(until);
        if let Some(visible_from) = visible_from {
            attends &= age.below(self.detection);
            self.detection = (attends & age.at_least(visible_from)).select(age, self.detection);
        }
        self.mammograms += attends.count();
    }
}

/// A woman's mean delays from one age on, as usual and in the programme.
#[derive(Clone, Copy, Default)]
pub struct Habit<S: Simd> {
    from: F32<S>,
    mean_delays: [F32<S>; 2],
}

pub struct Screening<'a> {
    screeners: &'a Steps<[[f32; 2]; 2]>,
    delays: &'static Quantiles,
    shortest_gap: f32,
    /// Of annual, biennial and irregular screeners.
    mean_delays: [f32; 3],
    age_limit: f32,
    insured_age: f32,
    insured_band: usize,
    /// The age from which any mammogram starts the programme's frequencies, even before entry.
    early_start: f32,
    closes: bool,
    birthday_key: Key,
    first_key: Key,
    entry_key: Key,
    habit_key: Key,
    gap_key: Key,
}

impl<'a> Screening<'a> {
    pub fn new(inputs: &'a Inputs, values: &Values, stream: &mut Stream) -> Result<Self, String> {
        let (shortest, gaps) = (values.number("shortest_gap"), ["gap_annual", "gap_biennial", "gap_irregular"]);
        if let Some(gap) = gaps.iter().find(|gap| values.number(gap) < shortest) {
            return Err(format!("`{gap}` is a mean, so it cannot be below `shortest_gap`, which is {shortest}"));
        }
        let (eligible_age, insured_age) = (values.number("eligible_age"), values.number("insured_age"));
        if eligible_age >= insured_age {
            return Err("`eligible_age` must be below `insured_age`, at which the programme ends".to_owned());
        }
        Ok(Self {
            screeners: &inputs.screeners,
            delays: &DELAYS,
            shortest_gap: shortest as f32,
            mean_delays: gaps.map(|gap| (values.number(gap) - shortest) as f32),
            age_limit: values.number("screening_age_limit") as f32,
            insured_age: insured_age as f32,
            insured_band: inputs.screeners.band(insured_age),
            early_start: if values.choice("program_gaps_from") == "entry" { NEVER } else { eligible_age as f32 },
            closes: values.optional("program_gaps_until").is_some(),
            birthday_key: Key::new(stream),
            first_key: Key::new(stream),
            entry_key: Key::new(stream),
            habit_key: Key::new(stream),
            gap_key: Key::new(stream),
        })
    }

    /// Room for [`Screening::attend`] to work in.
    pub fn habits<S: Simd>(&self) -> Vec<Habit<S>> {
        self.screeners.starts.iter().map(|&age| Habit { from: F32::splat(age as f32), ..Habit::default() }).collect()
    }

    #[inline(always)]
    pub fn milestones<S: Simd>(&self, id: U32<S>, access: &Access) -> Milestones<S> {
        let birthday = self.birthday_key.uniform(id);
        Milestones {
            first: access.first.age(birthday, self.first_key.uniform(id)),
            entry: access.entry.age(self.entry_key.uniform(id)),
            closing: F32::splat(access.closing_age) - birthday,
        }
    }

    /// She keeps her `rank` for life, so her type changes only as the shares do.
    #[inline(always)]
    fn form_habits<S: Simd>(&self, rank: F32<S>, habits: &mut [Habit<S>]) {
        let [annual, biennial, irregular] = self.mean_delays;
        for (habit, shares) in habits.iter_mut().zip(&self.screeners.values) {
            for (delay, shares) in habit.mean_delays.iter_mut().zip(shares) {
                *delay = rank.below(shares[0]).select(annual, rank.below(shares[1]).select(biennial, irregular));
            }
        }
    }

    /// Her mammograms before the age `until`, as usual and with the programme. The first that finds a tumour is the
    /// last.
    #[inline(always)]
    pub fn attend<S: Simd>(
        &self,
        id: U32<S>,
        milestones: &Milestones<S>,
        until: F32<S>,
        visible_from: Option<F32<S>>,
        habits: &mut [Habit<S>],
    ) -> [Attendance<S>; 2] {
        let Milestones { first, entry, closing } = *milestones;
        let [rank, insured_draw] = self.habit_key.coarse_uniforms(id);
        self.form_habits(rank, habits);
        let insured_delay = habits[self.insured_band].mean_delays[PROGRAM] * self.delays.at(insured_draw);
        let first_insured = insured_delay + (self.insured_age + self.shortest_gap);
        let program_from = entry.below(NEVER).select(entry.min(self.early_start), NEVER);
        let until = until.min(self.age_limit);

        let mut attendance = [Attendance { mammograms: 0, detection: F32::splat(NEVER) }; 2];
        let (mut usual, mut program, mut pair) = (first, first.min(entry), 0);
        while usual.min(program).below(until).any() {
            for draw in &self.gap_key.nth(pair).coarse_uniforms(id) {
                attendance[USUAL].attend(usual, until, visible_from);
                attendance[PROGRAM].attend(program, until, visible_from);

                let delay = self.delays.at(*draw);
                let [usual_mean, mut program_mean] = mean_delays(habits, [usual, program]);
                if self.closes {
                    program_mean =
                        program.below(closing).select(program_mean, mean_delays(habits, [program; 2])[USUAL]);
                }
                usual = usual + self.shortest_gap + usual_mean * delay;
                let next = program + self.shortest_gap + program_mean * delay;
                let next = next.min(program.below(self.insured_age).select(first_insured, NEVER));
                program = program.below(program_from).select(usual.min(entry), next);
            }
            pair += 1;
        }
        attendance
    }
}

/// The usual mean delay at one age, and the programme's at another.
#[inline(always)]
fn mean_delays<S: Simd>(habits: &[Habit<S>], ages: [F32<S>; 2]) -> [F32<S>; 2] {
    let [mut usual, mut program] = habits[0].mean_delays;
    for habit in &habits[1..] {
        usual = ages[USUAL].at_least(habit.from).select(habit.mean_delays[USUAL], usual);
        program = ages[PROGRAM].at_least(habit.from).select(habit.mean_delays[PROGRAM], program);
    }
    [usual, program]
}
