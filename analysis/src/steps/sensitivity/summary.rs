//! What a `sensitivity` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Drawn, Named, number};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Morris,
    Sobol,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub method: Method,
    /// The threshold, if an output is a net benefit.
    pub wtp: Option<f64>,
    pub points: usize,
    pub replicates: usize,
    pub indices: Vec<Index>,
    pub evaluations: usize,
    pub distributions: Named<Drawn>,
}

/// How much one parameter matters to one output.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Index {
    pub output: String,
    pub parameter: String,
    #[serde(flatten)]
    pub measures: Measures,
}

/// Each is undefined if the output is constant.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Measures {
    /// The mean of the elementary effects, the mean of their size, and their SD.
    Morris {
        #[serde(deserialize_with = "number")]
        mu: f64,
        #[serde(deserialize_with = "number")]
        mu_star: f64,
        #[serde(deserialize_with = "number")]
        sigma: f64,
        #[serde(deserialize_with = "number")]
        mu_star_se: f64,
    },
    /// The share of the variance that the parameter causes alone and in all, with 95% intervals.
    Sobol {
        #[serde(deserialize_with = "number")]
        first: f64,
        #[serde(deserialize_with = "number")]
        first_low: f64,
        #[serde(deserialize_with = "number")]
        first_high: f64,
        #[serde(deserialize_with = "number")]
        total: f64,
        #[serde(deserialize_with = "number")]
        total_low: f64,
        #[serde(deserialize_with = "number")]
        total_high: f64,
    },
}
