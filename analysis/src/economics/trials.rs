//! The population and the trials that a user asks about, as a study or a file of trials has them.

use calibrant_shared::{InputError, InputFile};

use super::summary::Population;
use crate::input::section::{Section, flatten};
use crate::input::tree::{Entry, Item, Span};
use crate::input::vary::Spaced;

const MOST_TRIALS: usize = 50;
const MOST_SIZES: usize = 200;
const MOST_OBSERVED: usize = 20;
pub const MOST_PEOPLE: usize = 1_000_000_000;
/// Each size of each trial is judged at each threshold.
const MOST_ROWS: usize = 50_000;

/// What one person in a trial shows of a quantity.
#[derive(Clone, Copy)]
pub enum Likelihood {
    Binomial,
    Poisson,
    Normal { sd: f64 },
}

pub struct Observed {
    /// A parameter or an output.
    pub name: String,
    pub span: Span,
    pub likelihood: Likelihood,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub fixed: f64,
    pub per_person: f64,
}

pub struct Trial {
    pub name: String,
    /// The people in each arm, in rising order.
    pub sizes: Vec<usize>,
    pub arms: usize,
    pub observed: Vec<Observed>,
    pub cost: Option<Cost>,
}

#[derive(Default)]
pub struct Research {
    pub population: Option<Population>,
    pub trials: Vec<Trial>,
}

impl Likelihood {
    fn read(entry: &Entry) -> Result<Self, InputError> {
        let text: String = entry.text()?.split_whitespace().collect();
        let sd = text
            .strip_prefix("normal(")
            .and_then(|rest| rest.strip_suffix(')')?.strip_prefix("sd="));
        match (text.as_str(), sd.and_then(|sd| sd.parse::<f64>().ok())) {
            ("binomial", _) => Ok(Self::Binomial),
            ("poisson", _) => Ok(Self::Poisson),
            (_, Some(sd)) if sd.is_finite() && sd > 0.0 => Ok(Self::Normal { sd }),
            _ => Err(entry.span.error(format!("a trial cannot observe `{}` as \
                `{}`", entry.key, entry.text()?)).help(
                "write \"binomial\" for a chance, \"poisson\" for a rate, or \"normal(sd=1.5)\" \
                 with the SD of one person's result",
            )),
        }
    }
}

impl Observed {
    /// Refuses a quantity that takes a value which its likelihood cannot have.
    pub fn check(&self, low: f64, high: f64) -> Result<(), InputError> {
        let (needs, value) = match self.likelihood {
            _ if low.is_nan() || high.is_nan() => ("a number in every run", f64::NAN),
            Likelihood::Binomial if low < 0.0 => ("a chance from 0 to 1", low),
            Likelihood::Binomial if high > 1.0 => ("a chance from 0 to 1", high),
            Likelihood::Poisson if low < 0.0 => ("a rate from 0", low),
            _ => return Ok(()),
        };
        Err(self
            .span
            .error(format!(
                "this trial needs `{}` to be {needs}, but it reaches {}",
                self.name,
                crate::stats::rounded(value)
            ))
            .help("bound its distribution, or observe it as \"normal(sd=...)\""))
    }
}

fn sizes(entry: &Entry) -> Result<Vec<usize>, InputError> {
    let mut sizes: Vec<usize> = match entry.item {
        Item::Table(_) => {
            let spaced = Spaced::read(&Section::of(entry, "`n`")?)?;
            spaced
                .numbers()
                .take(MOST_SIZES + 1)
                .map(|n| n.round() as usize)
                .collect()
        }
        _ => entry
            .elements()
            .iter()
            .map(|n| n.count(MOST_PEOPLE))
            .collect::<Result<_, _>>()?,
    };
    if !(1..=MOST_SIZES).contains(&sizes.len())
        || sizes.iter().any(|n| !(1..=MOST_PEOPLE).contains(n))
    {
        return Err(entry.must_be(
            &format!("1 to {MOST_SIZES} sizes, each from 1 to {MOST_PEOPLE}"),
            "[50, 200, 1000]",
        ));
    }
    sizes.sort_unstable();
    sizes.dedup();
    Ok(sizes)
}

fn cost(entry: &Entry) -> Result<Cost, InputError> {
    if !matches!(&entry.item, Item::Table(parts) if !parts.is_empty()) {
        return Err(entry.must_be(
            "a fixed cost, and one for each person",
            "{ fixed = 500000, per_person = 2000 }",
        ));
    }
    let section = Section::of(entry, "`cost`")?;
    section.allow(&["fixed", "per_person"])?;
    let part = |key: &str| section.get(key).map_or(Ok(0.0), Entry::amount);
    Ok(Cost {
        fixed: part("fixed")?,
        per_person: part("per_person")?,
    })
}

