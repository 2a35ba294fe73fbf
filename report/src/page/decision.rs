//! The answer, in a sentence or two.

use calibrant_analysis::summary::Summary;

use crate::manifest::Manifest;
use crate::section::Labels;
use crate::views::{self, Verdict, Weight};

/// The first PSA speaks for the study, since later ones tend to be variants. Without one, the last
/// step that can does.
pub fn state(manifest: &Manifest, summaries: &[Summary]) -> String {
    let mut verdicts: Vec<(&str, Verdict)> = Vec::new();
    for (step, summary) in manifest.steps.iter().zip(summaries) {
        let labels = Labels {
            manifest,
            is_averted: summary.lower_effect_is_better,
        };
        verdicts.extend(
            views::of(&summary.found)
                .verdict(&labels)
                .map(|verdict| (step.name.as_str(), verdict)),
        );
    }
    let of_psas = || {
        verdicts
            .iter()
            .filter(|(_, verdict)| verdict.weight != Weight::Finding)
    };
    match (
        of_psas().min_by_key(|(_, verdict)| verdict.weight),
        verdicts.last(),
    ) {
        (Some((step, verdict)), _) if of_psas().count() > 1 => {
            format!("{} This is from the step `{step}`.", verdict.text)
        }
        (Some((_, verdict)), _) | (None, Some((_, verdict))) => verdict.text.clone(),
        (None, None) => {
            "No PSA compares strategies here, so there is no decision. The results follow."
                .to_owned()
        }
    }
}
