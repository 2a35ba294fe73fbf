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
    "95% interval",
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

/// A column that no row fills is left out.
pub fn describe(section: &mut Section, inputs: &[InputRow]) {
    let rows: Vec<[String; 9]> = inputs.iter().map(cells).collect();
    let filled: Vec<usize> = (0..HEADER.len())
        .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
        .collect();
    let header: Vec<&str> = filled.iter().map(|&column| HEADER[column]).collect();
    let text_columns = filled
        .iter()
        .filter(|&&column| column < TEXT_COLUMNS)
        .count();
    let rows = rows
        .iter()
        .map(|row| filled.iter().map(|&column| row[column].clone()).collect());
    section.table("Inputs", &header, text_columns, rows.collect());
}