impl Trial {
    fn read(entry: &Entry) -> Result<Self, InputError> {
        let section = Section::of(entry, "this trial").map_err(|error| {
            error.help(
                "start each trial with `[[step.trial]]`, or with `[[trial]]` in a file of trials",
            )
        })?;
        let of_step = [
            "population",
            "scenario",
            "vary",
            "set",
            "evppi",
            "wtp",
            "threshold",
            "runs",
        ];
        if let Some(misplaced) = of_step.iter().find_map(|key| section.get(key)) {
            return Err(misplaced
                .key_span
                .error(format!(
                    "`{}` stands below a trial, and so was read as a key of that trial",
                    misplaced.key
                ))
                .help("move it above the first trial"));
        }
        section.allow(&["name", "n", "arms", "observe", "cost"])?;
        let lines = flatten(section.under("observe")?, |_| false)?;
        match lines.get(MOST_OBSERVED) {
            _ if lines.is_empty() => {
                return Err(section.lacks("observe", "observe.<parameter> = \"binomial\""));
            }
            Some(line) => {
                return Err(line
                    .key_span
                    .error(format!(
                        "a trial may observe at most {MOST_OBSERVED} quantities"
                    ))
                    .help("keep those with the highest EVPPI"));
            }
            None => {}
        }
        let observed = |line: &Entry| {
            Ok(Observed {
                name: line.key.clone(),
                span: line.key_span.clone(),
                likelihood: Likelihood::read(line)?,
            })
        };
        Ok(Self {
            name: section.required("name", "\"rct\"")?.text()?.to_owned(),
            sizes: sizes(section.required("n", "[50, 200, 1000]")?)?,
            arms: section.count("arms", 1000)?.unwrap_or(1),
            observed: lines
                .iter()
                .map(observed)
                .collect::<Result<_, InputError>>()?,
            cost: section.get("cost").map(cost).transpose()?,
        })
    }

    pub fn cost_at(&self, size: usize) -> Option<f64> {
        self.cost
            .map(|cost| cost.fixed + cost.per_person * (self.arms * size) as f64)
    }
}

fn population(entry: &Entry) -> Result<Population, InputError> {
    const EXAMPLE: &str = "{ size = 1000, years = 10, discount = 0.035 }";
    let section =
        Section::of(entry, "`population`").map_err(|_| entry.must_be("a table", EXAMPLE))?;
    section.allow(&["size", "years", "discount"])?;
    let size = section.required("size", "1000")?;
    let size = size
        .as_number()
        .filter(|&size| size > 0.0)
        .ok_or_else(|| size.must_be("a number above 0", "1000"))?;
    let rate = |entry: &Entry| {
        let rate = entry.as_number().filter(|rate| (0.0..1.0).contains(rate));
        rate.ok_or_else(|| entry.must_be("a share below 1, and no percentage", "0.035"))
    };
    let (years, discount) = (
        section.count("years", 1000)?.unwrap_or(1),
        section.get("discount").map_or(Ok(0.0), rate)?,
    );
    let total = (0..years)
        .map(|year| size / libm::pow(1.0 + discount, year as f64))
        .sum();
    Ok(Population {
        size,
        years,
        discount,
        total,
    })
}

impl Research {
    /// `thresholds` is how many there are.
    pub fn read(
        section: &Section,
        thresholds: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let mut research = Self {
            population: section.get("population").map(population).transpose()?,
            trials: Vec::new(),
        };
        for entry in section.get("trial").map_or(&[][..], Entry::elements) {
            let trial = Trial::read(entry)?;
            if research.trials.iter().any(|known| known.name == trial.name) {
                return Err(entry
                    .span
                    .error(format!("there are two trials called `{}`", trial.name))
                    .help("rename one"));
            }
            if trial.cost.is_some() && research.population.is_none() {
                notes.push(format!(
                    "The trial `{}` has a cost, but without a `population` it has no best size.",
                    trial.name
                ));
            }
            research.trials.push(trial);
            let rows = thresholds
                * research
                    .trials
                    .iter()
                    .map(|trial| trial.sizes.len())
                    .sum::<usize>();
            if research.trials.len() > MOST_TRIALS || rows > MOST_ROWS {
                return Err(entry
                    .span
                    .error(format!(
                        "this is above the limit of {MOST_TRIALS} trials, or of \
                        {MOST_ROWS} for their sizes times the thresholds"
                    ))
                    .help(
                        "list fewer sizes, or fewer thresholds; the best size is found between \
                        those listed",
                    ));
            }
        }
        Ok(research)
    }

    pub fn from_file(
        file: &InputFile,
        thresholds: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let text = String::from_utf8_lossy(&file.bytes);
        let section = Section::of(
            &Entry::parse(&file.path, text.trim_start_matches('\u{feff}'))?,
            "a file of trials",
        )?;
        section.allow(&["population", "trial"])?;
        if section.entries.is_empty() {
            return Err(section.lacks("trial", "[[trial]]"));
        }
        Self::read(&section, thresholds, notes)
    }

    pub fn observed(&self) -> impl Iterator<Item = &Observed> {
        self.trials.iter().flat_map(|trial| &trial.observed)
    }
}
