//! A table of the page. Its cells come as numbers, so that each column can have one precision, and
//! so that no Monte Carlo error stands where it could pass for uncertainty.

use crate::format::{UNDEFINED, fixed, percent_fixed, significant, slug, with_error};
use crate::sequence::extent;

#[derive(Clone)]
pub enum Entry {
    Text(String),
    /// With its Monte Carlo error, which may be undefined.
    Number(f64, f64),
    Range(f64, f64),
    Share(f64),
}

impl From<String> for Entry {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Entry {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<f64> for Entry {
    fn from(number: f64) -> Self {
        Self::Number(number, f64::NAN)
    }
}

impl Entry {
    fn numbers(&self) -> [f64; 2] {
        match *self {
            Self::Number(number, _) => [number; 2],
            Self::Range(low, high) => [low, high],
            Self::Text(_) | Self::Share(_) => [f64::NAN; 2],
        }
    }

    fn is_empty(&self) -> bool {
        ["", UNDEFINED].contains(&self.plain().as_str())
    }

    /// `None` if it has none, or one that is mere rounding.
    fn error(&self) -> Option<f64> {
        match *self {
            Self::Number(number, error) if error.is_finite() && error > 1e-12 * number.abs() => {
                Some(error)
            }
            _ => None,
        }
    }

    fn written(&self, write: impl Fn(f64) -> String) -> String {
        match *self {
            Self::Text(ref text) => text.clone(),
            Self::Number(number, _) => write(number),
            Self::Range(low, high) if low.is_finite() && high.is_finite() => {
                format!("{} to {}", write(low), write(high))
            }
            Self::Range(..) => UNDEFINED.to_owned(),
            Self::Share(share) => percent_fixed(share),
        }
    }

    /// For a terminal, where there is no room for a note.
    pub fn plain(&self) -> String {
        match *self {
            Self::Number(number, error) => with_error(number, error),
            Self::Share(share) => crate::format::percent(share),
            _ => self.written(crate::format::figure),
        }
    }
}

/// What a table's rows are.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    /// Each column holds one quantity, and has one number of decimals.
    Alike,
    /// Each row is a quantity of its own, so a column has one number of significant digits.
    Unlike,
}

pub struct Table {
    pub caption: String,
    pub header: Vec<String>,
    /// So many columns at the left hold words, and the rest numbers.
    pub text_columns: usize,
    pub rows: Vec<Vec<String>>,
    /// The row to stand out.
    pub chosen: Option<usize>,
    /// On its Monte Carlo errors.
    pub note: String,
}

fn exponent(number: f64) -> i32 {
    libm::log10(number.abs()).floor() as i32
}

/// Four digits of the largest, and more if it takes them to tell the numbers apart.
fn decimals_for(column: &[&Entry]) -> i32 {
    let numbers = || {
        column
            .iter()
            .flat_map(|entry| entry.numbers())
            .filter(|number| number.is_finite())
    };
    let (low, high) = extent(numbers());
    if numbers().all(|number| number.fract() == 0.0) {
        return 0;
    }
    let largest = exponent(low.abs().max(high.abs()));
    let apart = if high > low {
        2 - exponent(high - low)
    } else {
        0
    };
    (3 - largest).max(apart.min(7 - largest)).max(0)
}

impl Table {
    /// A column that no row fills is left out.
    pub fn new<H: AsRef<str>>(
        caption: &str,
        header: &[H],
        text_columns: usize,
        entries: &[Vec<Entry>],
        kind: Rows,
    ) -> Self {
        let mut table = Self {
            caption: caption.to_owned(),
            header: Vec::new(),
            text_columns,
            rows: vec![Vec::new(); entries.len()],
            chosen: None,
            note: String::new(),
        };
        let (blank, mut greatest, mut apart) = (Entry::from(""), Vec::new(), Vec::new());
        for (at, heading) in header.iter().map(AsRef::as_ref).enumerate() {
            let column: Vec<&Entry> = entries
                .iter()
                .map(|row| row.get(at).unwrap_or(&blank))
                .collect();
            if column.iter().all(|entry| entry.is_empty()) {
                table.text_columns -= usize::from(at < text_columns);
                continue;
            }
            let decimals = decimals_for(&column);
            table.push(
                heading,
                column.iter().map(|entry| {
                    entry.written(|number| match kind {
                        Rows::Alike => fixed(number, decimals),
                        Rows::Unlike => fixed(
                            number,
                            if number == 0.0 {
                                0
                            } else {
                                3 - exponent(number)
                            },
                        ),
                    })
                }),
            );
            let errors: Vec<Option<f64>> = column.iter().map(|entry| entry.error()).collect();
            match errors.iter().flatten().copied().max_by(f64::total_cmp) {
                Some(error) if kind == Rows::Alike => {
                    greatest.push(format!(
                        "{} in {}",
                        rough(error),
                        heading.split(" (").next().unwrap_or(heading)
                    ));
                }
                Some(_) => apart.push((heading, errors)),
                None => {}
            }
        }
        for (heading, errors) in apart {
            table.push(
                &format!("Monte Carlo error ({heading})"),
                errors
                    .into_iter()
                    .map(|error| error.map_or(UNDEFINED.to_owned(), rough)),
            );
        }
        if !greatest.is_empty() {
            table.note = format!(
                "Monte Carlo error, which more runs would shrink, is at most: {}.",
                greatest.join("; ")
            );
        }
        table
    }

