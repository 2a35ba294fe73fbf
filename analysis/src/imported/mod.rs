//! Draws that another tool made, read from tables and analysed as a PSA's own would be.

mod association;
mod headings;
mod join;
mod long;
mod outcomes;
mod pair;
mod remarks;
mod strays;
mod wide;

use std::sync::Arc;

use calibrant_shared::table::position_by_spelling;
use calibrant_shared::{InputError, InputFile, Place};

use outcomes::Outcomes;
use remarks::Remarks;
use wide::Wide;

use crate::economics::direction::{Better, Direction};
use crate::economics::partial::{Group, Inputs};
use crate::economics::strategies::Choice;
use crate::economics::{Draws, Thresholds};
use crate::figures::NamedValues;

use crate::StepResult;
use crate::steps::plan::Findings;
use crate::steps::{Found, summaries::psa};
use crate::warning::Warning;

/// The costs and effects of a PSA that another tool ran.
pub enum DrawFiles {
    /// The columns run, strategy, cost and effect.
    Long(InputFile),
    /// A row for each run and a column for each strategy.
    Wide {
        /// The costs.
        cost: InputFile,
        /// The effects, laid out alike.
        effect: InputFile,
    },
}

/// Such draws, and what to ask of them.
pub struct Imported {
    /// The costs and effects.
    pub draws: DrawFiles,
    /// A row for each run and a column for each parameter, for the EVPPI.
    pub parameters: Option<InputFile>,
    /// Parameters, or groups such as `a+b`. If there are none, each parameter stands alone.
    pub evppi: Vec<String>,
    /// The amounts that one may be willing to pay for a unit of effect.
    pub wtp: Vec<f64>,
    /// The one at which the decision is stated. By default it is the highest.
    pub threshold: Option<f64>,
    /// The strategy that the others are compared with. By default it is the first.
    pub reference: Option<String>,
    /// Those to compare. If there are none, all are.
    pub strategies: Vec<String>,
}

/// What the numbers in some [`DrawFiles`] mean.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Meaning {
    /// The label of effects, such as `DALY`.
    pub effect_unit: Option<String>,
    /// `None` leaves it to the unit, or to the effect's heading.
    pub lower_effect_is_better: Option<bool>,
    /// Costs and effects are differences from a comparator, which is added at zero.
    pub incremental: bool,
}

/// The results of an analysis, with what it has to say of its inputs.
#[non_exhaustive]
pub struct Analysis {
    /// The summary and tables, as a PSA's.
    pub result: StepResult,
    /// The label of effects, as given or as their heading shows it.
    pub effect_unit: Option<String>,
    /// What was left out of the files, or guessed at.
    pub notes: Vec<String>,
    /// Doubts about the arguments. Those about the results are in the summary.
    pub warnings: Vec<String>,
}

impl Imported {
    /// Analyses draws in which a higher effect is better, unless they are headed as DALYs.
    pub fn analyse(self) -> Result<StepResult, InputError> {
        self.analyse_as(Meaning::default())
            .map(|analysis| analysis.result)
    }

    /// Analyses draws whose numbers have this meaning.
    pub fn analyse_as(self, meaning: Meaning) -> Result<Analysis, InputError> {
        let mut remarks = Remarks::default();
        let mut outcomes = match &self.draws {
            DrawFiles::Long(file) => long::read(file, &mut remarks),
            DrawFiles::Wide { cost, effect } => pair::read(cost, effect, &mut remarks),
        }?;
        if !meaning.incremental && !outcomes.look_incremental() {
            outcomes.leave_out_differences(&self.strategies, &mut remarks.notes);
        }
        let inputs = self
            .parameters
            .as_ref()
            .map(|file| read_parameters(file, &outcomes, &mut remarks))
            .transpose()?;
        let groups = inputs
            .as_ref()
            .map(|inputs| self.groups(inputs, &mut remarks.notes))
            .transpose()?;

        let effect_unit = meaning.effect_unit.or(outcomes.unit.clone());
        let direction = direction_of(
            meaning.lower_effect_is_better,
            effect_unit.as_deref(),
            &outcomes,
        );
        remarks.notes.extend(direction.note);
        if !meaning.incremental && outcomes.look_incremental() {
            remarks
                .warnings
                .push(Warning::LooksIncremental(outcomes.costs.names.clone()));
        }
        let comparator = meaning
            .incremental
            .then(|| outcomes.add_comparator(self.reference.as_deref()));
        let choice = self.choice(&outcomes.costs.names, comparator, direction.better);
        let draws = Arc::new(outcomes.into_draws(&choice)?);

        let Remarks {
            mut notes,
            mut warnings,
        } = remarks;
        notes.extend(Thresholds::note_on_separator(&self.wtp));
        let thresholds = Thresholds::new(self.wtp, self.threshold);
        let findings = findings(&draws, &thresholds, inputs.zip(groups), &mut warnings);
        Ok(Analysis {
            result: findings.into_result(direction.better, NamedValues::new(), &warnings),
            effect_unit,
            notes,
            warnings: Vec::from_iter(direction.warning),
        })
    }

