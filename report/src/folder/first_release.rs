//! Recognises the files of the first release, which kept no ledger, by its manifest and by how each
//! of them starts.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use calibrant_analysis::summary::Summary;

use super::paths::{FIGURES, PAGE, SUMMARY, WORKBOOK, in_step};
use crate::contents::Contents;
use crate::file::{self, hash_of};

/// How each of its figures starts.
const OPENING: &str = "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"calibrant\"";

/// Each table, with how its header starts and ends.
const TABLES: &[(&str, &str, &str)] = &[
    ("fits", "point,", ",fit,fit_se"),
    ("targets", "output,observed,simulated,se,contribution", ""),
    ("posterior", "", ",weight"),
    ("parameters", "run", ""),
    ("outputs", "run,", ""),
    ("outputs", "output,mean,se", ""),
    ("draws", "run,strategy,cost,effect", ""),
    ("icers", "run,strategy,incremental_cost,", ",quadrant"),
    ("ceac", "wtp,strategy,probability,optimal", ""),
    ("evppi", "wtp,parameters,evppi,se", ""),
    ("tornado", "parameter,low,high,output_low,output_high", ""),
    ("scenarios", "scenario,output,mean,se", ""),
    ("indices", "output,parameter,", ""),
    ("design", "point,", ""),
    ("failures", "run,", "seed,message"),
];

/// The path and hash of each file that the manifest lists.
pub fn listed_files(root: &Path) -> Vec<(String, String)> {
    let steps = Contents::read(root)
        .map(|contents| contents.manifest.steps)
        .unwrap_or_default();
    steps
        .iter()
        .flat_map(|step| {
            step.files
                .iter()
                .map(|(file, hash)| (in_step(&step.name, file), hash.clone()))
        })
        .collect()
}

/// The path and hash of each file that the manifest does not list: the report, and what steps left
/// behind that failed, were not reached, or have left the study.
pub fn files(root: &Path, past_steps: &[String]) -> Vec<(String, String)> {
    let Ok(Contents { manifest, .. }) = Contents::read(root) else {
        return Vec::new();
    };
    let mut paths = figures(root);
    paths.extend(
        start_of(&root.join(PAGE), 400)
            .contains("content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\"")
            .then(|| PAGE.to_owned()),
    );
    paths.extend(
        is_workbook(&root.join(WORKBOOK))
            .unwrap_or(false)
            .then(|| WORKBOOK.to_owned()),
    );
    let steps = past_steps
        .iter()
        .chain(manifest.study.iter().flat_map(|study| &study.steps));
    paths.extend(
        steps
            .filter(|step| manifest.steps.iter().all(|listed| listed.name != **step))
            .flat_map(|step| left_by(root, step)),
    );
    paths
        .into_iter()
        .filter_map(|path| hash_of(&root.join(&path)).map(|hash| (path, hash)))
        .collect()
}

fn start_of(path: &Path, bytes: u64) -> String {
    let mut start = Vec::new();
    drop(File::open(path).and_then(|file| file.take(bytes).read_to_end(&mut start)));
    String::from_utf8_lossy(&start).into_owned()
}

/// Those that the page links to, so that a user's own copy of one stays.
fn figures(root: &Path) -> Vec<String> {
    let page = fs::read_to_string(root.join(PAGE)).ok();
    let names = fs::read_dir(root.join(FIGURES))
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok());
    let is_numbered = |name: &String| {
        name.split_once('-')
            .and_then(|(number, _)| number.split_once('.'))
            .is_some_and(|(a, b)| [a, b].iter().all(|n| n.parse::<u32>().is_ok()))
    };
    let is_linked = |path: &String| {
        page.as_ref()
            .is_none_or(|page| page.contains(&format!("href=\"{path}\"")))
    };
    let paths = names
        .filter(is_numbered)
        .map(|name| format!("{FIGURES}/{name}"))
        .filter(is_linked);
    paths
        .filter(|path| start_of(&root.join(path), OPENING.len() as u64) == OPENING)
        .collect()
}

/// Every sheet is named after a table, and no spreadsheet has saved it since.
fn is_workbook(path: &Path) -> Option<bool> {
    let mut archive = zip::ZipArchive::new(File::open(path).ok()?).ok()?;
    let mut text = String::new();
    archive
        .by_name("xl/workbook.xml")
        .ok()?
        .take(1 << 24)
        .read_to_string(&mut text)
        .ok()?;
    let is_table = |word: &str| {
        TABLES.iter().any(|(table, ..)| *table == word)
            || ["strategies", "comparisons", "differences"].contains(&word)
    };
    let mut names = text
        .split("<sheet name=\"")
        .skip(1)
        .filter_map(|rest| rest.split('"').next());
    Some(
        text.contains("rupBuild=\"4505\"")
            && text.contains("fullCalcOnLoad")
            && names.all(|name| name.rsplit(' ').take(2).any(is_table)),
    )
}

fn left_by(root: &Path, step: &str) -> Vec<String> {
    let has_summary = file::read_json::<Summary>(&root.join(step).join(SUMMARY)).is_ok();
    let is_its_own = |(table, start, end): &&(&str, &str, &str)| {
        let header = File::open(root.join(step).join(format!("{table}.csv")))
            .ok()
            .and_then(|file| BufReader::new(file.take(1 << 24)).lines().next()?.ok());
        (has_summary || *table == "failures")
            && header.is_some_and(|header| header.starts_with(start) && header.ends_with(end))
    };
    let tables = TABLES
        .iter()
        .filter(is_its_own)
        .map(|(table, ..)| format!("{table}.csv"));
    tables
        .chain(has_summary.then(|| SUMMARY.to_owned()))
        .map(|file| in_step(step, &file))
        .collect()
}
