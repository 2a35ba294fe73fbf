//! Analyses another tool's draws into a results folder.

use std::path::Path;
use std::time::Instant;

use calibrant_analysis::{Analysis, DrawFiles, Imported, Meaning};
use calibrant_report::{Folder, Manifest, Results, StepRecord};
use calibrant_shared::{InputFile, RELEASE};

use crate::drive::tell_of_moves;
use crate::error::{Error, Result};
use crate::words::note;

/// What the manifest says of an analysis that its inputs do not.
pub struct Label {
    /// The one that repeats it.
    pub command: String,
    pub currency: Option<String>,
}

pub fn analyze(
    imported: Imported,
    meaning: Meaning,
    trials: Option<InputFile>,
    label: Label,
    folder: &Folder,
) -> Result {
    let started = Instant::now();
    let (mut manifest, hash) = (
        manifest_of(&imported, label),
        source_hash(&imported, &meaning, trials.as_ref()),
    );
    manifest.inputs.extend(
        trials
            .iter()
            .map(|file| (file.path.clone(), file.hash.to_string())),
    );
    let Analysis {
        result,
        effect_unit,
        notes,
        warnings,
        ..
    } = imported.analyse_with(meaning, trials.as_ref())?;
    (manifest.effect_unit, manifest.warnings) = (effect_unit, warnings);

    let mut results = Results::read(folder, Vec::new)?;
    if results.manifest().study.is_some() {
        return Err(Error::input(
            format!("{} holds the results of a study", folder.path.display()),
            "choose another --out",
        ));
    }
    let tables: Vec<&str> = result.tables.iter().map(|table| table.name).collect();
    refuse_to_replace_inputs(&manifest, folder, &results, &tables)?;
    results.check_room("", &tables)?;

    notes.iter().for_each(note);
    let kept: &[&str] = if results.hash_of("") == Some(&hash) {
        &[""]
    } else {
        &[]
    };
    tell_of_moves(&results.begin(manifest, notes, kept)?);
    let record = StepRecord {
        seconds: started.elapsed().as_secs_f64(),
        ..StepRecord::default()
    };
    Ok(results.add_step(record, hash, &result)?)
}

fn files_of(draws: &DrawFiles) -> Vec<&InputFile> {
    match draws {
        DrawFiles::Long(file) => vec![file],
        DrawFiles::Wide { cost, effect } => vec![cost, effect],
    }
}

fn manifest_of(imported: &Imported, Label { command, currency }: Label) -> Manifest {
    let draws = files_of(&imported.draws);
    let first = Path::new(&draws[0].path).file_name().unwrap_or_default();
    let inputs = draws.iter().copied().chain(&imported.parameters);
    Manifest {
        release: RELEASE.to_owned(),
        name: format!("Analysis of {}", first.display()),
        currency,
        command,
        inputs: inputs
            .map(|file| (file.path.clone(), file.hash.to_string()))
            .collect(),
        ..Manifest::default()
    }
}

/// A hash of all that an analysis comes from.
fn source_hash(imported: &Imported, meaning: &Meaning, trials: Option<&InputFile>) -> String {
    let Imported {
        draws,
        parameters,
        evppi,
        wtp,
        threshold,
        reference,
        strategies,
    } = imported;
    let arguments = (strategies, evppi, wtp, threshold, reference, meaning);
    let files: Vec<_> = files_of(draws)
        .into_iter()
        .chain(trials)
        .map(|file| file.hash)
        .collect();
    let parameters = parameters.as_ref().map(|file| file.hash);
    let facts = format!("{RELEASE} {arguments:?} {files:?} {parameters:?}");
    InputFile::new("", facts.into_bytes()).hash.to_string()
}

/// An input may itself be the result of an earlier analysis in the same folder.
fn refuse_to_replace_inputs(
    manifest: &Manifest,
    folder: &Folder,
    results: &Results,
    tables: &[&str],
) -> Result {
    let Ok(out) = folder.path.canonicalize() else {
        return Ok(());
    };
    for input in manifest
        .inputs
        .keys()
        .filter_map(|input| Path::new(input).canonicalize().ok())
    {
        let Some(inside) = input.strip_prefix(&out).ok().and_then(Path::to_str) else {
            continue;
        };
        if results.owns(inside)
            || inside
                .strip_suffix(".csv")
                .is_some_and(|name| tables.contains(&name))
        {
            return Err(Error::input(
                format!("the results would overwrite the input {}", input.display()),
                "choose another --out",
            ));
        }
    }
    Ok(())
}
