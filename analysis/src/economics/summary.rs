//! What the runs of an economic model say about the choice among its strategies.

use serde::{Deserialize, Serialize};

use crate::figures::{Named, number};

/// The choice among strategies that have costs and effects.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Economics {
    /// The cheapest first.
    pub strategies: Vec<Strategy>,
    /// Each other strategy against the reference.
    pub comparisons: Vec<Comparison>,
    /// The one at which the decision is stated, if the user gave any.
    pub threshold: Option<f64>,
    /// The choice at each willingness to pay, the lowest first.
    pub wtp: Vec<AtThreshold>,
    /// For each group of parameters in turn, at each willingness to pay.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evppi: Option<Vec<PartialValue>>,
    /// Those who face the decision, if the user said.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub population: Option<Population>,
    /// Those that the user asked about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trials: Vec<TrialValue>,
}

/// Those whom better information would serve.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Population {
    /// How many face the decision each year.
    pub size: f64,
    /// For how long they do.
    pub years: usize,
    /// The yearly rate, from the second year on.
    pub discount: f64,
    /// How many that makes, discounted.
    pub total: f64,
}

/// What a trial is worth at the threshold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrialValue {
    /// As the user names it.
    pub name: String,
    /// What it would see.
    pub observes: Vec<String>,
    /// How many groups of `n` people it has.
    pub arms: usize,
    /// The value of knowing exactly what it sees, for one person. No size of trial is worth more.
    #[serde(deserialize_with = "number")]
    pub evppi: f64,
    /// The size that gains most over its cost, or 0 if none pays. `None` without a threshold, a
    /// population and a cost.
    pub best_n: Option<usize>,
    /// The expected net benefit of sampling at that size.
    pub enbs: Option<f64>,
    /// Its Monte Carlo error.
    pub enbs_se: Option<f64>,
    /// What the trial costs at that size.
    pub cost: Option<f64>,
}

impl Economics {
    /// The choice at the threshold, if the user gave one.
    pub fn decision(&self) -> Option<&AtThreshold> {
        self.wtp.iter().find(|at| Some(at.value) == self.threshold)
    }

    /// The strategies on the frontier, the cheapest first.
    pub fn frontier(&self) -> Vec<&Strategy> {
        self.strategies
            .iter()
            .filter(|of| of.status == Status::Frontier)
            .collect()
    }
}

/// Where a strategy stands to the cost-effectiveness frontier.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// It is the best at some willingness to pay.
    Frontier,
    /// Another costs no more and gains no less.
    Dominated,
    /// A mix of two others costs less for the same effect.
    ExtendedlyDominated,
}

/// One strategy's means over the runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Strategy {
    /// As in the model's outputs.
    pub name: String,
    /// Its mean cost.
    #[serde(deserialize_with = "number")]
    pub cost: f64,
    /// Its mean effect, with the sign that the model gave it.
    #[serde(deserialize_with = "number")]
    pub effect: f64,
    /// Where it stands to the frontier.
    pub status: Status,
    /// Against the strategy before it on the frontier. Undefined if there is none.
    #[serde(deserialize_with = "number")]
    pub icer: f64,
    /// The Monte Carlo error of the ICER.
    #[serde(deserialize_with = "number")]
    pub icer_se: f64,
    /// The Monte Carlo error of the cost.
    #[serde(deserialize_with = "number")]
    pub cost_se: f64,
    /// The Monte Carlo error of the effect.
    #[serde(deserialize_with = "number")]
    pub effect_se: f64,
}

/// How a strategy stands to another that it beats, or is beaten by, on both cost and effect.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Dominance {
    /// It costs no more and gains no less.
    Dominant,
    /// It costs no less and gains no more.
    Dominated,
}

