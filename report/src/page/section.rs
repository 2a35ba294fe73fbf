//! One part of the page. All text passes through here, and is escaped on the way.

use serde_json::Value as Json;

use crate::chart::Chart;
use crate::file::FileError;
use crate::folder::{FIGURES, Folder, Ledger};
use crate::format::escaped;
use crate::manifest::Manifest;

const MOST_ROWS: usize = 150;

pub struct Section<'a> {
    pub manifest: &'a Manifest,
    folder: &'a Folder,
    ledger: &'a Ledger,
    pub step: &'a str,
    /// Less of the effect is better.
    pub is_averted: bool,
    pub html: String,
    /// Each figure's path and content.
    pub figures: Vec<(String, String)>,
    in_figures: bool,
}

/// Text in which `backticks` mark names.
pub fn prose(text: &str) -> String {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let part =
        |(index, part): (usize, &str)| if index % 2 == 1 { format!("<b>{}</b>", escaped(part)) } else { escaped(part) };
    if is_paired { text.split('`').enumerate().map(part).collect() } else { escaped(text) }
}

impl<'a> Section<'a> {
    pub fn new(folder: &'a Folder, ledger: &'a Ledger, manifest: &'a Manifest, step: &'a str) -> Self {
        Self {
            manifest,
            folder,
            ledger,
            step,
            is_averted: false,
            html: String::new(),
            figures: Vec::new(),
            in_figures: false,
        }
    }

    pub fn rows(&self, table: &str, take: impl FnMut(&csv::StringRecord)) -> Result<(), FileError> {
        self.folder.rows(self.step, table, take)
    }

    pub fn numbers(&self, table: &str) -> Result<std::collections::BTreeMap<String, Vec<f64>>, FileError> {
        self.folder.numbers(self.step, table)
    }

    /// Ends a run of figures, which share a grid.
    pub fn close(&mut self) {
        if std::mem::take(&mut self.in_figures) {
            self.html += "</div>\n";
        }
    }

    pub fn paragraph(&mut self, text: &str) {
        self.close();
        self.html += &format!("<p>{}</p>\n", prose(text));
    }

    pub fn note(&mut self, text: &str) {
        self.close();
        self.html += &format!("<p class=\"note\">{}</p>\n", escaped(text));
    }

    pub fn verbatim(&mut self, text: &str) {
        self.close();
        self.html += &format!("<pre>{}</pre>\n", escaped(text.trim_end()));
    }

    /// The first `text_columns` hold words, and the rest numbers.
    pub fn table<H: AsRef<str>>(&mut self, caption: &str, header: &[H], text_columns: usize, rows: Vec<Vec<String>>) {
        if rows.is_empty() {
            return;
        }
        self.close();
        let line = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
            let cell = |(column, text)| {
                format!(
                    "<{tag}{}>{}</{tag}>",
                    if column < text_columns { " class=\"text\"" } else { "" },
                    escaped(text)
                )
            };
            format!("<tr>{}</tr>\n", cells.enumerate().map(cell).collect::<String>())
        };
        let head = line("th", &mut header.iter().map(AsRef::as_ref));
        let body: String =
            rows.iter().take(MOST_ROWS).map(|row| line("td", &mut row.iter().map(String::as_str))).collect();
        self.html += &format!(
            "<div class=\"table\"><table><caption>{}</caption><thead>{head}</thead><tbody>\n{body}</tbody></table></div>\n",
            escaped(caption)
        );
        if rows.len() > MOST_ROWS {
            self.note(&format!("The result files hold the other {} rows.", rows.len() - MOST_ROWS));
        }
    }

    pub fn figure(&mut self, title: &str, note: &str, chart: Chart) {
        if !std::mem::replace(&mut self.in_figures, true) {
            self.html += "<div class=\"figures\">\n";
        }
        let position = self.manifest.steps.iter().position(|step| step.name == self.step).unwrap_or(0);
        let words = format!("{} {title}", self.step).to_lowercase();
        let words: Vec<&str> =
            words.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let stem = format!("{FIGURES}/{}.{}-{:.80}", position + 1, self.figures.len() + 1, words.join("-"));
        // A user may have saved their own version under this name.
        let mut names = [format!("{stem}.svg")].into_iter().chain((2..100).map(|copy| format!("{stem}-{copy}.svg")));
        let file = names.find(|name| self.ledger.check(name).is_ok()).unwrap_or_else(|| format!("{stem}.svg"));
        let svg = chart.finish(title);
        let caption = format!("<b>{}</b>{} <a href=\"{file}\">SVG</a>", escaped(title), escaped(note));
        self.html += &format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n");
        self.figures.push((file, svg));
    }

    /// A parameter's name with its unit.
    pub fn parameter(&self, name: &str) -> String {
        with_unit(name, self.manifest.study.as_ref().and_then(|study| study.units.get(name)).map(String::as_str))
    }

    pub fn cost(&self, what: &str) -> String {
        with_unit(what, self.manifest.currency.as_deref())
    }

    pub fn effect(&self, what: &str) -> String {
        with_unit(what, self.manifest.effect_unit.as_deref())
    }

    /// The heading of a difference in effect.
    pub fn gain(&self) -> String {
        self.effect(if self.is_averted { "Effect averted" } else { "Extra effect" })
    }

    pub fn ratio(&self, what: &str) -> String {
        let per = self.manifest.effect_unit.as_deref().unwrap_or("unit of effect");
        let averted = if self.is_averted { " averted" } else { "" };
        format!("{what} ({} per {per}{averted})", self.manifest.currency.as_deref().unwrap_or("cost"))
    }

    /// An output's name, with its unit where the name shows it.
    pub fn output(&self, name: &str) -> String {
        match name.split('.').next().unwrap_or_default() {
            "cost" | "incremental_cost" | "net_benefit" | "budget" => self.cost(name),
            "incremental_effect" if self.is_averted => format!("{}, averted", self.effect(name)),
            "effect" | "incremental_effect" => self.effect(name),
            "icer" => self.ratio(name),
            _ => name.to_owned(),
        }
    }
}

fn with_unit(what: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| what.to_owned(), |unit| format!("{what} ({unit})"))
}

/// The entry of a PSA's `wtp` at which its decision is stated. It is null if no threshold was given.
pub fn at_threshold(summary: &Json) -> &Json {
    crate::format::list(&summary["wtp"]).iter().find(|at| at["value"] == summary["threshold"]).unwrap_or(&Json::Null)
}

/// A PSA whose runs do not differ has no probabilities to speak of.
pub fn why_sureness_is_unknown(summary: &Json) -> Option<&'static str> {
    let is_constant = |of: &Json| of["cost_se"] == 0.0 && of["effect_se"] == 0.0;
    match crate::format::list(&summary["strategies"]).iter().all(is_constant) {
        _ if summary["runs"] == 1 => Some("One run cannot say how sure that is."),
        true => Some("All runs are the same, so they cannot say how sure that is."),
        false => None,
    }
}