    /// The user may spell a strategy as it was before a tool respelt the file's headings.
    fn choice(&self, names: &[String], comparator: Option<String>, better: Better) -> Choice {
        let given = |flag: &'static str| {
            move |name: &String| {
                (
                    position_by_spelling(name, names)
                        .map_or(name, |at| &names[at])
                        .clone(),
                    Place::file(flag),
                )
            }
        };
        let kept = comparator.iter().filter(|_| !self.strategies.is_empty());
        Choice {
            reference: self
                .reference
                .as_ref()
                .or(comparator.as_ref())
                .map(given("--reference")),
            picked: self
                .strategies
                .iter()
                .chain(kept)
                .map(given("--strategies"))
                .collect(),
            better,
        }
    }

    fn groups(&self, inputs: &Inputs, notes: &mut Vec<String>) -> Result<Vec<Group>, InputError> {
        let asked = if self.evppi.is_empty() {
            inputs.each_alone(notes)
        } else {
            self.evppi.clone()
        };
        let known = inputs.all_names();
        let group = |text: &String| {
            Group::read(text, &known, |name| inputs.width(name))
                .map_err(|error| error.at(&Place::file("--evppi")))
        };
        asked.iter().map(group).collect()
    }
}

/// `unit` is the effects' label, which the user may have given in place of their heading.
fn direction_of(lower: Option<bool>, unit: Option<&str>, outcomes: &Outcomes) -> Direction {
    let flag = |lower| {
        format!(
            "--lower-effect-is-better{}",
            if lower { "" } else { "=false" }
        )
    };
    let mut direction = Direction::of(lower, unit, flag);
    let by_heading = Direction::of(lower, outcomes.unit.as_deref(), flag);
    if (by_heading.better, direction.better) == (Better::Lower, Better::Higher) {
        direction.warning = Some(format!(
            "The effects are headed as DALYs, but --effect-unit calls them something of which \
             more is better. Say which is meant, with {} or {}.",
            flag(true),
            flag(false)
        ));
    }
    direction
}

fn findings(
    draws: &Arc<Draws>,
    thresholds: &Thresholds,
    evppi: Option<(Inputs, Vec<Group>)>,
    warnings: &mut Vec<Warning>,
) -> Findings<Found> {
    if let [name] = &draws.strategies.names[..] {
        warnings.push(Warning::OneStrategy {
            name: name.clone(),
            is_imported: true,
        });
    }
    if draws.are_identical() {
        warnings.push(Warning::IdenticalRuns {
            runs: draws.runs.len(),
            varies: true,
        });
    }
    let (mut economics, mut tables) = draws.analyse(thresholds, warnings);
    if let Some((inputs, groups)) = evppi {
        let (described, table) = draws.partial_information(&groups, &inputs, thresholds, warnings);
        economics.evppi = Some(described);
        tables.push(table);
    }
    let summary = psa::Summary {
        method: None,
        runs: draws.runs.len(),
        failed: 0,
        block: None,
        from: None,
        noise_share: None,
        precision: None,
        economics: Some(economics),
        simulated: None,
    };
    Findings {
        summary: Found::from(summary),
        tables,
    }
}

fn read_parameters(
    file: &InputFile,
    outcomes: &Outcomes,
    remarks: &mut Remarks,
) -> Result<Inputs, InputError> {
    let (mut parameters, responses) = (Wide::read(file, &mut remarks.notes)?, outcomes.responses());
    parameters.leave_out_bookkeeping(&mut remarks.notes);
    join::align(&mut parameters, &outcomes.costs, &responses, remarks)?;
    if association::is_absent(&parameters.columns, &responses) {
        remarks
            .warnings
            .retain(|warning| !matches!(warning, Warning::DoubtfulJoin { .. }));
        remarks.warnings.push(Warning::UnexplainedResults {
            file: parameters.name().to_owned(),
        });
    }
    Ok(Inputs::from_columns(parameters.names, parameters.columns))
}
