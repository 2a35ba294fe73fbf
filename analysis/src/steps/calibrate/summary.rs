//! What a `calibrate` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Drawn, Named, NamedValues, number};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub method: String,
    #[serde(flatten)]
    pub search: Search,
    /// For a solver.
    #[serde(flatten)]
    pub starts: Option<Starts>,
    /// For `bayes`.
    #[serde(flatten)]
    pub sample: Option<Sample>,
    pub distributions: Named<Drawn>,
}

/// The best point, and what it took to find it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    pub best: NamedValues,
    #[serde(deserialize_with = "number")]
    pub fit: f64,
    #[serde(deserialize_with = "number")]
    pub fit_se: f64,
    /// The measure of fit, or the output that was minimised.
    pub measure: String,
    /// Counts from 1.
    pub best_point: usize,
    pub evaluations: usize,
    pub points: usize,
    pub replicates: usize,
    pub failed: usize,
    /// For the targets that have one.
    pub observed_se: Named<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Starts {
    pub starts: Vec<Start>,
    /// `None` for one start.
    pub starts_agree: Option<bool>,
}

/// Where one of a solver's searches began and ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Start {
    /// `None` for a swarm, which starts everywhere.
    pub from: Option<NamedValues>,
    pub best: Option<NamedValues>,
    pub fit: Option<f64>,
    pub evaluations: usize,
    pub stopped: Stop,
}

/// Why a search stopped.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[error("{self:?}")]
pub enum Stop {
    Converged,
    /// The points left to choose from differ by less than the simulation's noise.
    WithinNoise,
    MaxEvaluations,
    /// No point that it tried has a fit.
    NoFit,
    /// The fit was the same all around, which shows no way to go.
    Flat,
    /// It went far beyond the distributions, and the fit never got worse.
    RanAway,
}

/// A weighted sample from a posterior.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sample {
    #[serde(deserialize_with = "number")]
    pub effective_sample_size: f64,
    pub posterior: Named<Marginal>,
    /// `None` where a parameter is constant.
    pub correlations: Named<Named<Option<f64>>>,
}

/// One parameter's posterior. `low` and `high` bound 95% of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Marginal {
    #[serde(deserialize_with = "number")]
    pub mean: f64,
    #[serde(deserialize_with = "number")]
    pub se: f64,
    #[serde(deserialize_with = "number")]
    pub sd: f64,
    #[serde(deserialize_with = "number")]
    pub low: f64,
    #[serde(deserialize_with = "number")]
    pub median: f64,
    #[serde(deserialize_with = "number")]
    pub high: f64,
}
