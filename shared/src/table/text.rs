//! Decodes text as editors and spreadsheets save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{InputError, Place};

/// Reads UTF-8, UTF-16 or Windows-1252, and turns every kind of line end into `\n`.
pub fn decode(file: &str, bytes: &[u8]) -> Result<String, InputError> {
    let zeros_at = |parity: usize| {
        bytes
            .iter()
            .skip(parity)
            .step_by(2)
            .take(64)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let unmarked = match (zeros_at(0), zeros_at(1)) {
        (even, odd) if odd > 2 * even + 1 => UTF_16LE,
        (even, odd) if even > 2 * odd + 1 => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let encoding = Encoding::for_bom(bytes).map_or(unmarked, |(marked, _)| marked);
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    if damaged || text.contains('\0') {
        return Err(Place::file(file)
            .error("this file is not text, or is damaged")
            .help("save it again as UTF-8"));
    }
    // Western text has single accents among plain letters. Other code pages would be read as
    // nonsense.
    if encoding == WINDOWS_1252 && bytes.split(u8::is_ascii).any(|run| run.len() >= 4) {
        let message = "this file is in neither UTF-8, UTF-16 nor Windows-1252";
        return Err(Place::file(file)
            .error(message)
            .help("save it again as UTF-8; Excel calls that CSV UTF-8"));
    }
    // DOS programs end a file with Ctrl-Z.
    Ok(text
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}
