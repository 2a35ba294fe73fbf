//! A table of net benefits alone, with a column for each strategy.

use calibrant_shared::table::words_of;
use calibrant_shared::{InputError, Place};

use super::headings::unbracketed;
use super::outcomes::Outcomes;
use super::sheet::is_derived;
use super::wide::Wide;

/// `A` for `NMB A` or `A_nb`.
fn strategy_in(heading: &str) -> Option<String> {
    let is_measure =
        |word: &str| ["nb", "nmb", "inb", "inmb"].contains(&word.to_lowercase().as_str());
    let is_separator = |c: char| !c.is_alphanumeric();
    let after = heading
        .split_once(is_separator)
        .filter(|(word, _)| is_measure(word))
        .map(|(_, rest)| rest);
    let before = || {
        heading
            .rsplit_once(is_separator)
            .filter(|(_, word)| is_measure(word))
            .map(|(rest, _)| rest)
    };
    Some(unbracketed(
        after
            .or_else(before)?
            .trim_matches([' ', '_', '.', ':', '-']),
    ))
}

/// Whether a column holds each run's best net benefit, as a sheet that works out the EVPI has one.
/// It would win every run.
fn is_maximum(name: &str, column: &[f64], sheet: &Wide) -> bool {
    let others: Vec<&Vec<f64>> = sheet
        .names
        .iter()
        .zip(&sheet.columns)
        .filter(|(other, _)| *other != name)
        .map(|(_, other)| other)
        .collect();
    let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a.abs();
    let is_one_of_them = column
        .iter()
        .enumerate()
        .all(|(run, &own)| others.iter().any(|other| is_near(own, other[run])));
    let is_copy = others.iter().any(|other| other[..] == *column);
    let says_so = words_of(name)
        .iter()
        .any(|word| ["max", "maximum", "best", "optimal"].contains(&word.as_str()));
    others.len() > 1 && is_one_of_them && (says_so || !is_copy)
}

/// The net benefits as costs with their sign turned and no effects; and any other columns.
pub fn split(mut sheet: Wide, notes: &mut Vec<String>) -> Result<(Outcomes, Wide), InputError> {
    let is_marked = sheet.names.iter().any(|name| strategy_in(name).is_some());
    if let Some(name) = sheet
        .names
        .iter()
        .find(|name| !is_marked && words_of(name).iter().any(|word| word == "nhb"))
    {
        return Err(Place::file(&sheet.file)
            .error(format!(
                "`{name}` is a net health benefit, and results are given in money"
            ))
            .help("multiply it by the threshold, and head it like `NMB A`"));
    }
    let maximum = sheet
        .names
        .iter()
        .zip(&sheet.columns)
        .rfind(|(name, column)| is_maximum(name, column, &sheet))
        .map(|(name, _)| name.clone());
    let mut left_out = sheet.remove_where(|name, _| maximum.as_deref() == Some(name));
    let mut costs = sheet.clone();
    if is_marked {
        costs.remove_where(|name, _| strategy_in(name).is_none());
        costs.names = costs
            .names
            .iter()
            .filter_map(|name| strategy_in(name))
            .collect();
        sheet.remove_where(|name, _| strategy_in(name).is_some());
        left_out.extend(sheet.remove_where(|name, _| is_derived(name)));
    } else {
        sheet.remove_where(|_, _| true);
        if costs.names.iter().filter(|name| !is_derived(name)).count() > 1 {
            left_out.extend(costs.remove_where(|name, _| is_derived(name)));
        }
    }
    if costs.names.is_empty() {
        return Err(Place::file(&sheet.file)
            .error("no column holds a strategy's net benefit")
            .help("head each like `NMB A`"));
    }
    let mut note = format!(
        "In {}, the strategies are `{}`.",
        sheet.file,
        costs.names.join("`, `")
    );
    for (names, what) in [
        (
            &left_out,
            "These are worked out from them, and are left out",
        ),
        (&sheet.names, "These count as parameters"),
    ] {
        if !names.is_empty() {
            note += &format!(" {what}: `{}`.", names.join("`, `"));
        }
    }
    notes.push(note);
    costs
        .columns
        .iter_mut()
        .flatten()
        .for_each(|number| *number = -*number);
    let effects = vec![vec![0.0; costs.runs.list.len()]; costs.names.len()];
    Ok((
        Outcomes {
            costs,
            effects,
            unit: None,
        },
        sheet,
    ))
}
