//! What a `tornado` step found.

use calibrant_shared::Value;
use serde::{Deserialize, Serialize};

use crate::figures::number;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub output: String,
    /// The threshold, if the output is a net benefit.
    pub wtp: Option<f64>,
    pub replicates: usize,
    #[serde(deserialize_with = "number")]
    pub base_output: f64,
    #[serde(deserialize_with = "number")]
    pub base_se: f64,
    /// The widest first.
    pub bars: Vec<Bar>,
}

/// The output at each end of one parameter's range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bar {
    pub parameter: String,
    pub low: Value,
    pub high: Value,
    #[serde(deserialize_with = "number")]
    pub output_low: f64,
    #[serde(deserialize_with = "number")]
    pub output_high: f64,
    #[serde(deserialize_with = "number")]
    pub se_low: f64,
    #[serde(deserialize_with = "number")]
    pub se_high: f64,
}
