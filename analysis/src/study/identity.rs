//! What a step's results come from, as a hash, so that a results folder can tell whether they still
//! hold.

use calibrant_shared::{RELEASE, Value};
use serde_json::json;

use super::{Study, step::Step};
use crate::economics::direction::Better;
use crate::steps::plan::Carried;

impl Step {
    /// A hash of all that the step's results come from: the release, the model, the seed, the
    /// step's keys and files, the values that it starts from, and what the `carried` calibrations
    /// were and found.
    pub fn source_hash(&self, study: &Study, carried: &Carried) -> String {
        let is_carried = |step: &&Step| {
            step.calibrates()
                .iter()
                .any(|&at| carried.best.contains_key(&study.parameters[at].name))
        };
        let earlier = study
            .steps
            .iter()
            .take_while(|step| step.name != self.name)
            .filter(is_carried);
        // The order of the parameters shows in the results, but those that the step lacks do not.
        let values = self.base(study, carried);
        let named = values
            .iter()
            .enumerate()
            .filter(|(at, (_, value))| **value != Value::Unset || self.mentions.contains(at));
        let facts = json!({
            "release": RELEASE,
            "seed": study.seed,
            "values": named.map(|(_, named)| named).collect::<Vec<_>>(),
            "carried": carried,
            "lower_effect_is_better": self.better == Better::Lower,
            "suspects": self.suspects.iter().map(|suspect| &suspect.name).collect::<Vec<_>>(),
        });
        let mut hasher = blake3::Hasher::new_keyed(study.model.hash().as_bytes());
        for step in earlier.chain([self]) {
            hasher.update(step.definition.as_bytes());
        }
        hasher
            .update(facts.to_string().as_bytes())
            .finalize()
            .to_string()
    }
}
