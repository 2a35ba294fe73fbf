//! How a user's model takes its parameters and names its results, where a study has to say.

use serde::{Deserialize, Serialize};

use crate::{InputFile, ModelPackage};

/// The keys `vectors`, `cost` and `effect` of a study's `[model]`.
///
/// They travel as one more of the model's files, so they reach every worker and count in the
/// model's hash.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[doc(hidden)]
pub struct Conventions {
    /// The parameters `<name>.<element>` arrive as one named vector.
    pub vectors: Vec<String>,
    /// The outputs `<name>.<strategy>` are costs.
    pub cost: Option<String>,
    /// The outputs `<name>.<strategy>` are effects.
    pub effect: Option<String>,
}

impl Conventions {
    pub const FILE: &str = ".calibrant-conventions.json";

    pub fn of(package: &ModelPackage) -> Self {
        let file = package.files.iter().find(|file| file.path == Self::FILE);
        file.and_then(|file| serde_json::from_slice(&file.bytes).ok())
            .unwrap_or_default()
    }

    /// `None` if there are none, so that such a model keeps its hash.
    pub fn as_file(&self) -> Option<InputFile> {
        let text = serde_json::json!(self).to_string();
        (*self != Self::default()).then(|| InputFile::new(Self::FILE, text.as_bytes()))
    }

    /// The named vector that a parameter belongs to, and its name there.
    pub fn vector_of<'a>(&self, parameter: &'a str) -> Option<(&'a str, &'a str)> {
        let split = |vector: &String| {
            let element = parameter.strip_prefix(vector)?.strip_prefix('.')?;
            Some((&parameter[..vector.len()], element))
        };
        self.vectors.iter().find_map(split)
    }
}
