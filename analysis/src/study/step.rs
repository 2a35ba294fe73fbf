//! One step of a study, as it was read.

use std::sync::Arc;

use calibrant_shared::{InputError, InputFile, Model, Value, Values};

use crate::Point;
use crate::economics::direction::Better;
use crate::figures::InputRow;
use crate::input::inputs::Inputs;
use crate::input::rules::Rules;
use crate::input::section::Section;
use crate::input::source::{Source, Suspect};
use crate::input::tree::{Entry, Item};
use crate::input::vary;
use crate::steps::plan::{Context, Earlier, MAX_EVALUATIONS};
use crate::steps::{AnyPlan, KINDS};
use crate::warning::{Warning, warn_of};

/// What the whole study says, and every step holds.
#[derive(Default)]
pub struct Common {
    pub rules: Rules,
    pub inputs: Vec<InputRow>,
}

/// One step of a study, ready to run.
pub struct Step {
    /// Also names its folder, and decides its seeds.
    pub name: String,
    /// As the study writes it, such as `psa`.
    pub kind: &'static str,
    pub(super) set: Point,
    pub(super) plan: Box<dyn AnyPlan>,
    pub(super) better: Better,
    /// A hash of its keys and files.
    pub(super) definition: blake3::Hash,
    /// The positions of the parameters that it names.
    pub(super) mentions: Vec<usize>,
    pub(super) suspects: Vec<Suspect>,
    pub(super) fixed_seed: Option<String>,
    pub(super) common: Arc<Common>,
    /// The positions of the parameters that it varies as the table of inputs says.
    varied_inputs: Vec<usize>,
    /// Those that need no run.
    pub(super) warnings: Vec<Warning>,
    notes: Vec<String>,
}

impl Step {
    pub(crate) fn read(
        name: &str,
        section: &Section,
        mut context: Context,
    ) -> Result<Self, InputError> {
        let kinds: Vec<_> = KINDS.iter().map(|kind| (kind.name, kind)).collect();
        let kind = section
            .choice("kind", &kinds)?
            .ok_or_else(|| section.lacks("kind", "kind = \"psa\""))?;
        section.allow_keys(&kind.keys())?;
        let named_before = context.parameters.named.len();
        let set = context.parameters.assignments(section.under("set")?)?;
        let plan = (kind.read)(section, &mut context)?;
        if plan.evaluations() > MAX_EVALUATIONS as f64 {
            let asked = plan.evaluations();
            return Err(section
                .span
                .error(format!(
                    "{} asks for {asked} evaluations, above the limit of {MAX_EVALUATIONS}",
                    section.title
                ))
                .help(
                    "use fewer points or replicates; with many parameters, a solver needs far \
                     fewer than a grid",
                ));
        }
        let mut mentions: Vec<usize> = context.parameters.named[named_before..]
            .iter()
            .map(|(position, _)| *position)
            .collect();
        mentions.sort_unstable();
        mentions.dedup();
        context
            .files
            .notes
            .extend(vary::note_on_percentage(&section.entries));
        let mut definition = Vec::new();
        encode(&section.entries, &context.files.kept, &mut definition);
        Ok(Self {
            name: name.to_owned(),
            kind: kind.name,
            set,
            plan,
            better: context.better,
            definition: blake3::hash(&definition),
            mentions,
            suspects: Vec::new(),
            fixed_seed: None,
            common: Arc::default(),
            varied_inputs: context.varied_inputs,
            warnings: context.warnings,
            notes: std::mem::take(&mut context.files.notes),
        })
    }

    /// Takes up what is known only once the whole study is read.
    pub(super) fn share(&mut self, common: &Arc<Common>, inputs: &Inputs, values: &Values) {
        self.common = common.clone();
        let drawn: Vec<usize> = self
            .plan
            .draws()
            .into_iter()
            .filter(|at| self.varied_inputs.contains(at))
            .collect();
        warn_of(
            inputs.far_means(&drawn, values),
            Warning::FarMeans,
            &mut self.warnings,
        );
    }

    pub(super) fn varies_inputs(&self) -> bool {
        !self.varied_inputs.is_empty()
    }

