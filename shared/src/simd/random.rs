//! Random numbers as a hash of who draws and what for. An individual's numbers do not depend on the order of the work
//! or on the parameters, so they can be drawn again at will, and are common to all strategies and parameter sets.

use super::maths::MANTISSA_BITS;
use super::{F32, Simd, U32, routine};
use crate::random::Stream;

/// One purpose, such as the age at death, in one evaluation.
#[derive(Clone, Copy)]
pub(crate) struct Key(u64);

impl Key {
    pub fn new(stream: &mut Stream) -> Self {
        Self(stream.bits())
    }

    /// The key for one of a series of draws, by SplitMix64 (Steele, Lea and Flood 2014).
    #[inline(always)]
    pub fn nth(self, draw: usize) -> Self {
        let mixed = self.0.wrapping_add((draw as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(mixed ^ (mixed >> 31))
    }

    /// Wellons's `triple32`. The key enters in two places, so that no purpose is a reordering of another.
    #[inline(always)]
    fn bits<S: Simd>(self, id: U32<S>) -> U32<S> {
        routine!(S, {
            let mixed = (id ^ (id >> 17) ^ self.0 as u32) * 0xed5a_d4bb;
            let mixed = (mixed ^ (mixed >> 11) ^ (self.0 >> 32) as u32) * 0xac4c_1b51;
            let mixed = (mixed ^ (mixed >> 15)) * 0x3184_8bab;
            mixed ^ (mixed >> 14)
        })
    }

    /// The midpoint of one of 2^23 equal parts of 0 to 1, so never either end.
    #[inline(always)]
    pub fn uniform<S: Simd>(self, id: U32<S>) -> F32<S> {
        let one_to_two = ((self.bits(id) >> (u32::BITS - MANTISSA_BITS)) ^ 1f32.to_bits()).as_float_bits();
        one_to_two - (1.0 - f32::EPSILON / 2.0)
    }

    /// Two uniforms for the price of one, each the midpoint of one of 2^16 parts. That is eight minutes of a year.
    #[inline(always)]
    pub fn coarse_uniforms<S: Simd>(self, id: U32<S>) -> [F32<S>; 2] {
        const PART: f32 = 1.0 / 65_536.0;
        let bits = self.bits(id);
        [((bits >> 16).to_float() + 0.5) * PART, ((bits & 0xffff).to_float() + 0.5) * PART]
    }
}
