//! Draws that another tool made, read from tables and analysed as a PSA's own would be.

use std::collections::HashMap;
use std::sync::Arc;

use calibrant_shared::table::{Row, Table};
use calibrant_shared::{InputError, InputFile, Place};
use serde_json::json;

use crate::economics::partial::{Group, Inputs};
use crate::economics::strategies::Choice;
use crate::economics::{Draws, Thresholds};
use crate::stats::Blocks;
use crate::steps::extend;
use crate::{Cell, StepResult};

pub enum DrawFiles {
    /// The columns run, strategy, cost and effect.
    Long(InputFile),
    /// A row for each run and a column for each strategy.
    Wide { cost: InputFile, effect: InputFile },
}

pub struct Imported {
    pub draws: DrawFiles,
    pub parameters: Option<InputFile>,
    /// Parameters, or groups such as `a+b`. If there are none, each parameter stands alone.
    pub evppi: Vec<String>,
    pub wtp: Vec<f64>,
    pub threshold: Option<f64>,
    pub reference: Option<String>,
    pub strategies: Vec<String>,
}

/// Headings that tools give to a first column of run numbers.
const RUN_HEADINGS: &[&str] =
    &["", "sim", "simulation", "iteration", "iter", "sample", "draw", "index", "id", "x", "...1", "unnamed: 0"];

/// Names in the order first met.
#[derive(Default)]
struct Names {
    list: Vec<String>,
    positions: HashMap<String, usize>,
}

impl Names {
    fn position(&mut self, name: &str) -> usize {
        self.positions.get(name).copied().unwrap_or_else(|| {
            self.positions.insert(name.to_owned(), self.list.len());
            self.list.push(name.to_owned());
            self.list.len() - 1
        })
    }
}

/// Named columns of numbers, with a row for each run.
struct Wide {
    file: String,
    names: Vec<String>,
    runs: Names,
    /// The file numbers its runs itself.
    labelled: bool,
    columns: Vec<Vec<f64>>,
}

/// `1`, `1.0` and `1e+00` are the same run.
fn run_of(row: Row, column: usize) -> Result<String, InputError> {
    let text = row.name(column)?;
    let whole = text
        .parse::<f64>()
        .ok()
        .filter(|number| number.fract() == 0.0 && number.abs() < 1e15 && !text.ends_with("000"));
    Ok(whole.map_or_else(|| text.to_owned(), |number| number.to_string()))
}

impl Wide {
    fn read(file: &InputFile) -> Result<Self, InputError> {
        let table = Table::read(&file.path, &file.bytes, &[])?;
        let header = table.header();
        let counts_from =
            |first: usize| table.rows().enumerate().all(|(index, row)| row.text(0).parse() == Ok(first + index));
        let first_counts = counts_from(0) || counts_from(1);
        let first_is_run =
            header[0].is_empty() || (first_counts && RUN_HEADINGS.contains(&header[0].to_lowercase().as_str()));
        let run_column = table.find("run").or(first_is_run.then_some(0));
        if run_column.is_none() && first_counts && table.rows().len() >= 10 {
            return Err(table
                .header_place()
                .error(format!("the column `{}` counts the rows, so it seems to hold run numbers", header[0]))
                .help("call it `run`; or, if it is data, put a column `run` before it"));
        }
        let kept: Vec<usize> =
            (usize::from(first_is_run)..header.len()).filter(|&column| Some(column) != run_column).collect();
        let is_blank = |column: usize| table.rows().all(|row| row.text(column).is_empty());
        let kept: Vec<usize> =
            kept.into_iter().filter(|&column| !(header[column].is_empty() && is_blank(column))).collect();
        if kept.is_empty() || kept.iter().any(|&column| header[column].is_empty()) {
            return Err(table.header_place().error("a column of numbers has no heading").help("name each column"));
        }
        let mut runs = Names::default();
        for (index, row) in table.rows().enumerate() {
            let run = run_column.map_or(Ok((index + 1).to_string()), |column| run_of(row, column))?;
            if runs.position(&run) < index {
                return Err(row
                    .place()
                    .error(format!("run {run} is in the column `run` twice"))
                    .help("keep one row for each run"));
            }
        }
        let numbers = |&column: &usize| table.rows().map(|row| row.number(column)).collect();
        let columns = kept.iter().map(numbers).collect::<Result<_, _>>()?;
        let names = kept.iter().map(|&column| header[column].clone()).collect();
        Ok(Self { file: file.path.clone(), names, runs, labelled: run_column.is_some(), columns })
    }

    /// Puts the rows in the order of `other`'s: by run if both number their runs, and else as they stand.
    fn align_with(&mut self, other: &Self) -> Result<(), InputError> {
        let lacks = |table: &Self, run: &str, has: &Self| {
            Place::file(&table.file)
                .error(format!("run {run} is missing here, though {} has it", has.file))
                .help("give both files the same runs")
        };
        let by_run = self.labelled && other.labelled;
        for (one, another) in [(&*self, other), (other, &*self)] {
            let absent = |(index, run): &(usize, &String)| {
                if by_run { !one.runs.positions.contains_key(*run) } else { *index >= one.runs.list.len() }
            };
            if let Some((_, run)) = another.runs.list.iter().enumerate().find(absent) {
                return Err(lacks(one, run, another));
            }
        }
        if by_run {
            for column in &mut self.columns {
                *column = other.runs.list.iter().map(|run| column[self.runs.positions[run]]).collect();
            }
        }
        Ok(())
    }
}

