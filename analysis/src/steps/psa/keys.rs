//! The keys of a `psa` step, and their checks.

use calibrant_shared::InputError;

use super::sources::Sources;
use crate::Point;
use crate::design::{SOBOL_POINTS, Sampling};
use crate::economics::partial::Group;
use crate::economics::strategies::Choice;
use crate::economics::trials::Research;
use crate::economics::{Questions, Thresholds};
use crate::input::key::{self, Key, Shape};
use crate::input::section::Section;
use crate::input::tree::{Entry, Item, Span};
use crate::input::vary::{MAX_POINTS, Prior, Spaced, Varied};
use crate::joint::DrawsTable;
use crate::steps::cases::named_cases;
use crate::steps::plan::{Context, Earlier};

pub const KEYS: &[Key] = &[
    Key::new(
        "method",
        Shape::Choice(|| key::names_in(METHODS)),
        "How the draws are spread",
    ),
    Key::new(
        "runs",
        Shape::CountOrTable,
        "How many runs, or { until_se, max }",
    ),
    Key::new(
        "block",
        Shape::Count,
        "The runs in each independently randomised block",
    ),
    Key::new(
        "wtp",
        Shape::Amounts,
        "Willingness to pay for a unit of effect",
    ),
    Key::new(
        "threshold",
        Shape::Amount,
        "The willingness to pay at which the decision is stated",
    ),
    key::REFERENCE,
    key::STRATEGIES,
    Key::new(
        "allow_failures",
        Shape::Share,
        "The share of runs that may fail",
    ),
    Key::new("evppi", Shape::Names, "Parameters, or groups such as a+b"),
    Key::new(
        "scenario",
        Shape::Table,
        "Named cases, for each of which the whole PSA is run again",
    ),
    Key::new(
        "population",
        Shape::Table,
        "Those who face the decision, as { size, years, discount }",
    ),
    Key::new(
        "trial",
        Shape::List,
        "Trials to value, each with a name, n and observe",
    ),
    key::FROM,
    key::VARY_INPUTS,
    Key::new(
        "draws",
        Shape::Text,
        "A table with a row for each run, and a column for each parameter",
    ),
    Key::new(
        "multinormal",
        Shape::Names,
        "Covariance matrices whose rows are named by parameter",
    ),
    Key::new(
        "correlation",
        Shape::List,
        "Rank correlations, each as { between, rank }",
    ),
    Key::new("vary", Shape::Table, "A distribution for each parameter"),
];

pub const METHODS: &[(&str, Sampling)] = &[
    ("random", Sampling::Random),
    ("lhs", Sampling::LatinHypercube),
    ("sobol", Sampling::Sobol),
];

const MAX_THRESHOLDS: usize = 10_001;

pub struct Psa {
    pub(super) sampling: Sampling,
    /// The size of each independently randomised block of a space-filling design.
    pub(super) block: Option<usize>,
    /// The most, if it may stop early.
    pub(super) runs: usize,
    /// The error in the extra net benefit at which it stops.
    pub(super) until_se: Option<(f64, Span)>,
    pub(super) sources: Sources,
    pub(super) questions: Questions,
    pub(super) choice: Choice,
    pub(super) allow_failures: f64,
    pub(super) scenarios: Vec<(String, Point)>,
    /// The names of the parameters that it draws.
    pub(super) drawn: Vec<String>,
    /// A key that asks for what only an economic model can give.
    pub(super) economic_key: Option<Entry>,
}

pub fn read(section: &Section, context: &mut Context) -> Result<Psa, InputError> {
    let sampling = section
        .choice("method", METHODS)?
        .unwrap_or(Sampling::Random);
    let block = block(section, sampling)?;

    let listed = section
        .get("wtp")
        .map(thresholds)
        .transpose()?
        .unwrap_or_default();
    context
        .files
        .notes
        .extend(Thresholds::note_on_separator(&listed));
    let sources = Sources::read(section, context)?;
    let (runs, until_se) = runs(section, sources.table.as_ref())?;
    if let Some(entry) = section
        .get("method")
        .filter(|_| block.is_some() && sources.are_rows_alone())
    {
        return Err(entry
            .span
            .error("this method has nothing to spread, since row i of `draws` is run i")
            .help("remove it"));
    }
    let thresholds = Thresholds::new(
        listed,
        section.get("threshold").map(Entry::amount).transpose()?,
    );
    let questions = Questions {
        evppi: groups(section, context, &sources.varied)?,
        research: Research::read(section, thresholds.all.len(), &mut context.files.notes)?,
        thresholds,
    };
    sources.check_observed(&questions.research)?;
    let economic_keys = ["evppi", "scenario", "trial", "population"];
    let psa = Psa {
        questions,
        scenarios: named_cases(section, context)?,
        drawn: sources
            .positions()
            .map(|at| context.parameters.all[at].name.clone())
            .collect(),
        economic_key: economic_keys
            .iter()
            .find_map(|key| section.get(key))
            .cloned(),
        sampling,
        block,
        runs,
        until_se,
        sources,
        choice: Choice::read(section, context.better)?,
        allow_failures: section
            .get("allow_failures")
            .map(share)
            .transpose()?
            .unwrap_or(0.0),
    };
    context
        .files
        .notes
        .extend(psa.notes(section, context.earlier));
    Ok(psa)
}

