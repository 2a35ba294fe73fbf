//! The results that a trial might have.

use calibrant_shared::distribution::normal_quantile;
use calibrant_shared::random::Stream;
use libm::{exp, log1p};

use crate::design::Coordinate;
use crate::economics::trials::Likelihood;

/// With a greater variance, a count is as good as normal once its skew is allowed for.
const NEARLY_NORMAL: f64 = 30.0;

/// The luck of one made-up trial, as a quantile and as its normal score.
#[derive(Clone, Copy)]
pub struct Luck {
    p: f64,
    z: f64,
}

impl Luck {
    /// For each of some points, `repeats` that cover good and bad luck evenly, in opposite pairs.
    /// Every size of trial meets the same luck, so that their values compare cleanly.
    pub fn spread(
        points: usize,
        repeats: usize,
        offsets: &mut Coordinate,
        stream: &mut Stream,
    ) -> Vec<Self> {
        let mut all = Vec::with_capacity(points * repeats);
        for _ in 0..points {
            let offset = offsets.uniform();
            for stratum in stream.permutation(repeats / 2) {
                let p = (stratum as f64 + offset) / repeats as f64;
                let (low, z) = (
                    Self {
                        p,
                        z: normal_quantile(p),
                    },
                    -normal_quantile(p),
                );
                let mut pair = [low, Self { p: 1.0 - p, z }];
                pair.rotate_left(stream.below(2));
                all.extend(pair);
            }
        }
        all
    }

    /// By the Cornish-Fisher expansion. `lean` is the third moment over the variance.
    fn nearly_normal(self, mean: f64, variance: f64, lean: f64) -> f64 {
        (mean + variance.sqrt() * self.z + lean * (self.z * self.z - 1.0) / 6.0).round()
    }

    /// Counts up from a count of 0, which has the chance `first`. `ratio` leads from each chance to
    /// the next.
    fn counted(self, first: f64, most: f64, ratio: impl Fn(f64) -> f64) -> f64 {
        let (mut count, mut chance, mut below) = (0.0, first, first);
        while below < self.p && count < most {
            chance *= ratio(count);
            (count, below) = (count + 1.0, below + chance);
        }
        count
    }

    fn binomial(self, people: f64, chance: f64) -> f64 {
        if chance > 0.5 {
            return people
                - Self {
                    p: 1.0 - self.p,
                    z: -self.z,
                }
                .binomial(people, 1.0 - chance);
        }
        let variance = people * chance * (1.0 - chance);
        if variance > NEARLY_NORMAL {
            return self.nearly_normal(people * chance, variance, 1.0 - 2.0 * chance);
        }
        let ratio = |count: f64| (people - count) / (count + 1.0) * chance / (1.0 - chance);
        self.counted(exp(people * log1p(-chance)), people.min(200.0), ratio)
    }

    fn poisson(self, mean: f64) -> f64 {
        match mean > NEARLY_NORMAL {
            true => self.nearly_normal(mean, mean, 1.0),
            false => self.counted(exp(-mean), 200.0, |count| mean / (count + 1.0)),
        }
    }

    /// The mean result of some people, where a quantity has its `truth`.
    pub fn result(self, likelihood: Likelihood, truth: f64, people: f64) -> f64 {
        match likelihood {
            Likelihood::Binomial => self.binomial(people, truth) / people,
            Likelihood::Poisson => self.poisson(people * truth) / people,
            Likelihood::Normal { sd } => truth + sd * self.z / people.sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Sampling;
    use crate::stats::{mean, variance};
    use calibrant_shared::random::Seeds;

    #[test]
    fn counts_have_their_means_and_variances_at_every_size() {
        let mut offsets = Coordinate::new(Sampling::Sobol, 2048, Seeds::new(1, "test"), "luck", 0);
        let luck = Luck::spread(2048, 8, &mut offsets, &mut Stream::new(1));
        for people in [1.0, 7.0, 110.0, 200.0, 1e6] {
            for (likelihood, truth, own) in [
                (Likelihood::Binomial, 0.3, 0.21),
                (Likelihood::Binomial, 0.98, 0.0196),
                (Likelihood::Poisson, 0.2, 0.2),
            ] {
                let results: Vec<f64> = luck
                    .iter()
                    .map(|luck| luck.result(likelihood, truth, people))
                    .collect();
                let expected = own / people;
                assert!(
                    (mean(&results) - truth).abs() < 0.03 * expected.sqrt(),
                    "{people} {truth}"
                );
                assert!(
                    (variance(&results) / expected - 1.0).abs() < 0.1,
                    "{people} {truth}"
                );
            }
        }
    }
}