/// The costs, and the effects in the same order.
fn read_wide(cost: &InputFile, effect: &InputFile) -> Result<(Wide, Vec<Vec<f64>>), InputError> {
    let (cost, mut effect) = (Wide::read(cost)?, Wide::read(effect)?);
    effect.align_with(&cost)?;
    for (one, other) in [(&effect, &cost), (&cost, &effect)] {
        if let Some(name) = other.names.iter().find(|name| !one.names.contains(name)) {
            let message = format!("there is no column `{name}` here, though {} has one", other.file);
            return Err(Place::file(&one.file).error(message).help("head both files with the same strategies"));
        }
    }
    let mut effects: HashMap<String, Vec<f64>> = effect.names.into_iter().zip(effect.columns).collect();
    let effects = cost.names.iter().filter_map(|name| effects.remove(name)).collect();
    Ok((cost, effects))
}

fn read_long(file: &InputFile) -> Result<(Wide, Vec<Vec<f64>>), InputError> {
    const COLUMNS: [&str; 4] = ["run", "strategy", "cost", "effect"];
    let table = Table::read(&file.path, &file.bytes, &COLUMNS)?;
    let [run_column, strategy_column, cost_column, effect_column] = COLUMNS.map(|name| table.column(name));
    let (mut runs, mut strategies, mut first_lines) = (Names::default(), Names::default(), Vec::new());
    let mut cells: HashMap<(usize, usize), (f64, f64, usize)> = HashMap::new();
    for row in table.rows() {
        let (run, strategy) = (run_of(row, run_column)?, row.name(strategy_column)?);
        let at = (runs.position(&run), strategies.position(strategy));
        first_lines.resize(runs.list.len(), row.line());
        if let Some((.., line)) = cells.insert(at, (row.number(cost_column)?, row.number(effect_column)?, row.line())) {
            return Err(row
                .place()
                .error(format!("run {run} has `{strategy}` in the column `strategy` twice: here and on line {line}"))
                .help("keep one row for each run and strategy"));
        }
    }
    let column = |(strategy, name): (usize, &String)| -> Result<(Vec<f64>, Vec<f64>), InputError> {
        let cell = |(run, label): (usize, &String)| {
            cells.get(&(run, strategy)).map(|&(cost, effect, _)| (cost, effect)).ok_or_else(|| {
                Place::line(&file.path, first_lines[run])
                    .error(format!("run {label} has no row with `{name}` in the column `strategy`"))
                    .help("every run needs every strategy; check the spelling, add the row, or remove the run")
            })
        };
        runs.list.iter().enumerate().map(cell).collect()
    };
    let (columns, effects) = strategies.list.iter().enumerate().map(column).collect::<Result<_, _>>()?;
    Ok((Wide { file: file.path.clone(), names: strategies.list, runs, labelled: true, columns }, effects))
}

impl Imported {
    pub fn analyse(self) -> Result<StepResult, InputError> {
        let (costs, effects) = match &self.draws {
            DrawFiles::Long(file) => read_long(file),
            DrawFiles::Wide { cost, effect } => read_wide(cost, effect),
        }?;
        let mut parameters = self.parameters.as_ref().map(Wide::read).transpose()?;
        parameters.iter_mut().try_for_each(|parameters| parameters.align_with(&costs))?;
        let flagged = |flag: &'static str| move |name: String| (name, Place::file(flag));
        let choice = Choice {
            reference: self.reference.map(flagged("--reference")),
            picked: self.strategies.into_iter().map(flagged("--strategies")).collect(),
        };
        let strategies = choice.among(costs.names.clone(), true)?;
        let picked = |columns: Vec<Vec<f64>>| {
            columns
                .into_iter()
                .zip(&costs.names)
                .filter(|(_, name)| strategies.names.contains(name))
                .map(|(column, _)| column)
                .collect()
        };
        let runs = Arc::new(costs.runs.list.iter().map(|run| Cell::from(run.as_str())).collect::<Vec<_>>());
        let draws = Arc::new(Draws {
            cost: picked(costs.columns),
            effect: picked(effects),
            strategies,
            runs,
            blocks: Blocks::default(),
        });

        let (thresholds, mut warnings) = (Thresholds::new(self.wtp, self.threshold), Vec::new());
        let (economics, mut tables) = draws.analyse(&thresholds, &mut warnings);
        let mut summary = json!({ "kind": "psa", "runs": draws.runs.len(), "failed": 0 });
        extend(&mut summary, economics);
        if let Some(Wide { names, columns, .. }) = parameters {
            let inputs = Inputs::from_columns(names, columns);
            let asked = if self.evppi.is_empty() { inputs.names() } else { self.evppi };
            let group = |text: &String| {
                Group::read(text, &inputs.all_names()).map_err(|error| error.at(&Place::file("--evppi")))
            };
            let groups: Vec<Group> = asked.iter().map(group).collect::<Result<_, _>>()?;
            let (described, table) = draws.partial_information(&groups, &inputs, &thresholds, &mut warnings);
            summary["evppi"] = described;
            tables.push(table);
        }
        extend(&mut summary, json!({ "base": {}, "warnings": warnings }));
        Ok(StepResult { summary, tables })
    }
}
