//! Two rows of headings, as in `Costs` over `A` and `B`, and then `QALYs` over `A` and `B`.

use std::collections::HashSet;

use super::cells::Line;
use super::header::SEARCHED_ROWS;
use super::number::looks_numeric;

/// Makes one header of two, where neither row alone tells the columns apart.
pub fn join(lines: &mut Vec<Line>) {
    let has_numbers =
        |line: &Line| line.cells.iter().filter(|cell| looks_numeric(cell)).count() > 1;
    let Some(first_row) = lines.iter().take(SEARCHED_ROWS).position(has_numbers) else {
        return;
    };
    // pandas gives the name of its index a row of its own.
    let index_row = first_row
        .checked_sub(1)
        .filter(|&row| lines[row].cells.len() == 1);
    let Some(upper) = index_row.unwrap_or(first_row).checked_sub(2) else {
        return;
    };
    let Some(mut headings) = joined(&lines[upper], &lines[upper + 1]) else {
        return;
    };
    if let Some(row) = index_row {
        lines[row].cell(0).clone_into(&mut headings[0]);
    }
    let header = Line::new(lines[upper + 1].number, headings.into());
    lines.splice(upper..first_row, header);
}

fn are_distinct<'a>(headings: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    headings
        .filter(|heading| !heading.is_empty())
        .all(|heading| seen.insert(heading))
}

/// A lower heading takes the upper one only if it needs it, so that `Parameters` over `p` leaves
/// `p`.
fn joined(upper: &Line, lower: &Line) -> Option<Vec<String>> {
    let is_repeated = |column: usize| {
        let heading = lower.cell(column);
        !heading.is_empty()
            && lower
                .cells
                .iter()
                .filter(|other| *other == heading)
                .nth(1)
                .is_some()
    };
    let width = upper.cells.len().max(lower.cells.len());
    let repeated: Vec<usize> = (0..width).filter(|&column| is_repeated(column)).collect();
    let above = || repeated.iter().map(|&column| upper.cell(column));
    // Then the lower row holds units, or is the whole header.
    if above().all(|heading| !heading.is_empty()) && are_distinct(above()) {
        return None;
    }
    let (mut headings, mut spanning) = (Vec::new(), "");
    for column in 0..width {
        // A merged cell holds its text in its first column alone.
        spanning = Some(upper.cell(column))
            .filter(|text| !text.is_empty())
            .unwrap_or(spanning);
        headings.push(match lower.cell(column) {
            "" => upper.cell(column).to_owned(),
            heading if repeated.contains(&column) => format!("{spanning} {heading}"),
            heading => heading.to_owned(),
        });
    }
    are_distinct(headings.iter().map(String::as_str)).then_some(headings)
}
