//! The one reader for targets, input tables and draws. It takes files as people save them, and
//! refuses to guess.

mod cells;
mod chosen;
mod extras;
mod header;
mod names;
mod number;
mod row;
mod sheets;
mod stacked;
mod style;
#[cfg(test)]
mod tests;
mod text;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use cells::Line;
pub use chosen::choose_sheet;
use header::normalised;
pub use names::{position_by_spelling, spelling_key, words_of};
pub use row::Row;
use style::{Container, Style};
pub use text::decode;

use crate::{InputError, Place};

/// The header and the rows of a CSV file or a sheet.
pub struct Table {
    file: String,
    header: Vec<String>,
    header_line: usize,
    lines: Vec<Line>,
    container: Container,
    /// The columns whose numbers are used. Only these show how the file writes its numbers.
    read: Vec<usize>,
    style: Style,
    /// What was left out, in words.
    left_out: Vec<String>,
}

impl Table {
    /// Reads CSV, TSV or a workbook that has at least `columns`, whose names are in lower case. A
    /// column may have a choice of names, such as `effect|qalys`.
    pub fn read(file: &str, bytes: &[u8], columns: &[&str]) -> Result<Self, InputError> {
        if let Some(lines) = chosen::read(file, bytes) {
            return Self::from_lines(file, lines?, columns, Container::Workbook);
        }
        if sheets::is_workbook(bytes) {
            return Self::from_workbook(file, bytes, columns);
        }
        let text = decode(file, bytes)?;
        let delimiter = delimiter_of(&text, columns);
        cells::refuse_open_quotes(file, &text, delimiter)?;
        let container = match delimiter {
            b',' => Container::Commas,
            b';' => Container::Semicolons,
            _ => Container::OtherText,
        };
        Self::from_lines(
            file,
            cells::delimited(&text, delimiter).collect(),
            columns,
            container,
        )
    }

    fn from_workbook(file: &str, bytes: &[u8], columns: &[&str]) -> Result<Self, InputError> {
        let mut sheets = sheets::read(file, bytes)?;
        if columns.is_empty() {
            sheets
                .iter_mut()
                .for_each(|(_, lines)| stacked::join(lines));
        }
        let fits = |lines: &[Line]| header::find(lines, columns).is_some();
        if sheets.iter().any(|(_, lines)| fits(lines)) {
            sheets.retain(|(_, lines)| fits(lines));
            if let [(first, _), (second, _), ..] = sheets.as_slice() {
                return Err(Place::file(file)
                    .error(format!(
                        "the sheets `{first}` and `{second}` could each be the table"
                    ))
                    .help(format!(
                        "name the one that you mean, as in `{file}#{first}`"
                    )));
            }
        }
        let lines = sheets
            .into_iter()
            .next()
            .map(|(_, lines)| lines)
            .unwrap_or_default();
        Self::from_lines(file, lines, columns, Container::Workbook)
    }

    fn from_lines(
        file: &str,
        mut lines: Vec<Line>,
        columns: &[&str],
        container: Container,
    ) -> Result<Self, InputError> {
        if columns.is_empty() {
            stacked::join(&mut lines);
        }
        let position =
            header::find(&lines, columns).ok_or_else(|| no_header(file, &lines, columns))?;
        let header_row = lines
            .drain(..=position)
            .next_back()
            .expect("the header was found among these lines");
        lines.retain(|line| !extras::is_comment(line) && line.cells != header_row.cells);
        let mut table = Self {
            file: file.to_owned(),
            header: header_row.cells.iter().map(str::to_owned).collect(),
            header_line: header_row.number,
            lines,
            container,
            read: Vec::new(),
            style: Style::of(&[], 0, &[], container),
            left_out: Vec::new(),
        };
        table.leave_out_extras();
        if has_row_names_without_heading(&table.lines, &table.header) {
            table.header.insert(0, String::new());
        }
        table.check_shape(columns.is_empty())?;
        table.read_numbers_in(match columns {
            [] => (0..table.header.len()).collect(),
            _ => columns.iter().map(|column| table.column(column)).collect(),
        });
        Ok(table)
    }

