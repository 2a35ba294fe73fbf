//! The top of the page: the answer in a few sentences and one table, at each threshold on offer.

use calibrant_analysis::summary::Summary;

use crate::manifest::Manifest;
use crate::markup::{Span, prose};
use crate::section::{Labels, Table};
use crate::views::{self, Choice, Verdict, Weight};

pub struct Decision {
    /// The position of the step that speaks for the study.
    pub step: Option<usize>,
    /// The heading of the thresholds.
    pub unit: String,
    /// By rising threshold. Just one is the study's own.
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub threshold: String,
    pub is_stated: bool,
    pub text: Vec<Span>,
    pub table: Option<Table>,
}

impl Decision {
    /// Each with its number. The study's own is first, for a reader that has no style sheet.
    pub fn stated_first(&self) -> Vec<(usize, &Panel)> {
        let mut panels: Vec<(usize, &Panel)> = self.panels.iter().enumerate().collect();
        panels.sort_by_key(|(_, panel)| !panel.is_stated);
        panels
    }
}

/// The first PSA speaks for the study, since later ones tend to be variants. Without one, the last
/// step that can does.
pub fn state(manifest: &Manifest, summaries: &[Summary]) -> Decision {
    let labels = |step: usize| Labels {
        manifest,
        is_averted: summaries[step].lower_effect_is_better,
    };
    let verdicts: Vec<(usize, Verdict)> = (0..summaries.len())
        .filter_map(|step| {
            Some((
                step,
                views::of(&summaries[step].found).verdict(&labels(step))?,
            ))
        })
        .collect();
    let of_psas = || {
        verdicts
            .iter()
            .filter(|(_, verdict)| verdict.weight != Weight::Finding)
    };
    let alone = |text: &str| {
        vec![Panel {
            threshold: String::new(),
            is_stated: true,
            text: prose(text),
            table: None,
        }]
    };
    let Some((step, verdict)) = of_psas()
        .min_by_key(|(_, verdict)| verdict.weight)
        .or(verdicts.last())
    else {
        let panels =
            alone("No PSA compares strategies here, so there is no decision. The results follow.");
        return Decision {
            step: None,
            unit: String::new(),
            panels,
        };
    };
    let source = match of_psas().count() {
        2.. => format!(" This is from the step `{}`.", manifest.steps[*step].name),
        _ => String::new(),
    };
    let panel = |choice: Choice| Panel {
        threshold: choice.threshold,
        is_stated: choice.is_stated,
        text: prose(&(choice.text + &source)),
        table: Some(choice.table),
    };
    let panels: Vec<Panel> = views::of(&summaries[*step].found)
        .choices(&labels(*step))
        .into_iter()
        .map(panel)
        .collect();
    Decision {
        step: Some(*step),
        unit: labels(*step).ratio("Threshold"),
        panels: if panels.is_empty() {
            alone(&format!("{}{source}", verdict.text))
        } else {
            panels
        },
    }
}