impl Dominance {
    /// `None` where cost and effect pull in opposite ways, or both are equal.
    pub fn of(extra_cost: f64, gain: f64) -> Option<Self> {
        match (
            extra_cost <= 0.0 && gain >= 0.0,
            extra_cost >= 0.0 && gain <= 0.0,
        ) {
            (true, false) => Some(Self::Dominant),
            (false, true) => Some(Self::Dominated),
            _ => None,
        }
    }
}

/// One strategy against the reference. Each `low` and `high` bound 95% of runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    /// The one that is compared.
    pub strategy: String,
    /// The reference.
    pub against: String,
    /// The mean extra cost.
    #[serde(deserialize_with = "number")]
    pub incremental_cost: f64,
    /// The mean effect gained, or averted.
    #[serde(deserialize_with = "number")]
    pub incremental_effect: f64,
    /// The ratio of those means.
    #[serde(deserialize_with = "number")]
    pub icer: f64,
    /// Its Monte Carlo error.
    #[serde(deserialize_with = "number")]
    pub icer_se: f64,
    /// The 2.5% point of the runs' ICERs. `None` if they have no interval.
    pub icer_low: Option<f64>,
    /// Their 97.5% point.
    pub icer_high: Option<f64>,
    /// The Monte Carlo error of the extra cost.
    #[serde(deserialize_with = "number")]
    pub incremental_cost_se: f64,
    /// Its 2.5% point.
    #[serde(deserialize_with = "number")]
    pub incremental_cost_low: f64,
    /// Its 97.5% point.
    #[serde(deserialize_with = "number")]
    pub incremental_cost_high: f64,
    /// The Monte Carlo error of the extra effect.
    #[serde(deserialize_with = "number")]
    pub incremental_effect_se: f64,
    /// Its 2.5% point.
    #[serde(deserialize_with = "number")]
    pub incremental_effect_low: f64,
    /// Its 97.5% point.
    #[serde(deserialize_with = "number")]
    pub incremental_effect_high: f64,
    /// By the means.
    pub dominance: Option<Dominance>,
    /// The share of runs in which it holds.
    pub dominance_share: Option<f64>,
}

/// The choice at one willingness to pay.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AtThreshold {
    /// The willingness to pay for a unit of effect.
    #[serde(deserialize_with = "number")]
    pub value: f64,
    /// The expected value of perfect information.
    #[serde(deserialize_with = "number")]
    pub evpi: f64,
    /// Its Monte Carlo error.
    #[serde(deserialize_with = "number")]
    pub evpi_se: f64,
    /// The same for the whole population, if the user gave one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub population_evpi: Option<f64>,
    /// The strategy with the highest mean net benefit.
    pub optimal: String,
    /// The share of runs in which each strategy is best.
    pub probability: Named<f64>,
    /// `None` if it overflows.
    pub net_benefit: Named<Option<f64>>,
}

impl AtThreshold {
    /// A strategy's mean net benefit.
    pub fn net_benefit_of(&self, strategy: &str) -> f64 {
        self.net_benefit
            .get(strategy)
            .copied()
            .flatten()
            .unwrap_or(f64::NAN)
    }

    /// How far a strategy falls short of the best in each run, on average. The least is the EVPI.
    pub fn expected_loss(&self, strategy: &str) -> f64 {
        self.evpi + (self.net_benefit_of(&self.optimal) - self.net_benefit_of(strategy))
    }

    /// The share of runs in which a strategy is best.
    pub fn probability_of(&self, strategy: &str) -> f64 {
        self.probability.get(strategy).copied().unwrap_or(f64::NAN)
    }
}

/// The expected value of perfect information about some parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PartialValue {
    /// The willingness to pay for a unit of effect.
    #[serde(deserialize_with = "number")]
    pub wtp: f64,
    /// Their names, joined by `+`.
    pub parameters: String,
    /// The value of learning them all.
    #[serde(deserialize_with = "number")]
    pub evppi: f64,
    /// Its Monte Carlo error.
    #[serde(deserialize_with = "number")]
    pub se: f64,
}