    fn leave_out_extras(&mut self) {
        if self.lines.len() > 1 && extras::is_units_below_header(&self.lines[0]) {
            self.leave_out(|row| row == 0, "a row of units");
        }
        let start = extras::start_of_notes(&self.lines);
        self.leave_out(|row| row >= start, "text below the table");
        if self.container == Container::Workbook {
            // A workbook's cells cannot slip sideways, so what stands beside the table is no part
            // of it.
            let width = self.header.len();
            let beside: Vec<bool> = self
                .lines
                .iter()
                .map(|line| line.cells.iter().take(width).all(str::is_empty))
                .collect();
            self.leave_out(|row| beside[row], "outside the table");
            let wider: Vec<usize> = self
                .lines
                .iter()
                .filter(|line| line.cells.len() > width)
                .map(|line| line.number)
                .collect();
            // A whole column with no heading is refused later.
            if let Some(first) = wider.first().filter(|_| wider.len() < self.lines.len()) {
                self.left_out.push(format!(
                    "cells with no heading to the right of the table, as on line {first}, are \
                     left out."
                ));
                self.lines
                    .iter_mut()
                    .for_each(|line| line.cells.truncate(width));
            }
        }
    }

    /// Removes rows by their position, and notes that they were taken `as_what`.
    fn leave_out(&mut self, is_left_out: impl Fn(usize) -> bool, as_what: &str) {
        const LISTED: usize = 6;
        let (mut removed, mut row) = (Vec::new(), 0);
        self.lines.retain(|line| {
            row += 1;
            let is_kept = !is_left_out(row - 1);
            removed.extend((!is_kept).then(|| {
                (
                    line.number,
                    line.first_text().chars().take(30).collect::<String>(),
                )
            }));
            is_kept
        });
        let listed: Vec<String> = removed
            .iter()
            .take(LISTED)
            .map(|(line, text)| format!("{line} (`{text}`)"))
            .collect();
        let more = if removed.len() > LISTED {
            format!(" and {} more", removed.len() - LISTED)
        } else {
            String::new()
        };
        match removed.len() {
            0 => {}
            1 => self
                .left_out
                .push(format!("line {} is left out, as {as_what}.", listed[0])),
            _ => self.left_out.push(format!(
                "lines {}{more} are left out, as {as_what}.",
                listed.join(", ")
            )),
        }
    }

    /// Leaves out rows such as `Mean` and `SD`, which summarise the others. `labels` is the column
    /// that names the rows, if one does.
    pub fn leave_out_summaries(&mut self, labels: Option<usize>) {
        let summaries = match labels {
            Some(column) => extras::summaries_by_label(&self.lines, column),
            None => extras::summaries_at_the_ends(&self.lines),
        };
        if summaries.contains(&true) && summaries.contains(&false) {
            self.leave_out(|row| summaries[row], "a summary of the other rows");
            self.read_numbers_in(self.read.clone());
        }
    }

    /// Says which columns' numbers will be used, where they are not those that [`Table::read`] was
    /// asked for.
    pub fn read_numbers_in(&mut self, columns: Vec<usize>) {
        self.style = Style::of(&self.lines, self.header.len(), &columns, self.container);
        self.read = columns;
    }

