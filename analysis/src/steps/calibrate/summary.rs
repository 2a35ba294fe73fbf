//! What a `calibrate` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Drawn, Named, NamedValues, number};

/// The column of `fits.csv` that follows the parameters.
pub const FIT_COLUMN: &str = "fit";
/// The column of `posterior.csv` that follows the parameters.
pub const WEIGHT_COLUMN: &str = "weight";

/// The result of a calibration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// As the study names it.
    pub method: String,
    /// What every method finds.
    #[serde(flatten)]
    pub search: Search,
    /// For a solver.
    #[serde(flatten)]
    pub starts: Option<Starts>,
    /// For `bayes`.
    #[serde(flatten)]
    pub sample: Option<Sample>,
    /// Each parameter's prior or range. A grid has none.
    pub distributions: Named<Drawn>,
}

/// The best point, and what it took to find it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    /// The values that later steps start from.
    pub best: NamedValues,
    /// Their fit. Lower is better.
    #[serde(deserialize_with = "number")]
    pub fit: f64,
    /// Its Monte Carlo error, by jackknife over the replicates.
    #[serde(deserialize_with = "number")]
    pub fit_se: f64,
    /// The measure of fit, or the output that was minimised.
    pub measure: String,
    /// Counts from 1.
    pub best_point: usize,
    /// How many runs of the model it took.
    pub evaluations: usize,
    /// How many points it tried.
    pub points: usize,
    /// The runs at each point.
    pub replicates: usize,
    /// How many runs failed.
    pub failed: usize,
    /// The share of points that break a rule, and were not simulated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected: Option<f64>,
    /// For the targets that have one.
    pub observed_se: Named<f64>,
}

/// The searches of a solver.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Starts {
    /// Each in turn.
    pub starts: Vec<Start>,
    /// `None` for one start.
    pub starts_agree: Option<bool>,
}

/// Where one of a solver's searches began and ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Start {
    /// `None` for a swarm, which starts everywhere.
    pub from: Option<NamedValues>,
    /// `None` if no point had a fit.
    pub best: Option<NamedValues>,
    /// The fit there.
    pub fit: Option<f64>,
    /// How many runs of the model it took.
    pub evaluations: usize,
    /// Why it ended.
    pub stopped: Stop,
}

/// Why a search stopped.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[error("{self:?}")]
pub enum Stop {
    /// Its points coincide.
    Converged,
    /// The points left to choose from differ by less than the simulation's noise.
    WithinNoise,
    /// It spent its share of `max_evaluations`.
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
    /// How many independent draws it is worth.
    #[serde(deserialize_with = "number")]
    pub effective_sample_size: f64,
    /// By parameter, or by element of a vector.
    pub posterior: Named<Marginal>,
    /// `None` where a parameter is constant.
    pub correlations: Named<Named<Option<f64>>>,
}

/// One parameter's posterior. `low` and `high` bound 95% of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Marginal {
    /// The weighted mean.
    #[serde(deserialize_with = "number")]
    pub mean: f64,
    /// Its Monte Carlo error.
    #[serde(deserialize_with = "number")]
    pub se: f64,
    /// The standard deviation.
    #[serde(deserialize_with = "number")]
    pub sd: f64,
    /// The 2.5% point.
    #[serde(deserialize_with = "number")]
    pub low: f64,
    /// The 50% point.
    #[serde(deserialize_with = "number")]
    pub median: f64,
    /// The 97.5% point.
    #[serde(deserialize_with = "number")]
    pub high: f64,
}
