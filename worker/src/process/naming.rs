//! Finds a user's costs and effects among outputs that have other names, or lie deeper.

use std::collections::HashSet;
use std::sync::Arc;

use calibrant_shared::{Conventions, Failure, Outcome, Outputs, did_you_mean};

const MEASURES: [&str; 2] = ["cost", "effect"];

/// Remembers its work for the last names, which the next outputs will most likely share.
#[derive(Default)]
pub struct Naming {
    given: Arc<[String]>,
    names: Arc<[String]>,
    /// The outputs that are repeated at the end, under a shorter name.
    repeated: Vec<usize>,
}

fn after<'a>(name: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = name.split_at_checked(word.len())?;
    rest.strip_prefix('.')
        .filter(|_| start.eq_ignore_ascii_case(word))
}

/// The strategy in `<strategy>.<word>`.
fn before<'a>(name: &'a str, word: &str) -> Option<&'a str> {
    name.strip_suffix(word)?.strip_suffix('.')
}

/// Each output `<table>.<word>.<strategy>`, with its table and its strategy.
fn nested<'a>(names: &'a [String], word: &str) -> Vec<(usize, &'a str, &'a str)> {
    let split = |(at, name): (usize, &'a String)| {
        let mut dots = name.match_indices('.').map(|(dot, _)| dot);
        dots.find_map(|dot| Some((at, &name[..dot], after(&name[dot + 1..], word)?)))
    };
    names.iter().enumerate().filter_map(split).collect()
}

/// Renames the outputs of one measure. False if none has the word at either end.
fn rename(names: &mut [String], word: &str, measure: &str) -> bool {
    for strategy_in in [after, before] {
        let mut any = false;
        for name in names.iter_mut() {
            if let Some(strategy) = strategy_in(name, word) {
                (*name, any) = (format!("{measure}.{strategy}"), true);
            }
        }
        if any {
            return true;
        }
    }
    false
}

/// The costs and effects of the only nested table that has both, by position and new name.
fn lifted(names: &[String], words: [&str; 2]) -> Vec<(usize, String)> {
    let [costs, effects] = words.map(|word| nested(names, word));
    let has_effects = |table: &&str| effects.iter().any(|(_, other, _)| other == table);
    let tables: HashSet<&str> = costs
        .iter()
        .map(|(_, table, _)| *table)
        .filter(has_effects)
        .collect();
    let mut all = Vec::new();
    for (measure, found) in MEASURES
        .into_iter()
        .zip([&costs, &effects])
        .filter(|_| tables.len() == 1)
    {
        let own = found.iter().filter(|(_, table, _)| tables.contains(table));
        all.extend(own.map(|(at, _, strategy)| (*at, format!("{measure}.{strategy}"))));
    }
    all
}

impl Naming {
    fn of(given: &Arc<[String]>, conventions: &Conventions) -> Result<Self, Failure> {
        let stated = [conventions.cost.as_deref(), conventions.effect.as_deref()];
        let (mut names, mut absent) = (given.to_vec(), None);
        for (measure, word) in MEASURES.into_iter().zip(stated) {
            absent = absent.or(word
                .filter(|word| !rename(&mut names, word, measure))
                .map(|word| (measure, word)));
        }
        let has_measure = names
            .iter()
            .any(|name| name.starts_with("cost.") || name.starts_with("effect."));
        let lifted = if has_measure {
            Vec::new()
        } else {
            lifted(&names, [0, 1].map(|at| stated[at].unwrap_or(MEASURES[at])))
        };
        if let Some((measure, word)) = absent.filter(|_| lifted.is_empty()) {
            let mut starts: Vec<&str> = given
                .iter()
                .filter_map(|name| name.split('.').next())
                .collect();
            starts.dedup();
            return Err(Failure::error(format!(
                "`{measure}` under [model] is `{word}`, but the model returned no output \
                 `{word}.<strategy>`; {}",
                did_you_mean(word, starts)
            )));
        }
        let (repeated, more): (Vec<usize>, Vec<String>) = lifted.into_iter().unzip();
        names.extend(more);
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
            return Err(Failure::error(format!(
                "two outputs would both be called `{name}`; remove `cost` or `effect` under \
                 [model], or rename one"
            )));
        }
        Ok(Self {
            given: given.clone(),
            names: names.into(),
            repeated,
        })
    }

    pub fn apply(&mut self, outputs: Outputs, conventions: &Conventions) -> Outcome {
        if !Arc::ptr_eq(&self.given, &outputs.names) {
            *self = Self::of(&outputs.names, conventions)?;
        }
        let mut numbers = outputs.numbers;
        for &at in &self.repeated {
            numbers.push(numbers[at]);
        }
        Ok(Outputs::new(self.names.clone(), numbers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_and_effects_are_found_at_either_end_or_in_the_one_table_that_has_both() {
        for (stated, given, expected) in [
            (true, "Costs.A QALYs.A n", "cost.A effect.A n"),
            (true, "A.Costs A.QALYs", "cost.A effect.A"),
            (
                true,
                "ce.Costs.A ce.QALYs.A",
                "ce.Costs.A ce.QALYs.A cost.A effect.A",
            ),
            (
                false,
                "n ce.cost.A ce.effect.A",
                "n ce.cost.A ce.effect.A cost.A effect.A",
            ),
            (
                false,
                "x.cost.A x.effect.A y.cost.A y.effect.A",
                "x.cost.A x.effect.A y.cost.A y.effect.A",
            ),
            (true, "Cost.A QALYs.A", "did you mean `Cost`"),
            (true, "cost.A Costs.A QALYs.A", "both be called `cost.A`"),
        ] {
            let conventions = Conventions {
                cost: stated.then(|| "Costs".into()),
                effect: stated.then(|| "QALYs".into()),
                vectors: Vec::new(),
            };
            match Naming::of(&given.split(' ').map(String::from).collect(), &conventions) {
                Ok(naming) => assert_eq!(naming.names.join(" "), expected),
                Err(failure) => assert!(failure.message.contains(expected), "{}", failure.message),
            }
        }
    }
}