    fn push(&mut self, heading: &str, cells: impl Iterator<Item = String>) {
        self.header.push(heading.to_owned());
        self.rows
            .iter_mut()
            .zip(cells)
            .for_each(|(row, cell)| row.push(cell));
    }

    pub fn is_chosen(&self, row: &usize) -> bool {
        self.chosen == Some(*row)
    }

    pub fn file_name(&self) -> String {
        format!("{:.80}.csv", slug(&self.caption))
    }

    /// The table as it is shown, as a CSV file inside a link. The mark at its start tells Excel
    /// that it is UTF-8.
    pub fn link(&self) -> String {
        let quoted = |(at, cell): (usize, &String), is_heading: bool| {
            // A spreadsheet would run a name that starts like a formula.
            let is_text = is_heading
                || at < self.text_columns
                || !cell
                    .trim_start_matches(['-', '+'])
                    .starts_with(|c: char| c.is_ascii_digit());
            let guard = if is_text && cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                "'"
            } else {
                ""
            };
            format!("\"{guard}{}\"", cell.replace('"', "\"\""))
        };
        let mut text = String::from('\u{feff}');
        for (number, row) in [&self.header].into_iter().chain(&self.rows).enumerate() {
            text += &row
                .iter()
                .enumerate()
                .map(|cell| quoted(cell, number == 0))
                .collect::<Vec<_>>()
                .join(",");
            text += "\r\n";
        }
        let escaped = text.bytes().map(|byte| match byte {
            _ if byte.is_ascii_alphanumeric() || b".,-_()".contains(&byte) => {
                char::from(byte).to_string()
            }
            _ => format!("%{byte:02X}"),
        });
        format!(
            "data:text/csv;charset=utf-8,{}",
            escaped.collect::<String>()
        )
    }
}

/// Rows as a terminal shows them.
pub fn plain(rows: impl IntoIterator<Item = Vec<Entry>>) -> Vec<Vec<String>> {
    rows.into_iter()
        .map(|row| row.iter().map(Entry::plain).collect())
        .collect()
}

/// An error is itself known only to two digits.
pub fn rough(error: f64) -> String {
    significant(format!("{error:.1e}").parse().unwrap_or(error), 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_has_one_precision_and_its_errors_stand_apart() {
        let rows = [
            vec!["=a".into(), Entry::Number(10.5, 0.0123), Entry::Share(0.5)],
            vec![
                "b".into(),
                Entry::Number(10.53, 0.004),
                Entry::Share(0.4999),
            ],
        ];
        let table = Table::new(
            "T",
            &["Name", "Effect (QALY)", "Best"],
            1,
            &rows,
            Rows::Alike,
        );
        assert_eq!(
            table.rows,
            [["=a", "10.5000", "50.0%"], ["b", "10.5300", "50.0%"]]
        );
        assert!(
            table.note.ends_with("at most: 0.012 in Effect.")
                && table.link().contains("%22%27%3Da%22")
        );
        let unlike = Table::new("T", &["Name", "Mean"], 1, &rows, Rows::Unlike);
        assert_eq!(unlike.rows[0], ["=a", "10.50", "0.012"]);
    }
}
