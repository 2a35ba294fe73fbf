//! Draws in one table with a row for each run: costs, effects and parameters side by side.

use calibrant_shared::table::{Table, position_by_spelling, words_of};
use calibrant_shared::{InputError, InputFile, Place};

use super::headings::{self, OF_COST, OF_EFFECT, OF_EITHER, unbracketed};
use super::outcomes::Outcomes;
use super::remarks::Remarks;
use super::wide::Wide;

/// Where a sheet has several kinds of effect, the first of these is taken.
const PREFERRED: &[&str] = &[
    "qaly",
    "qalys",
    "qale",
    "effect",
    "effects",
    "effectiveness",
    "daly",
    "dalys",
];
/// Parameters are often named by these too, as in `c_sick` and `utility_sick`.
const WEAK: &[&str] = &["c", "e", "q", "utility", "utilities"];
/// A column with one of these words is worked out from the costs and effects, so it is no
/// parameter.
const DERIVED: &[&str] = &[
    "nmb",
    "inmb",
    "inb",
    "nb",
    "nhb",
    "icer",
    "incremental",
    "undiscounted",
    "net",
    "evpi",
];

/// The columns whose headings have the same words for their measure, at the same end.
struct Family {
    words: Vec<String>,
    is_prefix: bool,
    /// Each with its strategy.
    columns: Vec<(usize, String)>,
}

fn is_measure(word: &str) -> bool {
    [OF_COST, OF_EFFECT, OF_EITHER]
        .concat()
        .iter()
        .any(|known| word.eq_ignore_ascii_case(known))
}

/// `Cost A` for `Cost A (£)`. A unit that scales the numbers stays, so that it is not lost.
fn without_currency(heading: &str) -> &str {
    let is_currency = |unit: &str| {
        ["£", "$", "€", "us$", "eur", "usd", "gbp", "chf"].contains(&unit.to_lowercase().as_str())
    };
    let parts = heading
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('));
    parts
        .filter(|(_, unit)| is_currency(unit))
        .map_or(heading, |(rest, _)| rest.trim_end())
}

/// Each way to cut words for a measure off one end of a heading, with the strategy that is left.
fn cuts(heading: &str, is_prefix: bool) -> Vec<(Vec<String>, String)> {
    let is_separator = |c: char| !c.is_alphanumeric();
    let (mut rest, mut words, mut all) = (without_currency(heading), Vec::new(), Vec::new());
    loop {
        let cut = match is_prefix {
            true => rest
                .trim_start_matches(is_separator)
                .split_once(is_separator),
            false => rest
                .trim_end_matches(is_separator)
                .rsplit_once(is_separator)
                .map(|(rest, word)| (word, rest)),
        };
        let Some((word, shorter)) = cut
            .filter(|(word, shorter)| is_measure(word) && shorter.contains(char::is_alphanumeric))
        else {
            return all;
        };
        rest = shorter;
        words.push(word.to_lowercase());
        all.push((
            words.clone(),
            unbracketed(rest.trim_matches([' ', '_', '.', ':', '-'])),
        ));
    }
}

fn families(headings: &[String]) -> Vec<Family> {
    let mut all: Vec<Family> = Vec::new();
    for (column, heading) in headings.iter().enumerate() {
        for is_prefix in [true, false] {
            for (words, strategy) in cuts(heading, is_prefix) {
                match all
                    .iter_mut()
                    .find(|family| family.words == words && family.is_prefix == is_prefix)
                {
                    Some(family) => family.columns.push((column, strategy)),
                    None => all.push(Family {
                        words,
                        is_prefix,
                        columns: vec![(column, strategy)],
                    }),
                }
            }
        }
    }
    all
}

impl Family {
    fn has(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    fn column_of(&self, strategy: &str) -> Option<usize> {
        let names: Vec<String> = self.columns.iter().map(|(_, name)| name.clone()).collect();
        position_by_spelling(strategy, &names).map(|at| self.columns[at].0)
    }
}

/// A family of costs beside one of effects.
struct Reading<'a> {
    costs: &'a Family,
    effects: &'a Family,
    /// Each strategy, with the columns of its cost and its effect.
    pairs: Vec<(&'a str, [usize; 2])>,
}

impl<'a> Reading<'a> {
    fn of(costs: &'a Family, effects: &'a Family) -> Self {
        let pair = |(column, name): &'a (usize, String)| {
            Some((name.as_str(), [*column, effects.column_of(name)?]))
        };
        Self {
            costs,
            effects,
            pairs: costs.columns.iter().filter_map(pair).collect(),
        }
    }

    /// The greatest is taken.
    fn merit(&self) -> impl Ord + use<> {
        let both = [self.costs, self.effects];
        let count = |words: &[&str]| both.iter().filter(|family| family.has(words)).count();
        let preference = PREFERRED
            .iter()
            .rev()
            .rposition(|word| self.effects.has(&[word]));
        (
            self.pairs.len() > 1,
            2 - count(WEAK),
            preference,
            self.pairs.len(),
            count(&["discounted", "disc"]),
            self.costs.words.len() + self.effects.words.len(),
        )
    }

    /// A cost alone may be a parameter, such as `cost_drug`. An effect alone shows a mistake.
    fn refuse_unpaired(&self, sheet: &Wide) -> Result<(), InputError> {
        let is_unpaired = |(column, name): &&(usize, String)| {
            self.costs.column_of(name).is_none() && !is_derived(&sheet.names[*column])
        };
        let is_telling = !self.effects.has(WEAK) && !self.effects.has(&["effect", "eff"]);
        let has_spare_cost = self.costs.columns.len() > self.pairs.len();
        match self
            .effects
            .columns
            .iter()
            .find(is_unpaired)
            .filter(|_| is_telling || has_spare_cost)
        {
            Some((column, name)) => Err(Place::file(&sheet.file)
                .error(format!(
                    "the column `{}` holds the effects of `{name}`, but no column holds its costs",
                    sheet.names[*column]
                ))
                .help(format!(
                    "head one like `{}`, with the same spelling of the strategy; or rename this \
                     one, if it is a parameter",
                    sheet.names[self.pairs[0].1[0]]
                ))),
            None => Ok(()),
        }
    }
}

pub fn is_derived(heading: &str) -> bool {
    let words = words_of(heading);
    // Alone, `inc` may be an incidence.
    let is_increment = words.len() > 1
        && ["inc", "incr", "delta", "diff"].contains(&words[0].as_str())
        && words[1..].iter().all(|word| is_measure(word));
    is_increment || words.iter().any(|word| DERIVED.contains(&word.as_str()))
}

fn best<'a>(families: &'a [Family], sheet: &Wide) -> Result<Option<Reading<'a>>, InputError> {
    let of = |own: &'static [&'static str], other: &'static [&'static str]| {
        families
            .iter()
            .filter(move |family| family.has(own) && !family.has(other))
    };
    let readings = of(OF_COST, OF_EFFECT)
        .flat_map(|costs| of(OF_EFFECT, OF_COST).map(move |effects| Reading::of(costs, effects)));
    let mut readings: Vec<Reading> = readings
        .filter(|reading| !reading.pairs.is_empty())
        .collect();
    readings.sort_by_key(Reading::merit);
    if let [.., second, first] = &readings[..]
        && first.merit() == second.merit()
    {
        let shown = |reading: &Reading| {
            reading.pairs[0]
                .1
                .map(|column| sheet.names[column].as_str())
                .join("` with `")
        };
        return Err(Place::file(&sheet.file)
            .error(format!(
                "the costs and effects could be `{}`, or `{}`",
                shown(first),
                shown(second)
            ))
            .help(
                "remove the columns that are not meant, or give the costs and the effects as \
                 --cost and --effect",
            ));
    }
    Ok(readings.pop())
}