fn block(section: &Section, sampling: Sampling) -> Result<Option<usize>, InputError> {
    Ok(match sampling {
        Sampling::Random => section
            .refuse(&["block"], "for independent random draws")
            .map(|()| None)?,
        Sampling::LatinHypercube => section.count("block", SOBOL_POINTS)?.or(Some(50)),
        Sampling::Sobol => section.count("block", SOBOL_POINTS)?.or(Some(64)),
    })
}

/// The most runs, and the error at which it stops before them.
fn runs(
    section: &Section,
    table: Option<&DrawsTable>,
) -> Result<(usize, Option<(f64, Span)>), InputError> {
    let count = |entry: &Entry| match (entry.count(MAX_POINTS)?, table) {
        (count, Some(table)) if table.weights.is_none() && count > table.rows => Err(entry
            .span
            .error(format!(
                "`{}` is {count}, but {} has only {} rows",
                entry.key, table.file, table.rows
            ))
            .help(
                "ask for fewer, or add rows; with a column `weight`, rows may be drawn more than \
                 once",
            )),
        (count, _) => Ok(count),
    };
    let Some(
        entry @ Entry {
            item: Item::Table(_),
            ..
        },
    ) = section.get("runs")
    else {
        let usual = table.map_or(1000, |table| table.rows.min(MAX_POINTS));
        return Ok((section.get("runs").map_or(Ok(usual), count)?, None));
    };
    let rule = Section::of(entry, "`runs`")?;
    rule.allow(&["until_se", "max"])?;
    let wanted = rule.required("until_se", "1000")?;
    let se = wanted.as_number().filter(|&se| se > 0.0);
    let se = se.ok_or_else(|| wanted.must_be("an amount above zero", "1000"))?;
    Ok((
        count(rule.required("max", "10000")?)?,
        Some((se, wanted.span.clone())),
    ))
}

fn share(entry: &Entry) -> Result<f64, InputError> {
    let share = entry
        .as_number()
        .filter(|share| (0.0..=1.0).contains(share));
    share.ok_or_else(|| entry.must_be("a share from 0 to 1", "0.02"))
}

fn groups(
    section: &Section,
    context: &Context,
    varied: &[Varied<Prior>],
) -> Result<Vec<Group>, InputError> {
    let names: Vec<String> = context
        .parameters
        .all
        .iter()
        .map(|parameter| parameter.name.clone())
        .collect();
    let width = |name: &str| {
        varied
            .iter()
            .find(|line| line.parameter.name == name)
            .map_or(1, |line| line.over.dimensions())
    };
    let group = |entry: &Entry| {
        Group::read(entry.text()?, &names, width).map_err(|error| error.at(&entry.span.place()))
    };
    section
        .get("evppi")
        .map_or(&[][..], Entry::elements)
        .iter()
        .map(group)
        .collect()
}

fn thresholds(entry: &Entry) -> Result<Vec<f64>, InputError> {
    let listed: Vec<f64> = match entry.item {
        Item::Table(_) => Spaced::read(&Section::of(entry, "`wtp`")?)?
            .numbers()
            .take(MAX_THRESHOLDS + 1)
            .collect(),
        _ => entry
            .elements()
            .iter()
            .map(Entry::amount)
            .collect::<Result<_, _>>()?,
    };
    if listed.is_empty() || listed.len() > MAX_THRESHOLDS || listed.iter().any(|&wtp| wtp < 0.0) {
        return Err(entry.must_be(
            &format!("1 to {MAX_THRESHOLDS} amounts, none negative"),
            "[0, 20000, 30000]",
        ));
    }
    Ok(listed)
}

impl Psa {
    fn notes(&self, section: &Section, earlier: &[Earlier]) -> Vec<String> {
        let mut notes = Vec::new();
        let replaced = self.sources.replaced();
        let is_drawn = |at: &usize| replaced.contains(at);
        let is_held = |step: &&Earlier| step.has_posterior && !step.calibrates.iter().all(is_drawn);
        if let Some(bayes) = earlier
            .iter()
            .rfind(is_held)
            .filter(|_| self.sources.from.is_none())
        {
            notes.push(format!(
                "In {}, the parameters of `{1}` are held at their best point, without their \
                 uncertainty. `from = \"{1}\"` draws them from the posterior.",
                section.title, bayes.name
            ));
        }
        if self.until_se.is_some() && !self.questions.thresholds.is_chosen {
            notes.push(format!(
                "In {}, `until_se` judges net benefit at a threshold of {}, since none is given. \
                 `threshold` sets it.",
                section.title, self.questions.thresholds.decisive
            ));
        }
        notes
    }
}
