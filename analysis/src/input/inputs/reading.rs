//! Reads the table of inputs, with a row for each parameter or as one row of values.

use calibrant_shared::distribution::Prior;
use calibrant_shared::table::{Row, Table, position_by_spelling};
use calibrant_shared::{InputError, Value};

use super::{Input, Inputs};
use crate::input::Files;
use crate::input::cell::{mixed_percentages, value_in};
use crate::input::parameters::Parameters;
use crate::input::tree::{Entry, Item, Span};
use crate::stats::rounded;

const PARAMETER: &str = "parameter|name|variable";
const VALUE: &str = "value|base_case|mean|estimate";
/// What papers write where a parameter has no distribution.
const FIXED: &[&str] = &["", "fixed", "none", "constant", "na", "notvaried"];

struct Layout {
    parameter: usize,
    value: usize,
    distribution: Option<usize>,
    se: Option<usize>,
    low: Option<usize>,
    high: Option<usize>,
    unit: Option<usize>,
    description: Option<usize>,
    source: Option<usize>,
}

impl Layout {
    fn of(table: &Table) -> Self {
        let find = |names| table.find(names);
        Self {
            parameter: table.column(PARAMETER),
            value: table.column(VALUE),
            distribution: find("distribution|dist"),
            se: find("se|sd|standard_error"),
            low: find("low|lower|lb|lci|lower_ci|lower_95%_ci|lower_95%|lower_bound|lower_limit"),
            high: find("high|upper|ub|uci|upper_ci|upper_95%_ci|upper_95%|upper_bound|upper_limit"),
            unit: find("unit|units"),
            description: find("description|label"),
            source: find("source|reference"),
        }
    }

    fn numeric(&self) -> Vec<usize> {
        [Some(self.value), self.se, self.low, self.high]
            .into_iter()
            .flatten()
            .collect()
    }

    fn all(&self) -> Vec<usize> {
        let text = [
            Some(self.parameter),
            self.distribution,
            self.unit,
            self.description,
            self.source,
        ];
        text.into_iter().flatten().chain(self.numeric()).collect()
    }

    /// A row such as `Costs`, which only heads those below it.
    fn is_heading(&self, row: Row) -> bool {
        let filled = self
            .all()
            .into_iter()
            .filter(|&column| !row.text(column).is_empty());
        matches!(filled.collect::<Vec<_>>()[..], [only] if only == self.parameter || Some(only) == self.description)
    }
}

pub fn read(
    entry: &Entry,
    files: &mut Files,
    parameters: &mut Parameters,
) -> Result<Inputs, InputError> {
    let file = files.table(entry)?;
    let rows = match Table::read(&file.path, &file.bytes, &[PARAMETER, VALUE]) {
        Ok(table) => long(table, &file.path, parameters, &mut files.notes)?,
        Err(error) => {
            let table = Table::read(&file.path, &file.bytes, &[]).ok();
            let is_one_row =
                |table: &Table| table.rows().len() == 1 && table.find("parameter").is_none();
            let table = table.filter(is_one_row).ok_or(error)?;
            files.notes.extend(table.notes());
            one_row(&table, parameters)?
        }
    };
    for (at, row) in rows.iter().enumerate() {
        if rows[..at]
            .iter()
            .any(|earlier| earlier.position == row.position)
        {
            return Err(row
                .span
                .error(format!("the parameter `{}` is given twice", row.name))
                .help("keep one"));
        }
    }
    Ok(Inputs { rows })
}

/// A parameter with the value in a cell, and nothing more.
fn bare(
    name: &str,
    row: Row,
    column: usize,
    parameters: &mut Parameters,
) -> Result<Input, InputError> {
    let span = Span::of_row(row.place());
    let known: Vec<String> = parameters
        .all
        .iter()
        .map(|known| known.name.clone())
        .collect();
    let respelt = position_by_spelling(name, &known).filter(|_| parameters.is_built_in());
    let name = respelt.map_or(name, |at| &known[at]);
    let position = parameters.declare(&Entry::new(name, Item::List(Vec::new()), &span))?;
    let accept = |value| {
        parameters.all[position]
            .accept(value)
            .map_err(|error| error.at(&row.place()))
    };
    let value = match row.text(column) {
        "" => None,
        _ => Some(accept(value_in(row, column)?)?),
    };
    Ok(Input {
        name: name.to_owned(),
        position,
        span,
        value,
        prior: None,
        range: None,
        unit: String::new(),
        description: String::new(),
        source: String::new(),
    })
}

fn one_row(table: &Table, parameters: &mut Parameters) -> Result<Vec<Input>, InputError> {
    let mut inputs = Vec::new();
    for row in table.rows() {
        for (column, name) in table
            .header()
            .iter()
            .enumerate()
            .filter(|(_, name)| !name.is_empty())
        {
            row.name(column)?;
            inputs.push(bare(name, row, column, parameters)?);
        }
    }
    Ok(inputs)
}

