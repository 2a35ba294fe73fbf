//! What the runs of an economic model say about the choice among its strategies.

use serde::{Deserialize, Serialize};

use crate::figures::{Named, number};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Economics {
    /// The cheapest first.
    pub strategies: Vec<Strategy>,
    pub comparisons: Vec<Comparison>,
    /// The one at which the decision is stated, if the user gave any.
    pub threshold: Option<f64>,
    pub wtp: Vec<AtThreshold>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evppi: Option<Vec<PartialValue>>,
}

impl Economics {
    /// The choice at the threshold, if the user gave one.
    pub fn decision(&self) -> Option<&AtThreshold> {
        self.wtp.iter().find(|at| Some(at.value) == self.threshold)
    }

    /// The strategies on the frontier, the cheapest first.
    pub fn frontier(&self) -> Vec<&Strategy> {
        self.strategies.iter().filter(|of| of.status == Status::Frontier).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Frontier,
    Dominated,
    ExtendedlyDominated,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Strategy {
    pub name: String,
    #[serde(deserialize_with = "number")]
    pub cost: f64,
    #[serde(deserialize_with = "number")]
    pub effect: f64,
    pub status: Status,
    /// Against the strategy before it on the frontier. Undefined if there is none.
    #[serde(deserialize_with = "number")]
    pub icer: f64,
    #[serde(deserialize_with = "number")]
    pub icer_se: f64,
    #[serde(deserialize_with = "number")]
    pub cost_se: f64,
    #[serde(deserialize_with = "number")]
    pub effect_se: f64,
}

/// How a strategy stands to another that it beats, or is beaten by, on both cost and effect.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dominance {
    Dominant,
    Dominated,
}

impl Dominance {
    pub fn of(extra_cost: f64, gain: f64) -> Option<Self> {
        match (extra_cost <= 0.0 && gain >= 0.0, extra_cost >= 0.0 && gain <= 0.0) {
            (true, false) => Some(Self::Dominant),
            (false, true) => Some(Self::Dominated),
            _ => None,
        }
    }
}

/// One strategy against the reference. Each `low` and `high` bound 95% of runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub strategy: String,
    pub against: String,
    #[serde(deserialize_with = "number")]
    pub incremental_cost: f64,
    #[serde(deserialize_with = "number")]
    pub incremental_effect: f64,
    #[serde(deserialize_with = "number")]
    pub icer: f64,
    #[serde(deserialize_with = "number")]
    pub icer_se: f64,
    pub icer_low: Option<f64>,
    pub icer_high: Option<f64>,
    #[serde(deserialize_with = "number")]
    pub incremental_cost_se: f64,
    #[serde(deserialize_with = "number")]
    pub incremental_cost_low: f64,
    #[serde(deserialize_with = "number")]
    pub incremental_cost_high: f64,
    #[serde(deserialize_with = "number")]
    pub incremental_effect_se: f64,
    #[serde(deserialize_with = "number")]
    pub incremental_effect_low: f64,
    #[serde(deserialize_with = "number")]
    pub incremental_effect_high: f64,
    pub dominance: Option<Dominance>,
    /// The share of runs in which it holds.
    pub dominance_share: Option<f64>,
}

/// The choice at one willingness to pay.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AtThreshold {
    #[serde(deserialize_with = "number")]
    pub value: f64,
    /// The expected value of perfect information.
    #[serde(deserialize_with = "number")]
    pub evpi: f64,
    #[serde(deserialize_with = "number")]
    pub evpi_se: f64,
    pub optimal: String,
    pub probability: Named<f64>,
    /// `None` if it overflows.
    pub net_benefit: Named<Option<f64>>,
}

impl AtThreshold {
    /// The share of runs in which a strategy is best.
    pub fn probability_of(&self, strategy: &str) -> f64 {
        self.probability.get(strategy).copied().unwrap_or(f64::NAN)
    }
}

/// The expected value of perfect information about some parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PartialValue {
    #[serde(deserialize_with = "number")]
    pub wtp: f64,
    pub parameters: String,
    #[serde(deserialize_with = "number")]
    pub evppi: f64,
    #[serde(deserialize_with = "number")]
    pub se: f64,
}
