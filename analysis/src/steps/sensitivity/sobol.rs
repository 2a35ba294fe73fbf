//! Sobol indices, by the design and estimators of Saltelli et al., Computer Physics Communications
//! 2010;181:259.
//!
//! Sobol points are not independent, so a bootstrap of single points would give intervals far too
//! wide. The points come in 16 to 32 independently scrambled blocks, and the bootstrap draws whole
//! blocks.

use calibrant_shared::random::Seeds;

use super::summary::Measures;
use crate::Point;
use crate::design::{Design, SOBOL_POINTS, Sampling};
use crate::input::vary::{Prior, Varied};
use crate::joint::{Joint, Spreading};
use crate::stats::{mean, square, variance};

pub const COLUMNS: &[&str] = &[
    "first",
    "first_low",
    "first_high",
    "total",
    "total_low",
    "total_high",
];

const FEWEST_BLOCKS: usize = 16;
const RESAMPLES: usize = 1000;

/// Two independent samples, A and B. Each row is run as A, as B, and as A with each parameter in
/// turn from B.
pub struct Samples {
    samples: [Design; 2],
    block: usize,
    seeds: Seeds,
}

impl Samples {
    pub fn new(varied: &[Varied<Prior>], rows: usize, seeds: Seeds) -> Self {
        let block = (1 << (rows / FEWEST_BLOCKS).max(1).ilog2()).min(SOBOL_POINTS);
        let (joint, spreading) = (
            Joint::of(varied),
            Spreading::new(Sampling::Sobol, block, seeds),
        );
        let samples = [0, joint.dimensions()]
            .map(|taken| joint.design(Spreading { taken, ..spreading }, rows));
        Self {
            samples,
            block,
            seeds,
        }
    }

    fn runs_a_row(&self) -> usize {
        self.samples[0].axes.len() + 2
    }

    pub fn len(&self) -> usize {
        self.samples[0].len * self.runs_a_row()
    }

    pub fn point(&self, index: usize) -> Point {
        let (row, turn) = (index / self.runs_a_row(), index % self.runs_a_row());
        let mut point = self.samples[usize::from(turn == 1)].point(row);
        if let Some(parameter) = turn.checked_sub(2) {
            point[parameter].1 = self.samples[1].axes[parameter].value(row);
        }
        point
    }

    /// One parameter's measures.
    pub fn indices(&self, parameter: usize, outputs: &[f64]) -> Measures {
        let centre = mean(outputs);
        let of_block = |block: &[f64]| {
            sum(block
                .chunks(self.runs_a_row())
                .map(|row| terms(row, parameter, centre)))
        };
        let blocks: Vec<Terms> = outputs
            .chunks(self.block * self.runs_a_row())
            .map(of_block)
            .collect();
        let mut stream = self.seeds.stream("bootstrap");
        let mut resample = || sum(blocks.iter().map(|_| blocks[stream.below(blocks.len())]));
        let resampled: Vec<Terms> = (0..RESAMPLES).map(|_| resample()).collect();
        let [first, first_low, first_high] =
            with_interval(|sums| sums[1] / sums[0], &blocks, &resampled);
        let [total, total_low, total_high] =
            with_interval(|sums| sums[2] / sums[0], &blocks, &resampled);
        Measures::Sobol {
            first,
            first_low,
            first_high,
            total,
            total_low,
            total_high,
        }
    }
}

/// Parts of the whole variance, of that which a parameter causes alone, and of that which it causes
/// in all.
type Terms = [f64; 3];

fn terms(row: &[f64], parameter: usize, centre: f64) -> Terms {
    let [a, b, mixed] = [0, 1, parameter + 2].map(|turn| row[turn] - centre);
    [
        (a * a + b * b) / 2.0,
        b * (mixed - a),
        square(mixed - a) / 2.0,
    ]
}

fn sum(terms: impl Iterator<Item = Terms>) -> Terms {
    terms.fold([0.0; 3], |sum, term| [0, 1, 2].map(|at| sum[at] + term[at]))
}

/// An index, and the ends of its 95% interval.
fn with_interval(index: fn(&Terms) -> f64, blocks: &[Terms], resampled: &[Terms]) -> [f64; 3] {
    // Student's 97.5% point, by its expansion in 1/df, and the bootstrap's shortfall in variance.
    let df = blocks.len() as f64 - 1.0;
    let reach = (1.96 + 2.372 / df + 2.823 / square(df)) * ((df + 1.0) / df).sqrt();
    let spread = variance(&resampled.iter().map(index).collect::<Vec<_>>()).sqrt();
    let estimate = index(&sum(blocks.iter().copied()));
    [
        estimate,
        estimate - reach * spread,
        estimate + reach * spread,
    ]
}
