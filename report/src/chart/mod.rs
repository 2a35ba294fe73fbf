//! Charts as SVG. Plotting crates give neither values on hover nor labels that keep apart, so this draws its own.

mod axis;

use std::fmt::Write;

pub use axis::{Axis, extent};

use crate::format::escaped;

/// Starts every figure, and so tells Calibrant's files from a user's.
pub const OPENING: &str = "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"calibrant\"";

/// Okabe and Ito's palette for colour-blind readers, less its yellow. Dashes and shapes repeat it for grey print.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];
const DASHES: [&str; 5] = ["none", "8 4", "2 3", "10 3 2 3", "14 5"];
const SHAPES: [&str; 4] =
    ["m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z", "m0-5l4.7 8h-9.4z", "m0-5l5 5l-5 5l-5-5z"];
/// From dark to light, which grey print keeps.
pub const SHADES: [&str; 6] = ["#08306b", "#1c6aae", "#4b98c9", "#8fc0dd", "#c9ddf0", "#eef4fb"];
pub const GREY: &str = "#666666";
pub const PALE: &str = "#c8c8c8";

const WIDTH: f64 = 540.0;
const PLOT_HEIGHT: f64 = 270.0;
const ROW_HEIGHT: f64 = 25.0;
const TOP: f64 = 12.0;
/// A generous width for one letter, since no font is at hand to measure.
const LETTER: f64 = 7.9;

pub type Point = (f64, f64);

pub fn colour(series: usize) -> &'static str {
    COLOURS[series % COLOURS.len()]
}

/// Cuts the middle from a long name, since names often differ at their ends.
fn shortened(text: &str, most: usize) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= most {
        return text.to_owned();
    }
    letters[..most / 2].iter().chain(&['…']).chain(&letters[letters.len() - (most - 1) / 2..]).collect()
}

fn width_of(text: &str) -> f64 {
    LETTER
        * text
            .chars()
            .map(|c| if c.is_uppercase() || c > '\u{2e80}' || "mw".contains(c) { 1.5 } else { 1.0 })
            .sum::<f64>()
}

fn tooltip(hover: &str) -> String {
    if hover.is_empty() { String::new() } else { format!("<title>{}</title>", escaped(hover)) }
}

fn text_at(x: f64, y: f64, attributes: &str, whole: &str, most: usize) -> String {
    let shown = shortened(whole, most);
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}{}</text>",
        escaped(&shown),
        tooltip(if shown == whole { "" } else { whole })
    )
}

fn stroke(series: usize) -> String {
    format!(
        "fill=\"none\" stroke=\"{}\" stroke-width=\"2\" stroke-dasharray=\"{}\"",
        colour(series),
        DASHES[series % DASHES.len()]
    )
}

fn marker((x, y): Point, series: usize, hover: &str) -> String {
    format!(
        "<path d=\"M{x:.1} {y:.1}{}\" fill=\"{}\">{}</path>",
        SHAPES[series % SHAPES.len()],
        colour(series),
        tooltip(hover)
    )
}

