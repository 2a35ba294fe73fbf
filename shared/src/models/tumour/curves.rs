//! The curves that the input tables describe.

use std::ops::RangeInclusive;

use crate::simd::Rates;

/// A value for each band of ages, years or sizes.
pub struct Steps<T> {
    pub starts: Vec<f64>,
    pub values: Vec<T>,
}

impl<T> Steps<T> {
    /// The band that holds `x`. The first and the last are open.
    pub fn band(&self, x: f64) -> usize {
        self.starts
            .partition_point(|&start| start <= x)
            .saturating_sub(1)
    }
}

pub const EXTERNAL: RangeInclusive<f64> = 1e-6..=1.0;
pub const INTERNAL: RangeInclusive<f64> = 0.0..=5.0;
pub const NEVER_SCREENED: RangeInclusive<f64> = 0.0..=1.0;

#[derive(Clone, Copy)]
pub struct Diffusion {
    /// The date before which nobody is screened.
    pub start: f64,
    pub external: f64,
    pub internal: f64,
    pub never_screened: f64,
}

/// The time at which survival by size is given.
pub const FIVE_YEARS: f64 = 5.0;

/// A hazard by years since detection. The last continues.
pub struct SurvivalCurve(Steps<f64>);

impl SurvivalCurve {
    pub fn through(years: &[f64], alive: &[f64]) -> Self {
        let (years, alive) = ([&[0.0], years].concat(), [&[1.0], alive].concat());
        let hazard =
            |row: usize| libm::log(alive[row - 1] / alive[row]) / (years[row] - years[row - 1]);
        Self(Steps {
            starts: years[..years.len() - 1].to_vec(),
            values: (1..years.len()).map(hazard).collect(),
        })
    }

    pub fn cumulative_hazard(&self, years: f64) -> f64 {
        let (Steps { starts, values }, band) = (&self.0, self.0.band(years));
        Rates::integrals(starts, values)[band] + values[band] * (years - starts[band])
    }

    pub fn cured_after(&self, years: f64) -> Rates {
        let kept = self.0.starts.partition_point(|&start| start < years);
        Rates::new(
            &[&self.0.starts[..kept], &[years]].concat(),
            &[&self.0.values[..kept], &[0.0]].concat(),
        )
    }
}
