//! A PSA's answer, in a sentence or two.

use calibrant_analysis::summary::economics::{AtThreshold, Economics};
use calibrant_analysis::summary::psa::Simulated;

use crate::format::{counted, figure, percent, range};
use crate::icer;
use crate::section::Labels;
use crate::views::view::{Verdict, Weight};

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
    let is_constant = economics
        .strategies
        .iter()
        .all(|of| of.cost_se == 0.0 && of.effect_se == 0.0);
    is_constant.then_some("All runs are the same, so they cannot say how sure that is.")
}

fn per_effect(amount: f64, labels: &Labels) -> String {
    format!("{} {}", labels.money(amount), labels.per_effect())
}

pub fn choice(economics: &Economics, runs: usize, labels: &Labels) -> Verdict {
    let text = match (&economics.strategies[..], economics.decision()) {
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
                economics,
                |name| format!("`{name}`"),
                |icer| per_effect(icer, labels)
            )
        ),
        (_, Some(at)) => format!(
            "At a threshold of {}, `{}` is the best choice, {}. {}",
            per_effect(at.value, labels),
            at.optimal,
            why_best(economics, &at.optimal, labels),
            how_sure(economics, at, runs)
        ),
    };
    Verdict {
        weight: Weight::Choice,
        text,
    }
}

fn why_best(economics: &Economics, best: &str, labels: &Labels) -> String {
    let frontier = economics.frontier();
    let position = frontier
        .iter()
        .position(|strategy| strategy.name == best)
        .unwrap_or(0);
    match (position.checked_sub(1), frontier.get(position + 1)) {
        (Some(before), _) => {
            format!(
                "at an ICER of {} against `{}`",
                per_effect(frontier[position].icer, labels),
                frontier[before].name
            )
        }
        (None, Some(next)) => {
            format!(
                "since the next step up, `{}`, costs {}",
                next.name,
                per_effect(next.icer, labels)
            )
        }
        (None, None) => "since no other strategy costs less or gains more".to_owned(),
    }
}

fn how_sure(economics: &Economics, at: &AtThreshold, runs: usize) -> String {
    if let Some(why) = why_sureness_is_unknown(economics, runs) {
        return why.to_owned();
    }
    let share = at.probability_of(&at.optimal);
    let doubt = if share < 0.6 {
        ", so the choice is far from settled"
    } else {
        ""
    };
    format!(
        "It is the best in {} of {}{doubt}.",
        percent(share),
        counted(runs, "run")
    )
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
