//! A PSA's part of the text that ends a command.

use calibrant_analysis::summary::Spread;
use calibrant_analysis::summary::economics::{Comparison, Economics, Status, Strategy, TrialValue};
use calibrant_analysis::summary::psa::Simulated;

use super::economics::cost_and_effect;
use super::outputs::mean_and_range;
use super::verdict::{gain_in_words, why_sureness_is_unknown};
use crate::columns::shortened;
use crate::format::{figure, percent, with_error};
use crate::icer;
use crate::section::Entry;

/// The differences between strategies, or the outputs if there are none.
pub fn of_outputs(simulated: &Simulated) -> String {
    let row = |name: String, of: &Spread| {
        [name]
            .into_iter()
            .chain(mean_and_range(of).iter().map(Entry::plain))
            .collect()
    };
    let rows = if simulated.differences.is_empty() {
        simulated
            .outputs
            .iter()
            .map(|(name, of)| row(name.clone(), of))
            .collect()
    } else {
        let differences = simulated.differences.iter();
        differences
            .map(|of| {
                row(
                    format!("{}: {} - {}", of.output, of.strategy, of.against),
                    &of.spread,
                )
            })
            .collect()
    };
    shortened(&["Output", "Mean", "95% of runs"], 1, rows)
}

pub fn of_strategies(economics: &Economics, runs: usize, is_averted: bool) -> String {
    let rows = economics
        .strategies
        .iter()
        .map(|of| strategy_row(economics, of))
        .collect();
    let mut text = shortened(&["Strategy", "Cost", "Effect", "ICER"], 1, rows);
    if let [only] = &economics.comparisons[..] {
        text += &comparison(only, is_averted);
    }
    if economics.strategies.len() > 1 {
        text += &decision(economics, runs);
    }
    text + &trials(economics)
}

/// A line for each.
pub fn trials(economics: &Economics) -> String {
    let wtp = economics
        .threshold
        .or(economics.wtp.last().map(|at| at.value));
    let line = |of: &TrialValue| {
        let outcome = match of.best_n.zip(of.enbs) {
            Some((0, _)) => "is worth its cost at no size".to_owned(),
            Some((size, gain)) => format!(
                "gains most at n = {}: {} over its cost",
                figure(size as f64),
                with_error(gain, of.enbs_se.unwrap_or(f64::NAN))
            ),
            None => format!(
                "has its value in evsi.csv. At a threshold of {}, it nears {} a person as it grows",
                figure(wtp.unwrap_or(f64::NAN)),
                figure(of.evppi)
            ),
        };
        format!("The trial {} {outcome}.\n", of.name)
    };
    economics.trials.iter().map(line).collect()
}

fn strategy_row(economics: &Economics, of: &Strategy) -> Vec<String> {
    let [cost, effect] = cost_and_effect(economics, of);
    let icer = match of.status {
        Status::Frontier => with_error(of.icer, of.icer_se),
        Status::Dominated | Status::ExtendedlyDominated => icer::status(of.status).to_owned(),
    };
    vec![of.name.clone(), cost, effect, icer]
}

fn comparison(of: &Comparison, is_averted: bool) -> String {
    let [cost, effect] = [of.incremental_cost, of.incremental_effect].map(figure);
    let spread = icer::share_of_dominance(of)
        .or_else(|| Some(format!("ICER {} in 95% of runs", icer::interval(of)?)));
    let spread = spread
        .map(|spread| format!(", {spread}"))
        .unwrap_or_default();
    format!(
        "{} against {}: extra cost {cost}, {} {effect}{spread}\n",
        of.strategy,
        of.against,
        gain_in_words(is_averted)
    )
}

fn decision(economics: &Economics, runs: usize) -> String {
    let Some(at) = economics.decision() else {
        let stretches = icer::by_threshold(&economics.strategies, str::to_owned, figure);
        return format!(
            "No threshold was given, so no decision is stated: {stretches}. `wtp` or `threshold` \
             gives one.\n"
        );
    };
    let (best, wtp) = (&at.optimal, figure(at.value));
    match why_sureness_is_unknown(economics, runs) {
        Some(why) => {
            format!("At a threshold of {wtp}, {best} has the highest net benefit. {why}\n")
        }
        None => format!(
            "At a threshold of {wtp}, {best} is the best choice, and wins {} of runs. EVPI: {}\n",
            percent(at.probability_of(best)),
            figure(at.evpi)
        ),
    }
}
