//! What a `tornado` step found.

use calibrant_shared::Value;
use serde::{Deserialize, Serialize};

use crate::figures::number;

/// The result of a one-way sensitivity analysis.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// The quantity that is measured.
    pub output: String,
    /// The threshold, if the output is a net benefit.
    pub wtp: Option<f64>,
    /// The runs at each point.
    pub replicates: usize,
    /// The quantity at the base values.
    #[serde(deserialize_with = "number")]
    pub base_output: f64,
    /// Its Monte Carlo error.
    #[serde(deserialize_with = "number")]
    pub base_se: f64,
    /// The widest first.
    pub bars: Vec<Bar>,
}

/// The output at each end of one parameter's range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bar {
    /// The one that moves.
    pub parameter: String,
    /// Its value at one end.
    pub low: Value,
    /// Its value at the other.
    pub high: Value,
    /// The quantity at `low`.
    #[serde(deserialize_with = "number")]
    pub output_low: f64,
    /// The quantity at `high`.
    #[serde(deserialize_with = "number")]
    pub output_high: f64,
    /// The Monte Carlo error at `low`.
    #[serde(deserialize_with = "number")]
    pub se_low: f64,
    /// The Monte Carlo error at `high`.
    #[serde(deserialize_with = "number")]
    pub se_high: f64,
}
