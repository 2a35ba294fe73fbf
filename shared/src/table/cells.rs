//! Splits text into rows of cells, before anything is known of their meaning.

use csv::StringRecord;

use crate::{InputError, Place};

/// A row with something in it, without its trailing empty cells.
pub struct Line {
    pub number: usize,
    pub cells: StringRecord,
}

impl Line {
    pub fn new(number: usize, mut cells: StringRecord) -> Option<Self> {
        cells.trim();
        cells.truncate(
            cells.len()
                - cells
                    .iter()
                    .rev()
                    .take_while(|cell| cell.is_empty())
                    .count(),
        );
        (!cells.is_empty()).then_some(Self { number, cells })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    pub fn first_text(&self) -> &str {
        self.cells
            .iter()
            .find(|cell| !cell.is_empty())
            .unwrap_or("")
    }
}

pub fn delimited(text: &str, delimiter: u8) -> impl Iterator<Item = Line> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Valid UTF-8 in memory, with rows of any length, leaves the reader nothing to fail on.
    reader.into_records().flatten().filter_map(|cells| {
        let start = cells.position()?;
        let blank_lines = text.as_bytes()[start.byte() as usize..]
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        Line::new(start.line() as usize + blank_lines, cells)
    })
}

/// A cell in quotes may span lines, so a stray quote swallows the rows below it without any error
/// from the reader.
pub fn refuse_open_quotes(file: &str, text: &str, delimiter: u8) -> Result<(), InputError> {
    let (text, delimiter) = (text.trim_end(), char::from(delimiter));
    let mut from = 0;
    while let Some(opening) = text[from..].find('"').map(|at| from + at) {
        from = opening + 1;
        if opening > 0 && !text[..opening].ends_with([delimiter, '\n']) {
            continue;
        }
        let closing = closing_quote(&text[from..]).map(|at| from + at);
        let end = closing.unwrap_or(text.len());
        if text[from..end].contains('\n') {
            let ends_its_cell = closing.is_some_and(|at| ends_cell(&text[at + 1..], delimiter));
            if !ends_its_cell || holds_a_row(text, opening..end, delimiter) {
                return Err(Place::line(file, text[..opening].matches('\n').count() + 1)
                    .error(
                        "a quote opens on this line and is not closed on it, so it would swallow \
                         the rows below",
                    )
                    .help("close the quote, or remove it"));
            }
        }
        from = text.len().min(end + 1);
    }
    Ok(())
}

/// Two quotes in a row stand for one, and close nothing.
fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        from = at + 2;
    }
}

fn ends_cell(rest: &str, delimiter: char) -> bool {
    let rest = if delimiter == ' ' {
        rest
    } else {
        rest.trim_start_matches(' ')
    };
    rest.is_empty() || rest.starts_with([delimiter, '\n'])
}

/// Whether a later line of a quoted cell has its numbers just where the line that opens the cell
/// has them.
fn holds_a_row(text: &str, quoted: std::ops::Range<usize>, delimiter: char) -> bool {
    let numbers = |line: &str| -> Vec<usize> {
        let cells = line.split(delimiter).enumerate();
        cells
            .filter(|(_, cell)| super::number::looks_numeric(cell.trim()))
            .map(|(column, _)| column)
            .collect()
    };
    let start = text[..quoted.start].rfind('\n').map_or(0, |at| at + 1);
    let end = text[quoted.end..]
        .find('\n')
        .map_or(text.len(), |at| quoted.end + at);
    let mut lines = text[start..end].lines().map(numbers);
    lines
        .next()
        .is_some_and(|first| !first.is_empty() && lines.any(|later| later == first))
}
