//! `report.html`: the decision first, then each step's evidence, then the methods. It is made from
//! the result files alone.

mod decision;
mod inputs;
mod methods;

use std::path::PathBuf;

use calibrant_analysis::summary::Summary;

use crate::contents::Contents;
use crate::file::FileError;
use crate::folder::{Folder, Ledger, PAGE, StepFiles};
use crate::manifest::Manifest;
use crate::markup::{Span, prose, rendered};
use crate::section::{Block, Labels, Section, figures};
use crate::views;
use crate::warnings::{Piece, gather};

#[derive(askama::Template)]
#[template(path = "page.html")]
struct Page<'a> {
    title: &'a str,
    decision: Vec<Span>,
    warnings: Vec<Warning>,
    steps: Vec<Step<'a>>,
    methods: Vec<Block>,
}

struct Warning {
    /// Empty for one about the whole study.
    steps: Vec<Piece>,
    message: Vec<Span>,
}

struct Step<'a> {
    title: &'a str,
    kind: &'static str,
    blocks: Vec<Block>,
}

/// Writes the page and a file for each figure, and returns the page's path.
pub fn write_report(folder: &Folder) -> Result<PathBuf, FileError> {
    let (contents, ledger) = (Contents::read(&folder.path)?, folder.ledger()?);
    ledger.check(PAGE)?;
    let manifest = &contents.manifest;
    let summaries = folder.summaries(manifest)?;
    let mut methods = Section::new(
        Labels {
            manifest,
            is_averted: false,
        },
        &ledger,
        (0, ""),
    );
    methods::describe(&mut methods, &contents, &summaries);
    let page = Page {
        title: &manifest.name,
        decision: prose(&decision::state(manifest, &summaries)),
        warnings: warnings(folder, manifest, &summaries),
        steps: steps(folder, &ledger, manifest, &summaries)?,
        methods: methods.blocks,
    };

    let all_figures = || page.steps.iter().flat_map(|step| figures(&step.blocks));
    ledger.remove_figures(
        &all_figures()
            .map(|figure| figure.path.clone())
            .collect::<Vec<_>>(),
    )?;
    for figure in all_figures() {
        ledger.write(&figure.path, |out| out.write_all(figure.svg.as_bytes()))?;
    }
    ledger.write(PAGE, |out| out.write_all(rendered(&page).as_bytes()))?;
    Ok(folder.path.join(PAGE))
}

fn steps<'a>(
    folder: &Folder,
    ledger: &Ledger,
    manifest: &'a Manifest,
    summaries: &[Summary],
) -> Result<Vec<Step<'a>>, FileError> {
    let mut steps = Vec::new();
    for (record, summary) in manifest.steps.iter().zip(summaries) {
        let labels = Labels {
            manifest,
            is_averted: summary.lower_effect_is_better,
        };
        let mut section = Section::new(labels, ledger, (steps.len() + 1, &record.name));
        let view = views::of(&summary.found);
        view.describe(&mut section, &StepFiles { folder, record })?;
        let (title, kind) = if record.name.is_empty() {
            (view.title(), "")
        } else {
            (record.name.as_str(), view.title())
        };
        steps.push(Step {
            title,
            kind,
            blocks: section.blocks,
        });
    }
    Ok(steps)
}

fn warnings(folder: &Folder, manifest: &Manifest, summaries: &[Summary]) -> Vec<Warning> {
    let mut general = manifest.warnings.clone();
    for name in manifest.study.iter().flat_map(|study| &study.steps) {
        if manifest.steps.iter().all(|done| done.name != *name) {
            general.push(format!(
                "The step `{name}` has not been run to its end, and is left out."
            ));
        }
    }
    for path in manifest
        .steps
        .iter()
        .flat_map(|step| folder.changed_files(step))
    {
        general.push(format!(
            "`{path}` has been changed since it was written, so this page may not show what \
                 was found."
        ));
    }
    let general = general.iter().map(|message| Warning {
        steps: Vec::new(),
        message: prose(message),
    });
    let of_steps = gather(summaries).into_iter().map(|gathered| Warning {
        steps: gathered.label(),
        message: prose(gathered.message),
    });
    general.chain(of_steps).collect()
}
