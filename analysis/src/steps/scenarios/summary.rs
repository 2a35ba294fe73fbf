//! What a `scenarios` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Estimate, Named, NamedValues};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub replicates: usize,
    /// The parameters of a sweep. Empty for named cases.
    pub swept: Vec<String>,
    /// The outputs that readers are shown.
    pub shown: Vec<String>,
    pub scenarios: Vec<Case>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub name: String,
    pub values: NamedValues,
    /// In a sweep, only those that are shown.
    pub outputs: Named<Estimate>,
}