/// Whether a file's errors should be those of such a table, and not of one with a row for each run
/// and strategy.
pub fn may_be_in(file: &InputFile) -> bool {
    let has_costs = |table: Table| {
        families(table.header())
            .iter()
            .any(|family| family.has(OF_COST))
    };
    Table::read(&file.path, &file.bytes, &["strategy"]).is_err()
        && Table::read(&file.path, &file.bytes, &[]).map_or(true, has_costs)
}

/// The outcomes, and the other columns.
pub fn split(mut sheet: Wide, remarks: &mut Remarks) -> Result<(Outcomes, Wide), InputError> {
    let families = families(&sheet.names);
    let Some(reading) = best(&families, &sheet)? else {
        return Err(Place::file(&sheet.file)
            .error(format!(
                "no two headings name the cost and the effect of one strategy: `{}`",
                sheet
                    .names
                    .iter()
                    .take(12)
                    .cloned()
                    .collect::<Vec<_>>()
                    .join("`, `")
            ))
            .help(
                "head them like `Cost A` and `QALYs A`, in plain units and not thousands; or give \
                 the columns run, strategy, cost and effect",
            ));
    };
    reading.refuse_unpaired(&sheet)?;
    let headings = |measure: usize| -> Vec<String> {
        reading
            .pairs
            .iter()
            .map(|(_, columns)| sheet.names[columns[measure]].clone())
            .collect()
    };
    let [of_costs, of_effects] = [0, 1].map(headings);
    let numbers = |measure: usize| {
        reading
            .pairs
            .iter()
            .map(|(_, columns)| sheet.columns[columns[measure]].clone())
            .collect()
    };
    let outcomes = Outcomes {
        costs: Wide {
            file: sheet.file.clone(),
            names: reading
                .pairs
                .iter()
                .map(|(name, _)| (*name).to_owned())
                .collect(),
            runs: sheet.runs.clone(),
            labels: sheet.labels,
            columns: numbers(0),
        },
        effects: numbers(1),
        unit: headings::unit_in(&of_effects),
    };
    // Another outcome, such as life-years, has a column for every strategy too.
    let is_outcome = |family: &&Family| {
        !family.has(WEAK)
            && reading
                .pairs
                .iter()
                .all(|(name, _)| family.column_of(name).is_some())
    };
    let of_outcomes = families.iter().filter(is_outcome).flat_map(|family| {
        reading
            .pairs
            .iter()
            .filter_map(|(name, _)| family.column_of(name))
    });
    let of_outcomes: Vec<String> = of_outcomes
        .map(|column| sheet.names[column].clone())
        .collect();
    sheet.remove_where(|name, _| of_costs.iter().chain(&of_effects).any(|used| used == name));
    let left_out = sheet
        .remove_where(|name, _| is_derived(name) || of_outcomes.iter().any(|other| other == name));
    let mut note = format!(
        "In {}, the costs are `{}`, and the effects are `{}`.",
        sheet.file,
        of_costs.join("`, `"),
        of_effects.join("`, `")
    );
    if !left_out.is_empty() {
        note += &format!(
            " These other results are left out: `{}`.",
            left_out.join("`, `")
        );
    }
    if !sheet.names.is_empty() {
        note += &format!(
            " The rest count as parameters: `{}`.",
            sheet.names.join("`, `")
        );
    }
    remarks.notes.push(note);
    Ok((outcomes, sheet))
}
