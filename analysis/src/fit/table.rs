//! Reads a step's tables of targets.

use std::collections::{HashMap, HashSet};

use calibrant_shared::table::{Row, Table};
use calibrant_shared::{InputError, Place, did_you_mean};
use libm::{log, log1p};

use super::look_alikes;
use super::target::{MEASURES, Measure, Scatter, Target};
use crate::input::Files;
use crate::input::cell::mixed_percentages;
use crate::input::section::Section;
use crate::input::tree::Entry;
use crate::stats::square;
use crate::wanted::Wanted;

const OUTPUT: &str = "output|target";
const FAMILIES: [&str; 4] = ["normal", "lognormal", "poisson", "binomial"];
/// The width of a 95% interval, in standard errors.
const WIDTH: f64 = 2.0 * 1.959_963_984_540_054;

struct Layout {
    output: usize,
    /// The columns that join the name.
    times: Vec<usize>,
    /// What the last of them counts.
    axis: Option<&'static str>,
    observed: Option<usize>,
    se: Option<usize>,
    /// `low` and `high`.
    interval: Option<[usize; 2]>,
    /// `events` and `n`.
    counts: Option<[usize; 2]>,
    distribution: Option<usize>,
    weight: Option<usize>,
    discrepancy: Option<usize>,
}

/// A target as its row has it.
struct Found {
    bare: String,
    axis: Option<&'static str>,
    name: String,
    place: Place,
    target: Target,
}

/// A row's cause and cure, without the target's name.
type Fault = (String, &'static str);

impl Layout {
    fn of(table: &Table) -> Result<Self, InputError> {
        let find = |names| table.find(names);
        let both = |first, second| Some([find(first)?, find(second)?]);
        let mut times: Vec<usize> = ["time", "age", "year"]
            .into_iter()
            .filter_map(find)
            .collect();
        times.sort_unstable();
        let layout = Self {
            output: table.column(OUTPUT),
            axis: [("time", "Time"), ("age", "Age"), ("year", "Year")]
                .into_iter()
                .find(|(name, _)| find(name).is_some_and(|at| times.last() == Some(&at)))
                .map(|(_, axis)| axis),
            times,
            observed: find("observed|value"),
            se: find("se"),
            interval: both("low|lb|lower", "high|ub|upper"),
            counts: both("events|num", "n|pop"),
            distribution: find("distribution"),
            weight: find("weight"),
            discrepancy: find("discrepancy"),
        };
        if layout.observed.is_none() && layout.counts.is_none() {
            return Err(table
                .header_place()
                .error("the table has `events`, but no column `n`")
                .help("add how many were at risk as `n`, or call a plain count `observed`"));
        }
        Ok(layout)
    }

    fn numeric(&self) -> Vec<usize> {
        let pairs = [self.interval, self.counts].into_iter().flatten().flatten();
        [self.observed, self.se, self.weight, self.discrepancy]
            .into_iter()
            .flatten()
            .chain(pairs)
            .collect()
    }

    fn name_in(&self, row: Row) -> Result<String, InputError> {
        let mut name = row.name(self.output)?.to_owned();
        for text in self
            .times
            .iter()
            .map(|&column| row.text(column))
            .filter(|text| !["", "NA"].contains(text))
        {
            // A model writes 5, where a table may have 5.0.
            let number = text.replace(',', ".").parse::<f64>();
            name += &format!(
                ".{}",
                number.map_or_else(|_| text.to_owned(), |number| number.to_string())
            );
        }
        Ok(name)
    }
}

/// What a row says of a target's value and error.
struct Figures {
    observed: Option<f64>,
    se: Option<f64>,
    interval: Option<[f64; 2]>,
    counts: Option<[f64; 2]>,
    family: Option<&'static str>,
}

fn optional(row: Row, column: Option<usize>) -> Result<Option<f64>, InputError> {
    column.map_or(Ok(None), |column| row.optional_number(column))
}

/// Two cells that need each other. R fills both with `NA` in a row that does without them.
fn pair(row: Row, columns: Option<[usize; 2]>) -> Result<Option<[f64; 2]>, InputError> {
    match columns.filter(|columns| {
        columns
            .iter()
            .any(|&column| !["", "NA"].contains(&row.text(column)))
    }) {
        Some([first, second]) => Ok(Some([row.number(first)?, row.number(second)?])),
        None => Ok(None),
    }
}

fn family_in(row: Row, column: Option<usize>) -> Result<Option<&'static str>, InputError> {
    let Some(text) = column
        .map(|column| row.text(column))
        .filter(|text| !text.is_empty())
    else {
        return Ok(None);
    };
    let word = text.to_lowercase().replace([' ', '-', '_'], "");
    FAMILIES
        .into_iter()
        .find(|family| *family == word)
        .map(Some)
        .ok_or_else(|| {
            row.place()
                .error(format!("a target cannot have the distribution `{text}`"))
                .help(did_you_mean(&word, FAMILIES))
        })
}

