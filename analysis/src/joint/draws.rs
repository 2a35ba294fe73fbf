//! A PSA's `draws`: the authors' own sample, with a column for each parameter.

use calibrant_shared::table::{Row, Table};
use calibrant_shared::{InputError, Parameter, Value};

use super::sample::{Cells, Pick, Sample, Sampled};
use crate::input::Files;
use crate::input::cell::value_in;
use crate::input::matching::{Matched, parameters_for};
use crate::input::parameters::Parameters;
use crate::input::runs::{
    Labels, counts_rows, is_bookkeeping, is_run_heading, labels_of, refuse_unlabelled_summary,
};
use crate::input::source::Source;
use crate::input::tree::{Entry, Span};
use crate::stats::Lottery;

pub struct DrawsTable {
    /// As the study names it.
    pub file: String,
    pub rows: usize,
    pub weights: Option<Vec<f64>>,
    pub columns: Vec<Column>,
}

pub struct Column {
    pub position: usize,
    pub parameter: Parameter,
    values: Vec<Value>,
}

fn weights_in(table: &Table, column: usize) -> Result<Vec<f64>, InputError> {
    let weights: Vec<f64> = table
        .rows()
        .map(|row| row.number_in(column, 0.0..=f64::INFINITY))
        .collect::<Result<_, _>>()?;
    let total: f64 = weights.iter().sum();
    if total <= 0.0 || total.is_infinite() {
        return Err(table
            .header_place()
            .error("the column `weight` has no usable total")
            .help("give some rows a weight above zero, or remove the column"));
    }
    Ok(weights.iter().map(|weight| weight / total).collect())
}

/// A parameter's value in each row. A column of whole numbers stays whole, as Python's `range`
/// needs.
fn values_of(
    table: &Table,
    parameter: &Parameter,
    mut columns: Vec<(Option<usize>, usize)>,
) -> Result<Vec<Value>, InputError> {
    columns.sort_unstable();
    if let Some(missing) = (1..)
        .zip(&columns)
        .find(|(wanted, (element, _))| element.is_some_and(|element| element != *wanted))
    {
        return Err(table
            .header_place()
            .error(format!(
                "the list `{}` has no column for its element {}",
                parameter.name, missing.0
            ))
            .help("give every element a column"));
    }
    let (element, first) = columns[0];
    let is_text = table.is_text(first);
    let is_whole = table
        .rows()
        .all(|row| row.text(first).parse::<i64>().is_ok());
    let value = |row: Row| match element {
        Some(_) => columns
            .iter()
            .map(|&(_, column)| row.number(column))
            .collect::<Result<_, _>>()
            .map(Value::Vector),
        None if is_text || is_whole => value_in(row, first),
        None => row.number(first).map(Value::Number),
    };
    table
        .rows()
        .map(|row| {
            parameter
                .accept(value(row)?)
                .map_err(|error| error.at(&row.place()))
        })
        .collect()
}

/// The columns that hold parameters, and the one that holds weights.
fn layout(
    table: &mut Table,
    file: &str,
    notes: &mut Vec<String>,
) -> Result<(Vec<usize>, Option<usize>), InputError> {
    let labels: Option<(usize, Labels)> = labels_of(table)?;
    let weight = table
        .header()
        .iter()
        .position(|heading| heading.eq_ignore_ascii_case("weight"));
    let (mut kept, mut left_out) = (Vec::new(), Vec::new());
    for (column, heading) in table.header().iter().enumerate() {
        let is_label = labels.is_some_and(|(at, _)| at == column)
            || (is_run_heading(heading) && counts_rows(table, column));
        let is_unnamed = heading.is_empty() && (column == 0 || table.is_text(column));
        if is_bookkeeping(heading) {
            left_out.push(heading.as_str());
        } else if !is_label && !is_unnamed && Some(column) != weight {
            kept.push(column);
        }
    }
    notes.extend(weight.map(|_| format!("The rows of {file} are drawn by its column `weight`. If that is a parameter, rename it.")));
    if !left_out.is_empty() {
        notes.push(format!(
            "In {file}, these columns are a sampler's own, and are left out: `{}`.",
            left_out.join("`, `")
        ));
    }
    if kept.is_empty() || kept.iter().any(|&column| table.header()[column].is_empty()) {
        return Err(table
            .header_place()
            .error("the draws need a parameter's name over each column")
            .help("add the headings"));
    }
    let numeric: Vec<usize> = kept
        .iter()
        .copied()
        .filter(|&column| !table.is_text(column))
        .collect();
    table.read_numbers_in(numeric.iter().copied().chain(weight).collect());
    notes.extend(table.notes());
    if labels.is_none() {
        let numbers = |&column: &usize| table.rows().map(|row| row.number(column)).collect();
        refuse_unlabelled_summary(
            table,
            &numeric,
            &numeric.iter().map(numbers).collect::<Result<Vec<_>, _>>()?,
        )?;
    }
    Ok((kept, weight))
}

impl DrawsTable {
    /// The parameters at the `overridden` positions follow the step's own `set` or `vary` instead.
    pub fn read(
        entry: &Entry,
        files: &mut Files,
        parameters: &mut Parameters,
        source: Option<&Source>,
        overridden: &[usize],
    ) -> Result<Self, InputError> {
        let file = files.table(entry)?;
        let mut table = Table::read(&file.path, &file.bytes, &[])?;
        let (kept, weight) = layout(&mut table, &file.path, &mut files.notes)?;
        let span = Span::of_row(table.header_place());
        let headings: Vec<(&str, Span)> = kept
            .iter()
            .map(|&column| (table.header()[column].as_str(), span.clone()))
            .collect();
        let matched: Vec<Matched> = parameters_for(&headings, parameters, source)?;
        let mut columns: Vec<Column> = Vec::new();
        for &(position, _) in &matched {
            if overridden.contains(&position)
                || columns.iter().any(|column| column.position == position)
            {
                continue;
            }
            let own = matched
                .iter()
                .zip(&kept)
                .filter(|((at, _), _)| *at == position);
            let parameter = parameters.all[position].clone();
            let values = values_of(
                &table,
                &parameter,
                own.map(|((_, element), column)| (*element, *column))
                    .collect(),
            )?;
            columns.push(Column {
                position,
                parameter,
                values,
            });
        }
        Ok(Self {
            file: entry.text()?.to_owned(),
            rows: table.rows().len(),
            weights: weight
                .map(|column| weights_in(&table, column))
                .transpose()?,
            columns,
        })
    }

    pub fn sample(&self) -> Sample<'_> {
        let columns = self.columns.iter().map(|column| Sampled {
            position: column.position,
            parameter: &column.parameter,
            values: Cells::Any(&column.values),
        });
        let pick = match &self.weights {
            Some(weights) => Pick::ByWeight(Lottery::new(weights)),
            None => Pick::InOrder(self.rows),
        };
        Sample {
            key: "draws",
            columns: columns.collect(),
            pick,
        }
    }
}
