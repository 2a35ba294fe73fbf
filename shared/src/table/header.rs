//! Finds the header among the first rows of a table.

use super::cells::Line;
use super::number::{is_missing, looks_numeric};

/// How far down a header is looked for.
pub const SEARCHED_ROWS: usize = 60;

/// A column's name without its case, and with one `_` for each run of spaces or dashes.
pub fn normalised(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || c == '_' || c == '-').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// How many of `columns` a row names.
pub fn named_in(line: &Line, columns: &[&str]) -> usize {
    columns.iter().filter(|&&column| line.cells.iter().any(|cell| normalised(cell) == column)).count()
}

/// The position of the first row that names all `columns`. With no columns to look for, the header is the first
/// row that is as wide as the numbers right below it.
pub fn find(lines: &[Line], columns: &[&str]) -> Option<usize> {
    let lines = &lines[..lines.len().min(SEARCHED_ROWS)];
    if !columns.is_empty() {
        return lines.iter().position(|line| named_in(line, columns) == columns.len());
    }
    let width = usual_width(lines);
    let holds_numbers = |line: &Line| line.cells.iter().next_back().is_some_and(|c| looks_numeric(c) || is_missing(c));
    let wide_enough = |line: &Line| line.cells.len() + 1 >= width;
    // Strategies may be numbered, but then their names are whole numbers.
    let may_be_name = |cell: &str| !looks_numeric(cell) || cell.parse::<u32>().is_ok();
    let position = lines.windows(2).position(|pair| {
        let title_above_numbered_names = pair[0].cells.len() < width && matches!(&pair[1].cells[0], "" | "run");
        wide_enough(&pair[0]) && holds_numbers(&pair[1]) && !title_above_numbered_names
    })?;
    let header = &lines[position].cells;
    (header.iter().all(may_be_name) && !header.iter().all(looks_numeric)).then_some(position)
}

/// The most common number of cells in a row; of two equally common, the greater.
pub fn usual_width(lines: &[Line]) -> usize {
    let widths = || lines.iter().take(SEARCHED_ROWS).map(|line| line.cells.len());
    widths().max_by_key(|&width| (widths().filter(|&other| other == width).count(), width)).unwrap_or(0)
}
