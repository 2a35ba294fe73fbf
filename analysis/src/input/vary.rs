//! The `vary` lines of a step: grids and distributions.

pub use calibrant_shared::distribution::Prior;
use calibrant_shared::distribution::Truncated;
use calibrant_shared::{Domain, InputError, Parameter, Value, Values};

use super::parameters::Parameters;
use super::section::{Section, flatten};
use super::tree::{Entry, Item, Span};
use crate::Point;

/// The most points or runs in a step.
pub const MAX_POINTS: usize = 10_000_000;

#[derive(Clone)]
pub struct Varied<T> {
    pub position: usize,
    pub parameter: Parameter,
    pub span: Span,
    pub over: T,
}

/// The `vary` lines, each with its parameter's whole name as its key.
pub fn entries(section: &Section) -> Result<Vec<Entry>, InputError> {
    // A bare number is never a way to vary, so a table that holds one under these keys is a range.
    let is_range = |entries: &[Entry]| {
        let range_keys = ["from", "to", "points", "within", "low", "high"];
        entries
            .iter()
            .any(|entry| range_keys.contains(&entry.key.as_str()) && entry.as_number().is_some())
    };
    flatten(section.under("vary")?, is_range)
}

/// Reads each line with `read`.
pub fn read_all<T>(
    entries: &[Entry],
    parameters: &mut Parameters,
    read: impl Fn(&Entry, &Parameter) -> Result<T, InputError>,
) -> Result<Vec<Varied<T>>, InputError> {
    let line = |entry: &Entry| {
        let position = parameters.declare(entry)?;
        let parameter = parameters.all[position].clone();
        let over = read(entry, &parameter).map_err(|error| error.at(&entry.span.place()))?;
        Ok(Varied {
            position,
            parameter,
            span: entry.span.clone(),
            over,
        })
    };
    entries.iter().map(line).collect()
}

#[derive(Clone)]
pub enum Grid {
    Listed(Vec<Value>),
    Spaced(Spaced),
    /// Up to `share` either side of the value so far.
    Within {
        share: f64,
        points: usize,
    },
}

#[derive(Clone, Copy)]
pub struct Spaced {
    from: f64,
    to: f64,
    points: usize,
    /// Both ends are written as whole numbers, and so is every step.
    whole: bool,
}

impl Spaced {
    pub fn read(range: &Section) -> Result<Self, InputError> {
        range.allow(&["from", "to", "points"])?;
        let ends = [range.required("from", "1")?, range.required("to", "2")?];
        let (from, to) = (ends[0].number()?, ends[1].number()?);
        let points = range.required("points", "11")?.count(MAX_POINTS)?;
        if (points == 1) != (from == to) {
            return Err(range
                .span
                .error(format!(
                    "{points} points cannot run from {from} to {to} with both ends included"
                ))
                .help("give two different ends and two points at least, or list the values"));
        }
        let integers = ends
            .iter()
            .all(|end| matches!(end.item, Item::Scalar(Value::Integer(_))));
        Ok(Self {
            from,
            to,
            points,
            whole: integers && (to - from) % (points.max(2) - 1) as f64 == 0.0,
        })
    }

    /// Rounded to 15 digits, so that a grid in steps of 0.01 holds 2.13 and not 2.1300000000000003.
    pub fn numbers(self) -> impl Iterator<Item = f64> {
        let Self {
            from, to, points, ..
        } = self;
        (0..points).map(move |index| {
            let number = from + (to - from) * (index as f64 / (points - 1) as f64);
            match index {
                0 => from,
                _ if index == points - 1 => to,
                _ if number.abs() < 1e-14 * from.abs() => 0.0,
                _ => format!("{number:.14e}").parse().unwrap_or(number),
            }
        })
    }
}

impl Grid {
    pub fn read(entry: &Entry, parameter: &Parameter) -> Result<Self, InputError> {
        match &entry.item {
            Item::List(elements) => Self::listed(elements, parameter),
            Item::Table(_) => {
                let range = Section::of(entry, "a grid")?;
                parameter.numeric_bounds()?;
                let Some(within) = range.get("within") else {
                    let spaced = Spaced::read(&range)?;
                    parameter.accept(Value::Number(spaced.from))?;
                    parameter.accept(Value::Number(spaced.to))?;
                    return Ok(Self::Spaced(spaced));
                };
                range.allow(&["within", "points"])?;
                Ok(Self::Within {
                    share: share(within)?,
                    points: range.required("points", "11")?.count(MAX_POINTS)?,
                })
            }
            Item::Scalar(_) => Err(InputError::new(format!(
                "`{}` needs a grid in this step",
                parameter.name
            ))
            .help(
                "write [1.5, 2, 3], { from = 1, to = 2, points = 11 } or { within = 0.05, \
                     points = 11 }",
            )),
        }
    }

    fn listed(elements: &[Entry], parameter: &Parameter) -> Result<Self, InputError> {
        let accept = |element: &Entry| {
            parameter
                .accept(element.value()?)
                .map_err(|e| e.at(&element.span.place()))
        };
        let values: Vec<Value> = elements.iter().map(accept).collect::<Result<_, _>>()?;
        let Some(first) = values.first() else {
            return Err(
                InputError::new(format!("the grid of `{}` is empty", parameter.name))
                    .help("list its values, such as [1.5, 2, 3]"),
            );
        };
        if values.iter().any(|value| width(value) != width(first)) {
            return Err(InputError::new("the values of this grid differ in length")
                .help("give each the same length"));
        }
        Ok(Self::Listed(values))
    }

