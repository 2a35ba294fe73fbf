//! A PSA's answer, in a sentence or two.

use calibrant_analysis::summary::economics::{AtThreshold, Economics, Status, Strategy};
use calibrant_analysis::summary::psa::Simulated;

use super::research::best_trial;
use crate::format::{counted, figure, percent, range};
use crate::icer;
use crate::section::{Entry, Labels, Rows, Table};
use crate::views::standings;
use crate::views::view::{Choice, Verdict, Weight};

/// So many thresholds are on offer at the top of the page.
const MOST_THRESHOLDS: usize = 13;
const MOST_ROWS: usize = 12;

pub fn gain_in_words(is_averted: bool) -> &'static str {
    if is_averted {
        "effect averted"
    } else {
        "extra effect"
    }
}

/// A PSA whose runs do not differ has no probabilities to speak of.
pub fn why_sureness_is_unknown(economics: &Economics, runs: usize) -> Option<&'static str> {
    if runs == 1 {
        return Some("One run cannot say how sure that is.");
    }
    let is_constant = !economics.strategies.is_empty()
        && economics
            .strategies
            .iter()
            .all(|of| of.cost_se == 0.0 && of.effect_se == 0.0);
    is_constant.then_some("All runs are the same, so they cannot say how sure that is.")
}

fn per_effect(amount: f64, labels: &Labels) -> String {
    format!("{} {}", labels.money(amount), labels.per_effect())
}

pub fn choice(
    economics: &Economics,
    at: Option<&AtThreshold>,
    runs: usize,
    labels: &Labels,
) -> Verdict {
    let text = match (&economics.strategies[..], at) {
        ([only], _) => format!(
            "`{}` is the only strategy, so there is nothing to choose. Over {} it costs {} for an \
             effect of {}.",
            only.name,
            counted(runs, "run"),
            labels.money(only.cost),
            figure(only.effect)
        ),
        (_, None) => format!(
            "No threshold was given, so no decision is stated: {}.",
            icer::by_threshold(
                &economics.strategies,
                |name| format!("`{name}`"),
                |icer| per_effect(icer, labels)
            )
        ),
        (_, Some(at)) => format!(
            "At a threshold of {}, `{}` is the best choice, {}. {}",
            per_effect(at.value, labels),
            at.optimal,
            why_best(economics, &at.optimal, labels),
            how_sure(economics, at, runs, labels)
        ),
    };
    Verdict {
        weight: Weight::Choice,
        text,
    }
}

/// Where the runs put an ICER, if the PSA compared those two strategies and they differ.
fn spread(economics: &Economics, of: &Strategy, against: &Strategy) -> String {
    let mut all = economics.comparisons.iter();
    let compared = all.find(|compared| {
        compared.strategy == of.name
            && compared.against == against.name
            && compared.icer_low != compared.icer_high
    });
    compared
        .and_then(icer::interval)
        .map_or(String::new(), |interval| {
            format!(" ({interval} in 95% of runs)")
        })
}

fn why_best(economics: &Economics, best: &str, labels: &Labels) -> String {
    let frontier = economics.frontier();
    let position = frontier
        .iter()
        .position(|strategy| strategy.name == best)
        .unwrap_or(0);
    match (position.checked_sub(1), frontier.get(position + 1)) {
        (Some(before), _) => {
            let (own, before) = (frontier[position], frontier[before]);
            format!(
                "at an ICER of {} against `{}`{}",
                per_effect(own.icer, labels),
                before.name,
                spread(economics, own, before)
            )
        }
        (None, Some(next)) => {
            format!(
                "since the next step up, `{}`, costs {}{}",
                next.name,
                per_effect(next.icer, labels),
                spread(economics, next, frontier[position])
            )
        }
        (None, None) => "since no other strategy costs less or gains more".to_owned(),
    }
}

