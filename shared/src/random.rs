//! Seeds and random streams. Each derives from names and numbers alone, so none depends on what
//! else was drawn.

use rand::{RngCore, SeedableRng};
use rand_pcg::Pcg64;

/// The seeds of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seeds {
    key: [u8; 32],
}

impl Seeds {
    /// Those of one step of a study.
    pub fn new(study_seed: u64, step: &str) -> Self {
        Self {
            key: blake3::Hasher::new()
                .update(&study_seed.to_le_bytes())
                .update(step.as_bytes())
                .finalize()
                .into(),
        }
    }

    /// The hash from which they all derive.
    pub fn key(&self) -> &[u8; 32] {
        &self.key
    }

    /// The seed of an evaluation. It fits in 31 bits, as R needs. Every line below is a bijection
    /// on 31 bits, so no two indices share a seed.
    pub fn seed(&self, index: u32) -> u32 {
        const BITS: u32 = (1 << 31) - 1;
        self.key
            .as_chunks::<4>()
            .0
            .iter()
            .take(4)
            .fold(index & BITS, |seed, word| {
                let seed = seed
                    .wrapping_add(u32::from_le_bytes(*word))
                    .wrapping_mul(0x2c1b_3c6d)
                    & BITS;
                seed ^ (seed >> 15)
            })
    }

    /// The stream for one purpose, such as one parameter's draws.
    pub fn stream(&self, purpose: &str) -> Stream {
        Stream(Pcg64::from_seed(
            blake3::keyed_hash(&self.key, purpose.as_bytes()).into(),
        ))
    }
}

/// Random numbers that are the same on every machine.
#[derive(Clone, Debug)]
pub struct Stream(Pcg64);

impl Stream {
    /// A model's stream for the seed of an evaluation.
    pub fn new(seed: u32) -> Self {
        Self(Pcg64::seed_from_u64(seed.into()))
    }

    /// Uniform strictly between 0 and 1, so that every quantile is finite.
    pub fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        crate::distribution::normal_quantile(self.uniform())
    }

    /// Uniform on `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// `0..count` in random order.
    pub fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        for last in (1..count).rev() {
            order.swap(last, self.below(last + 1));
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn seeds_fit_31_bits_and_never_collide() {
        let seeds = Seeds::new(1996, "psa");
        let drawn: HashSet<u32> = (0..500_000).map(|index| seeds.seed(index)).collect();
        assert_eq!(drawn.len(), 500_000);
        assert!(drawn.iter().all(|&seed| seed < 1 << 31));
    }

    #[test]
    fn steps_studies_and_purposes_have_their_own_numbers() {
        let psa = Seeds::new(1, "psa");
        assert_ne!(psa.seed(0), Seeds::new(2, "psa").seed(0));
        assert_ne!(psa.seed(0), Seeds::new(1, "grid").seed(0));
        assert_ne!(psa.stream("a").bits(), psa.stream("b").bits());
    }
}
