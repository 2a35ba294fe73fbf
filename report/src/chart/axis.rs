//! An axis: its range, its round ticks, and a title that says what scale they are in.

use crate::format::{significant, with_decimals};
use crate::sequence::extent;

#[derive(Clone)]
pub struct Axis {
    pub title: String,
    pub low: f64,
    pub high: f64,
    logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

/// 1, 2 or 5 times a power of ten.
fn round_step(rough: f64) -> f64 {
    let power = libm::exp10(libm::log10(rough).floor());
    power
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|step| step * power >= rough)
            .unwrap_or(10.0)
}

impl Axis {
    /// Holds all the numbers, with a little room at each end that is not zero.
    pub fn new(title: impl Into<String>, numbers: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(numbers);
        let size = low.abs().max(high.abs());
        let room = if high - low > 1e-9 * size {
            0.04 * (high - low)
        } else {
            Some(0.1 * size).filter(|&room| room > 0.0).unwrap_or(1.0)
        };
        Self::spanning(
            title,
            if low == 0.0 && high > 0.0 {
                0.0
            } else {
                low - room
            },
            high + room,
        )
    }

    pub fn spanning(title: impl Into<String>, low: f64, high: f64) -> Self {
        let size = low.abs().max(high.abs());
        let (scale, name) = [(1e9, ", billions"), (1e6, ", millions")]
            .into_iter()
            .find(|(scale, _)| size >= 2.0 * scale && size < 1e13)
            .unwrap_or((1.0, ""));
        let ticks_for = |count: f64| {
            let step = round_step((high - low) / count);
            let decimals = (-libm::log10(step / scale).floor()).max(0.0) as usize;
            let label = |tick: f64| {
                if decimals > 6 && size < 1e-3 || size >= 1e13 {
                    significant(tick, 3)
                } else {
                    with_decimals(tick / scale, decimals)
                }
            };
            let first = (low / step - 1e-9).ceil();
            (0..12)
                .map(|n| (first + f64::from(n)) * step)
                .take_while(|&tick| tick <= high + 1e-9 * step)
                .map(|tick| (tick, label(tick)))
                .collect::<Vec<_>>()
        };
        // Long labels need more room each.
        let ticks = Some(ticks_for(7.0))
            .filter(|ticks| {
                ticks
                    .iter()
                    .all(|(_, label)| label.len() * ticks.len() <= 46)
            })
            .unwrap_or_else(|| ticks_for(4.0));
        Self {
            title: format!("{}{name}", title.into()),
            low,
            high,
            logarithmic: false,
            ticks,
        }
    }

    /// Logarithmic if the numbers are positive and span a wide range.
    pub fn wide(title: &str, numbers: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(numbers);
        if low <= 0.0 || high < 100.0 * low {
            return Self::new(title, [low, high]);
        }
        let (first, last) = (
            libm::log10(low).floor() as i32,
            libm::log10(high).ceil() as i32,
        );
        let label = |power: i32| {
            if (-3..7).contains(&power) {
                significant(libm::exp10(power.into()), 1)
            } else {
                format!("1e{power}")
            }
        };
        let ticks = (first..=last)
            .step_by((last - first) as usize / 7 + 1)
            .map(|power| (libm::exp10(power.into()), label(power)))
            .collect();
        Self {
            title: format!("{title}, log scale"),
            low: libm::exp10(first.into()),
            high: libm::exp10(last.into()),
            logarithmic: true,
            ticks,
        }
    }

    /// Whole numbers with no thousands separator.
    pub fn years(title: &str, numbers: impl IntoIterator<Item = f64>) -> Self {
        let mut axis = Self::new(title, numbers);
        axis.ticks.retain(|(tick, _)| tick.fract() == 0.0);
        axis.ticks
            .iter_mut()
            .for_each(|(tick, label)| *label = tick.to_string());
        axis
    }

    pub fn percent(title: &str) -> Self {
        let ticks = (0..=4)
            .map(|quarter| (0.25 * f64::from(quarter), format!("{}%", 25 * quarter)))
            .collect();
        Self {
            title: title.to_owned(),
            low: -0.03,
            high: 1.03,
            logarithmic: false,
            ticks,
        }
    }

    /// One row for each name, from the top. Row `n` lies at `n`.
    pub fn rows(names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<(f64, String)> = (0..).map(f64::from).zip(names).collect();
        Self {
            title: String::new(),
            low: ticks.len() as f64 - 0.4,
            high: -0.6,
            logarithmic: false,
            ticks,
        }
    }

    pub fn is_rows(&self) -> bool {
        self.low > self.high
    }

    /// How far along the axis a number lies, from 0 to 1.
    pub fn share(&self, number: f64) -> f64 {
        let [number, low, high] =
            [number, self.low, self.high].map(|n| if self.logarithmic { libm::log(n) } else { n });
        (number - low) / (high - low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_distinct_and_scaled() {
        let costs = Axis::new("Cost", [0.0, 48e6]);
        assert_eq!(
            (costs.title.as_str(), labels(&costs)),
            ("Cost, millions", vec!["0", "10", "20", "30", "40"])
        );
        assert_eq!(
            labels(&Axis::new("", [7_792_017.0, 7_802_222.0])),
            ["7.792", "7.794", "7.796", "7.798", "7.8", "7.802"]
        );
        for numbers in [
            vec![],
            vec![0.0],
            vec![5.0, 5.0],
            vec![f64::NAN],
            vec![-1e-9, 3e-9],
            vec![1e200, 3e200],
        ] {
            assert!(
                labels(&Axis::new("", numbers))
                    .windows(2)
                    .filter(|pair| pair[0] != pair[1])
                    .count()
                    >= 1
            );
        }
    }
}
