//! What a chart is drawn from, in pixels. `templates/chart.svg` writes them.

/// Okabe and Ito's palette for colour-blind readers, less its yellow. Dashes and shapes repeat it
/// for grey print.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222",
];
const DASHES: [&str; 5] = ["none", "8 4", "2 3", "10 3 2 3", "14 5"];
const SHAPES: [&str; 4] = [
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-3.5-3.5h7v7h-7z",
    "m0-5l4.7 8h-9.4z",
    "m0-5l5 5l-5 5l-5-5z",
];
/// From dark to light, which grey print keeps.
pub const SHADES: [&str; 6] = [
    "#08306b", "#1c6aae", "#4b98c9", "#8fc0dd", "#c9ddf0", "#eef4fb",
];
pub const GREY: &str = "#666666";
pub const PALE: &str = "#c8c8c8";

/// A generous width for one letter, since no font is at hand to measure.
const LETTER: f64 = 7.9;

pub fn colour(series: usize) -> &'static str {
    COLOURS[series % COLOURS.len()]
}

/// Cuts the middle from a long name, since names often differ at their ends.
pub fn shortened(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= most {
        return text.to_owned();
    }
    letters[..most / 2]
        .iter()
        .chain(&['…'])
        .chain(&letters[letters.len() - (most - 1) / 2..])
        .collect()
}

pub fn width_of(text: &str) -> f64 {
    LETTER
        * text
            .chars()
            .map(|c| {
                if c.is_uppercase() || c > '\u{2e80}' || "mw".contains(c) {
                    1.5
                } else {
                    1.0
                }
            })
            .sum::<f64>()
}

#[derive(askama::Template)]
#[template(path = "chart.svg")]
pub struct Drawing<'a> {
    pub label: &'a str,
    pub size: Pixels,
    pub plot_corner: Pixels,
    pub plot_size: Pixels,
    pub axes: Vec<Mark>,
    /// From the plot's corner, and clipped to the plot.
    pub marks: Vec<Mark>,
    pub legend: Vec<Mark>,
}

/// A place or a size, to a tenth of a pixel.
pub struct Pixels {
    x: f64,
    y: f64,
}

impl From<(f64, f64)> for Pixels {
    fn from((x, y): (f64, f64)) -> Self {
        Self {
            x: (10.0 * x).round() / 10.0,
            y: (10.0 * y).round() / 10.0,
        }
    }
}

/// Each may have a text that shows on hover.
pub enum Mark {
    Path {
        steps: String,
        style: Style,
        hover: String,
    },
    Dots {
        dots: Vec<(Pixels, String)>,
        radius: u8,
        style: Style,
    },
    Box {
        corner: Pixels,
        size: Pixels,
        style: Style,
        hover: String,
    },
    Text {
        at: Pixels,
        text: String,
        style: Style,
        hover: String,
    },
}

impl Mark {
    pub fn path(points: &[(f64, f64)], style: Style, hover: &str) -> Self {
        let steps: Vec<String> = points
            .iter()
            .map(|(x, y)| format!("{x:.1} {y:.1}"))
            .collect();
        Self::Path {
            steps: format!("M{}", steps.join("L")),
            style,
            hover: hover.to_owned(),
        }
    }

    pub fn marker((x, y): (f64, f64), series: usize, style: Style, hover: &str) -> Self {
        Self::Path {
            steps: format!("M{x:.1} {y:.1}{}", SHAPES[series % SHAPES.len()]),
            style: style.fill(colour(series)),
            hover: hover.to_owned(),
        }
    }

    /// A text of over `most` letters is shortened, and shows whole on hover.
    pub fn text(at: (f64, f64), style: Style, whole: &str, most: usize) -> Self {
        let text = shortened(whole, most);
        let hover = if text == whole {
            String::new()
        } else {
            whole.to_owned()
        };
        Self::Text {
            at: at.into(),
            text,
            style,
            hover,
        }
    }
}

/// A mark's presentation attributes.
#[derive(Default)]
pub struct Style(Vec<(&'static str, String)>);

impl Style {
    fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.0.push((name, value.to_string()));
        self
    }

    fn attributes(&self) -> &[(&'static str, String)] {
        &self.0
    }

    pub fn line(colour: &'static str, width: f64) -> Self {
        Self::default()
            .fill("none")
            .stroke(colour)
            .with("stroke-width", width)
    }

    pub fn of_series(series: usize) -> Self {
        Self::line(colour(series), 2.0).with("stroke-dasharray", DASHES[series % DASHES.len()])
    }

    pub fn frontier() -> Self {
        Self::line("#000", 1.6)
    }

    pub fn guide() -> Self {
        Self::line("#444", 1.2).with("stroke-dasharray", "5 4")
    }

    /// For text, of which `anchor` is the part that lies at its place.
    pub fn anchored(anchor: &'static str) -> Self {
        Self::default().with("text-anchor", anchor)
    }

    pub fn fill(self, colour: &'static str) -> Self {
        self.with("fill", colour)
    }

    pub fn stroke(self, colour: &'static str) -> Self {
        self.with("stroke", colour)
    }

    pub fn opacity(self, opacity: f64) -> Self {
        self.with("fill-opacity", opacity)
    }

    pub fn rounded(self) -> Self {
        self.with("stroke-linecap", "round")
            .with("stroke-linejoin", "round")
    }

    /// A white edge, which keeps a mark legible on others.
    pub fn halo(self, width: f64) -> Self {
        self.stroke("#fff")
            .with("stroke-width", width)
            .with("paint-order", "stroke")
    }

    pub fn upright(self) -> Self {
        self.with("transform", "rotate(-90)")
    }
}