    /// The most values that it can have.
    pub fn len(&self) -> usize {
        match self {
            Self::Listed(values) => values.len(),
            Self::Spaced(Spaced { points, .. }) | Self::Within { points, .. } => *points,
        }
    }
}

impl Varied<Grid> {
    pub fn values(&self, so_far: &Value) -> Result<Vec<Value>, InputError> {
        let spaced = match self.over {
            Grid::Listed(ref values) => return Ok(values.clone()),
            Grid::Spaced(spaced) => spaced,
            Grid::Within { share, points } => {
                let (from, to) = self.around(so_far, if points == 1 { 0.0 } else { share })?;
                Spaced {
                    from,
                    to,
                    points,
                    whole: false,
                }
            }
        };
        let (low, high) = self.parameter.numeric_bounds()?;
        let value = |number: f64| match self.parameter.domain {
            Domain::Any if spaced.whole => Value::Integer(number as i64),
            _ => self.parameter.value_at(number.clamp(low, high)),
        };
        let mut values: Vec<Value> = spaced.numbers().map(value).collect();
        values.dedup();
        Ok(values)
    }
}

impl<T> Varied<T> {
    /// The ends of a range that reaches `share` either side of the value so far.
    pub fn around(&self, so_far: &Value, share: f64) -> Result<(f64, f64), InputError> {
        let centre = so_far
            .as_number()
            .filter(|&centre| centre != 0.0)
            .ok_or_else(|| {
                self.span
                    .error(format!(
                        "`within` is a share of the value so far, but `{}` is {so_far}",
                        self.parameter.name
                    ))
                    .help("give it a value under [parameters], or write `from` and `to`")
            })?;
        Ok((centre - share * centre.abs(), centre + share * centre.abs()))
    }
}

pub fn share(within: &Entry) -> Result<f64, InputError> {
    within
        .as_number()
        .filter(|&share| share > 0.0)
        .ok_or_else(|| within.must_be("a share above zero", "0.05"))
}

/// `within = 20` is most likely meant as 20%.
pub fn note_on_percentage(entries: &[Entry]) -> Option<String> {
    entries.iter().find_map(|entry| {
        match &entry.item {
        Item::Table(inner) => note_on_percentage(inner),
        _ => entry.as_number().filter(|&share| entry.key == "within" && share >= 2.0).map(|share| {
            format!(
                "`within = {share}` reaches {share} times the value to either side. For {share}%, \
                 write {}.",
                share / 100.0
            )
        }),
    }
    })
}

/// The length of a vector.
pub fn width(value: &Value) -> Option<usize> {
    match value {
        Value::Vector(numbers) => Some(numbers.len()),
        _ => None,
    }
}

pub fn prior(entry: &Entry, parameter: &Parameter) -> Result<Prior, InputError> {
    let text = entry.as_text().ok_or_else(|| {
        InputError::new(format!(
            "`{}` needs a distribution in this step",
            parameter.name
        ))
        .help("write one in quotes, such as \"uniform(1, 3)\"; a grid needs method = \"grid\"")
    })?;
    Prior::new(text, parameter)
}

/// How many uniform numbers one draw from all of them takes.
pub fn dimensions_of<'a>(priors: impl IntoIterator<Item = &'a Varied<Prior>>) -> usize {
    priors.into_iter().map(|line| line.over.dimensions()).sum()
}

/// For methods that move one number at a time.
pub fn prior_of_number(entry: &Entry, parameter: &Parameter) -> Result<Prior, InputError> {
    let prior = prior(entry, parameter)?;
    single_number(&prior, parameter).map(|_| prior)
}

pub fn single_number(prior: &Prior, parameter: &Parameter) -> Result<Truncated, InputError> {
    prior.as_number().ok_or_else(|| {
        if prior.dimensions() == 1 {
            return InputError::new(format!(
                "this method cannot vary `{}` by a `choice`",
                parameter.name
            ))
            .help(
                "list its values in a grid or in scenarios; a PSA, `lhs` and `sobol` can draw it",
            );
        }
        InputError::new(format!(
            "this method cannot vary the vector `{}`",
            parameter.name
        ))
        .help("a PSA, `bayes`, `lhs` and `sobol` can")
    })
}

/// Reads `vary` lines that together make one grid.
pub fn grids(
    section: &Section,
    parameters: &mut Parameters,
) -> Result<Vec<Varied<Grid>>, InputError> {
    let varied = read_all(&entries(section)?, parameters, Grid::read)?;
    match varied.last() {
        Some(last) if grid_points(&varied) > MAX_POINTS as f64 => Err(last
            .span
            .error(format!(
                "this grid has {} points, above the limit of {MAX_POINTS}",
                grid_points(&varied)
            ))
            .help(
                "use fewer points; with many parameters, `lhs` or a solver needs far fewer than a \
                 grid",
            )),
        _ => Ok(varied),
    }
}

/// A float, since a careless grid overflows any integer.
pub fn grid_points(varied: &[Varied<Grid>]) -> f64 {
    varied.iter().map(|line| line.over.len() as f64).product()
}

pub fn middles(varied: &[Varied<Grid>], base: &Values) -> Point {
    let middle = |line: &Varied<Grid>| {
        let mut values = line.values(base.at(line.position)).ok()?;
        Some((line.position, values.swap_remove(values.len() / 2)))
    };
    varied.iter().filter_map(middle).collect()
}
