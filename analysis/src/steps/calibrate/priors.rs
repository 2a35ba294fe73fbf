//! The priors, set beside a posterior.

use calibrant_shared::distribution::Truncated;
use calibrant_shared::random::Seeds;

use crate::design::Sampling;
use crate::input::vary::{Prior, Varied};
use crate::joint::{Joint, Spreading};
use crate::matrix::dot;
use crate::stats::variance;
use crate::{Cell, ResultTable};

const DRAWS: usize = 4096;
/// The table has so many densities for each parameter.
const PLACES: usize = 120;
/// A prior is shown no further than this from the posterior's mean, in the posterior's SDs.
const FURTHEST: f64 = 12.0;

/// The prior of one column of a posterior.
pub struct Marginal {
    /// In rising order.
    draws: Vec<f64>,
    pub sd: f64,
    continuous: Option<Truncated>,
}

/// One for each parameter, or for each element of a vector.
pub fn marginals(varied: &[Varied<Prior>]) -> Vec<Marginal> {
    let mut all = Vec::new();
    for line in varied {
        let spreading = Spreading::new(Sampling::LatinHypercube, DRAWS, Seeds::new(0, "priors"));
        let design = Joint::of(std::slice::from_ref(line)).design(spreading, DRAWS);
        let is_whole = matches!(
            line.parameter.domain,
            calibrant_shared::Domain::Integer { .. }
        );
        for mut draws in design.numbers(&(0..DRAWS).collect::<Vec<_>>()) {
            draws.sort_by(f64::total_cmp);
            let exact = line.over.moments().filter(|_| !is_whole);
            all.push(Marginal {
                sd: exact.map_or(variance(&draws).sqrt(), |[_, sd]| sd),
                continuous: line.over.as_number().filter(|_| !is_whole),
                draws,
            });
        }
    }
    all
}

impl Marginal {
    /// Where a value ranks in the prior, from 0 to 1. Ranks have no long tails.
    fn rank(&self, value: f64) -> f64 {
        let below = self.draws.partition_point(|draw| *draw < value);
        (below + self.draws.partition_point(|draw| *draw <= value)) as f64 / (2 * DRAWS) as f64
    }

    /// The first four moments of some values' ranks, as cosines. Each finer one sees a finer shape.
    fn shape(&self, values: &[f64], weights: &[f64]) -> [f64; 4] {
        let ranks: Vec<f64> = values.iter().map(|&value| self.rank(value)).collect();
        [1.0, 2.0, 3.0, 4.0].map(|order| {
            let waves = ranks
                .iter()
                .map(|rank| libm::cos(order * std::f64::consts::PI * rank));
            dot(&waves.collect::<Vec<_>>(), weights)
        })
    }

    /// Whether a weighted sample has neither moved from it, nor narrowed, nor split, to speak of.
    pub fn is_matched_by(&self, values: &[f64], weights: &[f64]) -> bool {
        let own = self.shape(&self.draws, &vec![1.0 / DRAWS as f64; DRAWS]);
        own.iter()
            .zip(self.shape(values, weights))
            .all(|(own, other)| (own - other).abs() < 0.08)
    }

    /// Its density around a posterior that has some mean and SD.
    fn densities(&self, mean: f64, sd: f64) -> Vec<(f64, f64)> {
        let Some(prior) = self.continuous else {
            return Vec::new();
        };
        let (least, greatest) = prior.support();
        let low = prior
            .quantile(0.002)
            .clamp(mean - FURTHEST * sd, mean - 4.0 * sd)
            .max(least);
        let high = prior
            .quantile(0.998)
            .clamp(mean + 4.0 * sd, mean + FURTHEST * sd)
            .min(greatest);
        let width = (high - low) / PLACES as f64;
        let at = |place: usize| {
            let from = low + width * place as f64;
            (
                from + width / 2.0,
                (prior.cdf(from + width) - prior.cdf(from)) / width,
            )
        };
        (0..PLACES).map(at).collect()
    }
}

/// Each parameter comes with its prior, and with its posterior's mean and SD.
pub fn table<'a>(
    parameters: impl Iterator<Item = (&'a str, &'a Marginal, f64, f64)>,
) -> ResultTable {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for (name, prior, mean, sd) in
        parameters.filter(|(_, _, mean, sd)| mean.is_finite() && sd.is_normal())
    {
        let row = |(value, density): (f64, f64)| vec![name.into(), value.into(), density.into()];
        rows.extend(prior.densities(mean, sd).into_iter().map(row));
    }
    ResultTable::of_rows("prior", ["parameter", "value", "density"], rows)
}
