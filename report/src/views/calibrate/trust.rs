//! What was done to test a calibration's result: runs on fresh seeds, and a surrogate's check.

use calibrant_analysis::summary::calibrate::{Confirmation, Emulation, Summary};

use crate::format::{counted, figure, shown};
use crate::section::Section;

/// A few words on a posterior that comes from a surrogate.
pub fn of_surrogate(summary: &Summary) -> Option<String> {
    let Emulation { check, surrogate } = summary.emulation.as_ref()?;
    Some(match surrogate.passed {
        true => format!("from a surrogate that passed its check ({check:.2})"),
        false => format!("UNVERIFIED, from a surrogate that failed its check ({check:.2})"),
    })
}

pub fn describe(section: &mut Section, summary: &Summary) {
    if let Some(confirmation) = &summary.search.confirmation {
        section.paragraph(&on_fresh_seeds(confirmation));
    }
    if let Some(emulation) = &summary.emulation {
        surrogate(section, emulation);
    }
}

fn on_fresh_seeds(confirmation: &Confirmation) -> String {
    format!(
        "The model is random, so that fit comes from seeds that played no part in choosing the \
         point. The luckiest point of the search had {}.{}",
        figure(confirmation.search_fit),
        match confirmation.converged {
            Some(true) => " The fresh seeds bear out that the search converged.",
            Some(false) => " The fresh seeds do not bear out that the search converged.",
            None => "",
        }
    )
}

fn surrogate(section: &mut Section, Emulation { check, surrogate }: &Emulation) {
    section.paragraph(&format!(
        "The posterior is that of a surrogate, which was fitted to {} of the model. On {} more \
         that it never saw, its error for the worst target is {check:.2} times that target's own \
         error. {}",
        counted(surrogate.training_runs, "run"),
        surrogate.check_runs,
        match surrogate.passed {
            true => "That passes the check, which covers only the places where the posterior lies.",
            false => "It failed its check, so this posterior is unverified.",
        }
    ));
    if surrogate.modes.len() > 1 {
        let rows = surrogate.modes.iter().map(|mode| {
            let values: Vec<String> = mode
                .at
                .iter()
                .map(|(name, value)| format!("{name} = {}", shown(value)))
                .collect();
            vec![values.join("; "), format!("{:.1}%", 100.0 * mode.share)]
        });
        section.table(
            "Modes",
            &["Near", "Share of the posterior"],
            1,
            rows.collect(),
        );
    }
}
