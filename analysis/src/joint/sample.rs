//! Rows of values that belong together: a posterior, or a table of draws.

use calibrant_shared::{Parameter, Value};

use crate::stats::Lottery;

pub struct Sample<'a> {
    /// The study's key for it, which also names its stream of random numbers.
    pub key: &'static str,
    pub columns: Vec<Sampled<'a>>,
    pub pick: Pick,
}

/// Which row a run takes.
pub enum Pick {
    ByWeight(Lottery),
    /// Its own, among so many.
    InOrder(usize),
}

/// One parameter's values in a [`Sample`].
pub struct Sampled<'a> {
    pub position: usize,
    pub parameter: &'a Parameter,
    pub values: Cells<'a>,
}

pub enum Cells<'a> {
    Number(&'a [f64]),
    /// A column for each element.
    Vector(Vec<&'a [f64]>),
    Any(&'a [Value]),
}

impl Sample<'_> {
    /// The place on the cube's edge that a run takes, where chance would give it `uniform`.
    pub(super) fn pick_for(&self, run: usize, uniform: f64) -> f64 {
        match self.pick {
            Pick::ByWeight(_) => uniform,
            Pick::InOrder(rows) => (run as f64 + 0.5) / rows as f64,
        }
    }

    pub(super) fn row(&self, uniform: f64) -> usize {
        match &self.pick {
            Pick::ByWeight(lottery) => lottery.draw(uniform),
            Pick::InOrder(rows) => ((uniform * *rows as f64) as usize).min(rows - 1),
        }
    }

    pub(super) fn values(&self, row: usize) -> impl Iterator<Item = (usize, Value)> {
        self.columns
            .iter()
            .map(move |column| (column.position, column.at(row)))
    }
}

impl Sampled<'_> {
    fn at(&self, row: usize) -> Value {
        match &self.values {
            Cells::Number(column) => self.parameter.value_at(column[row]),
            Cells::Vector(columns) => {
                Value::Vector(columns.iter().map(|column| column[row]).collect())
            }
            Cells::Any(values) => values[row].clone(),
        }
    }
}
