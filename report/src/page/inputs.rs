//! A study's table of inputs, printed back as a paper would.

use calibrant_analysis::summary::InputRow;

use crate::format::exact;
use crate::section::{Entry, Rows, Section};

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

fn cells(row: &InputRow) -> Vec<Entry> {
    let ends =
        |ends: Option<[f64; 2]>| ends.map_or("".into(), |[low, high]| Entry::Range(low, high));
    vec![
        row.parameter.as_str().into(),
        row.description.as_str().into(),
        row.unit.as_str().into(),
        row.source.as_str().into(),
        row.distribution.clone().unwrap_or_default().into(),
        exact(&row.value).into(),
        row.mean.map_or("".into(), Entry::from),
        ends(row.interval),
        ends(row.range),
    ]
}

pub fn describe(section: &mut Section, inputs: &[InputRow]) {
    section.table_of(
        Rows::Unlike,
        "Inputs",
        &HEADER,
        TEXT_COLUMNS,
        inputs.iter().map(cells).collect(),
    );
}
