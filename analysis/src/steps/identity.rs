//! What a step's results come from, as a hash, so that a results folder can tell whether they still hold.

use calibrant_shared::{InputFile, RELEASE, Value};
use serde_json::json;

use super::{Carried, Step};
use crate::Study;
use crate::study::tree::{Entry, Item};

/// Appends a step's keys and values, however they were laid out, and the content of each file that they name.
pub fn encode(entries: &[Entry], files: &[InputFile], bytes: &mut Vec<u8>) {
    Value::Integer(entries.len() as i64).encode(bytes);
    for entry in entries {
        Value::Choice(entry.key.clone()).encode(bytes);
        match &entry.item {
            Item::Scalar(value) => value.encode(bytes),
            Item::List(inner) | Item::Table(inner) => encode(inner, files, bytes),
        }
        let path = entry.as_text().map(|text| text.trim_start_matches("./"));
        bytes
            .extend(files.iter().filter(|file| Some(file.path.as_str()) == path).flat_map(|file| file.hash.as_bytes()));
    }
}

impl Step {
    /// A hash of all that the step's results come from: the release, the model, the seed, the step's keys and files, the
    /// values that it starts from, and what the `carried` calibrations were and found.
    pub fn source_hash(&self, study: &Study, carried: &Carried) -> String {
        let is_carried =
            |step: &&Step| step.calibrates().iter().any(|&at| carried.best.contains_key(&study.parameters[at].name));
        let earlier = study.steps.iter().take_while(|step| step.name != self.name).filter(is_carried);
        // The order of the parameters shows in the results, but those that the step lacks do not.
        let values = self.base(study, carried);
        let named =
            values.iter().enumerate().filter(|(at, (_, value))| **value != Value::Unset || self.mentions.contains(at));
        let facts = json!({
            "release": RELEASE,
            "seed": study.seed,
            "values": named.map(|(_, named)| named).collect::<Vec<_>>(),
            "carried": carried,
            "lower_effect_is_better": self.better == super::Better::Lower,
            "suspects": self.suspects.iter().map(|suspect| &suspect.name).collect::<Vec<_>>(),
        });
        let mut hasher = blake3::Hasher::new_keyed(study.model.hash().as_bytes());
        for step in earlier.chain([self]) {
            hasher.update(step.definition.as_bytes());
        }
        hasher.update(facts.to_string().as_bytes()).finalize().to_string()
    }
}
