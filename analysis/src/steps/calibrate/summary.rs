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
    /// For `bayes` and `emulator`.
    #[serde(flatten)]
    pub sample: Option<Sample>,
    /// For `emulator`.
    #[serde(flatten)]
    pub emulation: Option<Emulation>,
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
    /// How many batches it had to wait for, one after another. The first release wrote none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rounds: Option<usize>,
    /// The runs at each point.
    pub replicates: usize,
    /// How many runs failed.
    pub failed: usize,
    /// The share of points that break a rule, and were not simulated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected: Option<f64>,
    /// For the targets that have one.
    pub observed_se: Named<f64>,
    /// For the targets that a table placed by time, age or year: which of those it was.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub axes: Named<String>,
    /// Present if `fit` is from seeds that played no part in choosing the best point.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmation: Option<Confirmation>,
}

/// What fresh seeds made of the best point of a random model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Confirmation {
    /// How many runs on them it took.
    pub runs: usize,
    /// The lowest fit that the search itself saw, luck included.
    #[serde(deserialize_with = "number")]
    pub search_fit: f64,
    /// Whether they bore out that the search had converged. `None` if it made no such claim.
    pub converged: Option<bool>,
}

/// How far a posterior from a surrogate was borne out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Emulation {
    /// The surrogate's error on runs that it never saw, for the worst target, in units of that
    /// target's error.
    #[serde(deserialize_with = "number")]
    pub check: f64,
    /// The rest of the account.
    pub surrogate: SurrogateFound,
}

/// What a surrogate rests on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SurrogateFound {
    /// Whether the check found it good enough.
    pub passed: bool,
    /// The runs that it was fitted to.
    pub training_runs: usize,
    /// The runs that it was checked on.
    pub check_runs: usize,
    /// The standard deviation of its error in the log-likelihood. `None` under noise.
    pub log_likelihood_error: Option<f64>,
    /// Whether the model's noise mattered.
    pub is_noisy: bool,
    /// How many searches looked for modes.
    pub starts: usize,
    /// Those that they found.
    pub modes: Vec<ModeFound>,
}

/// One peak of a posterior.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModeFound {
    /// Roughly where it lies.
    pub at: NamedValues,
    /// Its share of the posterior.
    pub share: f64,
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
    /// Its points coincide, or no step gains enough to matter.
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
    /// The model is too rough where it is for it to find a way on.
    Stalled,
    /// It seemed to have converged, but fresh seeds show a better point nearby.
    Unconfirmed,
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
    /// That of its prior. The first release wrote none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prior_sd: Option<f64>,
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
