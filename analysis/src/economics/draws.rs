//! The costs and effects of some runs, and the choice that they lead to.

use std::sync::Arc;

use super::direction::Better;
use super::frontier;
use super::strategies::Strategies;
use super::summary::{AtThreshold, Comparison, Dominance, Economics, Status, Strategy};
use crate::columns::Columns;

use crate::regression::is_constant;
use crate::stats::{Blocks, differences, interval, mean};
use crate::warning::{Warning, warn_of};

use crate::Cell;

/// The cost and effect of each strategy in each run.
pub struct Draws {
    pub strategies: Strategies,
    pub runs: Arc<Vec<Cell>>,
    pub cost: Vec<Vec<f64>>,
    pub effect: Vec<Vec<f64>>,
    pub blocks: Blocks,
}

/// Willingness to pay for a unit of effect.
#[derive(Clone)]
pub struct Thresholds {
    pub all: Vec<f64>,
    /// The one at which the decision is stated.
    pub decisive: f64,
    /// False if the user gave no threshold at all. No decision is stated then.
    pub is_chosen: bool,
}

impl Thresholds {
    /// `22,500` reads as two thresholds, though one may be meant.
    pub fn note_on_separator(listed: &[f64]) -> Option<String> {
        let &[thousands, rest] = listed else {
            return None;
        };
        let could_be_one = (1.0..1000.0).contains(&thousands) && (100.0..1000.0).contains(&rest);
        (could_be_one && thousands.fract() == 0.0 && thousands % 50.0 != 0.0).then(|| {
            format!(
                "{thousands},{rest} is read as two thresholds. If one is meant, write \
                 {thousands}{rest}."
            )
        })
    }

    /// Without a `decisive` threshold, the highest stands in.
    pub fn new(mut all: Vec<f64>, decisive: Option<f64>) -> Self {
        let is_chosen = decisive.is_some() || !all.is_empty();
        if all.is_empty() {
            let top = decisive.map_or(100_000.0, |decisive| 2.0 * decisive);
            all = (0..=20).map(|step| top * f64::from(step) / 20.0).collect();
        }
        all.extend(decisive);
        all.sort_by(f64::total_cmp);
        all.dedup();
        Self {
            decisive: decisive.unwrap_or(all[all.len() - 1]),
            all,
            is_chosen,
        }
    }
}

/// The choice among strategies at one threshold.
struct Decision {
    wtp: f64,
    net_benefit: Vec<f64>,
    optimal: usize,
    probability: Vec<f64>,
    evpi: f64,
    evpi_se: f64,
}

impl Draws {
    /// From the outputs of some runs, each of which has a label in `runs`.
    pub fn of_columns(
        columns: &Columns,
        strategies: Strategies,
        runs: Vec<Cell>,
        blocks: Blocks,
    ) -> Self {
        let each = |measure: &str| {
            let column = |name: &String| Some(columns.get(&format!("{measure}.{name}"))?.to_vec());
            strategies.names.iter().filter_map(column).collect()
        };
        Self {
            runs: Arc::new(runs),
            cost: each("cost"),
            effect: each("effect"),
            strategies,
            blocks,
        }
    }

    /// Each strategy's mean cost and effect, where more effect is always better.
    fn means(&self) -> Vec<(f64, f64)> {
        let each = self.cost.iter().zip(&self.effect);
        each.map(|(cost, effect)| (mean(cost), self.strategies.better.sign() * mean(effect)))
            .collect()
    }

    /// The fully incremental table.
    pub fn standings(&self) -> Vec<Strategy> {
        let means = self.means();
        let standings = frontier::standings(&means);
        standings
            .iter()
            .map(|standing| self.describe_standing(standing, &means))
            .collect()
    }

    /// Each strategy's extra cost and then its extra effect in each run, against the reference.
    pub(super) fn responses(&self) -> Vec<Vec<f64>> {
        let increments = (0..self.cost.len())
            .map(|strategy| self.increments(strategy, self.strategies.reference));
        increments
            .flat_map(|(cost, effect)| [cost, effect])
            .collect()
    }

