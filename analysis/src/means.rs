//! The means of a model's outputs over some replicates, and the paired differences between its
//! strategies.

use calibrant_shared::{InputError, Outputs};

use crate::columns::Columns;
use crate::economics::Draws;
use crate::economics::strategies::Choice;
use crate::economics::summary::Strategy;
use crate::figures::{Estimate, Named};
use crate::stats::{Blocks, differences, mean, standard_error};

pub struct Mean {
    pub name: String,
    pub mean: f64,
    pub se: f64,
}

pub fn any_defined(outputs: Outputs) -> Result<Outputs, String> {
    if outputs.numbers.iter().all(|number| number.is_nan()) {
        return Err("every output is undefined (NaN, NA or infinite)".to_owned());
    }
    Ok(outputs)
}

/// Each output's mean, then the paired differences from the reference strategy.
pub fn estimates(columns: &Columns, choice: &Choice) -> Result<Vec<Mean>, InputError> {
    let of = |name: String, numbers: &[f64]| Mean {
        name,
        mean: mean(numbers),
        se: standard_error(numbers),
    };
    let mut estimates: Vec<Mean> = columns
        .names
        .iter()
        .zip(&columns.numbers)
        .map(|(n, c)| of(n.clone(), c))
        .collect();
    let strategies = choice.among_outputs(&columns.names)?;
    let mut paired = Vec::new();
    for (_, name) in strategies.compared() {
        let reference = &strategies.names[strategies.reference];
        let [cost, effect] = ["cost", "effect"].map(|measure| {
            let column = |strategy| columns.get(&format!("{measure}.{strategy}"));
            let (own, against) = (column(name)?, column(reference)?);
            let increments = if measure == "effect" {
                strategies.better.gains(own, against)
            } else {
                differences(own, against)
            };
            paired.push(of(format!("incremental_{measure}.{name}"), &increments));
            Some(increments)
        });
        if let (Some(cost), Some(effect)) = (cost, effect) {
            let (mean, se) = Blocks::default().ratio(&cost, &effect);
            paired.push(Mean {
                name: format!("icer.{name}"),
                mean,
                se,
            });
        }
    }
    estimates.extend(
        paired
            .into_iter()
            .filter(|row| !columns.names.contains(&row.name)),
    );
    Ok(estimates)
}

/// The fully incremental table. Empty unless two strategies have costs and effects, all defined.
pub fn standings(columns: &Columns, choice: &Choice) -> Vec<Strategy> {
    let strategies = choice.among_outputs(&columns.names).ok();
    let Some(strategies) =
        strategies.filter(|strategies| strategies.economic && strategies.names.len() > 1)
    else {
        return Vec::new();
    };
    let runs = (1..=columns.len).map(crate::Cell::from).collect();
    let draws = Draws::of_columns(columns, strategies, runs, Blocks::default());
    let is_defined = draws
        .cost
        .iter()
        .chain(&draws.effect)
        .flatten()
        .all(|number| number.is_finite());
    if is_defined {
        draws.standings()
    } else {
        Vec::new()
    }
}

/// Whether a row's name, or its first word, is that of a paired difference between strategies.
pub fn is_paired(name: &str) -> bool {
    name.starts_with("incremental_") || name.split('.').next() == Some("icer")
}

pub fn by_name<'a>(means: impl IntoIterator<Item = &'a Mean>) -> Named<Estimate> {
    means
        .into_iter()
        .map(|of| {
            (
                of.name.clone(),
                Estimate {
                    mean: of.mean,
                    se: of.se,
                },
            )
        })
        .collect()
}

pub fn undefined_in(columns: &Columns) -> impl Iterator<Item = String> {
    let has_gap =
        |(_, numbers): &(&String, &Vec<f64>)| numbers.iter().any(|number| number.is_nan());
    columns
        .names
        .iter()
        .zip(&columns.numbers)
        .filter(has_gap)
        .map(|(name, _)| name.clone())
}
