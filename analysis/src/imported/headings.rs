//! Pairs the headings of a table of costs with those of a table of effects.

use calibrant_shared::table::{position_by_spelling, words_of};

pub const OF_COST: &[&str] = &["cost", "costs", "c", "tc", "eur", "usd", "gbp", "chf"];
pub const OF_EFFECT: &[&str] = &[
    "effect",
    "effects",
    "eff",
    "effs",
    "effectiveness",
    "e",
    "q",
    "qaly",
    "qalys",
    "qale",
    "daly",
    "dalys",
    "ly",
    "lys",
    "lyg",
    "utility",
    "utilities",
    "benefit",
    "benefits",
    "averted",
    "gained",
    "avoided",
    "deaths",
    "cases",
    "infections",
    "yll",
    "ylls",
];
pub const OF_EITHER: &[&str] = &["total", "tot", "discounted", "disc"];

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Cost,
    Effect,
}

impl Measure {
    fn words(self) -> &'static [&'static str] {
        if self == Self::Cost {
            OF_COST
        } else {
            OF_EFFECT
        }
    }

    /// Whether every heading says in a whole word that it holds this.
    pub fn heads_all(self, headings: &[String]) -> bool {
        let says_so = |word: &String| word.len() > 2 && self.words().contains(&word.as_str());
        headings
            .iter()
            .all(|heading| words_of(heading).iter().any(says_so))
    }

    /// The headings without the words for this measure that all of them start or end with: `Usual`
    /// for `Usual_Cost`.
    fn strategies(self, headings: &[String]) -> Vec<String> {
        let is_measure = |word: &str| {
            self.words()
                .iter()
                .chain(OF_EITHER)
                .any(|known| word.eq_ignore_ascii_case(known))
        };
        let is_separator = |c: char| !c.is_alphanumeric();
        let mut names: Vec<&str> = headings.iter().map(String::as_str).collect();
        loop {
            let first = names.iter().map(|name| {
                name.split_once(is_separator)
                    .filter(|(word, _)| is_measure(word))
                    .map(|cut| cut.1)
            });
            let last = names.iter().map(|name| {
                name.trim_end_matches([')', ']', '.'])
                    .rsplit_once(is_separator)
                    .filter(|(_, word)| is_measure(word))
                    .map(|cut| cut.0)
            });
            match first.collect::<Option<Vec<_>>>().or(last.collect()) {
                Some(shorter) => {
                    names = shorter
                        .into_iter()
                        .map(|name| name.trim_matches([' ', '_', '.', ':', '-']))
                        .collect()
                }
                None => return names.into_iter().map(unbracketed).collect(),
            }
        }
    }
}

/// `A` for what is left of `cost[A]` or `Cost (A)`.
pub fn unbracketed(name: &str) -> String {
    let inner = name
        .strip_suffix([')', ']'])
        .map(|rest| rest.strip_prefix(['(', '[']).unwrap_or(rest));
    inner
        .filter(|inner| !inner.contains(['(', '[']))
        .unwrap_or(name)
        .to_owned()
}

/// The strategies' names, and for each the position of its effects.
pub struct Pairing {
    pub names: Vec<String>,
    pub effects: Vec<usize>,
}

/// An error gives a heading that has no partner, with its table. Columns are never paired by
/// position.
pub fn pair(costs: &[String], effects: &[String]) -> Result<Pairing, (Measure, String)> {
    if let ([cost], [effect]) = (costs, effects)
        && cost != effect
        && Measure::Cost.heads_all(costs)
        && Measure::Effect.heads_all(effects)
        && pair_names(
            Measure::Cost.strategies(costs),
            &Measure::Effect.strategies(effects),
        )
        .is_err()
        && words_of(cost).len() == 1
    {
        return Ok(Pairing {
            names: vec!["intervention".to_owned()],
            effects: vec![0],
        });
    }
    let bare = || {
        pair_names(
            Measure::Cost.strategies(costs),
            &Measure::Effect.strategies(effects),
        )
    };
    pair_names(costs.to_vec(), effects)
        .or_else(|_| bare())
        .map_err(|(measure, at)| match measure {
            Measure::Cost => (measure, costs[at].clone()),
            Measure::Effect => (measure, effects[at].clone()),
        })
}

fn pair_names(names: Vec<String>, others: &[String]) -> Result<Pairing, (Measure, usize)> {
    let mut effects = Vec::new();
    for (at, name) in names.iter().enumerate() {
        let partner = position_by_spelling(name, others)
            .filter(|partner| !effects.contains(partner) && !name.is_empty());
        effects.push(partner.ok_or((Measure::Cost, at))?);
    }
    match (0..others.len()).find(|at| !effects.contains(at)) {
        Some(at) => Err((Measure::Effect, at)),
        None => Ok(Pairing { names, effects }),
    }
}

/// Such as `DALYs` or `deaths averted`, if every heading says so.
pub fn unit_in(headings: &[String]) -> Option<String> {
    let all_have = |words: &[&str]| {
        headings.iter().all(|heading| {
            words_of(heading)
                .iter()
                .any(|word| words.contains(&word.as_str()))
        })
    };
    let averted = if all_have(&["averted", "avoided", "prevented", "saved", "gained"]) {
        " averted"
    } else {
        ""
    };
    let burdens: [(&str, &[&str]); 5] = [
        ("DALYs", &["daly", "dalys"]),
        ("YLLs", &["yll", "ylls"]),
        ("deaths", &["deaths"]),
        ("cases", &["cases"]),
        ("infections", &["infections"]),
    ];
    burdens
        .iter()
        .find(|(_, words)| all_have(words))
        .map(|(unit, _)| format!("{unit}{averted}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paired(costs: &str, effects: &str) -> Option<(String, Vec<usize>)> {
        let split = |text: &str| text.split('|').map(String::from).collect::<Vec<_>>();
        pair(&split(costs), &split(effects))
            .ok()
            .map(|pairing| (pairing.names.join("|"), pairing.effects))
    }

    #[test]
    fn headings_pair_through_case_mangling_and_words_for_the_measure() {
        for (costs, effects, names) in [
            ("Old way|2nd line", "X2nd.line|OLD.WAY", "Old way|2nd line"),
            (
                "Chemo_Cost|Radio_Cost",
                "Radio_Eff|Chemo_Eff",
                "Chemo|Radio",
            ),
            ("Total cost (A)|Total cost (B)", "QALYs B|QALYs A", "A|B"),
            ("c[1]|c[2]", "e.2.|e.1.", "1|2"),
            (
                "Drug (low) cost|Drug (high) cost",
                "Drug (high)|Drug (low)",
                "Drug (low)|Drug (high)",
            ),
            (
                "Low cost|High cost",
                "High cost|Low cost",
                "Low cost|High cost",
            ),
        ] {
            assert_eq!(
                paired(costs, effects),
                Some((names.to_owned(), vec![1, 0])),
                "{costs}"
            );
        }
        assert_eq!(paired("A_cost|B_cost", "A_eff|C_eff"), None);
        assert_eq!(paired("A|B", "A|B|C"), None);
    }
}