fn how_sure(economics: &Economics, at: &AtThreshold, runs: usize, labels: &Labels) -> String {
    if let Some(why) = why_sureness_is_unknown(economics, runs) {
        return why.to_owned();
    }
    let share = at.probability_of(&at.optimal);
    let doubt = if share < 0.6 {
        ", so the choice is far from settled"
    } else {
        ""
    };
    let others = at
        .probability
        .iter()
        .filter(|(name, share)| **name != at.optimal && **share > 0.0);
    let rival = others
        .max_by(|a, b| a.1.total_cmp(b.1))
        .map_or(String::new(), |(name, share)| {
            format!(
                " `{name}` is the best in {}, and the expected loss from choosing now is {}.",
                percent(*share),
                labels.money(at.evpi)
            )
        });
    let research = if Some(at.value) == economics.threshold {
        best_trial(economics, labels)
    } else {
        String::new()
    };
    format!(
        "`{}` is the best in {} of {}{doubt}.{rival} {research}",
        at.optimal,
        percent(share),
        counted(runs, "run")
    )
    .trim_end()
    .to_owned()
}

/// With many strategies, only those that are on the frontier or most often best.
fn table(economics: &Economics, at: Option<&AtThreshold>, runs: usize, labels: &Labels) -> Table {
    let prominence = |of: &Strategy| {
        f64::from(of.status == Status::Frontier)
            + at.map_or(0.0, |at| {
                9.0 * f64::from(at.optimal == of.name) + 2.0 * at.probability_of(&of.name)
            })
    };
    let mut shown: Vec<(usize, &Strategy)> = economics.strategies.iter().enumerate().collect();
    shown.sort_by(|a, b| prominence(b.1).total_cmp(&prominence(a.1)));
    shown.truncate(MOST_ROWS);
    shown.sort_by_key(|(place, _)| *place);
    let sure = at.filter(|_| why_sureness_is_unknown(economics, runs).is_none() && shown.len() > 1);
    let mut header = standings::header(labels);
    header.extend(sure.map(|_| "Chance of being best".to_owned()));
    let row = |(_, of): &(usize, &Strategy)| {
        let mut row = standings::row(of);
        row.extend(sure.map(|at| Entry::Share(at.probability_of(&of.name))));
        row
    };
    let caption = match economics.strategies.len() {
        all if all > MOST_ROWS => {
            format!("The {MOST_ROWS} likeliest of {all} strategies, cheapest first")
        }
        _ => "Strategies, cheapest first".to_owned(),
    };
    let mut table = Table::new(
        &caption,
        &header,
        1,
        &shown.iter().map(row).collect::<Vec<_>>(),
        Rows::Alike,
    );
    table.chosen = at.and_then(|at| shown.iter().position(|(_, of)| of.name == at.optimal));
    table
}

/// The study's own threshold, and others at even steps.
pub fn choices(economics: &Economics, runs: usize, labels: &Labels) -> Vec<Choice> {
    let choice = |at: Option<&AtThreshold>| Choice {
        threshold: at.map_or("none".to_owned(), |at| figure(at.value)),
        is_stated: at.map(|at| at.value) == economics.threshold,
        text: choice(economics, at, runs, labels).text,
        table: table(economics, at, runs, labels),
    };
    let least = economics
        .wtp
        .len()
        .saturating_sub(1)
        .div_ceil(MOST_THRESHOLDS - 1)
        .max(1);
    let every = (least..2 * least)
        .find(|every| (economics.wtp.len().max(1) - 1).is_multiple_of(*every))
        .unwrap_or(least);
    let offered = economics.wtp.iter().enumerate().filter(|(place, at)| {
        Some(at.value) == economics.threshold
            || (place.is_multiple_of(every) && economics.strategies.len() > 1)
    });
    let none = economics.threshold.is_none().then_some(None);
    none.into_iter()
        .chain(offered.map(|(_, at)| Some(at)))
        .map(choice)
        .collect()
}

/// For a model with effects and no costs.
pub fn gain(simulated: &Simulated, runs: usize, labels: &Labels) -> Option<Verdict> {
    let effects = simulated
        .differences
        .iter()
        .filter(|difference| difference.output == "effect");
    let best = effects.max_by(|a, b| a.spread.mean.total_cmp(&b.spread.mean))?;
    let text = format!(
        "Against `{}`, `{}` has the greatest {}: {}, and {} in 95% of {}. The model has no costs, \
         so there is no ICER.",
        best.against,
        best.strategy,
        labels.effect(gain_in_words(labels.is_averted)),
        figure(best.spread.mean),
        range(best.spread.low, best.spread.high),
        counted(runs, "run")
    );
    Some(Verdict {
        weight: Weight::Gain,
        text,
    })
}
