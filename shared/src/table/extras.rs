//! Tells a table's own rows from what people put among them: units, notes, summaries and repeated
//! headers.

use super::cells::Line;
use super::names::{is_scale, words_of};
use super::number::{holds_value, looks_numeric};

const NOTE_MARKS: &[&str] = &["#", "*", "†", "‡", "©", "```"];
const NOTE_WORDS: &[&str] = &[
    "source",
    "sources",
    "note",
    "notes",
    "nb",
    "footnote",
    "footnotes",
    "abbreviations",
    "exported",
    "generated",
];
const UNIT_WORDS: &[&str] = &[
    "unit", "units", "eur", "usd", "gbp", "chf", "euro", "euros", "qaly", "qalys", "daly", "dalys",
    "years",
];
const STATISTICS: &[&str] = &[
    "mean",
    "means",
    "average",
    "avg",
    "median",
    "sd",
    "stdev",
    "stddev",
    "std",
    "deviation",
    "se",
    "sem",
    "stderr",
    "error",
    "var",
    "variance",
    "min",
    "minimum",
    "max",
    "maximum",
    "total",
    "totals",
    "sum",
    "count",
    "percentile",
    "quantile",
    "quartile",
    "lower",
    "upper",
    "ci",
    "lcl",
    "ucl",
    "deterministic",
    "basecase",
];

/// Whether a cell is a label such as `Mean`, `Std. dev.` or `97.5%`.
fn names_statistic(cell: &str) -> bool {
    let words = words_of(cell);
    let is_known = |word: &String| STATISTICS.contains(&word.as_str());
    cell.ends_with('%') || words.iter().any(is_known) || words == ["base", "case"]
}

fn is_whole(cell: &str) -> bool {
    cell.parse::<f64>()
        .is_ok_and(|number| number.fract() == 0.0)
        || (looks_numeric(cell) && cell.contains("000"))
}

fn has_value(line: &Line) -> bool {
    line.cells
        .iter()
        .any(|cell| !cell.is_empty() && holds_value(cell))
}

/// Marks the rows whose label in `column` makes them summaries of the others.
pub fn summaries_by_label(lines: &[Line], column: usize) -> Vec<bool> {
    let numbered: Vec<usize> = (0..lines.len())
        .filter(|&row| is_whole(lines[row].cell(column)))
        .collect();
    // A label in any language gives itself away by standing above or below the numbered rows.
    let span = match numbered[..] {
        [first, .., last] if 2 * numbered.len() > lines.len() => first..last + 1,
        _ => 0..lines.len(),
    };
    let is_summary = |(row, line): (usize, &Line)| match line.cell(column) {
        "" => line
            .cells
            .iter()
            .any(|cell| !looks_numeric(cell) && names_statistic(cell)),
        label => {
            !is_whole(label)
                && (names_statistic(label)
                    || !(span.contains(&row) || label.contains(char::is_numeric)))
        }
    };
    lines.iter().enumerate().map(is_summary).collect()
}

/// Marks the rows at the top and bottom that have a label such as `Mean` in any column.
pub fn summaries_at_the_ends(lines: &[Line]) -> Vec<bool> {
    let is_label =
        |cell: &str| !looks_numeric(cell) && words_of(cell).len() <= 2 && names_statistic(cell);
    let is_plain = |line: &Line| !line.cells.iter().any(is_label);
    let (first, last) = (
        lines.iter().position(is_plain),
        lines.iter().rposition(is_plain),
    );
    (0..lines.len())
        .map(|row| {
            first
                .zip(last)
                .is_some_and(|(first, last)| row < first || row > last)
        })
        .collect()
}

/// Whether a row holds units, as one right below a header may.
pub fn is_units(line: &Line) -> bool {
    let is_unit = |cell: &str| {
        let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        is_bracketed
            || words_of(cell)
                .iter()
                .all(|word| UNIT_WORDS.contains(&word.as_str()))
    };
    !has_value(line) && line.cells.iter().all(is_unit)
}

/// Like [`is_units`], for a table whose header is known. An empty first cell then shows that the
/// row is no data.
pub fn is_units_below_header(line: &Line) -> bool {
    let is_unnamed_text = line.cell(0).is_empty() && !has_value(line);
    (is_units(line) || is_unnamed_text) && !line.cells.iter().any(is_scale)
}

fn is_marked_as_note(line: &Line) -> bool {
    let text = line.first_text();
    let starts_with_word = text.contains([' ', ':'])
        && words_of(text)
            .first()
            .is_some_and(|w| NOTE_WORDS.contains(&&**w));
    !holds_value(text) && (starts_with_word || NOTE_MARKS.iter().any(|mark| text.starts_with(mark)))
}

/// A comment, which may stand anywhere.
pub fn is_comment(line: &Line) -> bool {
    line.cell(0).starts_with("# ") || (line.cell(0).starts_with('#') && !has_value(line))
}

/// Where the notes below the table start. A last row that merely lacks its numbers is no note, and
/// is refused later.
pub fn start_of_notes(lines: &[Line]) -> usize {
    let Some(first) = lines.first() else { return 0 };
    let numeric: Vec<usize> = (0..first.cells.len())
        .filter(|&column| looks_numeric(first.cell(column)))
        .collect();
    let is_numbered = numeric.first() == Some(&0);
    let is_prose = |line: &Line| {
        line.first_text().contains(": ") || line.first_text().split_whitespace().count() >= 4
    };
    let is_data = |line: &Line| {
        let has_value = numeric
            .iter()
            .any(|&column| !line.cell(column).is_empty() && holds_value(line.cell(column)));
        has_value && !is_marked_as_note(line) && !(is_numbered && is_prose(line))
    };
    let Some(last) = lines.iter().rposition(is_data) else {
        return lines.len();
    };
    let follows_gap = |row: usize| lines[row].number > lines[row - 1].number + 1;
    let has_gaps = (1..=last).any(follows_gap);
    let is_note = |&row: &usize| {
        let line = &lines[row];
        let is_words = is_numbered
            && !line
                .cells
                .iter()
                .any(|cell| cell.contains(char::is_numeric));
        is_marked_as_note(line) || is_prose(line) || is_words || (follows_gap(row) && !has_gaps)
    };
    (last + 1..lines.len()).find(is_note).unwrap_or(lines.len())
}
