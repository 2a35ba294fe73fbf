//! Answers all that a user asks of a PSA's runs, whichever tool made them.

use std::collections::BTreeMap;
use std::sync::Arc;

use calibrant_shared::distribution::Truncated;
use calibrant_shared::random::Seeds;
use calibrant_shared::table::position_by_spelling;
use calibrant_shared::{InputError, did_you_mean};

use super::draws::{Draws, Thresholds};
use super::partial::{Group, Inputs};
use super::sample::{Appraisal, Quantity, best_size};
use super::summary::{Economics, PartialValue, TrialValue};
use super::trials::{MOST_PEOPLE, Observed, Research, Trial};
use crate::regression::is_constant;
use crate::warning::{Warning, warn_of};
use crate::{Cell, ResultTable};

/// With fewer runs for each quantity that a trial observes, its value tends to be too high.
const RUNS_A_QUANTITY: usize = 100;

pub struct Questions {
    pub thresholds: Thresholds,
    pub evppi: Vec<Group>,
    pub research: Research,
}

/// What is known of each run, beside its costs and effects.
pub struct Known<'a> {
    pub inputs: Option<&'a Inputs>,
    pub outputs: Vec<(String, &'a [f64])>,
    /// Those of the parameters that were drawn independently.
    pub distributions: Vec<(&'a str, Truncated)>,
    pub seeds: Seeds,
}

impl<'a> Known<'a> {
    /// With its name as the runs spell it.
    fn quantity(&self, observed: &Observed) -> Result<(String, Quantity<'a>), InputError> {
        let of_inputs = self.inputs.into_iter().flat_map(Inputs::columns);
        let all = of_inputs
            .map(|(name, values)| (name.to_owned(), values))
            .chain(self.outputs.clone());
        let (mut names, columns): (Vec<String>, Vec<&[f64]>) = all.unzip();
        let at = position_by_spelling(&observed.name, &names).ok_or_else(|| {
            let help = match self.inputs {
                Some(_) => did_you_mean(&observed.name, &names),
                None => "name the table of each run's parameters with --parameters".to_owned(),
            };
            observed
                .span
                .error(format!(
                    "`{}` is no parameter that was drawn, and no output",
                    observed.name
                ))
                .help(help)
        })?;
        let extreme = |sign: f64| {
            columns[at]
                .iter()
                .copied()
                .max_by(|a, b| (sign * a).total_cmp(&(sign * b)))
                .unwrap_or(0.0)
        };
        let gap = columns[at]
            .iter()
            .copied()
            .find(|value| !value.is_finite())
            .map(|_| f64::NAN);
        observed.check(gap.unwrap_or(extreme(-1.0)), extreme(1.0))?;
        let distribution = self
            .distributions
            .iter()
            .find(|(name, _)| *name == names[at]);
        let distribution = distribution.map(|(_, distribution)| *distribution);
        let is_possible = |distribution: &Truncated| {
            observed
                .check(distribution.support().0, distribution.support().1)
                .is_ok()
        };
        let quantity = Quantity {
            likelihood: observed.likelihood,
            values: columns[at],
            distribution: distribution.filter(is_possible),
        };
        Ok((names.swap_remove(at), quantity))
    }
}

/// One trial's value for one person, with its error.
struct Appraised {
    /// At each threshold, as the trial grows without end.
    limits: Vec<(f64, f64)>,
    /// For each size, at each threshold.
    values: Vec<Vec<(f64, f64)>>,
    /// The best size at the decisive threshold, with its net benefit and the error of that.
    best: Option<(usize, f64, f64)>,
}

impl Questions {
    fn decisive(&self) -> usize {
        self.thresholds
            .all
            .partition_point(|&wtp| wtp < self.thresholds.decisive)
    }

    /// The names of the tables that it may write.
    pub fn tables(&self) -> Vec<&'static str> {
        let asked = [
            ("evppi", !self.evppi.is_empty()),
            ("evsi", !self.research.trials.is_empty()),
            ("conditional", self.thresholds.is_chosen),
        ];
        let asked = asked
            .into_iter()
            .filter(|(_, is_asked)| *is_asked)
            .map(|(name, _)| name);
        ["draws", "icers", "ceac", "loss"]
            .into_iter()
            .chain(asked)
            .collect()
    }

    fn appraise(&self, trial: &Trial, appraisal: &Appraisal) -> Appraised {
        let limits = appraisal.values(&appraisal.perfectly_informed(), &self.thresholds.all);
        let (mut values, mut reached) = (Vec::new(), vec![0.0; limits.len()]);
        for &size in &trial.sizes {
            let mut found = appraisal.values(&appraisal.informed_by(size), &self.thresholds.all);
            // More people cannot tell less, nor more than all. Only the last digits could say so.
            for (((value, _), reached), (limit, _)) in
                found.iter_mut().zip(&mut reached).zip(&limits)
            {
                *reached = value.max(*reached).min(*limit);
                *value = *reached;
            }
            values.push(found);
        }
        let mut appraised = Appraised {
            limits,
            values,
            best: None,
        };
        appraised.best = self.best(trial, appraisal, &appraised);
        appraised
    }

    fn best(
        &self,
        trial: &Trial,
        appraisal: &Appraisal,
        appraised: &Appraised,
    ) -> Option<(usize, f64, f64)> {
        let (people, cost) = (
            self.research
                .population
                .filter(|_| self.thresholds.is_chosen)?
                .total,
            trial.cost?,
        );
        let (at, net) = (self.decisive(), |size: usize, value: f64| {
            people * value - trial.cost_at(size).unwrap_or(0.0)
        });
        let (limit, _) = appraised.limits[at];
        // No larger trial could pay, even if it told all.
        let largest = match cost.per_person > 0.0 {
            true => {
                ((net(0, limit) / (cost.per_person * trial.arms as f64)) as usize).min(MOST_PEOPLE)
            }
            false => trial.sizes.last().copied()?,
        };
        let value = |size: usize| {
            appraisal.values(&appraisal.informed_by(size), &[self.thresholds.decisive])[0]
        };
        let listed = trial.sizes.iter().zip(&appraised.values);
        let known: BTreeMap<usize, f64> = listed
            .map(|(&size, values)| (size, net(size, values[at].0)))
            .collect();
        let best = (largest > 0)
            .then(|| best_size(known, largest, |size| net(size, value(size).0.min(limit))));
        Some(
            best.filter(|(_, gain)| *gain > 0.0)
                .map_or((0, 0.0, 0.0), |(size, gain)| {
                    (size, gain, people * value(size).1)
                }),
        )
    }

    fn rows(&self, trial: &Trial, appraised: &Appraised) -> Vec<Vec<Cell>> {
        let (people, mut rows) = (
            self.research
                .population
                .map_or(f64::NAN, |population| population.total),
            Vec::new(),
        );
        for (at, &wtp) in self.thresholds.all.iter().enumerate() {
            for (&size, values) in trial.sizes.iter().zip(&appraised.values) {
                let ((value, se), cost) = (values[at], trial.cost_at(size).unwrap_or(f64::NAN));
                let numbers =
                    [value, se, people * value, cost, people * value - cost].map(Cell::from);
                rows.push(
                    [trial.name.as_str().into(), wtp.into(), size.into()]
                        .into_iter()
                        .chain(numbers)
                        .collect(),
                );
            }
        }
        rows
    }

    /// A trial's limit is the EVPPI of what it observes. It is the more exact of the two, and they
    /// must agree.
    fn share_limits(&self, names: &[String], appraised: &Appraised, evppi: &mut [PartialValue]) {
        let is_same = |group: &&Group| {
            group.names.len() == names.len() && names.iter().all(|name| group.names.contains(name))
        };
        for label in self
            .evppi
            .iter()
            .filter(is_same)
            .map(|group| group.names.join("+"))
        {
            let rows = evppi.iter_mut().filter(|row| row.parameters == label);
            for (row, &limit) in rows.zip(appraised.limits.iter().cycle()) {
                (row.evppi, row.se) = limit;
            }
        }
    }

    fn trials(
        &self,
        draws: &Draws,
        known: &Known,
        economics: &mut Economics,
        warnings: &mut Vec<Warning>,
    ) -> Result<ResultTable, InputError> {
        let (mut rows, mut constants, mut widest) = (Vec::new(), Vec::new(), 0);
        for trial in &self.research.trials {
            let observed = trial
                .observed
                .iter()
                .map(|observed| known.quantity(observed));
            let (names, quantities): (Vec<String>, Vec<Quantity>) =
                observed.collect::<Result<Vec<_>, _>>()?.into_iter().unzip();
            let fixed = names
                .iter()
                .zip(&quantities)
                .filter(|(_, quantity)| is_constant(quantity.values));
            constants.extend(fixed.map(|(name, _)| name.clone()));
            widest = widest.max(names.len());
            let appraised = self.appraise(trial, &Appraisal::new(draws, &quantities, known.seeds));
            rows.extend(self.rows(trial, &appraised));
            self.share_limits(
                &names,
                &appraised,
                economics.evppi.as_deref_mut().unwrap_or_default(),
            );
            economics.trials.push(TrialValue {
                name: trial.name.clone(),
                observes: names,
                arms: trial.arms,
                evppi: appraised.limits[self.decisive()].0,
                best_n: appraised.best.map(|(size, ..)| size),
                enbs: appraised.best.map(|(_, gain, _)| gain),
                enbs_se: appraised.best.map(|(.., se)| se),
                cost: appraised
                    .best
                    .and_then(|(size, ..)| trial.cost_at(size).filter(|_| size > 0)),
            });
        }
        constants.sort();
        constants.dedup();
        warn_of(constants, Warning::ConstantObservations, warnings);
        let is_said = warnings
            .iter()
            .any(|warning| matches!(warning, Warning::FewRunsForEvppi { .. }));
        if draws.runs.len() < RUNS_A_QUANTITY * widest && !is_said {
            warnings.push(Warning::FewRunsForEvppi {
                wanted: RUNS_A_QUANTITY * widest,
            });
        }
        Ok(ResultTable::of_rows(
            "evsi",
            [
                "trial",
                "wtp",
                "n",
                "evsi",
                "se",
                "population_evsi",
                "cost",
                "enbs",
            ],
            rows,
        ))
    }

    pub fn answer(
        &self,
        draws: &Arc<Draws>,
        known: &Known,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Economics, Vec<ResultTable>), InputError> {
        let mut economics = draws.analyse(&self.thresholds, warnings);
        economics.population = self.research.population;
        for at in &mut economics.wtp {
            at.population_evpi = self
                .research
                .population
                .map(|population| population.total * at.evpi);
        }
        let mut tables = draws.tables(&economics);
        let inputs = known.inputs.filter(|_| !self.evppi.is_empty());
        economics.evppi = inputs.map(|inputs| {
            draws.partial_information(&self.evppi, inputs, &self.thresholds, warnings)
        });
        let evsi = (!self.research.trials.is_empty())
            .then(|| self.trials(draws, known, &mut economics, warnings))
            .transpose()?;
        tables.extend(economics.evppi.as_deref().map(evppi_table));
        tables.extend(evsi);
        let inputs = known.inputs.filter(|_| self.thresholds.is_chosen);
        tables
            .extend(inputs.and_then(|inputs| draws.conditional(inputs, self.thresholds.decisive)));
        Ok((economics, tables))
    }
}

fn evppi_table(values: &[PartialValue]) -> ResultTable {
    let row = |of: &PartialValue| {
        vec![
            of.wtp.into(),
            of.parameters.as_str().into(),
            of.evppi.into(),
            of.se.into(),
        ]
    };
    ResultTable::of_rows(
        "evppi",
        ["wtp", "parameters", "evppi", "se"],
        values.iter().map(row).collect(),
    )
}
