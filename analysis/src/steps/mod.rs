//! The kinds of step. Each reads its own keys, and is a deterministic function of an evaluator.

mod calibrate;
mod evaluate;
mod identity;
mod psa;
mod scenarios;
mod sensitivity;
mod shard;
#[cfg(test)]
mod tests;
mod tornado;

use std::collections::BTreeMap;

use calibrant_shared::random::Seeds;
use calibrant_shared::{InputError, Model, Outputs, Value, Values};
pub use psa::threshold;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use crate::checks::{Checker, Source, Suspect, Witness};
use crate::economics::direction::Better;
use crate::runner::Runner;
use crate::study::Files;
use crate::study::parameters::Parameters;
use crate::study::section::Section;
use crate::study::vary::{self, Prior, Shape, Varied};
use crate::warning::{Truncation, Warning, summarise, warn_of};
use crate::{Evaluator, Interrupted, Point, Request, ResultTable, StepError, StepResult, Study};

/// The most evaluations in a step.
const MAX_EVALUATIONS: usize = 100_000_000;
const MAX_REPLICATES: usize = 1_000_000;

const COMMON_KEYS: &[&str] = &["name", "kind", "set"];

type Read = fn(&Section, &mut Context) -> Result<Box<dyn Plan>, InputError>;

/// Each kind's name, keys and reader.
const KINDS: &[(&str, &[&str], Read)] = &[
    ("evaluate", evaluate::KEYS, evaluate::read),
    ("calibrate", calibrate::KEYS, calibrate::read),
    ("psa", psa::KEYS, psa::read),
    ("tornado", tornado::KEYS, tornado::read),
    ("scenarios", scenarios::KEYS, scenarios::read),
    ("sensitivity", sensitivity::KEYS, sensitivity::read),
];

/// What a step may consult while it is read.
pub struct Context<'a, 'b> {
    pub parameters: &'a mut Parameters,
    pub files: &'a mut Files<'b>,
    pub earlier: &'a [Step],
    pub better: Better,
}

trait Plan: Send + Sync {
    fn method(&self) -> Option<&'static str> {
        None
    }

    /// The most evaluations that it can take. A float, since a careless grid overflows any integer.
    fn evaluations(&self) -> f64;

    /// Later batches depend on earlier ones.
    fn is_adaptive(&self) -> bool {
        false
    }

    /// The positions of the parameters whose best values it hands on.
    fn calibrates(&self) -> Vec<usize> {
        Vec::new()
    }

    /// The positions of the parameters whose values it draws, whatever they were before.
    fn draws(&self) -> Vec<usize> {
        Vec::new()
    }

    /// The tables that it may write, other than `failures`.
    fn tables(&self) -> Vec<&'static str>;

    /// It may repeat some runs on other seeds.
    fn may_repeat(&self) -> bool;

    /// Refuses base values that it cannot start from.
    fn check_base(&self, _base: &Values) -> Result<(), InputError> {
        Ok(())
    }

    /// Refuses names that are not among the model's outputs.
    fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError>;

    /// A point like those that it will run.
    fn typical(&self, base: &Values) -> Point;

    fn run(&self, runner: &mut Runner, carried: &mut Carried) -> Result<Findings, StepError>;
}

struct Findings {
    summary: Json,
    tables: Vec<ResultTable>,
}

/// What earlier steps hand to later ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Carried {
    best: BTreeMap<String, Value>,
    #[serde(default)]
    posteriors: BTreeMap<String, Posterior>,
}

/// The columns of `posterior.csv`.
type Posterior = BTreeMap<String, Vec<f64>>;

impl Carried {
    /// Takes up a calibration's results from its files, and says whether it started from the values that the study
    /// now gives it. `None` if they are not this calibration's.
    pub fn restore(
        &mut self,
        study: &Study,
        step: &Step,
        summary: &Json,
        posterior: Option<Posterior>,
    ) -> Option<bool> {
        let is_current = json!(step.base(study, self)) == summary["base"];
        let best = |position: usize| {
            let name = &study.parameters[position].name;
            let value = serde_json::from_value(summary["best"].get(name)?.clone()).ok()?;
            Some((name.clone(), study.parameters[position].accept(value).ok()?))
        };
        self.best.extend(step.calibrates().into_iter().map(best).collect::<Option<Vec<_>>>()?);
        if step.method() == Some("bayes") {
            self.posteriors.insert(step.name.clone(), posterior?);
        }
        Some(is_current)
    }
}

pub struct Step {
    pub name: String,
    pub kind: &'static str,
    set: Point,
    plan: Box<dyn Plan>,
    better: Better,
    /// A hash of its keys and files.
    definition: blake3::Hash,
    /// The positions of the parameters that it names.
    mentions: Vec<usize>,
    suspects: Vec<Suspect>,
    fixed_seed: Option<String>,
    notes: Vec<String>,
}

