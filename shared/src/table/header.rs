//! Finds the header among the first rows of a table.

use super::cells::Line;
use super::extras::is_units;
use super::names::without_unit;
use super::number::{holds_value, looks_numeric};

/// How far down a header is looked for.
pub const SEARCHED_ROWS: usize = 60;

/// A column's name without its case, and with one `_` for each run of spaces or dashes.
pub fn normalised(name: &str) -> String {
    let words = name
        .split(|c: char| c.is_whitespace() || c == '_' || c == '-')
        .filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// The position of the heading that names a column, which may be a choice of names such as
/// `effect|qalys`. An exact heading goes before one with a unit.
pub fn position<'a>(
    headings: impl Iterator<Item = &'a str> + Clone,
    column: &str,
) -> Option<usize> {
    let named = |name: &str, bare: fn(&str) -> &str| {
        headings
            .clone()
            .position(|cell| normalised(bare(cell)) == name)
    };
    column
        .split('|')
        .find_map(|name| named(name, |heading| heading).or_else(|| named(name, without_unit)))
}

/// How many of `columns` a row names.
pub fn named_in(line: &Line, columns: &[&str]) -> usize {
    columns
        .iter()
        .filter(|column| position(line.cells.iter(), column).is_some())
        .count()
}

/// The position of the first row that names all `columns`. With no columns to look for, the header
/// is the first row that is as wide as the numbers right below it.
pub fn find(lines: &[Line], columns: &[&str]) -> Option<usize> {
    let lines = &lines[..lines.len().min(SEARCHED_ROWS)];
    if !columns.is_empty() {
        return lines
            .iter()
            .position(|line| named_in(line, columns) == columns.len());
    }
    let width = usual_width(lines);
    let position = lines
        .windows(2)
        .position(|pair| heads(&pair[0], &pair[1], width))?;
    if position > 0
        && is_units(&lines[position])
        && lines[position - 1].cells.len() >= lines[position].cells.len().max(2)
    {
        return Some(position - 1);
    }
    // Strategies may be numbered, but then their names are whole numbers.
    let may_be_name = |cell: &str| !looks_numeric(cell) || cell.parse::<u32>().is_ok();
    let header = &lines[position].cells;
    (header.iter().all(may_be_name) && !header.iter().all(looks_numeric)).then_some(position)
}

fn heads(above: &Line, below: &Line, width: usize) -> bool {
    let has_number = |line: &Line| line.cells.iter().any(looks_numeric);
    let ends_in_remark =
        has_number(below) && !has_number(above) && above.cells.len() >= below.cells.len();
    let holds_numbers = below.cells.iter().next_back().is_some_and(holds_value) || ends_in_remark;
    let is_title_above_numbered_names =
        above.cells.len() < width && matches!(below.cell(0), "" | "run");
    above.cells.len() + 1 >= width && holds_numbers && !is_title_above_numbered_names
}

/// The most common number of cells in a row; of two equally common, the greater.
pub fn usual_width(lines: &[Line]) -> usize {
    let widths = || {
        lines
            .iter()
            .take(SEARCHED_ROWS)
            .map(|line| line.cells.len())
    };
    widths()
        .max_by_key(|&width| (widths().filter(|&other| other == width).count(), width))
        .unwrap_or(0)
}
