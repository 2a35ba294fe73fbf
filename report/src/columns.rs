//! Tables as plain text, for a terminal.

/// More rows than this belong in the files.
const MOST_ROWS: usize = 14;

/// Like [`aligned`], but counts the rows of a long table in place of its end.
pub fn shortened(header: &[&str], text_columns: usize, mut rows: Vec<Vec<String>>) -> String {
    let rest = if rows.len() > MOST_ROWS {
        format!("... and {} more\n", rows.len() - MOST_ROWS)
    } else {
        String::new()
    };
    rows.truncate(MOST_ROWS);
    aligned(header, text_columns, rows) + &rest
}

/// Lines up columns: the first `text_columns` to the left, and the rest to the right.
pub fn aligned(header: &[&str], text_columns: usize, mut rows: Vec<Vec<String>>) -> String {
    rows.insert(
        0,
        header.iter().map(|&heading| heading.to_owned()).collect(),
    );
    // A name may not move the cursor or colour the terminal.
    rows.iter_mut()
        .flatten()
        .for_each(|cell| *cell = cell.replace(char::is_control, " "));
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < text_columns {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        };
        format!(
            "{}\n",
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(padded)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
        )
    };
    rows.iter().map(line).collect()
}
