//! Random numbers as a hash of who draws and what for. An individual's numbers do not depend on the
//! order of the work or on the parameters, so they can be drawn again at will, and are common to
//! all strategies and parameter sets.

use super::maths::MANTISSA_BITS;
use super::{F32, Simd, U32, routine};
use crate::random::Stream;

/// One purpose, such as the age at death, in one evaluation.
#[derive(Clone, Copy)]
pub(crate) struct Key([u32; 2]);

impl Key {
    pub fn new(stream: &mut Stream) -> Self {
        let bits = stream.bits();
        Self([bits as u32, (bits >> 32) as u32])
    }

    /// The key for one of a series of draws. The first is this key itself.
    #[inline(always)]
    pub fn nth(self, draw: usize) -> Self {
        let [first, second] = self.0;
        let step = |stride: u32| stride.wrapping_mul(draw as u32);
        Self([
            first.wrapping_add(step(0x9e37_79b9)),
            second.wrapping_add(step(0x7f4a_7c15)),
        ])
    }

    /// Wellons's `triple32`, short of its last step, which mixes the high bits into the low. The
    /// key enters in two places, so that no purpose is a reordering of another.
    #[inline(always)]
    fn high_bits<S: Simd>(self, id: U32<S>) -> U32<S> {
        routine!(S, {
            let mixed = (id ^ (id >> 17) ^ self.0[0]) * 0xed5a_d4bb;
            let mixed = (mixed ^ (mixed >> 11) ^ self.0[1]) * 0xac4c_1b51;
            (mixed ^ (mixed >> 15)) * 0x3184_8bab
        })
    }

    #[inline(always)]
    pub fn uniform<S: Simd>(self, id: U32<S>) -> F32<S> {
        fraction(self.high_bits(id))
    }

    /// Two uniforms for the price of one, each the midpoint of one of 2^16 parts. That is eight
    /// minutes of a year.
    #[inline(always)]
    pub fn coarse_uniforms<S: Simd>(self, id: U32<S>) -> [F32<S>; 2] {
        const PART: f32 = 1.0 / 65_536.0;
        let bits = self.high_bits(id);
        [
            ((bits >> 16).to_float() + 0.5) * PART,
            (((bits ^ (bits >> 14)) & 0xffff).to_float() + 0.5) * PART,
        ]
    }

    /// [`Key::coarse_uniforms`] for one individual, where so few draw that vectors would be mostly
    /// empty.
    pub fn coarse_uniforms_of(self, id: u32) -> [f32; 2] {
        let mixed = (id ^ (id >> 17) ^ self.0[0]).wrapping_mul(0xed5a_d4bb);
        let mixed = (mixed ^ (mixed >> 11) ^ self.0[1]).wrapping_mul(0xac4c_1b51);
        let bits = (mixed ^ (mixed >> 15)).wrapping_mul(0x3184_8bab);
        [bits >> 16, (bits ^ (bits >> 14)) & 0xffff].map(|part| (part as f32 + 0.5) / 65_536.0)
    }
}

/// The midpoint of the one of 2^23 equal parts of 0 to 1 that the high bits choose, so never either
/// end.
#[inline(always)]
pub(super) fn fraction<S: Simd>(bits: U32<S>) -> F32<S> {
    let one_to_two = ((bits >> (u32::BITS - MANTISSA_BITS)) ^ 1f32.to_bits()).as_float_bits();
    one_to_two - (1.0 - f32::EPSILON / 2.0)
}
