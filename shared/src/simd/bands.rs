//! Tables that each lane reads at its own row. Up to 16 rows fit in a register; longer tables are read from memory.

use super::{F32, LANES, Simd, U32};

/// A number for each row.
pub(crate) struct Column {
    first: [f32; LANES],
    all: Vec<f32>,
}

impl FromIterator<f64> for Column {
    /// Panics on an empty list.
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        let all: Vec<f32> = numbers.into_iter().map(|number| number as f32).collect();
        Self { first: std::array::from_fn(|row| all[row.min(all.len() - 1)]), all }
    }
}

impl Column {
    #[inline(always)]
    pub fn at<S: Simd>(&self, row: U32<S>) -> F32<S> {
        F32(if self.all.len() <= LANES { S::permute(&self.first, row.0) } else { S::gather(&self.all, row.0) })
    }
}

/// Intervals, such as age bands, known by where they start. The first and the last are open.
pub(crate) struct Bands {
    /// Padded to a power of two with NaN, which nothing reaches.
    starts: Column,
    count: usize,
}

impl Bands {
    /// `starts` never fall.
    pub fn new(starts: &[f64]) -> Self {
        let padded = starts.iter().copied().chain(std::iter::repeat(f64::NAN)).take(starts.len().next_power_of_two());
        Self { starts: padded.collect(), count: starts.len() }
    }

    /// The last band that starts at or below `x`.
    #[inline(always)]
    pub fn find<S: Simd>(&self, x: F32<S>) -> U32<S> {
        let mut band = U32::splat(0);
        if self.count <= S::SCANNED_BANDS {
            for &start in &self.starts.all[1..self.count] {
                band += x.at_least(start).select_index(1, 0);
            }
            return band;
        }
        let mut step = self.starts.all.len() as u32 / 2;
        while step > 0 {
            band = x.at_least(self.starts.at(band + step)).select_index(band + step, band);
            step /= 2;
        }
        band
    }
}

/// A rate that is constant within each band, such as a hazard by age.
pub(crate) struct Rates {
    by_start: Bands,
    by_integral: Bands,
    rate: Column,
    reciprocal: Column,
}

impl Rates {
    /// `starts` rise, and no rate is negative.
    pub fn new(starts: &[f64], rates: &[f64]) -> Self {
        let mut integrals = vec![0.0];
        for (band, ends) in starts.windows(2).enumerate() {
            integrals.push(integrals[band] + rates[band] * (ends[1] - ends[0]));
        }
        Self {
            by_start: Bands::new(starts),
            by_integral: Bands::new(&integrals),
            rate: rates.iter().copied().collect(),
            // At a rate of zero the wait is vast but finite, so that no NaN can come of it.
            reciprocal: rates.iter().map(|rate| 1.0 / rate.max(1e-20)).collect(),
        }
    }

    /// The integral from the start of the first band to `x`.
    #[inline(always)]
    pub fn integral<S: Simd>(&self, x: F32<S>) -> F32<S> {
        let band = self.by_start.find(x);
        self.by_integral.starts.at(band) + (x - self.by_start.starts.at(band)) * self.rate.at(band)
    }

    /// Where the integral reaches a value. For a hazard and an exponential draw, that is the time of the event.
    #[inline(always)]
    pub fn reaching<S: Simd>(&self, integral: F32<S>) -> F32<S> {
        let band = self.by_integral.find(integral);
        self.by_start.starts.at(band) + (integral - self.by_integral.starts.at(band)) * self.reciprocal.at(band)
    }
}

/// A distribution over the same categories for each row.
pub(crate) struct Categories {
    /// For each category but the last, the chance of it or an earlier one.
    cumulative: Vec<Column>,
}

impl Categories {
    /// Each row holds counts or shares, not all zero.
    pub fn new(rows: &[impl AsRef<[f64]>]) -> Self {
        let share_of_first = |count: usize, row: &[f64]| row[..count].iter().sum::<f64>() / row.iter().sum::<f64>();
        let column = |count| rows.iter().map(|row| share_of_first(count, row.as_ref())).collect();
        Self { cumulative: (1..rows[0].as_ref().len()).map(column).collect() }
    }

    /// The category at the quantile `uniform`.
    #[inline(always)]
    pub fn draw<S: Simd>(&self, row: U32<S>, uniform: F32<S>) -> U32<S> {
        let mut category = U32::splat(0);
        for cumulative in &self.cumulative {
            category += uniform.at_least(cumulative.at(row)).select_index(1, 0);
        }
        category
    }
}