#[derive(Clone, Copy)]
pub enum Swatch {
    Line(usize),
    Marker(usize),
    Fill(&'static str),
    Guide,
}

const GUIDE: &str = "fill=\"none\" stroke=\"#444\" stroke-width=\"1.2\" stroke-dasharray=\"5 4\"";

pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    left: f64,
    width: f64,
    height: f64,
    marks: String,
    /// Boxes that labels must keep out of: left, top, right and bottom.
    taken: Vec<[f64; 4]>,
    legend: Vec<(Swatch, String)>,
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        let labels = y.ticks.iter().map(|(_, label)| width_of(&shortened(label, 26))).fold(0.0, f64::max);
        let (left, height) = if y.is_rows() {
            (labels + 12.0, ROW_HEIGHT * (y.ticks.len() as f64 + 0.2))
        } else {
            (labels + 34.0, PLOT_HEIGHT)
        };
        Self {
            x,
            y,
            left,
            width: WIDTH - left - 28.0,
            height,
            marks: String::new(),
            taken: Vec::new(),
            legend: Vec::new(),
        }
    }

    /// In pixels within the plot. `None` if it is undefined.
    fn at(&self, (x, y): Point) -> Option<Point> {
        let (across, up) = (self.x.share(x), self.y.share(y));
        (across.is_finite() && up.is_finite())
            .then(|| (self.width * across.clamp(-1e3, 1e3), self.height * (1.0 - up.clamp(-1e3, 1e3))))
    }

    fn path(&mut self, points: &[Point], attributes: &str, hover: &str) {
        let steps: Vec<String> =
            points.iter().filter_map(|&point| self.at(point)).map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        if !steps.is_empty() {
            self.marks += &format!("<path d=\"M{}\" {attributes}>{}</path>", steps.join("L"), tooltip(hover));
        }
    }

    /// `hover` describes each point. Few points get markers, and many get unseen ones.
    pub fn line(&mut self, points: &[Point], series: usize, hover: impl Fn(Point) -> String) {
        self.path(points, &stroke(series), "");
        for &point in points.iter().step_by(points.len() / 64 + 1) {
            match self.at(point) {
                Some(at) if points.len() <= 20 => self.marks += &marker(at, series, &hover(point)),
                Some((x, y)) => {
                    self.marks += &format!(
                        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"5\" fill-opacity=\"0\">{}</circle>",
                        tooltip(&hover(point))
                    );
                }
                None => {}
            }
        }
    }

    pub fn outline(&mut self, points: &[Point], series: usize, hover: &str) {
        self.path(points, "fill=\"none\" stroke=\"#fff\" stroke-width=\"4\"", "");
        self.path(points, &stroke(series), hover);
    }

    /// A broad, pale line for others to lie on.
    pub fn underline(&mut self, points: &[Point]) {
        self.path(
            points,
            &format!(
                "fill=\"none\" stroke=\"{PALE}\" stroke-width=\"9\" stroke-linecap=\"round\" stroke-linejoin=\"round\""
            ),
            "",
        );
    }

    pub fn guide(&mut self, from: Point, to: Point, hover: &str) {
        self.path(&[from, to], GUIDE, hover);
    }

    pub fn vertical_guide(&mut self, x: f64, hover: &str) {
        self.guide((x, self.y.low), (x, self.y.high), hover);
    }

    /// The area between two curves, given as x, low and high.
    pub fn band(&mut self, bounds: &[(f64, f64, f64)], series: usize) {
        let around: Vec<Point> =
            bounds.iter().map(|b| (b.0, b.1)).chain(bounds.iter().rev().map(|b| (b.0, b.2))).collect();
        self.path(&around, &format!("fill=\"{}\" fill-opacity=\"0.18\"", colour(series)), "");
    }

    pub fn whisker(&mut self, from: Point, to: Point, colour: &str) {
        self.path(&[from, to], &format!("stroke=\"{colour}\" stroke-width=\"1.6\""), "");
    }

    pub fn marker(&mut self, point: Point, series: usize, hover: &str) {
        if let Some((x, y)) = self.at(point) {
            self.marks += &format!(
                "<g stroke=\"#fff\" stroke-width=\"2\" paint-order=\"stroke\">{}</g>",
                marker((x, y), series, hover)
            );
            self.taken.push([x - 5.0, y - 5.0, x + 5.0, y + 5.0]);
        }
    }

    pub fn cloud(
        &mut self,
        points: impl ExactSizeIterator<Item = Point>,
        series: usize,
        hover: impl Fn(Point) -> String,
    ) {
        let (radius, opacity) = if points.len() > 150 { (2, 0.35) } else { (3, 0.7) };
        self.marks += &format!("<g fill=\"{}\" fill-opacity=\"{opacity}\">", colour(series));
        for point in points {
            if let Some((x, y)) = self.at(point) {
                self.marks +=
                    &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\">{}</circle>", tooltip(&hover(point)));
            }
        }
        self.marks += "</g>";
    }

    pub fn bar(&mut self, corner: Point, opposite: Point, fill: &str, hover: &str) {
        if let (Some(a), Some(b)) = (self.at(corner), self.at(opposite)) {
            let (x, y, width, height) = (a.0.min(b.0), a.1.min(b.1), (a.0 - b.0).abs().max(1.0), (a.1 - b.1).abs());
            self.marks += &format!(
                "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{fill}\">{}</rect>",
                tooltip(hover)
            );
        }
    }

    /// Writes a name beside a point, if there is a free place for it.
    pub fn label(&mut self, point: Point, name: &str) {
        let Some((x, y)) = self.at(point) else { return };
        let width = width_of(&shortened(name, 20));
        let places = [
            (8.0, 4.0),
            (-8.0 - width, -18.0),
            (8.0, -7.0),
            (-8.0 - width, -7.0),
            (8.0, -18.0),
            (-8.0 - width, 4.0),
            (-width / 2.0, -22.0),
            (-width / 2.0, 8.0),
        ];
        let is_free = |[left, top, right, bottom]: &[f64; 4]| {
            let inside = *left >= 0.0 && *top >= 0.0 && *right <= self.width && *bottom <= self.height;
            inside
                && self
                    .taken
                    .iter()
                    .all(|other| *right < other[0] || *left > other[2] || *bottom < other[1] || *top > other[3])
        };
        if let Some(place) =
            places.into_iter().map(|(dx, dy)| [x + dx, y + dy, x + dx + width, y + dy + 15.0]).find(is_free)
        {
            let (anchor, from) = if place[2] < x {
                ("end", place[2])
            } else if place[0] > x {
                ("start", place[0])
            } else {
                ("middle", x)
            };
            let halo = format!("text-anchor=\"{anchor}\" stroke=\"#fff\" stroke-width=\"3\" paint-order=\"stroke\"");
            self.marks += &text_at(from, place[3] - 3.0, &halo, name, 20);
            self.taken.push(place);
        }
    }

    pub fn key(&mut self, swatch: Swatch, name: impl Into<String>) {
        self.legend.push((swatch, name.into()));
    }

    fn axes(&self) -> String {
        let Self { x, y, left, width, height, .. } = self;
        let (mut svg, bottom) = (String::new(), TOP + height);
        let rule = |tick: f64, path: String| {
            format!("<path d=\"{path}\" stroke=\"{}\"/>", if tick == 0.0 { "#999" } else { "#e8e8e8" })
        };
        for (tick, label) in &x.ticks {
            let at = left + width * x.share(*tick);
            svg += &(rule(*tick, format!("M{at:.1} {TOP}V{bottom}"))
                + &text_at(at, bottom + 21.0, "text-anchor=\"middle\"", label, 26));
        }
        for (tick, label) in &y.ticks {
            let at = bottom - height * y.share(*tick);
            svg += &(rule(if y.is_rows() { 1.0 } else { *tick }, format!("M{left:.1} {at:.1}h{width:.1}"))
                + &text_at(left - 7.0, at + 4.5, "text-anchor=\"end\"", label, 26));
        }
        svg += &format!("<path d=\"M{left:.1} {TOP}V{bottom}h{width:.1}\" fill=\"none\" stroke=\"{GREY}\"/>");
        let centre = (left + width / 2.0).min(WIDTH - width_of(&shortened(&x.title, 66)) / 2.0);
        svg += &text_at(centre, bottom + 42.0, "text-anchor=\"middle\"", &x.title, 66);
        svg + &text_at(-(TOP + height / 2.0), 14.0, "text-anchor=\"middle\" transform=\"rotate(-90)\"", &y.title, 42)
    }

    pub fn finish(self, title: &str) -> String {
        let (mut legend, mut x, mut y) = (String::new(), WIDTH, TOP + self.height + 47.0);
        for (swatch, name) in &self.legend {
            let needed = 46.0 + width_of(&shortened(name, 60));
            if x + needed > WIDTH {
                (x, y) = (12.0, y + 20.0);
            }
            let line = |attributes: &str| format!("<path d=\"M{x:.1} {}h26\" {attributes}/>", y - 4.0);
            legend += &match *swatch {
                Swatch::Line(series) => line(&stroke(series)),
                Swatch::Guide => line(GUIDE),
                Swatch::Marker(series) => marker((x + 16.0, y - 4.0), series, ""),
                Swatch::Fill(fill) => format!(
                    "<rect x=\"{:.1}\" y=\"{}\" width=\"18\" height=\"11\" fill=\"{fill}\" stroke=\"#aaa\"/>",
                    x + 8.0,
                    y - 10.0
                ),
            };
            legend += &text_at(x + 32.0, y, "", name, 60);
            x += needed;
        }
        let mut svg = format!(
            "{OPENING} viewBox=\"0 0 {WIDTH} {0}\" width=\"{WIDTH}\" height=\"{0}\" role=\"img\" aria-label=\"{1}\"",
            y + 8.0,
            escaped(title)
        );
        svg += " font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13.5\" fill=\"#222\"><rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>";
        // A nested image clips its content, with no id that could clash on a page of many figures.
        let plot = format!(
            "<svg x=\"{:.1}\" y=\"{TOP}\" width=\"{:.1}\" height=\"{:.1}\">{}</svg>",
            self.left, self.width, self.height, self.marks
        );
        writeln!(svg, "{}{plot}{legend}</svg>", self.axes()).expect("a string takes any text");
        svg
    }
}

/// At most `most` positions below `len`, evenly spread.
pub fn thinned(len: usize, most: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    (0..len.min(most)).map(move |index| index * len / len.min(most))
}
