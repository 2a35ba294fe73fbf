//! The ages at which a strategy screens. Women without a diagnosis all look alike, so a policy is
//! no more than that.

use super::parameters::whole;
use super::scope::LIFESPAN;
use crate::Values;

/// Screens, first age and last age of the best schedules in Table S12, which gives no ages between.
const PUBLISHED: [(usize, usize, usize); 5] = [
    (1, 51, 51),
    (2, 50, 56),
    (5, 44, 61),
    (10, 41, 64),
    (15, 40, 67),
];

/// A set of ages, one bit each from the highest down. So of two schedules, the greater screens
/// earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Schedule(u128);

impl Schedule {
    pub const NONE: Self = Self(0);

    /// Each age is rounded to the nearest year, and a half upwards.
    pub fn evenly_spaced(screens: usize, first: usize, last: usize) -> Self {
        let gaps = screens - 1;
        let age = |screen: usize| first + (2 * screen * (last - first) + gaps) / (2 * gaps);
        (1..screens)
            .map(age)
            .fold(Self::NONE.with(first), Self::with)
    }

    pub fn with(self, age: usize) -> Self {
        Self(self.0 | (1 << (LIFESPAN - age)))
    }

    pub fn screens_at(self, age: usize) -> bool {
        self.with(age) == self
    }

    pub fn ages(self) -> impl Iterator<Item = usize> {
        (0..LIFESPAN).filter(move |&age| self.screens_at(age))
    }
}

/// The strategies that need no search, in the order of [`fixed`].
pub fn fixed_names() -> impl Iterator<Item = String> {
    let published = PUBLISHED.iter().map(|(screens, ..)| format!("s{screens}"));
    ["none".to_owned()]
        .into_iter()
        .chain(published)
        .chain(["custom".to_owned()])
}

pub fn fixed(values: &Values) -> Result<Vec<Schedule>, String> {
    let [screens, first, last] =
        ["custom_screens", "custom_first_age", "custom_last_age"].map(|n| whole(values, n));
    if screens > 1 && first + screens > last + 1 {
        return Err(format!(
            "`custom_screens` is {screens}, but that many yearly screens do not fit from \
             `custom_first_age` {first} to `custom_last_age` {last}"
        ));
    }
    let windows = PUBLISHED.into_iter().chain([(screens, first, last)]);
    let spaced =
        windows.map(|(screens, first, last)| Schedule::evenly_spaced(screens, first, last));
    Ok([Schedule::NONE].into_iter().chain(spaced).collect())
}
