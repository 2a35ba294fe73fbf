//! Positions of all the parameters at once, and the bounds and rules that they must keep.

use calibrant_numerics::{Limit, Rows, dot, transposed};
use calibrant_shared::random::Stream;
use calibrant_shared::{Domain, Values};

use super::axis::Axis;
use crate::Point;
use crate::figures::NamedValues;
use crate::input::rules::Rules;
use crate::input::vary::{Prior, Varied};
use crate::runner::Runner;

/// The least and greatest position along each axis.
pub type Limits = Vec<(f64, f64)>;

pub struct Space<'a> {
    pub varied: &'a [Varied<Prior>],
    pub axes: Vec<Axis>,
    rules: Rules,
    base: Values,
}

impl<'a> Space<'a> {
    /// Each distribution is over one number.
    pub fn new(varied: &'a [Varied<Prior>], runner: &Runner) -> Self {
        let axis = |line: &Varied<Prior>| {
            let is_whole = matches!(line.parameter.domain, Domain::Integer { .. });
            Some(Axis::new(line.over.as_number()?, is_whole))
        };
        Self {
            varied,
            axes: varied.iter().filter_map(axis).collect(),
            rules: runner.rules.clone(),
            base: runner.base.clone(),
        }
    }

    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    pub fn likely(&self) -> Limits {
        self.axes.iter().map(Axis::likely).collect()
    }

    pub fn possible(&self) -> Limits {
        self.axes.iter().map(Axis::possible).collect()
    }

    pub fn name(&self, axis: usize) -> String {
        self.varied[axis].parameter.name.clone()
    }

    pub fn point(&self, position: &[f64]) -> Point {
        let each = self.varied.iter().zip(&self.axes).zip(position);
        each.map(|((line, axis), &at)| (line.position, line.parameter.value_at(axis.value(at))))
            .collect()
    }

    pub fn position(&self, point: &Point) -> Vec<f64> {
        let each = self.axes.iter().zip(point);
        each.map(|(axis, (_, value))| value.as_number().map_or(0.0, |value| axis.position(value)))
            .collect()
    }

    pub fn named(&self, position: &[f64]) -> NamedValues {
        let each = self.point(position).into_iter().enumerate();
        each.map(|(axis, (_, value))| (self.name(axis), value))
            .collect()
    }

    pub fn snapped(&self, position: &[f64]) -> Vec<f64> {
        let each = self.axes.iter().zip(position);
        each.map(|(axis, &at)| axis.snapped(at)).collect()
    }

    pub fn allows(&self, position: &[f64]) -> bool {
        self.rules.is_empty() || self.rules.at(&self.base).allows(&self.point(position))
    }

    /// A position from the distributions that keeps the rules, if one turns up.
    pub fn draw(&self, stream: &mut Stream) -> Option<Vec<f64>> {
        let mut any = || {
            self.axes
                .iter()
                .map(|axis| axis.snapped(axis.quantile(stream.uniform())))
                .collect()
        };
        (0..10_000)
            .map(|_| any())
            .find(|position: &Vec<f64>| self.allows(position))
    }

    fn margins(&self, position: &[f64]) -> Vec<f64> {
        self.rules.at(&self.base).margins(&self.point(position))
    }

    /// The rules as planes, for a step from a position. `room` is negative for one that it breaks.
    pub fn rules_near(&self, position: &[f64]) -> Vec<Limit> {
        if self.rules.is_empty() {
            return Vec::new();
        }
        let falls_along = |axis: usize| -> Vec<f64> {
            let (low, high) = self.axes[axis].possible();
            let step = self.axes[axis].grain().max(1e-5);
            let ends = [
                (position[axis] - step).max(low),
                (position[axis] + step).min(high),
            ];
            let [below, above] = ends.map(|end| {
                let mut moved = position.to_vec();
                moved[axis] = end;
                self.margins(&moved)
            });
            below
                .iter()
                .zip(above)
                .map(|(below, above)| (below - above) / (ends[1] - ends[0]))
                .collect()
        };
        let falls: Rows = (0..position.len()).map(falls_along).collect();
        let limit = |(normal, margin): (Vec<f64>, f64)| {
            let length = Some(dot(&normal, &normal).sqrt()).filter(|length| length.is_normal())?;
            margin.is_finite().then(|| Limit {
                normal: normal.iter().map(|along| along / length).collect(),
                room: margin / length,
            })
        };
        let each = transposed(&falls).into_iter().zip(self.margins(position));
        each.filter_map(limit).collect()
    }

    /// A position nearby that keeps the limits and the rules, if one is easily found.
    pub fn restored(&self, position: &[f64], limits: &Limits) -> Option<Vec<f64>> {
        let mut position = position.to_vec();
        for attempt in 0..24 {
            for (at, (low, high)) in position.iter_mut().zip(limits) {
                *at = at.max(*low).min(*high);
            }
            if self.allows(&position) {
                return Some(position);
            }
            let rules = self.rules_near(&position);
            let worst = rules.iter().min_by(|a, b| a.room.total_cmp(&b.room))?;
            // A bound or a whole number may swallow part of the move, so each one goes further.
            let back = (1e-9 - worst.room) * libm::pow(1.3, f64::from(attempt)) * 1.001;
            for (at, along) in position.iter_mut().zip(&worst.normal) {
                *at -= back * along;
            }
        }
        None
    }

    /// Like [`Space::restored`], at the values that the model is given.
    pub fn runnable(&self, position: &[f64], limits: &Limits) -> Option<Vec<f64>> {
        Some(self.snapped(&self.restored(position, limits)?))
    }
}