impl Figures {
    /// An `se` goes before an interval, and an interval before counts, unless the distribution
    /// needs them.
    fn read(row: Row, layout: &Layout) -> Result<Self, InputError> {
        let family = family_in(row, layout.distribution)?;
        let is_counted = matches!(family, Some("poisson" | "binomial"));
        let has_other = [layout.interval, layout.counts]
            .into_iter()
            .flatten()
            .any(|[first, _]| !["", "NA"].contains(&row.text(first)));
        let filled = |column: Option<usize>| {
            column.filter(|&column| !(has_other && row.text(column) == "NA"))
        };
        let se = optional(row, filled(layout.se))?;
        let interval = pair(row, layout.interval.filter(|_| se.is_none() && !is_counted))?;
        let observed = optional(row, filled(layout.observed))?;
        let needs_counts = is_counted || observed.is_none() || (se.is_none() && interval.is_none());
        let counts = pair(row, layout.counts.filter(|_| needs_counts))?;
        if let (None, None, Some(column)) = (
            observed,
            counts,
            layout.observed.or(layout.counts.map(|[events, _]| events)),
        ) {
            row.number(column)?;
        }
        Ok(Self {
            observed,
            se,
            interval,
            counts,
            family,
        })
    }

    fn of_counts(&self, [events, n]: [f64; 2]) -> Result<(f64, Scatter), Fault> {
        let is_rate = self.family == Some("poisson");
        if n <= 0.0 || events < 0.0 || (events > n && !is_rate) {
            return Err((
                format!("has {events} events among {n}"),
                "check the two columns; for a rate over person-time, give it the distribution \
                 `poisson`",
            ));
        }
        let share = events / n;
        match self.observed {
            // The counts are then only a remark on a plain count.
            Some(observed) if observed == events && self.family != Some("binomial") && n != 1.0 => {
                Ok((observed, Scatter::Unstated))
            }
            Some(observed) if (observed - share).abs() > 0.005 + 0.02 * share => Err((
                format!("is observed as {observed}, but its events over its n are {share}"),
                "leave `observed` empty, since the model's output is compared with that share; or \
                 give it an `se`",
            )),
            _ if is_rate => Ok((share, Scatter::Poisson { exposure: n })),
            _ => Ok((share, Scatter::Binomial { n })),
        }
    }

    fn of_interval(&self, observed: f64, [low, high]: [f64; 2]) -> Result<Scatter, Fault> {
        match self.family {
            _ if low >= high => Err((
                format!("has its `low`, {low}, at or above its `high`, {high}"),
                "give the ends of its 95% interval, the lower first",
            )),
            _ if observed < low || observed > high => Err((
                format!("is {observed}, outside its interval from {low} to {high}"),
                "give all three in the same unit",
            )),
            Some("lognormal") if low <= 0.0 => Err((
                "is lognormal, but its interval reaches zero".to_owned(),
                "make it normal",
            )),
            Some("lognormal") => Ok(Scatter::Lognormal {
                sdlog: log(high / low) / WIDTH,
            }),
            _ => Ok(Scatter::Normal {
                se: (high - low) / WIDTH,
            }),
        }
    }

