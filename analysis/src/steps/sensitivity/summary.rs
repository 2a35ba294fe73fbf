//! What a `sensitivity` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Drawn, Named, number};

/// The ways to rank parameters.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// By their elementary effects.
    Morris,
    /// By their shares of the variance.
    Sobol,
}

/// The result of a global sensitivity analysis.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// Decides the kind of each index's measures.
    pub method: Method,
    /// The threshold, if an output is a net benefit.
    pub wtp: Option<f64>,
    /// How many trajectories or rows it has.
    pub points: usize,
    /// The runs at each point.
    pub replicates: usize,
    /// For each output in turn, those of each parameter.
    pub indices: Vec<Index>,
    /// How many runs of the model it took.
    pub evaluations: usize,
    /// What each parameter was drawn from.
    pub distributions: Named<Drawn>,
}

/// How much one parameter matters to one output.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Index {
    /// As the study names it.
    pub output: String,
    /// A vector counts as one.
    pub parameter: String,
    /// Those of the step's method.
    #[serde(flatten)]
    pub measures: Measures,
}

/// Each is undefined if the output is constant.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Measures {
    /// The mean of the elementary effects, the mean of their size, and their SD.
    Morris {
        /// Their mean.
        #[serde(deserialize_with = "number")]
        mu: f64,
        /// The mean of their size.
        #[serde(deserialize_with = "number")]
        mu_star: f64,
        /// Their standard deviation.
        #[serde(deserialize_with = "number")]
        sigma: f64,
        /// The Monte Carlo error of `mu_star`.
        #[serde(deserialize_with = "number")]
        mu_star_se: f64,
    },
    /// The share of the variance that the parameter causes alone and in all, with 95% intervals.
    Sobol {
        /// The share that it causes alone.
        #[serde(deserialize_with = "number")]
        first: f64,
        /// The lower end of that one's interval.
        #[serde(deserialize_with = "number")]
        first_low: f64,
        /// The upper end.
        #[serde(deserialize_with = "number")]
        first_high: f64,
        /// The share that it causes with its interactions.
        #[serde(deserialize_with = "number")]
        total: f64,
        /// The lower end of that one's interval.
        #[serde(deserialize_with = "number")]
        total_low: f64,
        /// The upper end.
        #[serde(deserialize_with = "number")]
        total_high: f64,
    },
}
