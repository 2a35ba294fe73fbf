//! One sheet of a workbook, as `book.xlsx#Sheet` names it.

use super::cells::Line;
use super::sheets;
use crate::{InputError, InputFile, Place, did_you_mean};

/// Starts the bytes of a chosen sheet. Its name follows, then a zero byte, and then the workbook.
const MARK: &[u8] = b"\0sheet ";

/// A workbook with one of its sheets chosen, for [`Table::read`](super::Table::read).
///
/// The choice is part of the bytes, so it counts in their hash and travels with them.
pub fn choose_sheet(workbook: &InputFile, sheet: &str) -> InputFile {
    let bytes = [MARK, sheet.as_bytes(), b"\0", &workbook.bytes].concat();
    InputFile::new(format!("{}#{sheet}", workbook.path), bytes)
}

/// The rows of the chosen sheet. `None` unless the bytes are of one.
pub fn read(file: &str, bytes: &[u8]) -> Option<Result<Vec<Line>, InputError>> {
    let rest = bytes.strip_prefix(MARK)?;
    let (name, workbook) = rest.split_at(rest.iter().position(|&byte| byte == 0)?);
    Some(lines_of(
        file,
        &String::from_utf8_lossy(name),
        &workbook[1..],
    ))
}

fn lines_of(file: &str, wanted: &str, workbook: &[u8]) -> Result<Vec<Line>, InputError> {
    if !sheets::is_workbook(workbook) {
        return Err(Place::file(file)
            .error("this file is no workbook, so it has no sheets")
            .help(format!("remove `#{wanted}`")));
    }
    let mut all = sheets::read(file, workbook)?;
    // Excel allows no two names that differ in case alone.
    match all
        .iter()
        .position(|(name, _)| name.to_lowercase() == wanted.to_lowercase())
    {
        Some(at) => Ok(all.swap_remove(at).1),
        None => Err(Place::file(file)
            .error(format!(
                "the workbook has no sheet `{wanted}` with anything in it"
            ))
            .help(did_you_mean(wanted, all.iter().map(|(name, _)| name)))),
    }
}