    fn value_and_scatter(&self) -> Result<(f64, Scatter), Fault> {
        let of_counts = self
            .counts
            .map(|counts| self.of_counts(counts))
            .transpose()?;
        let observed = self
            .observed
            .or(of_counts.map(|(share, _)| share))
            .unwrap_or(f64::NAN);
        let fault = |fault: &str, cure| Err((fault.to_owned(), cure));
        let scatter = match (self.family, self.se, self.interval, of_counts) {
            (None | Some("poisson" | "binomial"), None, None, Some(counted))
            | (Some("poisson" | "binomial"), .., Some(counted)) => return Ok(counted),
            (Some("binomial"), ..) => {
                return fault(
                    "is binomial, but has no `events` and `n`",
                    "add those two columns",
                );
            }
            (Some("poisson"), ..) => Scatter::Poisson { exposure: 1.0 },
            (Some("lognormal"), ..) if observed <= 0.0 => {
                return fault("is lognormal, but not above zero", "make it normal");
            }
            (_, Some(se), ..) if se <= 0.0 => {
                return fault(
                    "has an `se` of zero or less",
                    "give its standard error, or leave it empty",
                );
            }
            (Some("lognormal"), Some(se), ..) => Scatter::Lognormal {
                sdlog: log1p(square(se / observed)).sqrt(),
            },
            (_, Some(se), ..) => Scatter::Normal { se },
            (_, None, Some(interval), _) => self.of_interval(observed, interval)?,
            (Some(_), ..) => {
                return fault(
                    "has a distribution, but no error",
                    "give it an `se`, or a `low` and a `high`",
                );
            }
            (None, ..) => Scatter::Unstated,
        };
        Ok((observed, scatter))
    }
}

/// What is wrong with a target under a measure, if anything.
fn fault_of(target: &Target, measure: Measure) -> Option<(&'static str, &'static str)> {
    Some(match target.scatter {
        Scatter::Unstated if measure == Measure::Normal => {
            ("has no `se`", "give one, since fit = \"normal\" needs it")
        }
        _ if target.weight < 0.0 => ("has a negative `weight`", "write 0 to leave a target out"),
        _ if !(0.0..=1.0).contains(&target.discrepancy) => (
            "has a `discrepancy` outside 0 to 1",
            "write it as a share, such as 0.05 for 5%",
        ),
        _ if target.is_count(measure) && target.observed < 0.0 => (
            "is negative, so it is no count",
            "give its `se` with a chi-square or normal fit",
        ),
        _ => return None,
    })
}

fn target_in(
    row: Row,
    layout: &Layout,
    measure: Measure,
    discrepancy: f64,
) -> Result<Found, InputError> {
    let name = layout.name_in(row)?;
    let refusal = |fault: &str, cure: &str| {
        row.place()
            .error(format!("the target `{name}` {fault}"))
            .help(cure)
    };
    let (observed, scatter) = Figures::read(row, layout)?
        .value_and_scatter()
        .map_err(|(fault, cure)| refusal(&fault, cure))?;
    let target = Target {
        observed,
        scatter,
        weight: optional(row, layout.weight)?.unwrap_or(1.0),
        discrepancy: optional(row, layout.discrepancy)?.unwrap_or(discrepancy),
    };
    if let Some((fault, cure)) = fault_of(&target, measure) {
        return Err(refusal(fault, cure));
    }
    Ok(Found {
        bare: row.text(layout.output).to_owned(),
        name,
        place: row.place(),
        target,
        axis: layout.axis,
    })
}

/// Whether some target has no other row at another time, so that its time may be only a remark.
fn are_named_once(all: &[Found]) -> bool {
    rows_by_name(all).values().any(|&rows| rows == 1)
}

fn rows_by_name(all: &[Found]) -> HashMap<&str, usize> {
    let mut rows = HashMap::new();
    for found in all {
        *rows.entry(found.bare.as_str()).or_default() += 1;
    }
    rows
}

