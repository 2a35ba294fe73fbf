//! The tables that every economic PSA writes.

use std::sync::Arc;

use super::draws::Draws;
use super::summary::{AtThreshold, Economics};
use crate::{Cell, ResultTable};

impl Draws {
    pub(super) fn tables(self: &Arc<Self>, economics: &Economics) -> Vec<ResultTable> {
        vec![
            self.draws_table(),
            self.icers_table(),
            acceptability(economics),
            loss(economics),
        ]
    }

    fn name_cells(&self) -> Vec<Cell> {
        self.strategies
            .names
            .iter()
            .map(|name| name.as_str().into())
            .collect()
    }

    fn draws_table(self: &Arc<Self>) -> ResultTable {
        let (draws, names) = (self.clone(), self.name_cells());
        ResultTable::lazy(
            "draws",
            ["run", "strategy", "cost", "effect"],
            self.runs.len() * names.len(),
            move |index, row| {
                let (run, strategy) = (index / names.len(), index % names.len());
                let (cost, effect) = (draws.cost[strategy][run], draws.effect[strategy][run]);
                row.extend([
                    draws.runs[run].clone(),
                    names[strategy].clone(),
                    cost.into(),
                    effect.into(),
                ]);
            },
        )
    }

    fn icers_table(self: &Arc<Self>) -> ResultTable {
        let (draws, names) = (self.clone(), self.name_cells());
        let compared: Vec<usize> = self
            .strategies
            .compared()
            .map(|(strategy, _)| strategy)
            .collect();
        let quadrants = [["SW", "SE"], ["NW", "NE"]].map(|pair| pair.map(Cell::from));
        let columns = [
            "run",
            "strategy",
            "incremental_cost",
            "incremental_effect",
            "icer",
            "quadrant",
        ];
        ResultTable::lazy(
            "icers",
            columns,
            self.runs.len() * compared.len(),
            move |index, row| {
                let (run, strategy) = (index / compared.len(), compared[index % compared.len()]);
                let increment =
                    |of: &[Vec<f64>]| of[strategy][run] - of[draws.strategies.reference][run];
                let (cost, effect) = (
                    increment(&draws.cost),
                    draws.strategies.better.sign() * increment(&draws.effect),
                );
                // On an axis, a run counts with the side that it resembles: more effect at no cost
                // is dominant.
                let north = cost > 0.0 || (cost == 0.0 && effect <= 0.0);
                let east = effect > 0.0 || (effect == 0.0 && cost <= 0.0);
                let quadrant = quadrants[usize::from(north)][usize::from(east)].clone();
                row.extend([
                    draws.runs[run].clone(),
                    names[strategy].clone(),
                    cost.into(),
                    effect.into(),
                ]);
                row.extend([(cost / effect).into(), quadrant]);
            },
        )
    }
}

/// A row for each threshold and strategy, of which `cells` gives the rest.
fn by_threshold(
    economics: &Economics,
    cells: impl Fn(&AtThreshold, &str) -> Vec<Cell>,
) -> Vec<Vec<Cell>> {
    let mut rows = Vec::new();
    for at in &economics.wtp {
        for name in at.probability.keys() {
            rows.push([vec![at.value.into(), name.as_str().into()], cells(at, name)].concat());
        }
    }
    rows
}

fn acceptability(economics: &Economics) -> ResultTable {
    let rows = by_threshold(economics, |at, name| {
        vec![
            at.probability_of(name).into(),
            (at.optimal == name).to_string().as_str().into(),
        ]
    });
    ResultTable::of_rows("ceac", ["wtp", "strategy", "probability", "optimal"], rows)
}

fn loss(economics: &Economics) -> ResultTable {
    let rows = by_threshold(economics, |at, name| {
        let in_effect = if at.value > 0.0 {
            at.net_benefit_of(name) / at.value
        } else {
            f64::NAN
        };
        [at.net_benefit_of(name), in_effect, at.expected_loss(name)]
            .map(Cell::from)
            .to_vec()
    });
    ResultTable::of_rows(
        "loss",
        [
            "wtp",
            "strategy",
            "net_benefit",
            "net_health_benefit",
            "expected_loss",
        ],
        rows,
    )
}