fn long(
    mut table: Table,
    file: &str,
    parameters: &mut Parameters,
    notes: &mut Vec<String>,
) -> Result<Vec<Input>, InputError> {
    let layout = Layout::of(&table);
    table.read_numbers_in(layout.numeric());
    notes.extend(
        table
            .notes()
            .into_iter()
            .chain(table.note_on_unused(&layout.all())),
    );
    let (headings, rows): (Vec<Row>, Vec<Row>) =
        table.rows().partition(|&row| layout.is_heading(row));
    if !headings.is_empty() {
        let shown = |row: &Row| format!("{} (`{}`)", row.line(), row.text(layout.parameter));
        notes.push(format!(
            "In {file}, these lines have no value, and are left out as headings: {}.",
            headings.iter().map(shown).collect::<Vec<_>>().join(", ")
        ));
    }
    let inputs: Vec<Input> = rows
        .iter()
        .map(|&row| input(row, &layout, parameters))
        .collect::<Result<_, _>>()?;
    notes.extend(
        rows.iter()
            .zip(&inputs)
            .filter_map(|(&row, input)| note_on_se(row, &layout, input))
            .map(|note| format!("In {file}, {note}")),
    );
    Ok(inputs)
}

/// What a row's `se` does, where its writer may expect something else.
fn note_on_se(row: Row, layout: &Layout, input: &Input) -> Option<String> {
    let (se, name) = (
        row.number(layout.se?).ok().filter(|&se| se > 0.0)?,
        &input.name,
    );
    let Some(prior) = &input.prior else {
        return Some(format!(
            "`{name}` has an `se` but no `distribution`, so it is not drawn."
        ));
    };
    let [mean, sd] = prior.moments()?;
    if (sd / se - 1.0).abs() > 0.25 && row.text(layout.distribution?).contains('(') {
        return Some(format!(
            "the `se` of `{name}`, {se}, is not used: {prior} has the SD {}.",
            rounded(sd)
        ));
    }
    // A spreadsheet stores 20% as 0.2.
    (se <= 0.5 && mean.abs() >= 100.0).then(|| {
        format!(
            "the `se` of `{name}`, {se}, is read in the value's own unit, and not as a share of it."
        )
    })
}

fn input(row: Row, layout: &Layout, parameters: &mut Parameters) -> Result<Input, InputError> {
    let text = |column: Option<usize>| column.map_or("", |column| row.text(column));
    // A dash or R's NA says here that the row has no such figure.
    let number = |column: Option<usize>| match column {
        Some(at) if !["", "-", "–", "—", "NA", "n/a"].contains(&text(column)) => {
            row.number(at).map(Some)
        }
        _ => Ok(None),
    };
    let mut input = bare(row.name(layout.parameter)?, row, layout.value, parameters)?;
    if let Some([cause, cure]) = layout
        .se
        .and_then(|se| mixed_percentages(row, layout.value, se))
    {
        return Err(row.place().error(cause).help(cure));
    }
    let name = &input.name;
    let fault = |fault: &str, cure: &str| row.place().error(format!("`{name}` {fault}")).help(cure);
    input.range = match (number(layout.low)?, number(layout.high)?) {
        (Some(low), Some(high)) if low > high => {
            return Err(fault(
                &format!("has its `low`, {low}, above its `high`, {high}"),
                "swap them",
            ));
        }
        (Some(low), Some(high)) => Some([low, high]).filter(|_| low < high),
        (None, None) => None,
        _ => {
            return Err(fault(
                "has only one of `low` and `high`",
                "give both, or neither",
            ));
        }
    };
    let value = input.value.as_ref().and_then(Value::as_number);
    let form = form_of(
        text(layout.distribution),
        value,
        number(layout.se)?,
        input.range,
    )
    .map_err(|error| error.at(&row.place()))?;
    let prior = |form: String| {
        Prior::new(&form, &parameters.all[input.position]).map_err(|error| error.at(&row.place()))
    };
    input.prior = form.map(prior).transpose()?;
    if input.prior.is_none() {
        row.name(layout.value)?;
    }
    [input.unit, input.description, input.source] =
        [layout.unit, layout.description, layout.source].map(|column| text(column).to_owned());
    Ok(input)
}

/// The whole form of a distribution, which a row may give as a bare family beside its figures.
fn form_of(
    cell: &str,
    value: Option<f64>,
    se: Option<f64>,
    range: Option<[f64; 2]>,
) -> Result<Option<String>, InputError> {
    if cell.contains('(') {
        return Ok(Some(cell.to_owned()));
    }
    let family: String = cell
        .to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect();
    if FIXED.contains(&family.as_str()) {
        return Ok(None);
    }
    Prior::check_family(&family)?;
    let lacks = |what: &str| {
        Err(InputError::new(format!("a bare `{cell}` cannot be fitted to this row")).help(what))
    };
    Ok(Some(match (family.as_str(), value, se, range) {
        ("dirichlet" | "choice", ..) => {
            return lacks(
                "write it in full in one row, such as dirichlet(20, 70, 10) or choice(a, b)",
            );
        }
        ("triangular" | "pert", Some(mode), _, Some([low, high])) => {
            format!("{family}({low}, {mode}, {high})")
        }
        ("triangular" | "pert", ..) => {
            return lacks("give the row a `value`, a `low` and a `high`");
        }
        ("uniform", .., Some([low, high])) => format!("uniform({low}, {high})"),
        ("exponential", Some(mean), ..) => format!("exponential(rate=1/{mean})"),
        (_, Some(mean), Some(sd), _) => format!("{family}(mean={mean}, sd={sd})"),
        (.., Some([low, high])) => format!("{family}(low={low}, high={high})"),
        _ => {
            return lacks(
                "fill the columns headed `value` and `se`, or `low` and `high`; or write the whole \
                 form, such as beta(30, 170)",
            );
        }
    }))
}
