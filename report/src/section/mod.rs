//! One part of the page, as plain text in blocks. `templates/blocks.html` gives them their markup.

mod labels;

pub use labels::Labels;

use crate::chart::Chart;
use crate::folder::{FIGURES, Ledger};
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

pub struct Table {
    pub caption: String,
    pub header: Vec<String>,
    /// So many columns at the left hold words, and the rest numbers.
    pub text_columns: usize,
    pub rows: Vec<Vec<String>>,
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
    pub blocks: Vec<Block>,
    ledger: &'a Ledger,
    /// The step's number and name, which name its figures' files.
    step: (usize, &'a str),
}

/// The figures among some blocks.
pub fn figures(blocks: &[Block]) -> impl Iterator<Item = &Figure> {
    blocks.iter().flat_map(|block| {
        if let Block::Figures(figures) = block {
            &figures[..]
        } else {
            &[]
        }
    })
}

impl<'a> Section<'a> {
    pub fn new(labels: Labels<'a>, ledger: &'a Ledger, step: (usize, &'a str)) -> Self {
        Self {
            labels,
            blocks: Vec::new(),
            ledger,
            step,
        }
    }

    /// `backticks` mark names.
    pub fn paragraph(&mut self, text: &str) {
        self.blocks.push(Block::Paragraph(prose(text)));
    }

    pub fn note(&mut self, text: &str) {
        self.blocks.push(Block::Note(text.to_owned()));
    }

    pub fn verbatim(&mut self, text: &str) {
        self.blocks
            .push(Block::Verbatim(text.trim_end().to_owned()));
    }

    /// The first `text_columns` hold words, and the rest numbers. A table with no rows is left out.
    pub fn table<H: AsRef<str>>(
        &mut self,
        caption: &str,
        header: &[H],
        text_columns: usize,
        mut rows: Vec<Vec<String>>,
    ) {
        if rows.is_empty() {
            return;
        }
        let left_out = rows.len().saturating_sub(MOST_ROWS);
        rows.truncate(MOST_ROWS);
        let header = header
            .iter()
            .map(|heading| heading.as_ref().to_owned())
            .collect();
        self.blocks.push(Block::Table(Table {
            caption: caption.to_owned(),
            header,
            text_columns,
            rows,
        }));
        if left_out > 0 {
            self.note(&format!("The result files hold the other {left_out} rows."));
        }
    }

    pub fn figure(&mut self, title: &str, note: &str, chart: Chart) {
        let figure = Figure {
            title: title.to_owned(),
            note: note.to_owned(),
            path: self.next_path(title),
            svg: chart.finish(title),
        };
        match self.blocks.last_mut() {
            Some(Block::Figures(figures)) => figures.push(figure),
            _ => self.blocks.push(Block::Figures(vec![figure])),
        }
    }

    fn next_path(&self, title: &str) -> String {
        let (number, step) = self.step;
        let words = format!("{step} {title}").to_lowercase();
        let words: Vec<&str> = words
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let stem = format!(
            "{FIGURES}/{number}.{}-{:.80}",
            figures(&self.blocks).count() + 1,
            words.join("-")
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