impl Step {
    pub(crate) fn read(name: &str, section: &Section, mut context: Context) -> Result<Self, InputError> {
        let kinds: Vec<_> = KINDS.iter().map(|kind| (kind.0, *kind)).collect();
        let (kind, keys, read) =
            section.choice("kind", &kinds)?.ok_or_else(|| section.lacks("kind", "kind = \"psa\""))?;
        section.allow(&[COMMON_KEYS, keys].concat())?;
        let named_before = context.parameters.named.len();
        let set = context.parameters.assignments(section.under("set")?)?;
        let plan = read(section, &mut context)?;
        if plan.evaluations() > MAX_EVALUATIONS as f64 {
            let asked = plan.evaluations();
            return Err(section
                .span
                .error(format!("{} asks for {asked} evaluations, above the limit of {MAX_EVALUATIONS}", section.title))
                .help("use fewer points or replicates; with many parameters, a solver needs far fewer than a grid"));
        }
        let mut mentions: Vec<usize> =
            context.parameters.named[named_before..].iter().map(|(position, _)| *position).collect();
        mentions.sort_unstable();
        mentions.dedup();
        context.files.notes.extend(vary::note_on_percentage(&section.entries));
        let mut definition = Vec::new();
        identity::encode(&section.entries, &context.files.kept, &mut definition);
        Ok(Self {
            name: name.to_owned(),
            kind,
            set,
            plan,
            better: context.better,
            definition: blake3::hash(&definition),
            mentions,
            suspects: Vec::new(),
            fixed_seed: None,
            notes: std::mem::take(&mut context.files.notes),
        })
    }

    /// Notes what the text of a user's model suggests. The first step also answers for the study's own `values`.
    pub(crate) fn suspect(&mut self, source: &Source, values: &Values, is_first: bool) {
        let is_own = |(at, (_, value)): &(usize, (&str, &Value))| {
            self.mentions.contains(at) || (is_first && **value != Value::Unset)
        };
        let own = values.iter().enumerate().filter(is_own).map(|(at, (name, _))| (at, name));
        self.suspects = source.suspects(own, &[self.plan.draws(), self.plan.calibrates()].concat());
        self.fixed_seed = source.fixed_seed();
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn better(&self) -> Better {
        self.better
    }

    /// Whether the value that a parameter had before the step does not matter to it.
    pub(crate) fn overrides(&self, position: usize) -> bool {
        self.set.iter().any(|(at, _)| *at == position) || self.plan.draws().contains(&position)
    }

    /// The names of the tables that the step may write, without `.csv`.
    pub fn tables(&self) -> Vec<&'static str> {
        [self.plan.tables(), vec!["failures"]].concat()
    }

    /// Whether the text of a user's model leaves it in doubt that it reads all the step's parameters.
    pub fn has_parameters_to_check(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// Warns of the step's parameters that a user's model never reads. `outputs` are those of its typical values on its
    /// first seed.
    pub fn check_parameters(
        &self,
        study: &Study,
        outputs: Outputs,
        evaluator: &mut dyn Evaluator,
    ) -> Result<Option<String>, Interrupted> {
        let witnesses =
            [Witness { place: 0, is_alone: true, request: Request { point: Point::new(), draw: 0 }, outputs }];
        let (base, seeds) = (self.typical_values(study), Seeds::new(study.seed, &self.name));
        let warning = Checker { evaluator, base: &base, seeds, witnesses: &witnesses }.unread(&self.suspects)?;
        Ok(warning.as_ref().map(Warning::to_string))
    }

    /// The checks that need the whole study.
    pub(crate) fn check(&self, values: &Values, earlier: &[Self], model: Option<&dyn Model>) -> Result<(), InputError> {
        let base = self.guessed_base(values, earlier);
        self.plan.check_base(&base)?;
        model.map_or(Ok(()), |model| self.check_outputs(&model.outputs(&base.with(&self.plan.typical(&base)))))
    }

    /// The base values, with a stand-in for each that an earlier step has yet to calibrate.
    fn guessed_base(&self, values: &Values, earlier: &[Self]) -> Values {
        let mut values = values.clone();
        for step in earlier.iter().filter(|step| !step.calibrates().is_empty()) {
            let mut guesses = step.plan.typical(&values.with(&step.set));
            // A guess of exactly zero would make a later `within` look wrong.
            guesses
                .iter_mut()
                .filter(|(_, guess)| guess.as_number() == Some(0.0))
                .for_each(|(_, guess)| *guess = Value::Number(1e-9));
            values = values.with(&guesses);
        }
        values.with(&self.set)
    }

    /// Values like those that the step will run, for trying the model before the study starts.
    pub fn typical_values(&self, study: &Study) -> Values {
        let earlier = study.steps.iter().take_while(|step| step.name != self.name).count();
        let base = self.guessed_base(&study.values, &study.steps[..earlier]);
        base.with(&self.plan.typical(&base))
    }

    pub fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        self.plan.check_outputs(outputs)
    }

    pub fn sets_values(&self) -> bool {
        !self.set.is_empty()
    }

