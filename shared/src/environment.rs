//! The software that runs a model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The software with which one kind of worker ran a model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Environment {
    /// The operating system and the kind of CPU.
    pub system: String,
    /// `None` for a built-in model or a command.
    pub interpreter: Option<String>,
    /// The version of each package that the model loaded.
    pub packages: BTreeMap<String, String>,
    /// What was noticed about the script or its interpreter.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}
