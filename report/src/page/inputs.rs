//! A study's table of inputs, printed back as a paper would.

use calibrant_analysis::summary::InputRow;

use crate::format::{exact, figure, range};
use crate::section::Section;

const HEADER: [&str; 9] = [
    "Parameter",
    "Description",
    "Unit",
    "Source",
    "Distribution",
    "Value",
    "Mean",
    "95% of draws",
    "Range",
];
const TEXT_COLUMNS: usize = 5;

fn cells(row: &InputRow) -> [String; 9] {
    let ends = |ends: Option<[f64; 2]>| ends.map_or(String::new(), |[low, high]| range(low, high));
    [
        row.parameter.clone(),
        row.description.clone(),
        row.unit.clone(),
        row.source.clone(),
        row.distribution.clone().unwrap_or_default(),
        exact(&row.value),
        row.mean.map_or(String::new(), figure),
        ends(row.interval),
        ends(row.range),
    ]
}

pub fn describe(section: &mut Section, inputs: &[InputRow]) {
    let rows = inputs.iter().map(|row| cells(row).to_vec());
    section.table("Inputs", &HEADER, TEXT_COLUMNS, rows.collect());
}