    pub fn net_benefit(&self, strategy: usize, run: usize, wtp: f64) -> f64 {
        wtp * self.strategies.better.sign() * self.effect[strategy][run] - self.cost[strategy][run]
    }

    pub fn are_identical(&self) -> bool {
        self.runs.len() > 1
            && self
                .cost
                .iter()
                .chain(&self.effect)
                .all(|column| is_constant(column))
    }

    /// A strategy's extra cost in each run over that of another, and the effect that it gains or
    /// averts.
    pub fn increments(&self, strategy: usize, against: usize) -> (Vec<f64>, Vec<f64>) {
        (
            differences(&self.cost[strategy], &self.cost[against]),
            self.strategies
                .better
                .gains(&self.effect[strategy], &self.effect[against]),
        )
    }

    pub fn analyse(&self, thresholds: &Thresholds, warnings: &mut Vec<Warning>) -> Economics {
        let means = self.means();
        if self.strategies.better == Better::Lower && means.iter().all(|(_, effect)| *effect > 0.0)
        {
            warnings.push(Warning::NegativeBurden);
        }
        let standings = frontier::standings(&means);
        let mut frontier: Vec<usize> = standings
            .iter()
            .filter(|of| of.status == Status::Frontier)
            .map(|of| of.strategy)
            .collect();
        frontier.sort_unstable();
        let decisions: Vec<Decision> = thresholds
            .all
            .iter()
            .map(|&wtp| self.decide(wtp, &means, &frontier))
            .collect();
        let mut straddling = Vec::new();
        let comparisons = self
            .strategies
            .compared()
            .map(|(at, _)| self.compare(at, &mut straddling))
            .collect();
        let against = self.strategies.names[self.strategies.reference].clone();
        warn_of(
            straddling,
            |strategies| Warning::NoIcerInterval {
                against,
                strategies,
            },
            warnings,
        );
        Economics {
            strategies: standings
                .iter()
                .map(|standing| self.describe_standing(standing, &means))
                .collect(),
            comparisons,
            threshold: thresholds.is_chosen.then_some(thresholds.decisive),
            wtp: decisions
                .iter()
                .map(|decision| self.describe(decision))
                .collect(),
            evppi: None,
            population: None,
            trials: Vec::new(),
        }
    }

    fn describe_standing(&self, standing: &frontier::Standing, means: &[(f64, f64)]) -> Strategy {
        let &frontier::Standing {
            strategy,
            status,
            against,
        } = standing;
        let (cost, effect) = means[strategy];
        let (icer, icer_se) = against.map_or((f64::NAN, f64::NAN), |against| {
            let (costs, effects) = self.increments(strategy, against);
            (
                (cost - means[against].0) / (effect - means[against].1),
                self.blocks.ratio(&costs, &effects).1,
            )
        });
        Strategy {
            name: self.strategies.names[strategy].clone(),
            cost,
            effect: self.strategies.better.sign() * effect,
            status,
            icer,
            icer_se,
            cost_se: self.blocks.error(&self.cost[strategy]),
            effect_se: self.blocks.error(&self.effect[strategy]),
        }
    }

