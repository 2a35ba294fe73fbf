//! One chart: turns data into marks, and lays out its axes and legend.

use super::axis::Axis;
use super::marks::{Drawing, GREY, Mark, PALE, Pixels, Style, colour, shortened, width_of};
use crate::markup::rendered;

const WIDTH: f64 = 540.0;
const PLOT_HEIGHT: f64 = 270.0;
const ROW_HEIGHT: f64 = 25.0;
const TOP: f64 = 12.0;
/// The most letters in a line of a row's label.
const LINE: usize = 32;

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub enum Swatch {
    Line(usize),
    Marker(usize),
    Fill(&'static str),
    Guide,
    Frontier,
}

pub struct Chart {
    pub x: Axis,
    pub y: Axis,
    left: f64,
    width: f64,
    height: f64,
    marks: Vec<Mark>,
    /// Boxes that labels must keep out of: left, top, right and bottom.
    taken: Vec<[f64; 4]>,
    legend: Vec<(Swatch, String)>,
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        let labels = y
            .ticks
            .iter()
            .flat_map(|(_, label)| lines_of(label))
            .map(|line| width_of(&shortened(&line, LINE)))
            .fold(0.0, f64::max);
        let has_long_labels = y.ticks.iter().any(|(_, label)| lines_of(label).len() > 1);
        let row_height = ROW_HEIGHT + if has_long_labels { 11.0 } else { 0.0 };
        let (left, height) = if y.is_rows() {
            (labels + 12.0, row_height * (y.ticks.len() as f64 + 0.2))
        } else {
            (labels + 34.0, PLOT_HEIGHT)
        };
        Self {
            x,
            y,
            left,
            width: WIDTH - left - 28.0,
            height,
            marks: Vec::new(),
            taken: Vec::new(),
            legend: Vec::new(),
        }
    }

    /// In pixels within the plot. `None` if it is undefined.
    fn at(&self, (x, y): Point) -> Option<Point> {
        let (across, up) = (self.x.share(x), self.y.share(y));
        (across.is_finite() && up.is_finite()).then(|| {
            (
                self.width * across.clamp(-1e3, 1e3),
                self.height * (1.0 - up.clamp(-1e3, 1e3)),
            )
        })
    }

    fn path(&mut self, points: &[Point], style: Style, hover: &str) {
        let pixels: Vec<Point> = points.iter().filter_map(|&point| self.at(point)).collect();
        if !pixels.is_empty() {
            self.marks.push(Mark::path(&pixels, style, hover));
        }
    }

    /// `hover` describes each point. Few points get markers, and many get unseen ones.
    pub fn line(&mut self, points: &[Point], series: usize, hover: impl Fn(Point) -> String) {
        self.path(points, Style::of_series(series), "");
        if points.len() > 20 {
            let some = points.iter().copied().step_by(points.len() / 64 + 1);
            return self.dots(some, 5, Style::default().opacity(0.0), hover);
        }
        for &point in points {
            let marker = self
                .at(point)
                .map(|at| Mark::marker(at, series, Style::default(), &hover(point)));
            self.marks.extend(marker);
        }
    }

    fn dots(
        &mut self,
        points: impl Iterator<Item = Point>,
        radius: u8,
        style: Style,
        hover: impl Fn(Point) -> String,
    ) {
        let dots = points
            .filter_map(|point| Some((self.at(point)?.into(), hover(point))))
            .collect();
        self.marks.push(Mark::Dots {
            dots,
            radius,
            style,
        });
    }

    /// A line with a white edge, which stands out from a cloud.
    pub fn outline(&mut self, points: &[Point], series: usize, hover: &str) {
        self.path(points, Style::line("#fff", 4.0), "");
        self.path(points, Style::of_series(series), hover);
    }

    /// A broad, pale line for others to lie on.
    pub fn underline(&mut self, points: &[Point]) {
        self.path(points, Style::line(PALE, 9.0).rounded(), "");
    }

    pub fn frontier(&mut self, points: &[Point]) {
        self.path(points, Style::line("#fff", 4.5), "");
        self.path(points, Style::frontier(), "Frontier");
    }

    pub fn guide(&mut self, from: Point, to: Point, hover: &str) {
        self.path(&[from, to], Style::guide(), hover);
    }

    pub fn vertical_guide(&mut self, x: f64, hover: &str) {
        self.guide((x, self.y.low), (x, self.y.high), hover);
    }

    /// The area between two curves, given as x, low and high.
    pub fn band(&mut self, bounds: &[(f64, f64, f64)], series: usize) {
        let around: Vec<Point> = bounds
            .iter()
            .map(|b| (b.0, b.1))
            .chain(bounds.iter().rev().map(|b| (b.0, b.2)))
            .collect();
        self.path(
            &around,
            Style::default().fill(colour(series)).opacity(0.18),
            "",
        );
    }

    pub fn whisker(&mut self, from: Point, to: Point, colour: &'static str) {
        self.path(&[from, to], Style::line(colour, 1.6), "");
    }

    pub fn marker(&mut self, point: Point, series: usize, hover: &str) {
        if let Some((x, y)) = self.at(point) {
            self.marks.push(Mark::marker(
                (x, y),
                series,
                Style::default().halo(2.0),
                hover,
            ));
            self.taken.push([x - 5.0, y - 5.0, x + 5.0, y + 5.0]);
        }
    }

    pub fn cloud(
        &mut self,
        points: impl ExactSizeIterator<Item = Point>,
        series: usize,
        hover: impl Fn(Point) -> String,
    ) {
        let (radius, opacity) = if points.len() > 150 {
            (2, 0.35)
        } else {
            (3, 0.7)
        };
        self.dots(
            points,
            radius,
            Style::default().fill(colour(series)).opacity(opacity),
            hover,
        );
    }

    pub fn bar(&mut self, corner: Point, opposite: Point, fill: &'static str, hover: &str) {
        if let (Some(a), Some(b)) = (self.at(corner), self.at(opposite)) {
            self.marks.push(Mark::Box {
                corner: (a.0.min(b.0), a.1.min(b.1)).into(),
                size: ((a.0 - b.0).abs().max(1.0), (a.1 - b.1).abs()).into(),
                style: Style::default().fill(fill),
                hover: hover.to_owned(),
            });
        }
    }

    fn is_free(&self, &[left, top, right, bottom]: &[f64; 4]) -> bool {
        let is_inside = left >= 0.0 && top >= 0.0 && right <= self.width && bottom <= self.height;
        let is_apart = |other: &[f64; 4]| {
            right < other[0] || left > other[2] || bottom < other[1] || top > other[3]
        };
        is_inside && self.taken.iter().all(is_apart)
    }

    /// Writes a name beside a point, if there is a free place for it.
    pub fn label(&mut self, point: Point, name: &str) {
        let Some((x, y)) = self.at(point) else { return };
        let width = width_of(&shortened(name, 20));
        let offsets = [
            (8.0, 4.0),
            (-8.0 - width, -18.0),
            (8.0, -7.0),
            (-8.0 - width, -7.0),
            (8.0, -18.0),
            (-8.0 - width, 4.0),
            (-width / 2.0, -22.0),
            (-width / 2.0, 8.0),
        ];
        let places = offsets.map(|(dx, dy)| [x + dx, y + dy, x + dx + width, y + dy + 15.0]);
        let Some(place @ [left, _, right, bottom]) =
            places.into_iter().find(|place| self.is_free(place))
        else {
            return;
        };
        let (anchor, from) = if right < x {
            ("end", right)
        } else if left > x {
            ("start", left)
        } else {
            ("middle", x)
        };
        self.marks.push(Mark::text(
            (from, bottom - 3.0),
            Style::anchored(anchor).halo(3.0),
            name,
            20,
        ));
        self.taken.push(place);
    }

    pub fn key(&mut self, swatch: Swatch, name: impl Into<String>) {
        self.legend.push((swatch, name.into()));
    }

    fn axes(&self) -> Vec<Mark> {
        let &Self {
            ref x,
            ref y,
            left,
            width,
            height,
            ..
        } = self;
        let (mut marks, right, bottom) = (Vec::new(), left + width, TOP + height);
        let middle = || Style::anchored("middle");
        for (tick, label) in &x.ticks {
            let at = left + width * x.share(*tick);
            marks.push(rule([(at, TOP), (at, bottom)], *tick == 0.0));
            marks.push(Mark::text((at, bottom + 21.0), middle(), label, 26));
        }
        for (tick, label) in &y.ticks {
            let at = bottom - height * y.share(*tick);
            marks.push(rule(
                [(left, at), (right, at)],
                *tick == 0.0 && !y.is_rows(),
            ));
            let lines = lines_of(label);
            for (number, line) in lines.iter().enumerate() {
                let down = 4.5 + 15.5 * (number as f64 - (lines.len() - 1) as f64 / 2.0);
                marks.push(Mark::text(
                    (left - 7.0, at + down),
                    Style::anchored("end"),
                    line,
                    LINE,
                ));
            }
        }
        marks.push(Mark::path(
            &[(left, TOP), (left, bottom), (right, bottom)],
            Style::line(GREY, 1.0),
            "",
        ));
        let centre = (left + width / 2.0).min(WIDTH - width_of(&shortened(&x.title, 66)) / 2.0);
        marks.push(Mark::text((centre, bottom + 42.0), middle(), &x.title, 66));
        marks.push(Mark::text(
            (-(TOP + height / 2.0), 14.0),
            middle().upright(),
            &y.title,
            42,
        ));
        marks
    }

    /// The legend's marks, and the height of its last line.
    fn legend(&self) -> (Vec<Mark>, f64) {
        let (mut marks, mut x, mut y) = (Vec::new(), WIDTH, TOP + self.height + 47.0);
        for (swatch, name) in &self.legend {
            let needed = 46.0 + width_of(&shortened(name, 60));
            if x + needed > WIDTH {
                (x, y) = (12.0, y + 20.0);
            }
            marks.push(swatch.drawn_at(x, y));
            marks.push(Mark::text((x + 32.0, y), Style::default(), name, 60));
            x += needed;
        }
        (marks, y)
    }

    /// The chart as an SVG file. `title` names it to a screen reader.
    pub fn finish(self, title: &str) -> String {
        let (legend, bottom) = self.legend();
        rendered(&Drawing {
            label: title,
            size: Pixels::from((WIDTH, bottom + 8.0)),
            plot_corner: (self.left, TOP).into(),
            plot_size: (self.width, self.height).into(),
            axes: self.axes(),
            marks: self.marks,
            legend,
        })
    }
}

