//! Which women are simulated.
//!
//! Plain sampling takes every woman once. But only about one in eighty is found by screening, and
//! she carries the whole gain. Efficient sampling splits each cohort by when cancer would begin,
//! simulates more of the women whom screening can reach and far fewer of the rest, and weights each
//! group back to its true size.

use crate::Values;
use crate::random::Stream;
use crate::simd::{Draws, Key};

#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Efficient,
    Plain,
}

/// What a woman's numbers decide, the most telling first.
#[derive(Clone, Copy)]
pub enum Purpose {
    Stage,
    Onset,
    Sojourn,
    Death,
    Detection,
    Survival,
    EntryAge,
    EntryDate,
}

impl Sampling {
    pub fn chosen(values: &Values) -> Self {
        if values.choice("sampling") == "plain" {
            Self::Plain
        } else {
            Self::Efficient
        }
    }

    pub fn draws(self, purpose: Purpose, stream: &mut Stream) -> Draws {
        match self {
            Self::Efficient => Draws::even(purpose as usize, stream),
            Self::Plain => Draws::Independent(Key::new(stream)),
        }
    }
}
