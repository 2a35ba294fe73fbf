//! Splits a file into rows of cells, before anything is known of their meaning.

use std::io::Cursor;

use calamine::{Data, Reader};
use csv::StringRecord;

use crate::{InputError, Place};

/// A row with something in it, without its trailing empty cells.
pub struct Line {
    pub number: usize,
    pub cells: StringRecord,
}

impl Line {
    fn new(number: usize, mut cells: StringRecord) -> Option<Self> {
        cells.trim();
        cells.truncate(cells.len() - cells.iter().rev().take_while(|cell| cell.is_empty()).count());
        (!cells.is_empty()).then_some(Self { number, cells })
    }
}

pub fn delimited(text: &str, delimiter: u8) -> impl Iterator<Item = Line> {
    let reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Valid UTF-8 in memory, with rows of any length, leaves the reader nothing to fail on.
    reader.into_records().flatten().filter_map(|cells| {
        let start = cells.position()?;
        let blank_lines = text.as_bytes()[start.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count();
        Line::new(start.line() as usize + blank_lines, cells)
    })
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

/// The name and rows of each sheet that is not empty.
pub fn sheets(file: &str, bytes: &[u8]) -> Result<Vec<(String, Vec<Line>)>, InputError> {
    let unreadable = |error: calamine::Error| {
        Place::file(file).error(format!("this workbook cannot be read: {error}")).help("save it again as xlsx or CSV")
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let range = workbook.worksheet_range(&name).map_err(unreadable)?;
        let first_line = range.start().map_or(1, |(row, _)| row as usize + 1);
        let line = |(index, row): (usize, &[Data])| Line::new(first_line + index, row.iter().map(cell_text).collect());
        sheets.push((name, range.rows().enumerate().filter_map(line).collect::<Vec<_>>()));
    }
    sheets.retain(|(_, lines)| !lines.is_empty());
    Ok(sheets)
}

fn cell_text(cell: &Data) -> String {
    let text = cell.to_string();
    match cell {
        // A fourth decimal keeps 1.234 from being taken for a thousand.
        Data::Float(_) if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) => text + "0",
        // Excel turns entries such as 1-2 into dates. Its day count must not pass for the user's number.
        Data::DateTime(_) => "a date".to_owned(),
        _ => text,
    }
}
