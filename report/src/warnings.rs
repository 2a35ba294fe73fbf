//! Gathers the warnings of all steps, so that one cause gets one message however many steps it touches.

use serde_json::Value as Json;

use crate::format::{list, text};

pub struct Gathered<'a> {
    /// The positions of the steps that it touches.
    pub steps: Vec<usize>,
    /// In the words of the last of them.
    pub message: &'a str,
    /// The others word it alike, with the same figures.
    pub is_same_in_all: bool,
}

pub fn gather<'a>(summaries: impl Iterator<Item = &'a Json>) -> Vec<Gathered<'a>> {
    let mut gathered: Vec<(String, Gathered)> = Vec::new();
    for (step, summary) in summaries.enumerate() {
        for (index, message) in list(&summary["warnings"]).iter().map(text).enumerate() {
            // The first release wrote no findings.
            let finding = &summary["findings"][index];
            let cause = if finding.is_null() {
                message.to_owned()
            } else {
                format!("{} {}", finding["code"], finding["about"])
            };
            match gathered.iter_mut().find(|(known, earlier)| *known == cause && !earlier.steps.contains(&step)) {
                Some((_, earlier)) => {
                    earlier.steps.push(step);
                    earlier.is_same_in_all &= std::mem::replace(&mut earlier.message, message) == message;
                }
                None => gathered.push((cause, Gathered { steps: vec![step], message, is_same_in_all: true })),
            }
        }
    }
    gathered.into_iter().map(|(_, gathered)| gathered).collect()
}

impl Gathered<'_> {
    /// The steps, each as `name` writes it.
    pub fn label(&self, name: impl Fn(usize) -> String) -> String {
        let mut names: Vec<String> = self.steps.iter().copied().map(name).collect();
        match names.pop() {
            Some(last) if !self.is_same_in_all => format!("{last} (and likewise {})", names.join(", ")),
            last => names.into_iter().chain(last).collect::<Vec<_>>().join(", "),
        }
    }
}
