//! Means, spreads and quantiles, each summed in a fixed order.

use crate::figures::Spread;

/// The second pass makes the mean of equal numbers exactly that number, and so their variance
/// exactly zero.
pub fn mean(numbers: &[f64]) -> f64 {
    let count = numbers.len() as f64;
    let rough = numbers.iter().sum::<f64>() / count;
    if rough.is_finite() {
        rough + numbers.iter().map(|number| number - rough).sum::<f64>() / count
    } else {
        rough
    }
}

pub fn square(number: f64) -> f64 {
    number * number
}

/// Undefined for fewer than two numbers.
pub fn variance(numbers: &[f64]) -> f64 {
    if numbers.len() < 2 {
        return f64::NAN;
    }
    let mean = mean(numbers);
    numbers
        .iter()
        .map(|number| square(number - mean))
        .sum::<f64>()
        / (numbers.len() - 1) as f64
}

pub fn standard_error(numbers: &[f64]) -> f64 {
    (variance(numbers) / numbers.len() as f64).sqrt()
}

/// The standard error of an estimate, from its values with each observation left out in turn.
pub fn jackknife_error(left_out: &[f64]) -> f64 {
    standard_error(left_out) * (left_out.len() as f64 - 1.0)
}

pub fn differences(of: &[f64], from: &[f64]) -> Vec<f64> {
    of.iter().zip(from).map(|(a, b)| a - b).collect()
}

/// R's default quantile (type 7). It reorders `numbers`.
pub fn quantile(numbers: &mut [f64], p: f64) -> f64 {
    if numbers.is_empty() {
        return f64::NAN;
    }
    let rank = p * (numbers.len() - 1) as f64;
    let (_, &mut below, higher) = numbers.select_nth_unstable_by(rank as usize, f64::total_cmp);
    match higher.iter().copied().min_by(f64::total_cmp) {
        Some(above) if rank.fract() > 0.0 && above != below => {
            below + rank.fract() * (above - below)
        }
        _ => below,
    }
}

/// The 2.5% and 97.5% points.
pub fn interval(mut numbers: Vec<f64>) -> (f64, f64) {
    (quantile(&mut numbers, 0.025), quantile(&mut numbers, 0.975))
}

