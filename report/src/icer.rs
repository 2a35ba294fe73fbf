//! ICERs in words where a number would mislead: a negative one may be the best of news or the worst.

use serde_json::Value as Json;

use crate::format::{UNDEFINED, number, percent, range, shown, with_error};

fn dominance(extra_cost: f64, gain: f64) -> Option<&'static str> {
    match (extra_cost <= 0.0 && gain >= 0.0, extra_cost >= 0.0 && gain <= 0.0) {
        (true, false) => Some("dominant"),
        (false, true) => Some("dominated"),
        _ => None,
    }
}

fn in_words(icer: &Json, se: &Json, extra_cost: f64, gain: f64) -> String {
    match dominance(extra_cost, gain) {
        Some(word) => word.to_owned(),
        None if gain < 0.0 => format!("{} saved per unit lost", with_error(icer, se)),
        None => with_error(icer, se),
    }
}

/// The ICER of one of a PSA's `comparisons`.
pub fn of_comparison(of: &Json) -> String {
    in_words(&of["icer"], &of["icer_se"], number(&of["incremental_cost"]), number(&of["incremental_effect"]))
}

/// One of the `outputs` of an `evaluate` or a scenario, with its error.
pub fn estimate(outputs: &Json, name: &str) -> String {
    let (of, strategy) = (&outputs[name], name.strip_prefix("icer."));
    let increment = |measure: &str| outputs[format!("incremental_{measure}.{}", strategy?)]["mean"].as_f64();
    match increment("cost").zip(increment("effect")) {
        Some((extra_cost, gain)) => in_words(&of["mean"], &of["se"], extra_cost, gain),
        None => with_error(&of["mean"], &of["se"]),
    }
}

/// The range that holds 95% of a comparison's runs, if it has one.
pub fn interval(of: &Json) -> Option<String> {
    let beyond_zero = if number(&of["incremental_effect"]) > 0.0 { "dominant" } else { "dominated" };
    match (of["icer_low"].as_f64()?, of["icer_high"].as_f64()?) {
        (_, high) if high < 0.0 => Some(beyond_zero.to_owned()),
        (low, _) if low < 0.0 => Some(format!("{beyond_zero} to {}", shown(&of["icer_high"]))),
        _ => Some(range(&of["icer_low"], &of["icer_high"])),
    }
}

/// Such as "dominant in 98% of runs", for a strategy that is so on average.
pub fn share_of_dominance(of: &Json) -> Option<String> {
    Some(format!("{} in {} of runs", of["dominance"].as_str()?, percent(of["dominance_share"].as_f64()?)))
}

/// A table's cell for the spread of a comparison.
pub fn spread(of: &Json) -> String {
    interval(of).or_else(|| share_of_dominance(of)).unwrap_or_else(|| UNDEFINED.to_owned())
}

/// Which strategy is best at which thresholds, from the frontier. `amount` writes a threshold.
pub fn by_threshold(strategies: &[Json], name: impl Fn(&Json) -> String, amount: impl Fn(&Json) -> String) -> String {
    let frontier: Vec<&Json> = strategies.iter().filter(|of| of["status"] == "frontier").collect();
    if let [only] = frontier[..] {
        return format!("{} dominates the others, whatever the threshold", name(&only["name"]));
    }
    let stretch = |(position, of): (usize, &&Json)| match frontier.get(position + 1) {
        Some(next) => format!("{} up to {}", name(&of["name"]), amount(&next["icer"])),
        None => format!("{} above that", name(&of["name"])),
    };
    format!("the frontier favours {}", frontier.iter().enumerate().map(stretch).collect::<Vec<_>>().join(", then "))
}
