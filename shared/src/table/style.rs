//! Decides, column by column, whether a point or a comma marks the decimals.

use super::cells::Line;
use super::number::{Marks, is_ambiguous};

/// What the table came in. Spreadsheets separate by semicolons where the comma is the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Commas,
    Semicolons,
    OtherText,
    Workbook,
}

pub struct Style {
    container: Container,
    /// What each column's own numbers show.
    own: Vec<Marks>,
    /// What the columns that are read show between them. It serves a column that shows nothing
    /// itself.
    shared: Marks,
}

impl Style {
    pub fn of(lines: &[Line], width: usize, read: &[usize], container: Container) -> Self {
        let blank = Marks::new(container == Container::Semicolons);
        let mut own = vec![blank; width];
        for line in lines {
            own.iter_mut()
                .zip(&line.cells)
                .for_each(|(marks, cell)| marks.learn(cell));
        }
        Self {
            container,
            shared: read
                .iter()
                .fold(blank, |shared, &column| shared.and(own[column])),
            own,
        }
    }

    pub fn marks(&self, column: usize) -> Marks {
        if self.own[column].shows_a_mark() {
            self.own[column]
        } else {
            self.shared
        }
    }

    /// The first cell of a column whose reading was a guess that its writer might not share, and
    /// that reading.
    pub fn guess_in<'a>(&self, lines: &'a [Line], column: usize) -> Option<(&'a Line, f64)> {
        if self.own[column].shows_a_mark() {
            return None;
        }
        let line = lines.iter().find(|line| is_ambiguous(line.cell(column)))?;
        let (cell, number) = (line.cell(column), self.shared.read(line.cell(column)).ok()?);
        let has_hundreds = || {
            lines.iter().any(|line| {
                line.cell(column)
                    .parse::<i64>()
                    .is_ok_and(|n| n.abs() >= 100)
            })
        };
        let is_doubtful = match self.container {
            // Its real numbers say nothing of how its text was typed.
            Container::Workbook => true,
            Container::Semicolons => false,
            Container::Commas if !self.shared.shows_a_mark() => has_hundreds(),
            Container::OtherText if !self.shared.shows_a_mark() => true,
            Container::Commas | Container::OtherText => {
                cell.contains('.') && Marks::new(false).read(cell) != Ok(number)
            }
        };
        is_doubtful.then_some((line, number))
    }
}
