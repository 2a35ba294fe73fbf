//! Draws with a row for each run and strategy.

use std::collections::HashMap;

use calibrant_shared::table::Table;
use calibrant_shared::{InputError, InputFile, Place};

use super::headings;
use super::outcomes::Outcomes;
use super::remarks::Remarks;
use super::wide::{Names, Wide, run_of};
use crate::input::runs::Labels;

const COLUMNS: [&str; 4] = [
    "run|sim|simulation|iteration|sample|draw|.index",
    "strategy|.strategy_names|strategy_name|strategy_id",
    "cost|costs|.cost|total_cost|total_costs",
    "effect|effects|.effect|effectiveness|qaly|qalys|daly|dalys|dalys_averted|dalys.averted|total_qalys|total_dalys",
];

/// Strategies in the order first met. Spellings that differ only in case or spacing are one, unless
/// a run has both.
fn strategies_of(
    table: &Table,
    run_column: usize,
    column: usize,
) -> Result<(Names, Vec<usize>), InputError> {
    let mut spellings = Names::default();
    let rows: Vec<usize> = table
        .rows()
        .map(|row| Ok(spellings.position(row.name(column)?)))
        .collect::<Result<_, InputError>>()?;
    let mut keys = Names::default();
    let merged: Vec<usize> = (spellings.list.iter())
        .map(|name| {
            keys.position(
                &name
                    .to_lowercase()
                    .split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" "),
            )
        })
        .collect();
    let mut seen = std::collections::HashSet::new();
    if keys.list.len() == spellings.list.len()
        || !table
            .rows()
            .zip(&rows)
            .all(|(row, &at)| seen.insert((row.text(run_column), merged[at])))
    {
        return Ok((spellings, rows));
    }
    let mut names = Names::default();
    for (spelling, &strategy) in spellings.list.iter().zip(&merged) {
        if strategy == names.list.len() {
            names.position(spelling);
        }
    }
    Ok((names, rows.into_iter().map(|at| merged[at]).collect()))
}

/// heemod keeps the cost and the effect that it compares under `.cost` and `.effect`, beside others
/// of any name.
fn used_columns(table: &Table) -> [usize; 4] {
    let [run, strategy, cost, effect] = COLUMNS.map(|name| table.column(name));
    [
        run,
        strategy,
        table.find(".cost").unwrap_or(cost),
        table.find(".effect").unwrap_or(effect),
    ]
}

pub fn table_of(file: &InputFile) -> Result<Table, InputError> {
    Table::read(&file.path, &file.bytes, &COLUMNS)
}

/// The other columns of numbers that are the same for all strategies of a run, as heemod's
/// parameters are.
pub fn parameters_in(mut table: Table, outcomes: &Outcomes) -> Result<Wide, InputError> {
    let (used, runs) = (used_columns(&table), &outcomes.costs.runs);
    let is_other = |column: &usize| {
        !used.contains(column) && !table.is_text(*column) && !table.header()[*column].is_empty()
    };
    let others: Vec<usize> = (0..table.header().len()).filter(is_other).collect();
    table.read_numbers_in(others.clone());
    let mut parameters = Wide {
        file: outcomes.costs.file.clone(),
        names: Vec::new(),
        runs: runs.clone(),
        labels: Labels::Runs,
        columns: Vec::new(),
    };
    for column in others {
        let (mut numbers, mut is_shared) = (vec![None; runs.list.len()], true);
        for row in table.rows() {
            let (run, number) = (runs.find(&run_of(row, used[0])?), row.number(column).ok());
            is_shared &= run
                .zip(number)
                .is_some_and(|(run, number)| *numbers[run].get_or_insert(number) == number);
        }
        if is_shared {
            parameters.names.push(table.header()[column].clone());
            parameters
                .columns
                .push(numbers.into_iter().flatten().collect());
        }
    }
    Ok(parameters)
}

pub fn read(
    file: &InputFile,
    table: &mut Table,
    remarks: &mut Remarks,
) -> Result<Outcomes, InputError> {
    let used = used_columns(table);
    let [run_column, strategy_column, cost_column, effect_column] = used;
    table.leave_out_summaries(Some(run_column));
    table.read_numbers_in(vec![cost_column, effect_column]);
    remarks
        .notes
        .extend(table.notes().into_iter().chain(table.note_on_unused(&used)));

    let (strategies, strategy_of_row) = strategies_of(table, run_column, strategy_column)?;
    let (mut runs, mut first_lines) = (Names::default(), Vec::new());
    let mut cells: HashMap<(usize, usize), (f64, f64, usize)> = HashMap::new();
    for (row, strategy) in table.rows().zip(strategy_of_row) {
        let run = run_of(row, run_column)?;
        let at = (runs.position(&run), strategy);
        first_lines.resize(runs.list.len(), row.line());
        if let Some((.., line)) = cells.insert(
            at,
            (
                row.number(cost_column)?,
                row.number(effect_column)?,
                row.line(),
            ),
        ) {
            let strategy = &strategies.list[strategy];
            return Err(row
                .place()
                .error(format!(
                    "run {run} has `{strategy}` in the column `strategy` twice: here and on line \
                     {line}"
                ))
                .help("keep one row for each run and strategy"));
        }
    }
    let column = |(strategy, name): (usize, &String)| -> Result<(Vec<f64>, Vec<f64>), InputError> {
        let cell =
            |(run, label): (usize, &String)| {
                cells
                    .get(&(run, strategy))
                    .map(|&(cost, effect, _)| (cost, effect))
                    .ok_or_else(|| {
                        Place::line(&file.path, first_lines[run])
                    .error(format!("run {label} has no row with `{name}` in the column `strategy`"))
                    .help("every run needs every strategy; check the spelling, add the row, or \
                         remove the run")
                    })
            };
        runs.list.iter().enumerate().map(cell).collect()
    };
    let (columns, effects) = strategies
        .list
        .iter()
        .enumerate()
        .map(column)
        .collect::<Result<_, _>>()?;
    Ok(Outcomes {
        costs: Wide {
            file: file.path.clone(),
            names: strategies.list,
            runs,
            labels: Labels::Runs,
            columns,
        },
        effects,
        unit: headings::unit_in(&table.header()[effect_column..=effect_column]),
    })
}
