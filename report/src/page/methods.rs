//! What a paper's methods section needs.

use calibrant_analysis::summary::{NamedValues, Summary};
use calibrant_shared::Environment;
use serde::Deserialize;

use crate::contents::Contents;
use crate::format::{exact, percent};
use crate::section::Section;
use crate::views;

pub fn describe(section: &mut Section, contents: &Contents, summaries: &[Summary]) {
    let manifest = &contents.manifest;
    let made = match (&manifest.model, manifest.seed) {
        (Some(model), Some(seed)) => format!("ran {}, with seed {seed}", model.description),
        _ => "analysed draws from another tool".to_owned(),
    };
    section.paragraph(&format!(
        "Calibrant {} {made}. An ICER is a ratio of means. A Monte Carlo error is the standard \
         error that a finite number of runs leaves, and is no measure of doubt about the inputs. \
         To repeat it all:",
        manifest.release
    ));
    section.verbatim(&manifest.command);
    contents
        .notes
        .iter()
        .for_each(|note| section.paragraph(&format!("Note: {note}")));
    if let Some(study) = &manifest.study {
        super::inputs::describe(section, &study.inputs);
    }
    section.fold("Distributions, and other values");
    distributions(section, summaries);
    if let Some(study) = &manifest.study {
        let values = NamedValues::deserialize(&study.parameters).unwrap_or_default();
        let rows = values
            .iter()
            .filter(|(name, _)| study.inputs.iter().all(|row| row.parameter != **name))
            .map(|(name, value)| {
                vec![
                    name.clone(),
                    study.descriptions.get(name).cloned().unwrap_or_default(),
                    study.units.get(name).cloned().unwrap_or_default(),
                    exact(value),
                ]
            })
            .collect();
        section.table(
            "Parameters, before any calibration",
            &["Parameter", "Description", "Unit", "Value"],
            4,
            rows,
        );
    }
    section.fold("Software, file hashes and the study file");
    let rows = contents.environments.iter().filter_map(software).collect();
    section.table(
        "Where the model ran",
        &["System", "Interpreter", "Packages"],
        3,
        rows,
    );
    let model = manifest
        .model
        .iter()
        .map(|model| ("The model with its tables", &model.hash));
    let hashes = manifest
        .inputs
        .iter()
        .map(|(file, hash)| (file.as_str(), hash))
        .chain(model);
    section.paragraph("The inputs have these BLAKE3 hashes:");
    section.verbatim(
        &hashes
            .map(|(file, hash)| format!("{hash}  {file}\n"))
            .collect::<String>(),
    );
    if let Some(study) = manifest
        .study
        .as_ref()
        .filter(|study| study.text.len() < 100_000)
    {
        section.paragraph("The study file:");
        section.verbatim(&study.text);
    }
}

/// `None` without an interpreter: a built-in model gives the same bytes on any system.
fn software(of: &Environment) -> Option<Vec<String>> {
    let packages: Vec<String> = of
        .packages
        .iter()
        .map(|(name, version)| format!("{name} {version}"))
        .collect();
    Some(vec![
        of.system.clone(),
        of.interpreter.clone()?,
        packages.join(", "),
    ])
}

fn distributions(section: &mut Section, summaries: &[Summary]) {
    let (labels, mut rows) = (section.labels, Vec::new());
    for (step, summary) in labels.manifest.steps.iter().zip(summaries) {
        for (name, drawn) in views::of(&summary.found).distributions() {
            let cut_off = if drawn.truncated > 1e-6 {
                percent(drawn.truncated)
            } else {
                String::new()
            };
            rows.push(vec![
                step.name.clone(),
                labels.parameter(&name),
                drawn.distribution,
                cut_off,
            ]);
        }
    }
    section.table(
        "Distributions",
        &["Step", "Parameter", "Distribution", "Cut off by bounds"],
        3,
        rows,
    );
}
