//! Whether more of the effect is better, as with QALYs, or less, as with DALYs.

use calibrant_shared::table::words_of;

use crate::stats::differences;

/// Things of which less is better, but whose name does not settle which way they were counted.
const BURDENS: &[&str] = &[
    "daly",
    "dalys",
    "death",
    "deaths",
    "case",
    "cases",
    "infections",
    "yll",
    "ylls",
    "mortality",
    "lost",
];
const AVERTED: &[&str] = &[
    "averted",
    "avoided",
    "prevented",
    "saved",
    "gained",
    "detected",
    "found",
    "treated",
    "cured",
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Better {
    #[default]
    Higher,
    Lower,
}

/// Which way is better, and what to tell the user of how that was decided.
pub struct Direction {
    pub better: Better,
    pub note: Option<String>,
    pub warning: Option<String>,
}

impl Better {
    /// Turns an effect into something of which more is better.
    pub fn sign(self) -> f64 {
        match self {
            Self::Higher => 1.0,
            Self::Lower => -1.0,
        }
    }

    /// The effect gained, or averted, in each run.
    pub fn gains(self, effects: &[f64], against: &[f64]) -> Vec<f64> {
        match self {
            Self::Higher => differences(effects, against),
            Self::Lower => differences(against, effects),
        }
    }
}

impl Direction {
    /// `lower` is what the user said, if anything. `setting` spells how they would say `true` or
    /// `false`.
    pub fn of(lower: Option<bool>, unit: Option<&str>, setting: impl Fn(bool) -> String) -> Self {
        let (unit, words) = (
            unit.unwrap_or_default(),
            unit.map(words_of).unwrap_or_default(),
        );
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
        let is_just = |list: &[&str]| words.len() == 1 && has(list);
        let plain = |better| Self {
            better,
            note: None,
            warning: None,
        };
        match lower {
            None if is_just(&["daly", "dalys"]) => Self {
                note: Some(format!(
                    "The effect is in {unit}, so lower is better, and differences count as {unit} \
                     averted. If higher is better, give {}.",
                    setting(false)
                )),
                ..plain(Better::Lower)
            },
            None if has(BURDENS) && !has(AVERTED) => Self {
                warning: Some(format!(
                    "The effect is in {unit}, yet more of it counts as better. Say which is \
                     meant, with {} or {}.",
                    setting(true),
                    setting(false)
                )),
                ..plain(Better::Higher)
            },
            Some(true) if is_just(&["qaly", "qalys"]) || has(&AVERTED[..5]) => Self {
                warning: Some(format!(
                    "The effect is in {unit}, yet less of it counts as better. Remove {}, or \
                     correct the unit.",
                    setting(true)
                )),
                ..plain(Better::Lower)
            },
            Some(true) => plain(Better::Lower),
            Some(false) | None => plain(Better::Higher),
        }
    }
}
