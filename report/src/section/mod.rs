//! One step's share of the page, as plain text in blocks. `templates/blocks.html` gives them their
//! markup.

mod labels;
mod table;

pub use labels::Labels;
pub use table::{Entry, Rows, Table, plain, rough};

use crate::chart::Chart;
use crate::folder::{FIGURES, Ledger};
use crate::format::slug;
use crate::markup::{Span, prose};

const MOST_ROWS: usize = 150;

pub enum Block {
    Paragraph(Vec<Span>),
    Note(String),
    Verbatim(String),
    Table(Table),
    /// They share a grid.
    Figures(Vec<Figure>),
}

/// The questions that a reader asks after the decision, in that order.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Sureness,
    Drivers,
    Outputs,
    Fit,
    Methods,
}

/// Blocks that stand together in one part of the page.
pub struct Group {
    pub part: Part,
    /// The heading under which they fold away on a screen.
    pub fold: Option<String>,
    pub blocks: Vec<Block>,
}

pub struct Figure {
    pub title: String,
    pub note: String,
    /// Where its own file goes, from the results folder.
    pub path: String,
    pub svg: String,
}

pub struct Section<'a> {
    pub labels: Labels<'a>,
    /// Blocks join the last.
    pub groups: Vec<Group>,
    ledger: &'a Ledger,
    /// The step's number and name, which name its figures' files.
    step: (usize, &'a str),
}

/// The figures among some groups.
pub fn figures(groups: &[Group]) -> impl Iterator<Item = &Figure> {
    groups
        .iter()
        .flat_map(|group| &group.blocks)
        .flat_map(|block| match block {
            Block::Figures(figures) => &figures[..],
            _ => &[],
        })
}

impl<'a> Section<'a> {
    pub fn new(labels: Labels<'a>, ledger: &'a Ledger, step: (usize, &'a str), part: Part) -> Self {
        Self {
            labels,
            groups: vec![Group {
                part,
                fold: None,
                blocks: Vec::new(),
            }],
            ledger,
            step,
        }
    }

    /// What follows goes to this part of the page, and is shown at once.
    pub fn part(&mut self, part: Part) {
        self.groups.push(Group {
            part,
            fold: None,
            blocks: Vec::new(),
        });
    }

    /// What follows is detail, which folds away under a heading.
    pub fn fold(&mut self, heading: &str) {
        let part = self.groups[self.groups.len() - 1].part;
        self.groups.push(Group {
            part,
            fold: Some(heading.to_owned()),
            blocks: Vec::new(),
        });
    }

    fn blocks(&mut self) -> &mut Vec<Block> {
        let last = self.groups.len() - 1;
        &mut self.groups[last].blocks
    }

    /// `backticks` mark names.
    pub fn paragraph(&mut self, text: &str) {
        self.blocks().push(Block::Paragraph(prose(text)));
    }

    pub fn note(&mut self, text: &str) {
        self.blocks().push(Block::Note(text.to_owned()));
    }

    pub fn verbatim(&mut self, text: &str) {
        self.blocks()
            .push(Block::Verbatim(text.trim_end().to_owned()));
    }

    /// A table whose columns each hold one quantity. The first `text_columns` hold words.
    pub fn table<H: AsRef<str>>(
        &mut self,
        caption: &str,
        header: &[H],
        text_columns: usize,
        rows: Vec<Vec<impl Into<Entry>>>,
    ) {
        self.table_of(Rows::Alike, caption, header, text_columns, rows);
    }

    /// A table with no rows is left out.
    pub fn table_of<H: AsRef<str>>(
        &mut self,
        kind: Rows,
        caption: &str,
        header: &[H],
        text_columns: usize,
        rows: Vec<Vec<impl Into<Entry>>>,
    ) {
        let left_out = rows.len().saturating_sub(MOST_ROWS);
        let kept = rows.into_iter().take(MOST_ROWS);
        let rows: Vec<Vec<Entry>> = kept
            .map(|row| row.into_iter().map(Into::into).collect())
            .collect();
        if !rows.is_empty() {
            self.add_table(Table::new(caption, header, text_columns, &rows, kind));
        }
        if left_out > 0 {
            self.note(&format!("The result files hold the other {left_out} rows."));
        }
    }

    pub fn add_table(&mut self, table: Table) {
        self.blocks().push(Block::Table(table));
    }

    pub fn figure(&mut self, title: &str, note: &str, chart: Chart) {
        let figure = Figure {
            title: title.to_owned(),
            note: note.to_owned(),
            path: self.next_path(title),
            svg: chart.finish(title),
        };
        match self.blocks().last_mut() {
            Some(Block::Figures(figures)) => figures.push(figure),
            _ => self.blocks().push(Block::Figures(vec![figure])),
        }
    }

    fn next_path(&self, title: &str) -> String {
        let (number, step) = self.step;
        let stem = format!(
            "{FIGURES}/{number}.{}-{:.80}",
            figures(&self.groups).count() + 1,
            slug(&format!("{step} {title}"))
        );
        // A user may have saved their own version under this name.
        let mut paths = [format!("{stem}.svg")]
            .into_iter()
            .chain((2..100).map(|copy| format!("{stem}-{copy}.svg")));
        paths
            .find(|path| self.ledger.check(path).is_ok())
            .unwrap_or_else(|| format!("{stem}.svg"))
    }
}
