//! What a `psa` step found, or an analysis of another tool's draws.

use serde::{Deserialize, Serialize};

use crate::economics::summary::Economics;
use crate::figures::{Drawn, Named, Spread, number};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// `None` for another tool's draws.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    pub runs: usize,
    pub failed: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub block: Option<usize>,
    /// The step whose posterior was drawn from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise_share: Option<f64>,
    /// For a PSA with `until_se`.
    #[serde(flatten)]
    pub precision: Option<Precision>,
    /// For a model with costs and effects.
    #[serde(flatten)]
    pub economics: Option<Economics>,
    /// `None` for another tool's draws.
    #[serde(flatten)]
    pub simulated: Option<Simulated>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Precision {
    #[serde(deserialize_with = "number")]
    pub net_benefit_se: f64,
    pub stopped: Stopped,
}

/// Which key of `runs` ended the PSA.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stopped {
    UntilSe,
    Max,
}

/// What only a PSA that ran the model itself can say.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Simulated {
    pub outputs: Named<Spread>,
    pub differences: Vec<Difference>,
    pub distributions: Named<Drawn>,
}

/// One strategy's output less that of the reference, run by run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Difference {
    pub output: String,
    pub strategy: String,
    pub against: String,
    #[serde(flatten)]
    pub spread: Spread,
}
