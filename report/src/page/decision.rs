//! The answer, in a sentence or two.

use serde_json::Value as Json;

use super::{at_threshold, why_sureness_is_unknown};
use crate::format::{amount, counted, list, members, number, percent, range, shown, text};
use crate::icer;
use crate::manifest::Manifest;

/// The first PSA speaks for the study, since later ones tend to be variants. Without one, the last step that can does.
pub fn state(manifest: &Manifest, steps: &[(&str, Json)]) -> String {
    let several = steps.iter().filter(|(_, summary)| summary["kind"] == "psa").count() > 1;
    let first = |say: &dyn Fn(&Json) -> Option<String>| {
        let (name, said) = steps.iter().find_map(|(name, summary)| Some((name, say(summary)?)))?;
        Some(if several { format!("{said} This is from the step `{name}`.") } else { said })
    };
    first(&|summary| summary["strategies"].is_array().then(|| choice(manifest, summary)))
        .or_else(|| first(&|summary| gain(manifest, summary)))
        .or_else(|| steps.iter().rev().find_map(|(_, summary)| finding(summary)))
        .unwrap_or_else(|| "No PSA compares strategies here, so there is no decision. The results follow.".to_owned())
}

fn choice(manifest: &Manifest, summary: &Json) -> String {
    let money = |number: f64| {
        format!(
            "{}{}",
            manifest.currency.as_ref().map_or(String::new(), |currency| format!("{currency} ")),
            amount(number)
        )
    };
    let averted = if summary["lower_effect_is_better"] == true { " averted" } else { "" };
    let unit = format!("{}{averted}", manifest.effect_unit.as_deref().unwrap_or("unit of effect"));
    let (at, strategies, runs) =
        (at_threshold(summary), list(&summary["strategies"]), counted(&summary["runs"], "run"));
    if at.is_null() && strategies.len() > 1 {
        let stretches = icer::by_threshold(
            strategies,
            |name| format!("`{}`", text(name)),
            |icer| format!("{} per {unit}", money(number(icer))),
        );
        return format!("No threshold was given, so no decision is stated: {stretches}.");
    }
    let best = text(&at["optimal"]);
    let frontier: Vec<&Json> = strategies.iter().filter(|strategy| strategy["status"] == "frontier").collect();
    let position = frontier.iter().position(|strategy| strategy["name"] == best).unwrap_or(0);
    let why = match (strategies, position.checked_sub(1), frontier.get(position + 1)) {
        ([only], ..) => {
            return format!(
                "`{}` is the only strategy, so there is nothing to choose. Over {runs} it costs {} for an effect of {}.",
                text(&only["name"]),
                money(number(&only["cost"])),
                shown(&only["effect"])
            );
        }
        (_, Some(before), _) => format!(
            "at an ICER of {} per {unit} against `{}`",
            money(number(&frontier[position]["icer"])),
            text(&frontier[before]["name"])
        ),
        (_, None, Some(next)) => format!(
            "since the next step up, `{}`, costs {} per {unit}",
            text(&next["name"]),
            money(number(&next["icer"]))
        ),
        (_, None, None) => "since no other strategy costs less or gains more".to_owned(),
    };
    let sure = match (why_sureness_is_unknown(summary), number(&at["probability"][best])) {
        (Some(why), _) => why.to_owned(),
        (None, share) => format!(
            "It is the best in {} of {runs}{}.",
            percent(share),
            if share < 0.6 { ", so the choice is far from settled" } else { "" }
        ),
    };
    format!("At a threshold of {} per {unit}, `{best}` is the best choice, {why}. {sure}", money(number(&at["value"])))
}

/// For a model with effects and no costs.
fn gain(manifest: &Manifest, summary: &Json) -> Option<String> {
    let effects = list(&summary["differences"]).iter().filter(|difference| difference["output"] == "effect");
    let best = effects.max_by(|a, b| number(&a["mean"]).total_cmp(&number(&b["mean"])))?;
    let unit = manifest.effect_unit.as_ref().map_or(String::new(), |unit| format!(" ({unit})"));
    let gain = if summary["lower_effect_is_better"] == true { "effect averted" } else { "extra effect" };
    Some(format!(
        "Against `{}`, `{}` has the greatest {gain}{unit}: {}, and {} in 95% of {}. The model has no costs, so there is no ICER.",
        text(&best["against"]),
        text(&best["strategy"]),
        shown(&best["mean"]),
        range(&best["low"], &best["high"]),
        counted(&summary["runs"], "run")
    ))
}

fn finding(summary: &Json) -> Option<String> {
    if summary["best"].is_object() {
        let best: Vec<String> =
            members(&summary["best"]).map(|(name, value)| format!("`{name}` = {}", shown(value))).collect();
        return Some(format!(
            "The best fit is at {}. No PSA compares strategies here, so there is no decision.",
            best.join(", ")
        ));
    }
    let names = || list(&summary["shown"]).iter().map(text);
    let output = names().find(|name| name.starts_with("icer.")).or(names().next())?;
    let mean = |case: &Json| number(&case["outputs"][output]["mean"]);
    let cases = || list(&summary["scenarios"]).iter().filter(|case| mean(case).is_finite());
    let (least, most) =
        (cases().min_by(|a, b| mean(a).total_cmp(&mean(b)))?, cases().max_by(|a, b| mean(a).total_cmp(&mean(b)))?);
    let [least, most] = [least, most].map(|case| format!("{} ({})", amount(mean(case)), text(&case["name"])));
    Some(format!("Across the scenarios, `{output}` runs from {least} to {most}. No PSA says how sure that is."))
}