    pub fn method(&self) -> Option<&'static str> {
        self.plan.method()
    }

    /// Exact, unless the step is adaptive: then it is the most that it may take.
    pub fn evaluations(&self) -> u64 {
        self.plan.evaluations() as u64
    }

    pub fn is_adaptive(&self) -> bool {
        self.plan.is_adaptive()
    }

    pub fn calibrates(&self) -> Vec<usize> {
        self.plan.calibrates()
    }

    fn base(&self, study: &Study, carried: &Carried) -> Values {
        let calibrated =
            carried.best.iter().filter_map(|(name, best)| Some((study.values.position(name)?, best.clone())));
        study.values.with(&calibrated.collect::<Point>()).with(&self.set)
    }

    fn runner<'a>(&self, study: &Study, carried: &Carried, evaluator: &'a mut dyn Evaluator) -> Runner<'a> {
        let mut runner = Runner::new(evaluator, self.base(study, carried), Seeds::new(study.seed, &self.name));
        runner.may_be_random = study.built_in.as_ref().is_none_or(|model| model.is_random());
        runner.fixed_seed.clone_from(&self.fixed_seed);
        runner
    }

    pub fn run(
        &self,
        study: &Study,
        carried: &mut Carried,
        evaluator: &mut dyn Evaluator,
    ) -> Result<StepResult, StepError> {
        let mut runner = self.runner(study, carried, evaluator);
        let Findings { summary: findings, mut tables } = self.plan.run(&mut runner, carried)?;
        let unread = runner.checker().unread(&self.suspects)?;
        runner.warnings.splice(..0, unread);
        let mut summary = json!({ "kind": self.kind });
        if let Some(method) = self.method() {
            summary["method"] = method.into();
        }
        extend(&mut summary, findings);
        tables.extend(Some(runner.take_failures()).filter(|failures| failures.len > 0));
        if self.better == Better::Lower {
            summary["lower_effect_is_better"] = true.into();
        }
        summary["base"] = json!(runner.base);
        extend(&mut summary, summarise(&runner.warnings));
        Ok(StepResult { summary, tables })
    }
}

/// Adds the members of one JSON object to another.
pub fn extend(summary: &mut Json, more: impl Into<Json>) {
    if let (Json::Object(summary), Json::Object(more)) = (summary, more.into()) {
        summary.extend(more);
    }
}

/// Each kind of step, with its keys and its methods.
pub fn kinds() -> impl Iterator<Item = (&'static str, Vec<&'static str>, Vec<&'static str>)> {
    fn names<T>(methods: &[(&'static str, T)]) -> Vec<&'static str> {
        methods.iter().map(|(name, _)| *name).collect()
    }
    let methods = |kind| match kind {
        "calibrate" => names(calibrate::METHODS),
        "psa" => names(psa::METHODS),
        "sensitivity" => names(sensitivity::METHODS),
        _ => Vec::new(),
    };
    KINDS.iter().map(move |&(kind, keys, _)| (kind, [COMMON_KEYS, keys].concat(), methods(kind)))
}

pub fn all_keys() -> Vec<&'static str> {
    COMMON_KEYS.iter().chain(KINDS.iter().flat_map(|(_, keys, _)| *keys)).copied().collect()
}

/// A step's name is also the name of its folder.
pub fn check_name(name: &str) -> Result<(), InputError> {
    const TAKEN: &[&str] = &["earlier", "figures", "shards", "slurm", "manifest.json", "access.toml"];
    let lower = name.to_lowercase();
    let taken = TAKEN.contains(&lower.as_str()) || lower.starts_with("state.db") || lower.starts_with("report.");
    let help = match name {
        _ if taken => "the results folder uses that name itself; choose another",
        _ if name.starts_with('.')
            || name.len() > 200
            || name.contains(|c: char| c.is_control() || "/\\".contains(c)) =>
        {
            "it names a folder, so keep it short, with no slash and no dot at its start"
        }
        _ => return Ok(()),
    };
    Err(InputError::new(format!("a step cannot be called `{name}`")).help(help))
}

fn replicates(section: &Section) -> Result<usize, InputError> {
    Ok(section.count("replicates", MAX_REPLICATES)?.unwrap_or(1))
}

fn medians(varied: &[Varied<Prior>]) -> Point {
    varied.iter().map(|line| (line.position, line.draw(&vec![0.5; line.over.dimensions()]))).collect()
}

/// Each distribution, and the share of it that its parameter's bounds cut off.
fn describe_priors(varied: &[Varied<Prior>], warnings: &mut Vec<Warning>) -> Json {
    let (mut described, mut cuts) = (Map::new(), Vec::new());
    for Varied { parameter, over: Prior { text, shape, .. }, .. } in varied {
        let cut_off = match shape {
            Shape::Scalar(scalar) => scalar.cut_off(),
            Shape::Shares(_) => 0.0,
        };
        if cut_off > 0.01 {
            cuts.push(Truncation {
                parameter: parameter.name.clone(),
                distribution: text.clone(),
                domain: parameter.domain.to_string(),
                share: cut_off,
            });
        }
        described.insert(parameter.name.clone(), json!({ "distribution": text, "truncated": cut_off }));
    }
    warn_of(cuts, Warning::Truncated, warnings);
    described.into()
}
