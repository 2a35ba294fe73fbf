//! Draws that another tool made, read from tables and analysed as a PSA's own would be.

mod association;
mod headings;
mod join;
mod long;
mod net_benefit;
mod outcomes;
mod pair;
mod remarks;
mod sheet;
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
use crate::economics::trials::Research;
use crate::economics::{Draws, Known, Questions, Thresholds};
use crate::figures::NamedValues;
use calibrant_shared::random::Seeds;

use crate::StepResult;
use crate::steps::plan::Findings;
use crate::steps::{Found, summaries::psa};
use crate::warning::Warning;

/// The costs and effects of a PSA that another tool ran.
pub enum DrawFiles {
    /// The columns run, strategy, cost and effect; or a row for each run, with headings such as
    /// `cost.A` and `QALYs A`.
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
    /// The one table holds net benefits at the one threshold, with a column for each strategy.
    pub net_benefit: bool,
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
        self.analyse_with(meaning, None)
    }

    /// Also values the population and the trials that a TOML file describes.
    #[doc(hidden)]
    pub fn analyse_with(
        self,
        meaning: Meaning,
        trials: Option<&InputFile>,
    ) -> Result<Analysis, InputError> {
        let (mut remarks, thresholds) = (
            Remarks::default(),
            Thresholds::new(self.wtp.clone(), self.threshold),
        );
        let research =
            trials.map(|file| Research::from_file(file, thresholds.all.len(), &mut remarks.notes));
        let research = research.transpose()?.unwrap_or_default();
        let wants_parameters = !self.evppi.is_empty() || !research.trials.is_empty();
        let (mut outcomes, beside) = self.read(&meaning, wants_parameters, &mut remarks)?;
        if !meaning.incremental && !outcomes.look_incremental() {
            outcomes.leave_out_differences(&self.strategies, &mut remarks.notes);
        }
        let inputs = self.inputs(beside, &outcomes, &mut remarks)?;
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
        let questions = Questions {
            thresholds,
            evppi: groups.unwrap_or_default(),
            research,
        };
        let mut findings = findings(&draws, &questions, inputs.as_ref(), &mut warnings)?;
        if meaning.net_benefit {
            keep_net_benefits(&mut findings, &draws);
        }
        let findings = Findings {
            summary: Found::from(findings.summary),
            tables: findings.tables,
        };
        Ok(Analysis {
            result: findings.into_result(direction.better, NamedValues::new(), &warnings),
            effect_unit,
            notes,
            warnings: Vec::from_iter(direction.warning),
        })
    }

    /// The outcomes, and any parameters that stand beside them in the same table.
    fn read(
        &self,
        meaning: &Meaning,
        wants_parameters: bool,
        remarks: &mut Remarks,
    ) -> Result<(Outcomes, Option<Wide>), InputError> {
        let file = match &self.draws {
            DrawFiles::Long(file) => file,
            DrawFiles::Wide { .. } if meaning.net_benefit => {
                return Err(InputError::new("net benefits come in one table")
                    .help("give no table of effects"));
            }
            DrawFiles::Wide { cost, effect } => {
                return Ok((pair::read(cost, effect, remarks)?, None));
            }
        };
        if meaning.net_benefit {
            if self.wtp.len() != 1
                || self
                    .threshold
                    .is_some_and(|threshold| threshold != self.wtp[0])
            {
                return Err(Place::file("--wtp")
                    .error("net benefits hold for one threshold alone")
                    .help("give the one at which they were worked out, as in --wtp 20000"));
            }
            let (outcomes, rest) =
                net_benefit::split(Wide::read(file, &mut remarks.notes)?, &mut remarks.notes)?;
            return Ok((outcomes, Some(rest)));
        }
        let not_long = match long::table_of(file) {
            Ok(mut table) => {
                let outcomes = long::read(file, &mut table, remarks)?;
                let is_wanted = self.parameters.is_none() && wants_parameters;
                let beside = is_wanted
                    .then(|| long::parameters_in(table, &outcomes))
                    .transpose()?;
                return Ok((outcomes, beside));
            }
            Err(error) => error,
        };
        if !sheet::may_be_in(file) {
            return Err(not_long);
        }
        let (outcomes, rest) = sheet::split(Wide::read(file, &mut remarks.notes)?, remarks)?;
        Ok((outcomes, Some(rest)))
    }

    fn inputs(
        &self,
        beside: Option<Wide>,
        outcomes: &Outcomes,
        remarks: &mut Remarks,
    ) -> Result<Option<Inputs>, InputError> {
        match (
            &self.parameters,
            beside.filter(|beside| !beside.names.is_empty()),
        ) {
            (Some(file), beside) => {
                remarks.notes.extend(beside.map(|beside| {
                    format!(
                        "The parameters in {} give way to those in {}.",
                        beside.file, file.path
                    )
                }));
                read_parameters(file, outcomes, remarks).map(Some)
            }
            (None, Some(mut beside)) => {
                beside.leave_out_bookkeeping(&mut remarks.notes);
                Ok(Some(Inputs::from_columns(beside.names, beside.columns)))
            }
            (None, None) if self.evppi.is_empty() => Ok(None),
            (None, None) => Err(Place::file("--evppi")
                .error("there are no parameters to give the EVPPI of")
                .help(
                    "name their table with --parameters, or put their columns beside the costs and \
                 effects",
                )),
        }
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
    questions: &Questions,
    inputs: Option<&Inputs>,
    warnings: &mut Vec<Warning>,
) -> Result<Findings<psa::Summary>, InputError> {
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
    let mut outputs = Vec::new();
    for (measure, columns) in [("cost", &draws.cost), ("effect", &draws.effect)] {
        let each = draws.strategies.names.iter().zip(columns);
        outputs.extend(each.map(|(name, column)| (format!("{measure}.{name}"), column.as_slice())));
    }
    let known = Known {
        inputs,
        outputs,
        distributions: Vec::new(),
        seeds: Seeds::new(1, "analyze"),
    };
    let (economics, tables) = questions.answer(draws, &known, warnings)?;
    let summary = psa::Summary {
        method: None,
        runs: draws.runs.len(),
        failed: 0,
        block: None,
        from: None,
        rejected: None,
        noise_share: None,
        precision: None,
        economics: Some(economics),
        simulated: None,
        net_benefit: None,
        scenarios: Vec::new(),
    };
    Ok(Findings { summary, tables })
}

/// Net benefits are analysed as savings with no effect, so all that speaks of costs and effects is
/// taken out.
fn keep_net_benefits(findings: &mut Findings<psa::Summary>, draws: &Draws) {
    let spread = |costs: &Vec<f64>| {
        draws
            .blocks
            .spread(&costs.iter().map(|cost| -cost).collect::<Vec<_>>())
    };
    findings.summary.net_benefit = Some(
        draws
            .strategies
            .names
            .iter()
            .cloned()
            .zip(draws.cost.iter().map(spread))
            .collect(),
    );
    if let Some(economics) = &mut findings.summary.economics {
        economics.strategies.clear();
        economics.comparisons.clear();
    }
    findings
        .tables
        .retain(|table| !["draws", "icers"].contains(&table.name));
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