    /// What the file's writer might be surprised to learn: rows that were left out, and numbers
    /// that were guessed at.
    pub fn notes(&self) -> Vec<String> {
        let guess = self
            .read
            .iter()
            .find_map(|&column| Some((column, self.style.guess_in(&self.lines, column)?)));
        let guess = guess.map(|(column, (line, number))| {
            let cell = line.cell(column);
            let (mark, cure) = match number.abs() >= 1000.0 {
                true => (
                    "a thousands separator",
                    format!("If it marks decimals, write {cell}0"),
                ),
                false => (
                    "a decimal mark",
                    format!(
                        "If it marks thousands, write {}",
                        cell.replace([',', '.'], "")
                    ),
                ),
            };
            format!(
                "`{cell}` on line {} is ambiguous. It is read as {number}, with {mark}, as are \
                 the numbers like it. {cure}.",
                line.number
            )
        });
        self.left_out
            .iter()
            .cloned()
            .chain(guess)
            .map(|note| format!("In {}, {note}", self.file))
            .collect()
    }

    /// The named columns that hold numbers and are not among `used`.
    pub fn unused_columns(&self, used: &[usize]) -> Vec<&str> {
        let has_number = |column: usize| {
            self.lines
                .iter()
                .any(|line| number::looks_numeric(line.cell(column)))
        };
        let is_unused = |column: &usize| {
            !used.contains(column) && !self.header[*column].is_empty() && has_number(*column)
        };
        (0..self.header.len())
            .filter(is_unused)
            .map(|column| self.header[column].as_str())
            .collect()
    }

    /// A note on the columns of numbers that are not among `used`, if there are any.
    pub fn note_on_unused(&self, used: &[usize]) -> Option<String> {
        match &self.unused_columns(used)[..] {
            [] => None,
            [one] => Some(format!(
                "In {}, the column `{one}` holds numbers and is not read.",
                self.file
            )),
            many => Some(format!(
                "In {}, the columns `{}` hold numbers and are not read.",
                self.file,
                many.join("`, `")
            )),
        }
    }

    /// Whether a column holds remarks or nothing, rather than numbers.
    pub fn is_text(&self, column: usize) -> bool {
        let filled = || {
            self.lines
                .iter()
                .map(|line| line.cell(column))
                .filter(|cell| !cell.is_empty())
        };
        let words = filled().filter(|cell| !number::holds_value(cell)).count();
        2 * words >= filled().count() && 2 * (filled().count() - words) < self.lines.len()
    }

    fn check_shape(&self, names_are_users: bool) -> Result<(), InputError> {
        if self.lines.is_empty() {
            return Err(self
                .header_place()
                .error("the table has a header and no rows")
                .help("add its rows"));
        }
        let mut seen = HashSet::new();
        let mut is_new = |name: &String| {
            seen.insert(if names_are_users {
                name.clone()
            } else {
                normalised(name)
            })
        };
        if let Some(name) = self
            .header
            .iter()
            .find(|name| !name.is_empty() && !is_new(name))
        {
            return Err(self
                .header_place()
                .error(format!("two columns are named `{name}`"))
                .help("rename or remove one"));
        }
        match self
            .rows()
            .find(|row| row.line.cells.len() > self.header.len())
        {
            Some(row) => Err(row
                .place()
                .error(format!(
                    "this row has {} cells, but the header has {}",
                    row.line.cells.len(),
                    self.header.len()
                ))
                .help(
                    "put quotes around a name or number that holds the separator, or give the \
                     column a heading",
                )),
            None => Ok(()),
        }
    }

    /// The headings as written. R's column of row names has an empty one.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// The line of the header, for errors about whole columns.
    pub fn header_place(&self) -> Place {
        Place::line(&self.file, self.header_line)
    }

    /// The position of a column that the table may lack.
    pub fn find(&self, column: &str) -> Option<usize> {
        header::position(self.header.iter().map(String::as_str), column)
    }

    /// A column that [`Table::read`] was asked for.
    pub fn column(&self, column: &str) -> usize {
        self.find(column)
            .unwrap_or_else(|| panic!("the column `{column}` was not asked for"))
    }

