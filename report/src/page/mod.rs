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

use std::io::Read;
use std::path::PathBuf;

pub use section::at_threshold;
use section::{Section, prose};
use serde_json::Value as Json;

use crate::chart::OPENING;
use crate::file::{self, FileError};
use crate::folder::{Folder, remove};
use crate::format::{escaped, list, text};

/// The page loads nothing and runs nothing, whatever a name in it may say.
const HEAD: &str = "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
    <link rel=\"icon\" href=\"data:,\">\n";

/// Writes the page and a file for each figure, and returns the page's path.
pub fn write_report(folder: &Folder) -> Result<PathBuf, FileError> {
    let manifest = folder.manifest()?;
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
    for (number, (name, summary)) in steps.iter().enumerate() {
        let mut section = Section::new(folder, &manifest, name);
        let kind = describe(&mut section, summary)?;
        section.close();
        let (title, kind) = if name.is_empty() { (kind.to_owned(), "") } else { (escaped(name), kind) };
        let link = format!("<a href=\"#step-{number}\">{title}</a>");
        warnings.extend(list(&summary["warnings"]).iter().map(|warning| format!("{link}: {}", prose(text(warning)))));
        links += &link;
        body += &format!(
            "<section id=\"step-{number}\"><h2>{title} <small>{kind}</small></h2>\n{}</section>\n",
            section.html
        );
        figures.extend(section.figures);
    }
    let mut methods = Section::new(folder, &manifest, "");
    methods::describe(&mut methods, &steps);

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

    write_figures(folder, &figures)?;
    let path = folder.path.join("report.html");
    file::write(&path, |out| out.write_all(page.as_bytes())).map(|_| path)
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

/// Also removes the figures of an earlier report, but no other file.
fn write_figures(folder: &Folder, figures: &[(String, String)]) -> Result<(), FileError> {
    let folder = folder.path.join("figures");
    for entry in std::fs::read_dir(&folder).into_iter().flatten().flatten() {
        let mut start = [0; OPENING.len()];
        let is_numbered = entry.file_name().as_encoded_bytes()[0].is_ascii_digit();
        if is_numbered
            && std::fs::File::open(entry.path()).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == OPENING.as_bytes()
        {
            remove(&entry.path())?;
        }
    }
    figures
        .iter()
        .try_for_each(|(name, svg)| file::write(&folder.join(name), |out| out.write_all(svg.as_bytes())).map(drop))
}
