//! The parts that the summaries of several kinds of step share.

use calibrant_shared::Value;
use serde::{Deserialize, Deserializer, Serialize};

/// Things by name, in the order in which they were found.
pub type Named<T> = indexmap::IndexMap<String, T>;

/// Parameter values by name.
pub type NamedValues = Named<Value>;

/// Reads a number that may be undefined. JSON has no NaN, so that is written as `null`.
pub(crate) fn number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}

/// A mean, and its Monte Carlo error.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Estimate {
    /// Over the replicates.
    #[serde(deserialize_with = "number")]
    pub mean: f64,
    /// Undefined for one replicate.
    #[serde(deserialize_with = "number")]
    pub se: f64,
}

/// A quantity over the runs of a PSA. `low` and `high` bound 95% of them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spread {
    /// Over the runs.
    #[serde(deserialize_with = "number")]
    pub mean: f64,
    /// The Monte Carlo error of the mean.
    #[serde(deserialize_with = "number")]
    pub se: f64,
    /// The standard deviation between runs.
    #[serde(deserialize_with = "number")]
    pub sd: f64,
    /// The 2.5% point.
    #[serde(deserialize_with = "number")]
    pub low: f64,
    /// The 97.5% point.
    #[serde(deserialize_with = "number")]
    pub high: f64,
}

/// What a parameter was drawn from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Drawn {
    /// As the study wrote it.
    pub distribution: String,
    /// The share of it that the parameter's bounds cut off.
    #[serde(deserialize_with = "number")]
    pub truncated: f64,
}

/// One row of a study's table of inputs, as a paper would print it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InputRow {
    /// Its name.
    pub parameter: String,
    /// After `[parameters]` and `--set`.
    pub value: Value,
    /// Its whole form.
    pub distribution: Option<String>,
    /// That of the distribution.
    pub mean: Option<f64>,
    /// The distribution's 2.5% and 97.5% points.
    pub interval: Option<[f64; 2]>,
    /// `low` and `high`, for a row with no distribution.
    pub range: Option<[f64; 2]>,
    /// This and the other texts may be empty.
    pub unit: String,
    /// What the parameter means.
    pub description: String,
    /// Where its value comes from.
    pub source: String,
}

/// A rank correlation between two drawn parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Correlation {
    /// Their names.
    pub between: [String; 2],
    /// Spearman's.
    pub rank: f64,
}
