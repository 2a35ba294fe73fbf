//! `report.html`: the decision first, then each step's evidence, then the methods. It is made from the result files alone.

mod calibration;
mod decision;
mod economics;
mod methods;
mod outputs;
mod runs;
mod section;
mod sensitivity;
mod surface;

use std::path::PathBuf;

use section::{Section, prose};
pub use section::{at_threshold, why_sureness_is_unknown};
use serde_json::Value as Json;

use crate::contents::Contents;
use crate::file::FileError;
use crate::folder::{Folder, PAGE};
use crate::format::{escaped, text};

/// The page loads nothing and runs nothing, whatever a name in it may say.
const HEAD: &str = "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
    <link rel=\"icon\" href=\"data:,\">\n";

/// Writes the page and a file for each figure, and returns the page's path.
pub fn write_report(folder: &Folder) -> Result<PathBuf, FileError> {
    let (Contents { manifest, notes, environments, .. }, ledger) = (Contents::read(&folder.path)?, folder.ledger()?);
    ledger.check(PAGE)?;
    let steps: Vec<(&str, Json)> = manifest
        .steps
        .iter()
        .map(|step| Ok((step.name.as_str(), folder.summary(&step.name)?)))
        .collect::<Result<_, FileError>>()?;
    let (mut body, mut links, mut figures) = (String::new(), String::new(), Vec::new());
    let mut warnings: Vec<String> = manifest.warnings.iter().map(|warning| prose(warning)).collect();
    let unfinished =
        manifest.study.iter().flat_map(|study| &study.steps).filter(|name| steps.iter().all(|(done, _)| done != name));
    warnings.extend(
        unfinished.map(|name| prose(&format!("The step `{name}` has not been run to its end, and is left out."))),
    );
    for path in manifest.steps.iter().flat_map(|step| folder.changed_files(step)) {
        warnings.push(prose(&format!(
            "`{path}` has been changed since it was written, so this page may not show what was found."
        )));
    }
    let mut step_links = Vec::new();
    for (number, (name, summary)) in steps.iter().enumerate() {
        let mut section = Section::new(folder, &ledger, &manifest, name);
        section.is_averted = summary["lower_effect_is_better"] == true;
        let kind = describe(&mut section, summary)?;
        section.close();
        let (title, kind) = if name.is_empty() { (kind.to_owned(), "") } else { (escaped(name), kind) };
        let link = format!("<a href=\"#step-{number}\">{title}</a>");
        links += &link;
        step_links.push(link);
        body += &format!(
            "<section id=\"step-{number}\"><h2>{title} <small>{kind}</small></h2>\n{}</section>\n",
            section.html
        );
        figures.extend(section.figures);
    }
    for gathered in crate::warnings::gather(steps.iter().map(|(_, summary)| summary)) {
        warnings.push(format!("{}: {}", gathered.label(|step| step_links[step].clone()), prose(gathered.message)));
    }
    let mut methods = Section::new(folder, &ledger, &manifest, "");
    methods::describe(&mut methods, &steps, &notes, &environments);

    let title = escaped(&manifest.name);
    let mut page = format!(
        "{HEAD}<title>{title}</title>\n<style>\n{}</style></head><body>\n<h1>{title}</h1>\n",
        include_str!("style.css")
    );
    page += &format!("<div class=\"decision\"><p>{}</p></div>\n", prose(&decision::state(&manifest, &steps)));
    if !warnings.is_empty() {
        page += &format!(
            "<div class=\"warnings\"><h2>Warnings</h2><ul><li>{}</li></ul></div>\n",
            warnings.join("</li>\n<li>")
        );
    }
    page += &format!("<nav>{links}<a href=\"#methods\">Methods</a></nav>\n{body}");
    page += &format!("<section id=\"methods\"><h2>Methods</h2>\n{}</section>\n</body></html>\n", methods.html);

    ledger.remove_figures(&figures.iter().map(|(path, _)| path.clone()).collect::<Vec<_>>())?;
    for (path, svg) in &figures {
        ledger.write(path, |out| out.write_all(svg.as_bytes()))?;
    }
    ledger.write(PAGE, |out| out.write_all(page.as_bytes())).map(|_| folder.path.join(PAGE))
}

/// Returns what kind of step it is.
fn describe(section: &mut Section, summary: &Json) -> Result<&'static str, FileError> {
    Ok(match text(&summary["kind"]) {
        "calibrate" => calibration::describe(section, summary).map(|()| "Calibration")?,
        "psa" => {
            if summary["strategies"].is_array() {
                economics::describe(section, summary)?;
            }
            outputs::of_psa(section, summary);
            "Probabilistic sensitivity analysis"
        }
        "tornado" => {
            sensitivity::tornado(section, summary);
            "One-way sensitivity analysis"
        }
        "sensitivity" => {
            sensitivity::indices(section, summary);
            "Global sensitivity analysis"
        }
        "scenarios" => {
            outputs::of_scenarios(section, summary);
            "Scenarios"
        }
        _ => {
            outputs::of_evaluation(section, summary);
            "Evaluation"
        }
    })
}
