//! The costs and effects that were read, before any strategy is chosen among them.

use std::sync::Arc;

use calibrant_shared::InputError;
use calibrant_shared::table::{position_by_spelling, words_of};

use super::association;
use super::strays::names_increment;
use super::wide::Wide;
use crate::Cell;
use crate::economics::Draws;
use crate::economics::strategies::Choice;
use crate::stats::Blocks;

/// The costs, and each strategy's effects in the same order.
pub struct Outcomes {
    pub costs: Wide,
    pub effects: Vec<Vec<f64>>,
    /// What the effects' headings call them, such as `DALYs`.
    pub unit: Option<String>,
}

impl Outcomes {
    /// Returns the comparator's name. It is `reference`, if that names none of the columns.
    pub fn add_comparator(&mut self, reference: Option<&str>) -> String {
        let Self { costs, effects, .. } = self;
        let is_zero = |at: &usize| {
            costs.columns[*at]
                .iter()
                .chain(&effects[*at])
                .all(|&number| number == 0.0)
        };
        if let Some(present) = (0..costs.names.len())
            .find(is_zero)
            .filter(|_| costs.names.len() > 1)
        {
            return costs.names[present].clone();
        }
        let mut name = reference.unwrap_or("comparator").to_owned();
        while position_by_spelling(&name, &costs.names).is_some() {
            name = if name.contains("comparator") {
                format!("the {name}")
            } else {
                "comparator".to_owned()
            };
        }
        costs.names.insert(0, name.clone());
        costs.columns.insert(0, vec![0.0; costs.runs.list.len()]);
        effects.insert(0, vec![0.0; costs.runs.list.len()]);
        name
    }

    pub fn look_incremental(&self) -> bool {
        self.costs.names.len() > 1 && self.costs.names.iter().all(|name| names_increment(name))
    }

    /// Every column, and each strategy's differences from the first.
    pub fn responses(&self) -> Vec<Vec<f64>> {
        [
            association::with_increments(&self.costs.columns),
            association::with_increments(&self.effects),
        ]
        .concat()
    }

    pub fn into_draws(self, choice: &Choice) -> Result<Draws, InputError> {
        let Self {
            costs:
                Wide {
                    names,
                    runs,
                    columns,
                    ..
                },
            effects,
            ..
        } = self;
        let strategies = choice.among(names.clone(), true)?;
        let picked = |columns: Vec<Vec<f64>>| {
            let named = columns.into_iter().zip(&names);
            named
                .filter(|(_, name)| strategies.names.contains(name))
                .map(|(column, _)| column)
                .collect()
        };
        let runs = Arc::new(
            runs.list
                .iter()
                .map(|run| Cell::from(run.as_str()))
                .collect::<Vec<_>>(),
        );
        Ok(Draws {
            cost: picked(columns),
            effect: picked(effects),
            strategies,
            runs,
            blocks: Blocks::default(),
        })
    }

    fn holds_differences(&self, at: usize) -> bool {
        let (name, count) = (&self.costs.names[at], self.costs.names.len());
        let compares = words_of(name)
            .iter()
            .any(|word| ["vs", "versus", "minus"].contains(&word.as_str()));
        let others = || (0..count).filter(|&other| other != at);
        let is_of = |(a, b): (usize, usize)| {
            [&self.costs.columns, &self.effects]
                .iter()
                .all(|of| is_difference(&of[at], &of[a], &of[b]))
        };
        (compares || names_increment(name))
            && others()
                .flat_map(|a| others().map(move |b| (a, b)))
                .any(is_of)
    }

    /// The name alone would not do, and nor would the numbers: one strategy may really be the sum
    /// of two others.
    pub fn leave_out_differences(&mut self, asked_for: &[String], notes: &mut Vec<String>) {
        let mut removed = Vec::new();
        for at in (0..self.costs.names.len()).rev() {
            if position_by_spelling(&self.costs.names[at], asked_for).is_none()
                && self.holds_differences(at)
            {
                removed.insert(0, self.costs.names.remove(at));
                self.costs.columns.remove(at);
                self.effects.remove(at);
            }
        }
        if !removed.is_empty() {
            notes.push(format!(
                "These are differences between strategies, and are left out: `{}`. --strategies \
                 would keep them.",
                removed.join("`, `")
            ));
        }
    }
}

/// Whether `column` is `first` less `second`, but for rounding.
fn is_difference(column: &[f64], first: &[f64], second: &[f64]) -> bool {
    let gaps: f64 = column
        .iter()
        .zip(first)
        .zip(second)
        .map(|((own, a), b)| (own - (a - b)).abs())
        .sum();
    gaps <= 0.05 * column.iter().map(|own| own.abs()).sum::<f64>()
}
