//! What a `psa` step found, or an analysis of another tool's draws.

use serde::{Deserialize, Serialize};

use crate::economics::summary::{Economics, Strategy};
use crate::figures::{Correlation, Drawn, Named, NamedValues, Spread, number};

/// The result of a probabilistic sensitivity analysis.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// `None` for another tool's draws.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// How many were made, with those that failed.
    pub runs: usize,
    /// How many are left out.
    pub failed: usize,
    /// The runs in each independently randomised block of a space-filling design.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub block: Option<usize>,
    /// The step whose posterior was drawn from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The share of draws that broke a rule or a bound, and were made again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected: Option<f64>,
    /// The share of the main result's variance that is simulation noise, if that can be told.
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
    /// Each strategy's, where nothing else was given. `economics` then lists no strategies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub net_benefit: Option<Named<Spread>>,
    /// The whole PSA again, in each named case.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<Scenario>,
}

/// A PSA's result with some values changed, on the same draws and seeds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scenario {
    /// As the study names it.
    pub name: String,
    /// The parameters that it changes.
    pub values: NamedValues,
    /// The fully incremental table.
    pub strategies: Vec<Strategy>,
    /// The choice at the threshold, if the user gave one.
    pub decision: Option<crate::economics::summary::AtThreshold>,
}

/// How precise a PSA was when it stopped.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Precision {
    /// The greatest Monte Carlo error in any strategy's extra net benefit.
    #[serde(deserialize_with = "number")]
    pub net_benefit_se: f64,
    /// Why it stopped.
    pub stopped: Stopped,
}

/// Which key of `runs` ended the PSA.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stopped {
    /// It was precise enough.
    UntilSe,
    /// It had made the most runs that it may.
    Max,
}

/// What only a PSA that ran the model itself can say.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Simulated {
    /// Every output of the model.
    pub outputs: Named<Spread>,
    /// For each output that the strategies share.
    pub differences: Vec<Difference>,
    /// What each parameter was drawn from.
    pub distributions: Named<Drawn>,
    /// Those that the study asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub correlations: Vec<Correlation>,
}

/// One strategy's output less that of the reference, run by run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Difference {
    /// The output's name without its strategy, such as `cost`.
    pub output: String,
    /// The one that is compared.
    pub strategy: String,
    /// The reference.
    pub against: String,
    /// The difference over the runs.
    #[serde(flatten)]
    pub spread: Spread,
}
