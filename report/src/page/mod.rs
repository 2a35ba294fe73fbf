//! `report.html`, in the order in which a reader asks: the decision, how sure it is, what drives
//! it, whether the model fits, and the methods. It is made from the result files alone.

mod decision;
mod inputs;
mod methods;

use std::path::PathBuf;

use calibrant_analysis::summary::{Found, Summary};
use decision::Decision;

use crate::contents::Contents;
use crate::file::FileError;
use crate::folder::{Folder, Ledger, PAGE, StepFiles};
use crate::manifest::Manifest;
use crate::markup::{Span, prose, rendered};
use crate::section::{Block, Group, Labels, Part, Section, figures};
use crate::views;
use crate::warnings::{Piece, gather};

#[derive(askama::Template)]
#[template(path = "page.html")]
struct Page<'a> {
    title: &'a str,
    decision: Decision,
    /// Those that bear on the decision itself, and the others.
    warnings: [Vec<Warning>; 2],
    steps: Vec<Step<'a>>,
    methods: Vec<Group>,
}

const PARTS: [(Part, &str, &str); 5] = [
    (Part::Sureness, "sure", "How sure is it?"),
    (
        Part::Drivers,
        "drivers",
        "What drives it, and what is research worth?",
    ),
    (Part::Outputs, "outputs", "What does the model give?"),
    (Part::Fit, "fit", "Does the model fit?"),
    (Part::Methods, "methods", "Inputs and methods"),
];

struct Warning {
    /// Empty for one about the whole study.
    steps: Vec<Piece>,
    message: Vec<Span>,
}

struct Step<'a> {
    title: &'a str,
    kind: &'static str,
    /// None is empty.
    groups: Vec<Group>,
    /// Why the whole of it folds away, if it does.
    aside: Option<&'static str>,
}

/// One part of the page.
struct Chapter<'a> {
    id: &'static str,
    heading: &'static str,
    shares: Vec<Share<'a>>,
    /// The study's own, after those of its steps.
    groups: Vec<&'a Group>,
}

/// A step's share of a chapter.
struct Share<'a> {
    step: &'a Step<'a>,
    /// The step's position, in the chapter that links to it lead to.
    anchor: Option<usize>,
    groups: Vec<&'a Group>,
}

impl Page<'_> {
    /// Those that have anything to show. The step that decides comes first in each.
    fn chapters(&self) -> Vec<Chapter<'_>> {
        let mut steps: Vec<(usize, &Step)> = self.steps.iter().enumerate().collect();
        steps.sort_by_key(|(at, _)| Some(*at) != self.decision.step);
        let chapter = |(part, id, heading): (Part, _, _)| {
            let shares = steps.iter().map(|&(at, step)| Share {
                step,
                anchor: step
                    .groups
                    .first()
                    .filter(|first| first.part == part)
                    .map(|_| at),
                groups: step
                    .groups
                    .iter()
                    .filter(|group| group.part == part)
                    .collect(),
            });
            Chapter {
                id,
                heading,
                shares: shares.filter(|share| !share.groups.is_empty()).collect(),
                groups: self
                    .methods
                    .iter()
                    .filter(|group| group.part == part)
                    .collect(),
            }
        };
        let all = PARTS.into_iter().map(chapter);
        all.filter(|chapter| !chapter.shares.is_empty() || !chapter.groups.is_empty())
            .collect()
    }
}

fn filled(section: Section) -> Vec<Group> {
    section
        .groups
        .into_iter()
        .filter(|group| !group.blocks.is_empty())
        .collect()
}

/// Whether a later calibration searched for the same parameters again.
fn is_superseded(step: usize, summaries: &[Summary]) -> bool {
    let searched = |summary: &Summary| match &summary.found {
        Found::Calibrate(found) => Some(found.search.best.keys().cloned().collect::<Vec<_>>()),
        _ => None,
    };
    searched(&summaries[step]).is_some_and(|own| {
        summaries[step + 1..]
            .iter()
            .filter_map(searched)
            .any(|later| own.iter().all(|name| later.contains(name)))
    })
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
        Part::Methods,
    );
    methods::describe(&mut methods, &contents, &summaries);
    let decision = decision::state(manifest, &summaries);
    let page = Page {
        title: &manifest.name,
        warnings: warnings(folder, manifest, &summaries, decision.step),
        decision,
        steps: steps(folder, &ledger, manifest, &summaries)?,
        methods: filled(methods),
    };

    let all_figures = || page.steps.iter().flat_map(|step| figures(&step.groups));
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
        let view = views::of(&summary.found);
        let mut section =
            Section::new(labels, ledger, (steps.len() + 1, &record.name), view.part());
        let psas = summaries
            .iter()
            .filter(|other| matches!(other.found, Found::Psa(_)))
            .count();
        if let Some(verdict) = view
            .verdict(&labels)
            .filter(|verdict| verdict.weight != views::Weight::Finding && psas > 1)
        {
            section.paragraph(&verdict.text);
        }
        view.describe(&mut section, &StepFiles { folder, record })?;
        let (title, kind) = if record.name.is_empty() {
            (view.title(), "")
        } else {
            (record.name.as_str(), view.title())
        };
        steps.push(Step {
            title,
            kind,
            groups: filled(section),
            aside: is_superseded(steps.len(), summaries)
                .then_some("a later step refines this search"),
        });
    }
    Ok(steps)
}

/// Those of the whole study and of the step that `decides`, and then those of other steps.
fn warnings(
    folder: &Folder,
    manifest: &Manifest,
    summaries: &[Summary],
    decides: Option<usize>,
) -> [Vec<Warning>; 2] {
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
    let mut both = [general.collect(), Vec::new()];
    for gathered in gather(summaries) {
        let bears = decides.is_none_or(|step| gathered.touches(step)) || gathered.undermines();
        both[usize::from(!bears)].push(Warning {
            steps: gathered.label(),
            message: prose(gathered.message),
        });
    }
    both
}
