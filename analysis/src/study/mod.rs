//! Turns a study file into a [`Study`] that cannot be invalid.

mod identity;
mod keys;
mod model;
mod running;
mod schema;
mod shard;
mod step;
#[cfg(test)]
mod tests;

use std::io;
use std::path::Path;
use std::sync::Arc;

use calibrant_shared::{InputError, InputFile, Model, ModelPackage, Parameter, Value, Values, did_you_mean};
pub use schema::schema;
pub use step::Step;

use crate::checks::Source;
use crate::economics::direction::{Better, Direction};
use crate::input::Files;
use crate::input::parameters::Parameters;
use crate::input::section::{Section, flatten};
use crate::input::tree::{Entry, Item, Span};
use crate::steps::plan::Context;
use crate::steps::{KINDS, Kind};

/// All that defines a study, in a form that can be sent and stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bundle {
    /// The study file's path, for messages.
    pub path: String,
    pub text: String,
    /// From `--seed`.
    pub seed: Option<u64>,
    /// From `--set`, each as `KEY=VALUE`.
    pub settings: Vec<String>,
    pub files: Vec<InputFile>,
}

pub struct Study {
    pub name: String,
    pub seed: u64,
    pub currency: Option<String>,
    pub effect_unit: Option<String>,
    pub model: ModelPackage,
    pub built_in: Option<Arc<dyn Model>>,
    pub parameters: Vec<Parameter>,
    /// The defaults, then `[parameters]`, then `--set`.
    pub values: Values,
    pub steps: Vec<Step>,
    pub warnings: Vec<String>,
    pub bundle: Bundle,
}

impl Study {
    /// Reads a study whose files are all in its bundle.
    pub fn unpack(bundle: Bundle) -> Result<Self, InputError> {
        let files = bundle.files.clone();
        Self::read(bundle, &|path| {
            files.iter().find(|file| file.path == path).cloned().ok_or(io::ErrorKind::NotFound.into())
        })
    }

    /// Reads a study. `read` is asked for each file that it names, which then joins the bundle.
    pub fn read(bundle: Bundle, read: &dyn Fn(&str) -> io::Result<InputFile>) -> Result<Self, InputError> {
        let root = Section::of(&Entry::parse(&bundle.path, &bundle.text)?, "a study")?;
        root.allow_keys(keys::OF_STUDY)?;
        let path = Path::new(&bundle.path);
        let mut files =
            Files { folder: path.parent().unwrap_or(Path::new("")), read, kept: Vec::new(), notes: Vec::new() };
        let model_entry = root.get("model").ok_or_else(|| root.lacks("[model]", "model.kind = \"basque\""))?;
        let model = model::read(&Section::of(model_entry, "[model]")?, &mut files)?;

        let mut parameters = Parameters::new(model.built_in.as_ref().map(|(built_in, _)| *built_in));
        let mut assigned = parameters.assignments(root.under("parameters")?)?;
        let mut sections = step_sections(&root)?;
        let flags = apply_settings(&bundle.settings, &mut sections)?;

        let lower = root.get("lower_effect_is_better").map(Entry::flag).transpose()?;
        let direction =
            Direction::of(lower, root.text("effect_unit")?, |lower| format!("`lower_effect_is_better = {lower}`"));
        files.notes.extend(direction.note);

        let mut steps: Vec<Step> = Vec::new();
        for (name, section) in &sections {
            let earlier: Vec<_> = steps.iter().map(Step::as_earlier).collect();
            let context =
                Context { parameters: &mut parameters, files: &mut files, earlier: &earlier, better: direction.better };
            steps.push(Step::read(name, section, context)?);
        }
        refuse_clashes(&parameters, &steps)?;

        let mut warnings = Vec::from_iter(direction.warning);
        for flag in flags {
            let position =
                parameters.find(&flag.key, &flag.key_span).map_err(|error| match flag.key.split_once('.') {
                    Some((step, _)) if model.built_in.is_some() => {
                        let help = did_you_mean(step, steps.iter().map(|step| &step.name));
                        flag.span
                            .error(format!("there is no step `{step}`, and no parameter `{}`", flag.key))
                            .help(help)
                    }
                    _ => error,
                })?;
            let value = parameters.accept(position, &flag)?;
            refuse_mistyped(&flag, &value, assigned.iter().rfind(|(at, _)| *at == position).map(|(_, before)| before))?;
            assigned.push((position, value));
            if let Some(step) = steps.iter().find(|step| step.calibrates().contains(&position)) {
                warnings.push(format!(
                    "the step `{}` calibrates `{key}`, which overrides --set from there on. To hold it in one step, \
                     write --set <step>.set.{key}=<value>",
                    step.name,
                    key = flag.key
                ));
            } else if steps.iter().all(|step| step.overrides(position)) {
                warnings.push(format!(
                    "every step sets or varies `{key}` itself, so --set {key} does nothing. Write --set <step>.set.{key}=<value> \
                     or --set <step>.vary.{key}=<distribution>",
                    key = flag.key
                ));
            }
        }
        let values = Values::defaults(&parameters.all).with(&assigned);
        for (index, step) in steps.iter().enumerate() {
            step.check(&values, &steps[..index], model.built_in.as_ref().map(|(_, loaded)| loaded.as_ref()))?;
        }

        if let Some(source) = Source::of(&model.package) {
            steps.iter_mut().enumerate().for_each(|(index, step)| step.suspect(&source, &values, index == 0));
        }

        let stem = path.file_stem().filter(|&stem| stem != "study").or(files.folder.file_name());
        let seed = root.get("seed").map(seed).transpose()?;
        let files = files.kept;
        Ok(Self {
            name: root.text("name")?.or(stem.and_then(|stem| stem.to_str())).unwrap_or("study").to_owned(),
            seed: bundle.seed.or(seed).unwrap_or(1),
            currency: root.text("currency")?.map(str::to_owned),
            effect_unit: root.text("effect_unit")?.map(str::to_owned),
            model: model.package,
            built_in: model.built_in.map(|(_, loaded)| loaded.into()),
            parameters: parameters.all,
            values,
            steps,
            warnings,
            bundle: Bundle { files, ..bundle },
        })
    }

