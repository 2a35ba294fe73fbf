//! Turns the sheets of a workbook into rows of cells.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use calamine::{Data, Reader, Sheets, Xlsx};

use super::cells::Line;
use super::number::UNCALCULATED;
use crate::{InputError, Place};

/// Rows are stored with their empty cells, so a few scattered cells could otherwise take gigabytes.
const MOST_EMPTY_CELLS: usize = 20_000_000;

/// The text of each cell that has any, by row and column from zero.
type Cells = BTreeMap<(u32, u32), String>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0])
}

/// The name and rows of each sheet that is not empty.
pub fn read(file: &str, bytes: &[u8]) -> Result<Vec<(String, Vec<Line>)>, InputError> {
    let unreadable = |error: calamine::Error| {
        Place::file(file)
            .error(format!("this workbook cannot be read: {error}"))
            .help("save it again as xlsx or CSV")
    };
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let names: Vec<String> = (workbook.sheets_metadata().iter())
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut sheets = Vec::new();
    for name in names {
        let cells = match &mut workbook {
            Sheets::Xlsx(xlsx) => {
                xlsx_cells(xlsx, &name, awaits_calculation(bytes)).map_err(calamine::Error::Xlsx)
            }
            other => other
                .worksheet_range(&name)
                .map(|range| range_cells(&range)),
        };
        let lines = lines_of(&cells.map_err(unreadable)?).ok_or_else(|| {
            Place::file(file)
                .error(format!(
                    "the sheet `{name}` has over {MOST_EMPTY_CELLS} empty cells among its filled \
                     ones"
                ))
                .help("copy the table alone into a new workbook")
        })?;
        if !lines.is_empty() {
            sheets.push((name, lines));
        }
    }
    Ok(sheets)
}

/// Reads cell by cell, since one stray cell far away would make the whole range enormous.
fn xlsx_cells(
    xlsx: &mut Xlsx<Cursor<&[u8]>>,
    sheet: &str,
    awaits: bool,
) -> Result<Cells, calamine::XlsxError> {
    let mut cells = Cells::new();
    let mut values = xlsx.worksheet_cells_reader(sheet)?;
    while let Some(cell) = values.next_cell()? {
        let value = Data::from(cell.get_value().clone());
        if value != Data::Empty {
            cells.insert(cell.get_position(), cell_text(&value));
        }
    }
    drop(values);
    let mut formulas = Vec::new();
    let mut reader = xlsx.worksheet_cells_reader(sheet)?;
    while let Some(cell) = reader.next_formula()? {
        if !cell.get_value().is_empty() {
            formulas.push(cell.get_position());
        }
    }
    // Libraries that cannot calculate store nothing, or zero, and ask the spreadsheet to calculate
    // on opening.
    let are_stand_ins = awaits
        && formulas
            .iter()
            .all(|at| cells.get(at).is_none_or(|text| matches!(&**text, "" | "0")));
    for at in formulas {
        if are_stand_ins || !cells.contains_key(&at) {
            cells.insert(at, format!("{UNCALCULATED}{}", cell_name(at)));
        }
    }
    Ok(cells)
}

fn awaits_calculation(bytes: &[u8]) -> bool {
    let settings = || {
        let (mut archive, mut text) = (
            zip::ZipArchive::new(Cursor::new(bytes)).ok()?,
            String::new(),
        );
        archive
            .by_name("xl/workbook.xml")
            .ok()?
            .take(1 << 24)
            .read_to_string(&mut text)
            .ok()?;
        Some(text)
    };
    settings().is_some_and(|text| {
        text.contains("fullCalcOnLoad=\"1\"") || text.contains("fullCalcOnLoad=\"true\"")
    })
}

fn range_cells(range: &calamine::Range<Data>) -> Cells {
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .map(|(row, column, cell)| ((top + row as u32, left + column as u32), cell_text(cell)))
        .collect()
}

/// Leaves out the columns that hold nothing. `None` if the rest is still nearly all empty.
fn lines_of(cells: &Cells) -> Option<Vec<Line>> {
    let filled: Vec<(&(u32, u32), &String)> = cells
        .iter()
        .filter(|(_, text)| !text.trim().is_empty())
        .collect();
    let columns = Vec::from_iter(
        filled
            .iter()
            .map(|((_, column), _)| *column)
            .collect::<BTreeSet<u32>>(),
    );
    let position = |column: u32| columns.partition_point(|&used| used < column);
    let rows = || filled.chunk_by(|a, b| a.0.0 == b.0.0);
    let stored: usize = rows().map(|row| position(row[row.len() - 1].0.1) + 1).sum();
    if stored - filled.len() > MOST_EMPTY_CELLS {
        return None;
    }
    let mut lines = Vec::new();
    for row in rows() {
        let mut texts = vec![""; position(row[row.len() - 1].0.1) + 1];
        for ((_, column), text) in row {
            texts[position(*column)] = text;
        }
        lines.extend(Line::new(row[0].0.0 as usize + 1, texts.into()));
    }
    Some(lines)
}

/// Such as `C2`.
fn cell_name((row, column): (u32, u32)) -> String {
    let (mut letters, mut rest) = (String::new(), column + 1);
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    format!("{letters}{}", row + 1)
}

fn cell_text(cell: &Data) -> String {
    let text = cell.to_string();
    match cell {
        // A fourth decimal keeps 1.234 from being taken for a thousand.
        Data::Float(_)
            if text
                .split_once('.')
                .is_some_and(|(_, decimals)| decimals.len() == 3) =>
        {
            text + "0"
        }
        // Excel turns entries such as 1-2 into dates. Its day count must not pass for the user's
        // number.
        Data::DateTime(_) => "a date".to_owned(),
        _ => text,
    }
}