/// A long label is broken at the space nearest its middle.
fn lines_of(label: &str) -> Vec<String> {
    let spaces = label
        .match_indices(' ')
        .map(|(at, _)| at)
        .filter(|_| label.chars().count() > 26);
    match spaces.min_by_key(|at| at.abs_diff(label.len() / 2)) {
        Some(at) => vec![label[..at].to_owned(), label[at + 1..].to_owned()],
        None => vec![label.to_owned()],
    }
}

fn rule(ends: [Point; 2], is_zero: bool) -> Mark {
    Mark::path(
        &ends,
        Style::line(if is_zero { "#999" } else { "#e8e8e8" }, 1.0),
        "",
    )
}

impl Swatch {
    fn drawn_at(self, x: f64, y: f64) -> Mark {
        let across = [(x, y - 4.0), (x + 26.0, y - 4.0)];
        match self {
            Self::Line(series) => Mark::path(&across, Style::of_series(series), ""),
            Self::Frontier => Mark::path(&across, Style::frontier(), ""),
            Self::Guide => Mark::path(&across, Style::guide(), ""),
            Self::Marker(series) => Mark::marker((x + 16.0, y - 4.0), series, Style::default(), ""),
            Self::Fill(fill) => Mark::Box {
                corner: (x + 8.0, y - 10.0).into(),
                size: (18.0, 11.0).into(),
                style: Style::default().fill(fill).stroke("#aaa"),
                hover: String::new(),
            },
        }
    }
}