fn read(
    entry: &Entry,
    files: &mut Files,
    measure: Measure,
    discrepancy: f64,
) -> Result<Vec<Found>, InputError> {
    let file = files.table(entry)?;
    let mut table = Table::read(
        &file.path,
        &file.bytes,
        &[OUTPUT, "observed|value|events|num"],
    )?;
    let layout = Layout::of(&table)?;
    table.read_numbers_in(layout.numeric());
    let used = [layout.numeric(), layout.times.clone(), vec![layout.output]].concat();
    look_alikes::refuse(
        &table,
        &used,
        layout.se.is_some() || layout.interval.is_some(),
        measure,
    )?;
    files
        .notes
        .extend(table.notes().into_iter().chain(table.note_on_unused(&used)));
    let mixed = |row: Row| {
        Some((
            row.line(),
            mixed_percentages(row, layout.observed?, layout.se?)?,
        ))
    };
    if let Some((line, [cause, cure])) = table.rows().find_map(mixed) {
        files.notes.push(format!(
            "On line {line} of {}, {cause}. Each is read as it stands; {cure}.",
            file.path
        ));
    }
    let found: Vec<Found> = table
        .rows()
        .map(|row| target_in(row, &layout, measure, discrepancy))
        .collect::<Result<_, _>>()?;
    if let (Some(&column), true) = (layout.times.first(), are_named_once(&found)) {
        files.notes.push(format!(
            "In {}, `{}` joins each name, as in `{}`. Where the model has no such output, the \
             name alone is used.",
            file.path,
            table.header()[column],
            found[0].name
        ));
    }
    if found.iter().all(|found| found.target.weight == 0.0) {
        return Err(table
            .header_place()
            .error("every target has a weight of zero")
            .help("give one a weight"));
    }
    let is_unused = |found: &Found| match measure {
        Measure::LeastSquares => {
            found.target.scatter != Scatter::Unstated || found.target.discrepancy > 0.0
        }
        Measure::Poisson => matches!(found.target.scatter, Scatter::Normal { .. }),
        Measure::ChiSquare | Measure::Normal | Measure::Likelihood => false,
    };
    if let Some((name, _)) = MEASURES
        .iter()
        .find(|(_, known)| *known == measure && found.iter().any(is_unused))
    {
        files.notes.push(format!(
            "The fit `{name}` does not use the `se` in {}, nor any other error that it gives.",
            file.path
        ));
    }
    Ok(found)
}

/// Each target of the step's `targets`, with the output that it is compared with.
pub fn read_all(
    section: &Section,
    files: &mut Files,
    measure: Measure,
) -> Result<Vec<(Wanted, Target)>, InputError> {
    let share = |entry: &Entry| {
        entry
            .as_number()
            .filter(|share| (0.0..=1.0).contains(share))
            .ok_or_else(|| entry.must_be("a share from 0 to 1", "0.05"))
    };
    let discrepancy = section.get("discrepancy").map_or(Ok(0.0), share)?;
    let (listed, mut all) = (section.required("targets", "\"targets.csv\"")?, Vec::new());
    for entry in listed.elements() {
        all.extend(read(entry, files, measure, discrepancy)?);
    }
    if all.is_empty() {
        return Err(listed.must_be("one file at least", "\"targets.csv\""));
    }
    let (mut names, rows_of_bare) = (HashSet::new(), rows_by_name(&all));
    for found in &all {
        if !names.insert(&found.name) {
            return Err(found
                .place
                .error(format!(
                    "the target `{}` is in the column `output` twice",
                    found.name
                ))
                .help("keep one row; a `weight` makes it count for more"));
        }
    }
    let wanted = |found: &Found| {
        let may_be_timeless = found.bare != found.name && rows_of_bare[found.bare.as_str()] == 1;
        (
            Wanted::target(
                &found.name,
                may_be_timeless.then(|| found.bare.clone()),
                found.place.clone(),
            )
            .along(found.axis.filter(|_| found.bare != found.name)),
            found.target,
        )
    };
    Ok(all.iter().map(wanted).collect())
}