    /// A strategy whose runs straddle zero effect joins `straddling`, with the share of them in
    /// which it gains.
    fn compare(&self, strategy: usize, straddling: &mut Vec<(String, f64)>) -> Comparison {
        let (name, against) = (
            &self.strategies.names[strategy],
            &self.strategies.names[self.strategies.reference],
        );
        let (costs, effects) = self.increments(strategy, self.strategies.reference);
        let (icer, icer_se) = self.blocks.ratio(&costs, &effects);
        let (cost, effect) = (self.blocks.spread(&costs), self.blocks.spread(&effects));
        let bounds = icer_interval(&costs, &effects, effect.mean);
        let share = |count: usize| count as f64 / effects.len() as f64;
        if bounds.is_none() && effects.iter().any(|&effect| effect != 0.0) {
            straddling.push((
                name.clone(),
                share(effects.iter().filter(|&&effect| effect > 0.0).count()),
            ));
        }
        let dominance = Dominance::of(cost.mean, effect.mean);
        let alike = costs
            .iter()
            .zip(&effects)
            .filter(|&(&cost, &effect)| Dominance::of(cost, effect) == dominance)
            .count();
        // An interval of negative ratios would only mislead: the lower one is not the better.
        let bounds = bounds.filter(|(_, high)| dominance.is_none() || *high > 0.0);
        Comparison {
            strategy: name.clone(),
            against: against.clone(),
            incremental_cost: cost.mean,
            incremental_effect: effect.mean,
            icer,
            icer_se,
            icer_low: bounds.map(|b| b.0),
            icer_high: bounds.map(|b| b.1),
            incremental_cost_se: cost.se,
            incremental_cost_low: cost.low,
            incremental_cost_high: cost.high,
            incremental_effect_se: effect.se,
            incremental_effect_low: effect.low,
            incremental_effect_high: effect.high,
            dominance,
            dominance_share: dominance.map(|_| share(alike)),
        }
    }

    /// Only a strategy on the `frontier` is chosen, though another may tie with it.
    fn decide(&self, wtp: f64, means: &[(f64, f64)], frontier: &[usize]) -> Decision {
        let net_benefit: Vec<f64> = means
            .iter()
            .map(|(cost, effect)| wtp * effect - cost)
            .collect();
        let optimal = frontier[highest(
            &frontier
                .iter()
                .map(|&strategy| net_benefit[strategy])
                .collect::<Vec<_>>(),
        )];
        let mut wins = vec![0.0; means.len()];
        let mut benefits = vec![0.0; means.len()];
        let regret = |run: usize| {
            benefits
                .iter_mut()
                .enumerate()
                .for_each(|(strategy, benefit)| *benefit = self.net_benefit(strategy, run, wtp));
            let best = benefits[highest(&benefits)];
            let share = 1.0 / benefits.iter().filter(|&&benefit| benefit == best).count() as f64;
            wins.iter_mut()
                .zip(&benefits)
                .filter(|(_, benefit)| **benefit == best)
                .for_each(|(wins, _)| *wins += share);
            best - benefits[optimal]
        };
        let regrets: Vec<f64> = (0..self.runs.len()).map(regret).collect();
        let probability = wins
            .iter()
            .map(|wins| wins / self.runs.len() as f64)
            .collect();
        Decision {
            wtp,
            net_benefit,
            optimal,
            probability,
            evpi: mean(&regrets),
            evpi_se: self.blocks.error(&regrets),
        }
    }

    fn describe(&self, decision: &Decision) -> AtThreshold {
        let names = || self.strategies.names.iter().cloned();
        AtThreshold {
            value: decision.wtp,
            evpi: decision.evpi,
            evpi_se: decision.evpi_se,
            population_evpi: None,
            optimal: self.strategies.names[decision.optimal].clone(),
            probability: names().zip(decision.probability.iter().copied()).collect(),
            net_benefit: names()
                .zip(decision.net_benefit.iter().copied().map(Some))
                .collect(),
        }
    }
}

/// The position of the first of the highest numbers.
pub fn highest(numbers: &[f64]) -> usize {
    (1..numbers.len()).fold(0, |best, other| {
        if numbers[other] > numbers[best] {
            other
        } else {
            best
        }
    })
}

/// Orders the runs by their angle in the plane, so that a run on the far side of zero effect lies
/// beyond every finite ICER instead of among the negative ones.
fn icer_interval(costs: &[f64], effects: &[f64], mean_effect: f64) -> Option<(f64, f64)> {
    let side = mean_effect.signum();
    let icer = |(cost, effect): (&f64, &f64)| {
        if effect * side > 0.0 {
            cost / effect
        } else {
            f64::INFINITY.copysign(cost * side)
        }
    };
    let (low, high) = interval(costs.iter().zip(effects).map(icer).collect());
    (low.is_finite() && high.is_finite() && mean_effect != 0.0).then_some((low, high))
}
