//! What a paper's methods section needs.

use serde_json::Value as Json;

use super::section::Section;
use crate::format::{exact, members, number, percent, shown, text};

pub fn describe(section: &mut Section, steps: &[(&str, Json)], notes: &[String], environments: &[Json]) {
    let manifest = section.manifest;
    let made = match (&manifest.model, manifest.seed) {
        (Some(model), Some(seed)) => format!("ran {}, with seed {seed}", model.description),
        _ => "analysed draws from another tool".to_owned(),
    };
    section.paragraph(&format!("Calibrant {} {made}. An ICER is a ratio of means, and ± marks one Monte Carlo standard error. To repeat it all:", manifest.release));
    section.verbatim(&manifest.command);
    notes.iter().for_each(|note| section.paragraph(&format!("Note: {note}")));
    let software = |of: &Json| {
        let packages: Vec<String> =
            members(&of["packages"]).map(|(name, version)| format!("{name} {}", text(version))).collect();
        vec![text(&of["system"]).to_owned(), text(&of["interpreter"]).to_owned(), packages.join(", ")]
    };
    // A built-in model gives the same bytes on any system.
    let rows = environments.iter().filter(|of| !text(&of["interpreter"]).is_empty()).map(software).collect();
    section.table("Where the model ran", &["System", "Interpreter", "Packages"], 3, rows);

    let mut drawn = Vec::new();
    for (step, summary) in steps {
        let row = |name: &str, from: String, cut: String| vec![(*step).to_owned(), section.parameter(name), from, cut];
        drawn.extend(
            summary["from"]
                .as_str()
                .map(|from| row("calibrated parameters", format!("the posterior of {from}"), String::new())),
        );
        for (name, of) in members(&summary["distributions"]) {
            let cut = Some(number(&of["truncated"])).filter(|&share| share > 1e-6).map(percent).unwrap_or_default();
            drawn.push(row(name, shown(&of["distribution"]), cut));
        }
    }
    section.table("Distributions", &["Step", "Parameter", "Distribution", "Cut off by bounds"], 3, drawn);
    if let Some(study) = &manifest.study {
        let rows =
            members(&study.parameters).map(|(name, value)| vec![section.parameter(name), exact(value)]).collect();
        section.table("Parameters, before any calibration", &["Parameter", "Value"], 2, rows);
    }
    let model = manifest.model.iter().map(|model| ("The model with its tables", &model.hash));
    let hashes = manifest.inputs.iter().map(|(file, hash)| (file.as_str(), hash)).chain(model);
    section.paragraph("The inputs have these BLAKE3 hashes:");
    section.verbatim(&hashes.map(|(file, hash)| format!("{hash}  {file}\n")).collect::<String>());
    if let Some(study) = manifest.study.as_ref().filter(|study| study.text.len() < 100_000) {
        section.paragraph("The study file:");
        section.verbatim(&study.text);
    }
}
