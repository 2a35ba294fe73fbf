//! `manifest.json`: what a results folder holds, and all that is needed to make it again.

use std::collections::BTreeMap;

use calibrant_analysis::Study;
use calibrant_analysis::summary::InputRow;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// What a results folder holds, and all that is needed to make it again.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    /// The release that wrote it.
    pub release: String,
    /// The study's name.
    pub name: String,
    /// The label of costs.
    pub currency: Option<String>,
    /// The label of effects.
    pub effect_unit: Option<String>,
    /// The command that repeats it.
    pub command: String,
    /// Absent for `analyze`, as are `seed` and `model`.
    pub study: Option<StudyRecord>,
    /// The study's seed.
    pub seed: Option<u64>,
    /// Which model ran, and its hash.
    pub model: Option<ModelRecord>,
    /// The BLAKE3 hash of each input file.
    pub inputs: BTreeMap<String, String>,
    /// Those that have finished, in order.
    pub steps: Vec<StepRecord>,
    /// Doubts about the study as a whole, and about its workers.
    pub warnings: Vec<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StudyRecord {
    pub text: String,
    pub settings: Vec<String>,
    pub steps: Vec<String>,
    /// After defaults, `[parameters]` and `--set`.
    pub parameters: Json,
    pub units: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) inputs: Vec<InputRow>,
    /// What a built-in model says of each parameter.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) descriptions: BTreeMap<String, String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ModelRecord {
    pub description: String,
    pub hash: String,
}

/// One step that has finished.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StepRecord {
    /// Also its folder. Empty for `analyze`, whose files lie beside the manifest.
    pub name: String,
    /// How many evaluations the last run of this step did not find in the store.
    pub simulated: u64,
    /// How long its last run took.
    pub seconds: f64,
    /// The part of them in which the store was committing, while workers went on.
    pub commit_seconds: f64,
    /// The BLAKE3 hash of each result file.
    pub files: BTreeMap<String, String>,
}

impl Manifest {
    /// That of a study in which no step has finished yet.
    pub fn of(study: &Study, release: &str, command: String) -> Self {
        let bundle = &study.bundle;
        let study_file = bundle
            .path
            .rsplit('/')
            .next()
            .unwrap_or_default()
            .to_owned();
        let files = bundle
            .files
            .iter()
            .map(|file| (file.path.clone(), file.hash.to_string()));
        let units = study
            .parameters
            .iter()
            .filter(|parameter| !parameter.unit.is_empty());
        Self {
            release: release.to_owned(),
            name: study.name.clone(),
            currency: study.currency.clone(),
            effect_unit: study.effect_unit.clone(),
            command,
            study: Some(StudyRecord {
                text: bundle.text.clone(),
                settings: bundle.settings.clone(),
                steps: study.steps.iter().map(|step| step.name.clone()).collect(),
                parameters: serde_json::json!(study.values),
                inputs: study.inputs().to_vec(),
                descriptions: (study.parameters.iter())
                    .filter(|parameter| !parameter.help.is_empty())
                    .map(|parameter| (parameter.name.clone(), parameter.help.clone()))
                    .collect(),
                units: units
                    .map(|parameter| (parameter.name.clone(), parameter.unit.to_owned()))
                    .collect(),
            }),
            seed: Some(study.seed),
            model: Some(ModelRecord {
                description: study.model.to_string(),
                hash: study.model.hash().to_string(),
            }),
            inputs: files
                .chain([(study_file, blake3::hash(bundle.text.as_bytes()).to_string())])
                .collect(),
            steps: Vec::new(),
            warnings: study.warnings.clone(),
        }
    }

    /// Whether both are of the same model, with the same files.
    pub fn has_model_of(&self, other: &Self) -> bool {
        self.model.as_ref().map(|model| &model.hash)
            == other.model.as_ref().map(|model| &model.hash)
    }

    /// Adds or replaces a step, and keeps the study's order.
    pub fn record(&mut self, step: StepRecord) {
        self.steps.retain(|earlier| earlier.name != step.name);
        self.steps.push(step);
        if let Some(study) = &self.study {
            self.steps.retain(|step| study.steps.contains(&step.name));
            self.steps
                .sort_by_key(|step| study.steps.iter().position(|name| *name == step.name));
        }
    }
}