/// A number to three significant digits, for messages.
pub fn rounded(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

/// Draws positions in proportion to their weights.
pub struct Lottery {
    cumulative: Vec<f64>,
}

impl Lottery {
    pub fn new(weights: &[f64]) -> Self {
        let running = |total: &mut f64, weight: &f64| {
            *total += weight;
            Some(*total)
        };
        Self {
            cumulative: weights.iter().scan(0.0, running).collect(),
        }
    }

    pub fn draw(&self, uniform: f64) -> usize {
        let last = self.cumulative.len() - 1;
        self.cumulative
            .partition_point(|&below| below < uniform * self.cumulative[last])
            .min(last)
    }
}

/// How runs fall into independent groups. Runs within a Latin hypercube or Sobol block are not
/// independent.
#[derive(Clone, Debug, Default)]
pub struct Blocks {
    /// Empty when every run is independent.
    sizes: Vec<usize>,
    /// For runs that were drawn from a sample which has an error of its own.
    origins: Vec<Origin>,
}

/// One row of a weighted posterior sample, and the runs that drew it.
#[derive(Clone, Debug)]
struct Origin {
    weight: f64,
    runs: Vec<usize>,
}

impl Blocks {
    /// With fewer blocks their spread is too rough a guide, and the error for independent runs is
    /// the safer one.
    const FEWEST: usize = 5;

    /// `runs` count from zero, and lack those that failed.
    pub fn of(runs: &[usize], block: Option<usize>) -> Self {
        let sizes = |block| {
            runs.chunk_by(|a, b| a / block == b / block)
                .map(<[usize]>::len)
                .collect::<Vec<_>>()
        };
        Self {
            sizes: block
                .map(sizes)
                .filter(|sizes| sizes.len() >= Self::FEWEST)
                .unwrap_or_default(),
            origins: Vec::new(),
        }
    }

    /// Counts the error of the weighted sample of which each run drew one of the `rows`.
    pub fn drawn_from(self, rows: &[usize], weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let mut origins: Vec<Origin> = weights
            .iter()
            .map(|weight| Origin {
                weight: weight / total,
                runs: Vec::new(),
            })
            .collect();
        rows.iter()
            .enumerate()
            .for_each(|(run, &row)| origins[row].runs.push(run));
        origins.retain(|origin| !origin.runs.is_empty());
        Self { origins, ..self }
    }

    /// The Monte Carlo error of the mean.
    pub fn error(&self, numbers: &[f64]) -> f64 {
        let of_runs = self.error_of_runs(numbers);
        if self.origins.is_empty() {
            of_runs
        } else {
            (square(of_runs) + self.variance_of_origins(numbers)).sqrt()
        }
    }

    /// By the delta method, the variance of a weighted sample's mean is the sum of each row's
    /// squared weight times its squared deviation. Only the part of a run's deviation that its row
    /// causes counts, and runs that drew the same row show how large that part is.
    fn variance_of_origins(&self, numbers: &[f64]) -> f64 {
        let mean = mean(numbers);
        let (mut all, mut repeated, mut shared) = (0.0, 0.0, 0.0);
        for Origin { weight, runs } in &self.origins {
            let deviations = || runs.iter().map(|&run| numbers[run] - mean);
            let squares: f64 = deviations().map(square).sum();
            all += weight * squares;
            if runs.len() > 1 {
                repeated += weight * squares;
                shared += weight * (square(deviations().sum()) - squares) / (runs.len() - 1) as f64;
            }
        }
        let share = if repeated > 0.0 {
            (shared / repeated).clamp(0.0, 1.0)
        } else {
            1.0
        };
        share * all / numbers.len() as f64
    }

    fn error_of_runs(&self, numbers: &[f64]) -> f64 {
        if self.sizes.is_empty() {
            return standard_error(numbers);
        }
        let mean = mean(numbers);
        let mut deviations = numbers.iter().map(|number| number - mean);
        let squares: f64 = self
            .sizes
            .iter()
            .map(|&size| square(deviations.by_ref().take(size).sum()))
            .sum();
        let blocks = self.sizes.len() as f64;
        (squares * blocks / (blocks - 1.0)).sqrt() / numbers.len() as f64
    }

    /// A ratio of means, and its Monte Carlo error by the delta method.
    pub fn ratio(&self, above: &[f64], below: &[f64]) -> (f64, f64) {
        let ratio = mean(above) / mean(below);
        let residuals: Vec<f64> = above
            .iter()
            .zip(below)
            .map(|(a, b)| a - ratio * b)
            .collect();
        (ratio, self.error(&residuals) / mean(below).abs())
    }

    pub fn spread(&self, numbers: &[f64]) -> Spread {
        let defined = numbers.iter().all(|number| number.is_finite());
        let (low, high) = if defined {
            interval(numbers.to_vec())
        } else {
            (f64::NAN, f64::NAN)
        };
        Spread {
            mean: mean(numbers),
            se: self.error(numbers),
            sd: variance(numbers).sqrt(),
            low,
            high,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_follow_r() {
        // quantile(c(7, 1, 3, 10, 4), c(0.025, 0.975)) in R.
        let (low, high) = interval(vec![7.0, 1.0, 3.0, 10.0, 4.0]);
        assert!(
            (low - 1.2).abs() < 1e-12 && (high - 9.7).abs() < 1e-12,
            "{low} {high}"
        );
    }

    #[test]
    fn equal_numbers_have_no_variance() {
        assert_eq!((mean(&[0.1; 1000]), variance(&[0.1; 1000])), (0.1, 0.0));
    }

    #[test]
    fn the_jackknife_of_a_mean_is_its_standard_error() {
        let numbers = [1.0, 4.0, 2.0, 9.0];
        let left_out = numbers.map(|number| (16.0 - number) / 3.0);
        assert!((jackknife_error(&left_out) - standard_error(&numbers)).abs() < 1e-12);
    }

    #[test]
    fn blocks_give_the_error_of_their_means() {
        let numbers: Vec<f64> = (0..12).map(|n| f64::from(n * n)).collect();
        let means: Vec<f64> = numbers.chunks(2).map(mean).collect();
        let blocks = Blocks::of(&(0..12).collect::<Vec<_>>(), Some(2));
        assert!((blocks.error(&numbers) - standard_error(&means)).abs() < 1e-12);
    }
}
