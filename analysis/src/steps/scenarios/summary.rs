//! What a `scenarios` step found.

use serde::{Deserialize, Serialize};

use crate::economics::summary::Strategy;
use crate::figures::{Estimate, Named, NamedValues};

/// The means in each of several cases.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// The runs in each case.
    pub replicates: usize,
    /// The share of a sweep's points that break a rule, and are left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected: Option<f64>,
    /// The parameters of a sweep. Empty for named cases.
    pub swept: Vec<String>,
    /// The outputs that readers are shown.
    pub shown: Vec<String>,
    /// Each in turn.
    pub scenarios: Vec<Case>,
}

/// One scenario, or one point of a sweep.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    /// As the study names it, or its values in a sweep.
    pub name: String,
    /// The parameters that it changes.
    pub values: NamedValues,
    /// In a sweep, only those that are shown.
    pub outputs: Named<Estimate>,
    /// The fully incremental table, the cheapest first. Empty without costs and effects.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub strategies: Vec<Strategy>,
}
