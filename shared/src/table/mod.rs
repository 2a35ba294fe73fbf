//! The one reader for targets, input tables and draws. It takes files as people save them, and refuses to guess.

mod cells;
mod header;
mod number;
#[cfg(test)]
mod tests;
mod text;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use cells::Line;
use header::normalised;
use number::{Marks, Unreadable};
pub use text::decode;

use crate::{InputError, Place};

pub struct Table {
    file: String,
    header: Vec<String>,
    header_line: usize,
    lines: Vec<Line>,
    marks: Marks,
}

impl Table {
    /// Reads CSV, TSV or a workbook that has at least `columns`, whose names are in lower case.
    pub fn read(file: &str, bytes: &[u8], columns: &[&str]) -> Result<Self, InputError> {
        if cells::is_workbook(bytes) {
            return Self::from_workbook(file, bytes, columns);
        }
        let text = decode(file, bytes)?;
        let delimiter = delimiter_of(&text, columns);
        Self::from_lines(file, cells::delimited(&text, delimiter).collect(), columns, delimiter == b';')
    }

    fn from_workbook(file: &str, bytes: &[u8], columns: &[&str]) -> Result<Self, InputError> {
        let mut sheets = cells::sheets(file, bytes)?;
        let fits = |lines: &[Line]| header::find(lines, columns).is_some();
        if sheets.iter().any(|(_, lines)| fits(lines)) {
            sheets.retain(|(_, lines)| fits(lines));
            if let [(first, _), (second, _), ..] = sheets.as_slice() {
                return Err(Place::file(file)
                    .error(format!("the sheets `{first}` and `{second}` could each be the table"))
                    .help("save the sheet that you mean as a file of its own"));
            }
        }
        Self::from_lines(file, sheets.into_iter().next().map(|(_, lines)| lines).unwrap_or_default(), columns, false)
    }

    fn from_lines(file: &str, mut lines: Vec<Line>, columns: &[&str], semicolons: bool) -> Result<Self, InputError> {
        let position = header::find(&lines, columns).ok_or_else(|| no_header(file, &lines, columns))?;
        let header_row = lines.drain(..=position).next_back().expect("the header was found among these lines");
        let mut header: Vec<String> = header_row.cells.iter().map(str::to_owned).collect();
        lines.retain(|line| !(line.cells.len() == 1 && line.cells[0].starts_with('#')));
        if has_row_names_without_heading(&lines, &header) {
            header.insert(0, String::new());
        }
        let marks = Marks::of(lines.iter().flat_map(|line| &line.cells), semicolons);
        let table = Self { file: file.to_owned(), header, header_line: header_row.number, lines, marks };
        table.check_shape(columns.is_empty())?;
        Ok(table)
    }

    fn check_shape(&self, names_are_users: bool) -> Result<(), InputError> {
        if self.lines.is_empty() {
            return Err(self.header_place().error("the table has a header and no rows").help("add its rows"));
        }
        let mut seen = HashSet::new();
        let mut is_new = |name: &String| seen.insert(if names_are_users { name.clone() } else { normalised(name) });
        if let Some(name) = self.header.iter().find(|name| !name.is_empty() && !is_new(name)) {
            return Err(self
                .header_place()
                .error(format!("two columns are named `{name}`"))
                .help("rename or remove one"));
        }
        match self.rows().find(|row| row.line.cells.len() > self.header.len()) {
            Some(row) => Err(row
                .place()
                .error(format!("this row has {} cells, but the header has {}", row.line.cells.len(), self.header.len()))
                .help("put quotes around a name or number that holds the separator, or give the column a heading")),
            None => Ok(()),
        }
    }

