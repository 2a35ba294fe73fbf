//! The strategies and stages that the model covers, and how it times an event.

use crate::simd::{F32, Key, Simd, U32};

pub const STRATEGIES: [&str; 3] = ["no_screening", "no_program", "program"];
pub const STAGES: [&str; 3] = ["local", "regional", "distant"];
/// The age of an event that does not happen.
pub const NEVER: f32 = 1e9;

/// An exponential draw with a mean of one.
#[inline(always)]
pub fn exponential<S: Simd>(key: Key, id: U32<S>) -> F32<S> {
    key.uniform(id).ln() * -1.0
}