    /// Counts keys from outside the step, and the files that they name, towards its definition.
    pub(super) fn also_depends_on<'a>(
        &mut self,
        entries: impl Iterator<Item = &'a Entry>,
        files: &[InputFile],
    ) {
        let entries: Vec<Entry> = entries.cloned().collect();
        if !entries.is_empty() {
            let mut bytes = self.definition.as_bytes().to_vec();
            encode(&entries, files, &mut bytes);
            self.definition = blake3::hash(&bytes);
        }
    }

    /// The doubts about it that need no run of the model.
    #[doc(hidden)]
    pub fn foreseen_warnings(&self) -> Vec<String> {
        let advice = self
            .plan
            .advice()
            .map(|advice| format!("In the step `{}`, {advice}", self.name));
        self.warnings
            .iter()
            .map(Warning::to_string)
            .chain(advice)
            .collect()
    }

    /// Notes what the text of a user's model suggests. The first step also answers for the study's
    /// own `values`.
    pub(crate) fn suspect(&mut self, source: &Source, values: &Values, is_first: bool) {
        let is_own = |(at, (_, value)): &(usize, (&str, &Value))| {
            self.mentions.contains(at) || (is_first && **value != Value::Unset)
        };
        let own = values
            .iter()
            .enumerate()
            .filter(is_own)
            .map(|(at, (name, _))| (at, name));
        self.suspects = source.suspects(own, &[self.plan.draws(), self.plan.calibrates()].concat());
        self.fixed_seed = source.fixed_seed();
    }

    pub(super) fn as_earlier(&self) -> Earlier {
        Earlier {
            name: self.name.clone(),
            calibrates: self.calibrates(),
            has_posterior: self.plan.has_posterior(),
            targets: self.plan.fitted_to(),
        }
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

    /// Whether the text of a user's model leaves it in doubt that it reads all the step's
    /// parameters.
    pub fn has_parameters_to_check(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// The checks that need the whole study.
    pub(crate) fn check(
        &self,
        values: &Values,
        earlier: &[Self],
        model: Option<&dyn Model>,
    ) -> Result<(), InputError> {
        let base = self.guessed_base(values, earlier);
        self.plan.check_base(&base)?;
        let calibrated: Vec<usize> = earlier.iter().flat_map(Self::calibrates).collect();
        self.check_rules(&self.common.rules.at(&base).without(&calibrated))?;
        model.map_or(Ok(()), |model| {
            self.check_outputs(&model.outputs(&base.with(&self.typical(&base))))
        })
    }

    /// The base values, with a stand-in for each that an earlier step has yet to calibrate.
    pub(super) fn guessed_base(&self, values: &Values, earlier: &[Self]) -> Values {
        let mut values = values.clone();
        for step in earlier.iter().filter(|step| !step.calibrates().is_empty()) {
            let mut guesses = step.typical(&values.with(&step.set));
            // A guess of exactly zero would make a later `within` look wrong.
            guesses
                .iter_mut()
                .filter(|(_, guess)| guess.as_number() == Some(0.0))
                .for_each(|(_, guess)| *guess = Value::Number(1e-9));
            values = values.with(&guesses);
        }
        values.with(&self.set)
    }

    /// Refuses a model with these outputs if the step needs others.
    pub fn check_outputs(&self, outputs: &[String]) -> Result<(), InputError> {
        self.plan.check_outputs(outputs)
    }

    /// Whether it has any `set` lines.
    pub fn sets_values(&self) -> bool {
        !self.set.is_empty()
    }

    /// Its `method`, if its kind has one.
    pub fn method(&self) -> Option<&'static str> {
        self.plan.method()
    }

    /// Exact, unless the step is adaptive: then it is the most that it may take.
    pub fn evaluations(&self) -> u64 {
        self.plan.evaluations() as u64
    }

    /// Whether its later batches depend on earlier ones, so that it cannot be sharded.
    pub fn is_adaptive(&self) -> bool {
        self.plan.is_adaptive()
    }

    /// The positions of the parameters whose best values it hands to later steps.
    pub fn calibrates(&self) -> Vec<usize> {
        self.plan.calibrates()
    }
}

/// A step's name is also the name of its folder.
pub fn check_name(name: &str) -> Result<(), InputError> {
    const TAKEN: &[&str] = &[
        "earlier",
        "figures",
        "shards",
        "slurm",
        "manifest.json",
        "access.toml",
    ];
    let lower = name.to_lowercase();
    let taken = TAKEN.contains(&lower.as_str())
        || lower.starts_with("state.db")
        || lower.starts_with("report.");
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

/// Appends a step's keys and values, however they were laid out, and the content of each file that
/// they name.
fn encode(entries: &[Entry], files: &[InputFile], bytes: &mut Vec<u8>) {
    Value::Integer(entries.len() as i64).encode(bytes);
    for entry in entries {
        Value::Choice(entry.key.clone()).encode(bytes);
        match &entry.item {
            Item::Scalar(value) => value.encode(bytes),
            Item::List(inner) | Item::Table(inner) => encode(inner, files, bytes),
        }
        let path = entry.as_text().map(|text| text.trim_start_matches("./"));
        let workbook = path.and_then(|path| Some(path.rsplit_once('#')?.0));
        bytes.extend(
            files
                .iter()
                .filter(|file| [path, workbook].contains(&Some(&file.path)))
                .flat_map(|file| file.hash.as_bytes()),
        );
    }
}