    /// What was left out of the study's files, or guessed at, and choices of the study's that are easy to overlook.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<String> = Vec::new();
        for note in self.steps.iter().flat_map(Step::notes) {
            notes.extend(Some(note.clone()).filter(|note| !notes.contains(note)));
        }
        notes
    }

    /// Whether less of the effect is better, as with DALYs.
    pub fn lower_effect_is_better(&self) -> bool {
        self.steps.iter().any(|step| step.better() == Better::Lower)
    }

    /// The position of a step that a user names on the command line.
    pub fn find_step(&self, name: &str) -> Result<usize, InputError> {
        self.steps.iter().position(|step| step.name == name).ok_or_else(|| {
            InputError::new(format!("the study has no step `{name}`"))
                .help(did_you_mean(name, self.steps.iter().map(|step| &step.name)))
        })
    }
}

fn seed(entry: &Entry) -> Result<u64, InputError> {
    match entry.item {
        Item::Scalar(Value::Integer(seed)) if seed >= 0 => Ok(seed as u64),
        _ => Err(entry.must_be("a whole number from 0", "1996")),
    }
}

fn step_sections(root: &Section) -> Result<Vec<(String, Section)>, InputError> {
    let listed = root.get("step").map_or(&[][..], Entry::elements);
    if listed.is_empty() {
        let help = "add the lines `[[step]]`, `name = \"base\"` and `kind = \"evaluate\"`";
        return Err(root.span.error("the study has no steps").help(help));
    }
    let mut sections: Vec<(String, Section)> = Vec::new();
    for entry in listed {
        let mut section = Section::of(entry, "a step")?;
        if section.get("name").is_none() || section.get("kind").is_none() {
            section.allow_keys(&KINDS.iter().flat_map(Kind::keys).collect::<Vec<_>>())?;
        }
        let named = section.required("name", "\"psa\"")?;
        let name = named.text()?.to_owned();
        step::check_name(&name).map_err(|error| error.at(&named.span.place()))?;
        // Folder names ignore case on macOS.
        if sections.iter().any(|(earlier, _)| earlier.to_lowercase() == name.to_lowercase()) {
            return Err(named.span.error(format!("two steps are called `{name}`")).help("rename one"));
        }
        section.title = format!("the step `{name}`");
        sections.push((name, section));
    }
    Ok(sections)
}

/// Adds each `--set <step>.<key>` to its step, and returns the others, which set parameters.
fn apply_settings(settings: &[String], sections: &mut [(String, Section)]) -> Result<Vec<Entry>, InputError> {
    let mut of_parameters = Vec::new();
    for setting in settings {
        let span = Span::of_flag(format!("--set {setting}"));
        let (key, text) = setting.split_once('=').ok_or_else(|| {
            span.error("--set needs a name and a value").help("write --set discount_rate=0.05 or --set psa.runs=50")
        })?;
        let (key, text) = (key.trim(), text.trim());
        let within = sections
            .iter_mut()
            .filter_map(|(name, section)| Some((key.strip_prefix(name.as_str())?.strip_prefix('.')?, section)))
            .min_by_key(|(rest, _)| rest.len());
        match within {
            Some(("name", _)) => return Err(span.error("--set cannot rename a step").help("edit the study file")),
            Some((rest, section)) => section.entries.push(Entry::of_flag(rest, text, &span)?),
            None => of_parameters.push(Entry::of_flag(key, text, &span)?),
        }
    }
    flatten(of_parameters, |_| false)
}

/// A shell hides quotes, so `--set rate=3%` or `--set on=FALSE` would reach a user's model as text.
fn refuse_mistyped(flag: &Entry, value: &Value, before: Option<&Value>) -> Result<(), InputError> {
    let Value::Choice(text) = value else { return Ok(()) };
    let (kind, example) = match before {
        Some(Value::Number(_) | Value::Integer(_)) => ("a number", "a plain number, such as 0.03"),
        Some(Value::Flag(_)) => ("true or false", "true or false, in lower case"),
        Some(Value::Vector(_)) => ("a list of numbers", "a list in square brackets, such as [0.2,0.8]"),
        Some(Value::Choice(_) | Value::Unset) | None => return Ok(()),
    };
    let is_a_word = text.chars().all(|c| c.is_alphabetic() || c == '_')
        && !["true", "false", "t", "f"].contains(&text.to_lowercase().as_str());
    if is_a_word {
        return Ok(());
    }
    Err(flag
        .span
        .error(format!("`{}` is {kind} in the study, but `{text}` would be text", flag.key))
        .help(format!("write {example}")))
}

/// `--set` could not tell such a parameter from a step's key.
fn refuse_clashes(parameters: &Parameters, steps: &[Step]) -> Result<(), InputError> {
    for (position, span) in &parameters.named {
        let name = &parameters.all[*position].name;
        let clashes =
            |step: &&Step| name.strip_prefix(&step.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
        if let Some(step) = steps.iter().find(clashes) {
            let message = format!("the parameter `{name}` collides with the step `{}`", step.name);
            return Err(span.error(message).help("rename the step"));
        }
    }
    Ok(())
}
