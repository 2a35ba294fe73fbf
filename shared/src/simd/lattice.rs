//! Randomised quasi-Monte Carlo: numbers that cover the unit cube more evenly than independent
//! ones.
//!
//! In each dimension an individual's number is her id times a fixed step, plus a shift that the
//! seed chooses, less the whole part. The shift makes her numbers exactly uniform and independent
//! of each other, so means have no bias. It is the individuals of one run who depend on each other.
//! Runs stay independent, so their spread gives a valid error.

use super::random::fraction;
use super::{F32, Key, Simd, U32};
use crate::random::Stream;

/// In units of 2^-32. Each is the best of 2,500 random candidates, given those before it, by the
/// worst-case error of 1,024, 4,096 and 20,000 points in a Korobov space of smoothness 2 with
/// weights of 0.35.
const STEPS: [u32; 8] = [
    0x7380_2cf7,
    0xeb3c_90ff,
    0x3f3c_54bd,
    0x9af8_6b85,
    0x37d6_73ed,
    0xb32a_ea4f,
    0x2c0f_8607,
    0xceed_040b,
];

/// The numbers for one purpose.
#[derive(Clone, Copy)]
pub(crate) enum Draws {
    Independent(Key),
    Even { step: u32, shift: u32 },
}

impl Draws {
    /// Each purpose needs a `dimension` of its own. The first ones are the most even.
    pub fn even(dimension: usize, stream: &mut Stream) -> Self {
        Self::Even {
            step: STEPS[dimension],
            shift: stream.bits() as u32,
        }
    }

    #[inline(always)]
    pub fn uniform<S: Simd>(self, id: U32<S>) -> F32<S> {
        match self {
            Self::Independent(key) => key.uniform(id),
            Self::Even { step, shift } => fraction(id * step + shift),
        }
    }
}
