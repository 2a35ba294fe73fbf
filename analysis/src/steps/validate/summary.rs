//! What a `validate` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Named, number};

/// How the model compares with data that no calibration used.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// How many runs of the model it took.
    pub runs: usize,
    /// The step whose posterior was drawn from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// In the order of their tables.
    pub targets: Vec<Compared>,
    /// For the targets that have one.
    pub observed_se: Named<f64>,
    /// For the targets that a table placed by time, age or year: which of those it was.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub axes: Named<String>,
}

/// One target, beside what the model gives.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Compared {
    /// The model's output.
    pub output: String,
    /// The target's value.
    pub observed: f64,
    /// The mean over the runs.
    #[serde(deserialize_with = "number")]
    pub simulated: f64,
    /// Its Monte Carlo error.
    #[serde(deserialize_with = "number")]
    pub se: f64,
    /// The simulated less the observed value, as a share of the observed one.
    #[serde(deserialize_with = "number")]
    pub relative_error: f64,
    /// That difference, in units of its error.
    #[serde(deserialize_with = "number")]
    pub z: f64,
    /// The 2.5% point of the runs, with `from`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// Their 97.5% point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
}