    /// The rows below the header, without those that were left out.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.lines.iter().map(|line| Row {
            file: &self.file,
            header: &self.header,
            style: &self.style,
            line,
        })
    }

    /// A whole column of numbers.
    pub(crate) fn numbers(
        &self,
        column: &str,
        bounds: RangeInclusive<f64>,
    ) -> Result<Vec<f64>, InputError> {
        let column = self.column(column);
        self.rows()
            .map(|row| row.number_in(column, bounds.clone()))
            .collect()
    }

    /// A column, such as the ages at which bands start, that must rise from row to row.
    pub(crate) fn rising(
        &self,
        column: &str,
        bounds: RangeInclusive<f64>,
    ) -> Result<Vec<f64>, InputError> {
        let numbers = self.numbers(column, bounds)?;
        match self
            .rows()
            .skip(1)
            .zip(numbers.windows(2))
            .find(|(_, pair)| pair[0] >= pair[1])
        {
            Some((row, pair)) => Err(row
                .place()
                .error(format!(
                    "in the column `{column}`, {} follows {}",
                    pair[1], pair[0]
                ))
                .help("sort the rows by this column, and give each value once")),
            None => Ok(numbers),
        }
    }
}

/// The separator under which the first rows look most like the table that is wanted.
fn delimiter_of(text: &str, columns: &[&str]) -> u8 {
    let likeness = |delimiter: &u8| {
        let mut lines: Vec<Line> = cells::delimited(text, *delimiter)
            .take(header::SEARCHED_ROWS)
            .collect();
        let named = lines
            .iter()
            .map(|line| header::named_in(line, columns))
            .max()
            .unwrap_or(0);

        if columns.is_empty() {
            stacked::join(&mut lines);
        }
        let header_width =
            header::find(&lines, columns).map_or(0, |position| lines[position].cells.len());
        (
            named,
            header_width > 1 && header::usual_width(&lines) > 1,
            header_width > 0,
        )
    };
    // On a tie the last wins. Commas come early, since they may be decimal marks.
    [b' ', b'|', b',', b';', b'\t']
        .into_iter()
        .max_by_key(likeness)
        .unwrap_or(b',')
}

/// R's `write.table` gives the column of row names no heading. They are numbers, or in a covariance
/// matrix the names of the columns.
fn has_row_names_without_heading(lines: &[Line], header: &[String]) -> bool {
    let names_rows_alike = lines.iter().map(|line| line.cell(0)).eq(header
        .iter()
        .map(String::as_str)
        .filter(|name| *name != "mean"));
    if names_rows_alike && lines.iter().any(|line| line.cells.len() > header.len()) {
        return true;
    }
    let numbered = |(index, line): (usize, &Line)| line.cells[0].parse() == Ok(index + 1);
    let first_is_run = matches!(normalised(&header[0]).as_str(), "" | "run");
    let second_is_numbered = lines
        .first()
        .is_some_and(|line| line.cells.get(1) == Some("1"));
    (!first_is_run || second_is_numbered)
        && lines
            .iter()
            .all(|line| line.cells.len() == header.len() + 1)
        && lines.iter().enumerate().all(numbered)
}

fn no_header(file: &str, lines: &[Line], columns: &[&str]) -> InputError {
    let Some(nearest) = lines
        .iter()
        .take(header::SEARCHED_ROWS)
        .rev()
        .max_by_key(|line| header::named_in(line, columns))
    else {
        return Place::file(file)
            .error("this file is empty")
            .help("give it a header and rows");
    };
    let place = Place::line(file, nearest.number);
    match columns
        .iter()
        .find(|column| header::named_in(nearest, &[column]) == 0)
    {
        Some(column) => {
            let usual = |column: &&str| column.split('|').next().unwrap_or_default().to_owned();
            place
                .error(format!("the table has no column `{}`", usual(column)))
                .help(format!(
                    "its header must name these columns: {}",
                    columns.iter().map(usual).collect::<Vec<_>>().join(", ")
                ))
        }
        None => place
            .error("the table has no header above its numbers")
            .help("name each column in the first row"),
    }
}