    /// The headings as written. R's column of row names has an empty one.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    pub fn header_place(&self) -> Place {
        Place::line(&self.file, self.header_line)
    }

    pub fn find(&self, column: &str) -> Option<usize> {
        self.header.iter().position(|name| normalised(name) == column)
    }

    /// A column that [`Table::read`] was asked for.
    pub fn column(&self, column: &str) -> usize {
        self.find(column).unwrap_or_else(|| panic!("the column `{column}` was not asked for"))
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.lines.iter().map(|line| Row { table: self, line })
    }

    /// A whole column of numbers.
    pub(crate) fn numbers(&self, column: &str, bounds: RangeInclusive<f64>) -> Result<Vec<f64>, InputError> {
        let column = self.column(column);
        self.rows().map(|row| row.number_in(column, bounds.clone())).collect()
    }

    /// A column, such as the ages at which bands start, that must rise from row to row.
    pub(crate) fn rising(&self, column: &str, bounds: RangeInclusive<f64>) -> Result<Vec<f64>, InputError> {
        let numbers = self.numbers(column, bounds)?;
        match self.rows().skip(1).zip(numbers.windows(2)).find(|(_, pair)| pair[0] >= pair[1]) {
            Some((row, pair)) => Err(row
                .place()
                .error(format!("in the column `{column}`, {} follows {}", pair[1], pair[0]))
                .help("sort the rows by this column, and give each value once")),
            None => Ok(numbers),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    line: &'a Line,
}

impl<'a> Row<'a> {
    pub fn line(&self) -> usize {
        self.line.number
    }

    pub fn place(&self) -> Place {
        Place::line(&self.table.file, self.line.number)
    }

    pub fn text(&self, column: usize) -> &'a str {
        self.line.cells.get(column).unwrap_or("")
    }

    /// A cell that may not be empty.
    pub fn name(&self, column: usize) -> Result<&'a str, InputError> {
        Some(self.text(column)).filter(|text| !text.is_empty()).ok_or_else(|| self.missing(column))
    }

    /// `None` for an empty cell. `NA` is an error all the same, since it says that a number was lost.
    pub fn optional_number(&self, column: usize) -> Result<Option<f64>, InputError> {
        if self.text(column).is_empty() { Ok(None) } else { self.number(column).map(Some) }
    }

    pub fn number(&self, column: usize) -> Result<f64, InputError> {
        let (text, heading) = (self.text(column), &self.table.header[column]);
        self.table.marks.read(text).map_err(|cause| match cause {
            Unreadable::Missing => self.missing(column),
            Unreadable::NotANumber => self
                .place()
                .error(format!("`{text}` in the column `{heading}` is not a number"))
                .help("write a plain number, such as 1234.5"),
            Unreadable::Ambiguous => self
                .place()
                .error(format!(
                    "`{text}` in the column `{heading}` is ambiguous: its mark may set off thousands or decimals"
                ))
                .help(format!("write {} for thousands, or {}0 for decimals", text.replace([',', '.'], ""), text)),
        })
    }

    pub fn number_in(&self, column: usize, bounds: RangeInclusive<f64>) -> Result<f64, InputError> {
        let number = self.number(column)?;
        if bounds.contains(&number) {
            return Ok(number);
        }
        Err(self
            .place()
            .error(format!("{number} in the column `{}` is out of range", self.table.header[column]))
            .help(format!("it must be from {} to {}", bounds.start(), bounds.end())))
    }

    fn missing(&self, column: usize) -> InputError {
        let cell =
            if self.text(column).is_empty() { "is empty".to_owned() } else { format!("holds {}", self.text(column)) };
        self.place()
            .error(format!("the column `{}` {cell} in this row", self.table.header[column]))
            .help("fill in the missing value, or remove the row")
    }
}

/// The separator under which the first rows look most like the table that is wanted.
fn delimiter_of(text: &str, columns: &[&str]) -> u8 {
    let likeness = |delimiter: &u8| {
        let lines: Vec<Line> = cells::delimited(text, *delimiter).take(header::SEARCHED_ROWS).collect();
        let named = lines.iter().map(|line| header::named_in(line, columns)).max().unwrap_or(0);
        let header_width = header::find(&lines, columns).map_or(0, |position| lines[position].cells.len());
        (named, header_width > 1 && header::usual_width(&lines) > 1, header_width > 0)
    };
    // On a tie the last wins. Commas come early, since they may be decimal marks.
    [b' ', b'|', b',', b';', b'\t'].into_iter().max_by_key(likeness).unwrap_or(b',')
}

/// R's `write.table` numbers the rows and gives that column no heading.
fn has_row_names_without_heading(lines: &[Line], header: &[String]) -> bool {
    let numbered = |(index, line): (usize, &Line)| line.cells[0].parse() == Ok(index + 1);
    let first_is_run = matches!(normalised(&header[0]).as_str(), "" | "run");
    let second_is_numbered = lines.first().is_some_and(|line| line.cells.get(1) == Some("1"));
    (!first_is_run || second_is_numbered)
        && lines.iter().all(|line| line.cells.len() == header.len() + 1)
        && lines.iter().enumerate().all(numbered)
}

fn no_header(file: &str, lines: &[Line], columns: &[&str]) -> InputError {
    let Some(nearest) =
        lines.iter().take(header::SEARCHED_ROWS).rev().max_by_key(|line| header::named_in(line, columns))
    else {
        return Place::file(file).error("this file is empty").help("give it a header and rows");
    };
    let place = Place::line(file, nearest.number);
    match columns.iter().find(|column| header::named_in(nearest, &[column]) == 0) {
        Some(column) => place
            .error(format!("the table has no column `{column}`"))
            .help(format!("its header must name these columns: {}", columns.join(", "))),
        None => place.error("the table has no header above its numbers").help("name each column in the first row"),
    }
}
