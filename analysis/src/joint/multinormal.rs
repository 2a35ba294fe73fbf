//! A PSA's `multinormal`: coefficients that are drawn together, from their covariance matrix.

use calibrant_shared::distribution::normal_quantile;
use calibrant_shared::table::{Row, Table, position_by_spelling};
use calibrant_shared::{InputError, Parameter, Value, Values};

use super::root::{MOST_VARIABLES, Root};
use crate::Point;
use crate::input::Files;

use crate::input::matching::parameters_for;
use crate::input::parameters::Parameters;
use crate::input::source::Source;
use crate::input::tree::{Entry, Span};

/// Two entries that should be equal may differ by this, in units of a correlation.
const ROUNDING: f64 = 1e-5;

pub struct Multinormal {
    /// As the study names it.
    pub file: String,
    pub members: Vec<Member>,
    root: Root,
}

pub struct Member {
    pub position: usize,
    pub parameter: Parameter,
    pub span: Span,
    /// `None` leaves it to the value so far.
    pub mean: Option<f64>,
    sd: f64,
}

/// A [`Multinormal`] whose means are all known.
pub struct Centred<'a> {
    of: &'a Multinormal,
    means: Vec<f64>,
}

/// The column of each row's parameter. They are matched by name if any heading is a row's name, and
/// else by their order.
fn columns_of(
    table: &Table,
    names: &[&str],
    others: &[Option<usize>],
) -> Result<Vec<usize>, InputError> {
    let is_data = |column: &usize| {
        !others.contains(&Some(*column))
            && (!table.header()[*column].is_empty()
                || table.rows().any(|row| !row.text(*column).is_empty()))
    };
    let columns: Vec<usize> = (0..table.header().len()).filter(is_data).collect();
    let headings: Vec<String> = columns
        .iter()
        .map(|&column| table.header()[column].clone())
        .collect();
    let found: Vec<Option<usize>> = names
        .iter()
        .map(|name| position_by_spelling(name, &headings))
        .collect();
    if columns.len() != names.len() {
        return Err(table
            .header_place()
            .error(format!(
                "the matrix has {} rows, but {} columns: `{}`",
                names.len(),
                columns.len(),
                headings.join("`, `")
            ))
            .help(
                "give it a column of names, a column for each of them, and no other but `mean`",
            ));
    }
    if found.iter().all(Option::is_none) {
        return Ok(columns);
    }
    let column = |(name, found): (&&str, Option<usize>)| {
        found.map(|at| columns[at]).ok_or_else(|| {
            table
                .header_place()
                .error(format!("the row `{name}` has no column of its name"))
                .help("name the rows and the columns alike")
        })
    };
    names.iter().zip(found).map(column).collect()
}

/// The whole matrix, where one triangle may be empty, `NA` or all zero.
fn covariances(
    rows: &[Row],
    columns: &[usize],
    names: &[&str],
) -> Result<Vec<Vec<f64>>, InputError> {
    let cell = |row: &Row, column: usize| match row.text(column) {
        "NA" => Ok(None),
        _ => row.optional_number(column),
    };
    let cells = rows
        .iter()
        .map(|row| columns.iter().map(|&column| cell(row, column)).collect());
    let cells: Vec<Vec<Option<f64>>> = cells.collect::<Result<_, InputError>>()?;
    let pairs = || (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let is_blank = |a: usize, b: usize| cells[a][b].unwrap_or(0.0) == 0.0;
    let (no_lower, no_upper) = (
        pairs().all(|(a, b)| is_blank(a, b)),
        pairs().all(|(a, b)| is_blank(b, a)),
    );
    let mut matrix = vec![vec![0.0; rows.len()]; rows.len()];
    for (at, row) in rows.iter().enumerate() {
        matrix[at][at] = cells[at][at]
            .filter(|&variance| variance >= 0.0)
            .ok_or_else(|| {
                row.place()
                    .error(format!(
                        "the variance of `{}` is missing or negative",
                        names[at]
                    ))
                    .help("the diagonal holds the squares of the standard errors")
            })?;
    }
    for (a, b) in pairs() {
        let fault = |fault: String, cure: &str| {
            rows[a]
                .place()
                .error(format!(
                    "the covariance of `{}` and `{}` {fault}",
                    names[a], names[b]
                ))
                .help(cure)
        };
        let scale = (matrix[a][a] * matrix[b][b]).sqrt();
        let covariance = match (cells[a][b], cells[b][a]) {
            (Some(lower), Some(_)) if no_upper => lower,
            (Some(_), Some(upper)) if no_lower => upper,
            (Some(lower), Some(upper)) if (lower - upper).abs() > ROUNDING * scale => {
                return Err(fault(
                    format!(
                        "is {lower} here and {upper} on line {}, so the matrix is not symmetric",
                        rows[b].line()
                    ),
                    "correct one, or leave one triangle empty",
                ));
            }
            (Some(covariance), _) | (_, Some(covariance)) => covariance,
            (None, None) => {
                return Err(fault(
                    "is missing".to_owned(),
                    "write 0 if they are independent",
                ));
            }
        };
        if covariance.abs() > (1.0 + ROUNDING) * scale {
            return Err(fault(
                format!(
                    "is {covariance}, more than their variances allow, so the matrix is not \
                     positive semi-definite"
                ),
                "check that it holds covariances, with variances on its diagonal, and save it \
                 with more digits",
            ));
        }
        (matrix[a][b], matrix[b][a]) = (covariance, covariance);
    }
    Ok(matrix)
}

fn root_of(covariances: &[Vec<f64>], sds: &[f64]) -> Result<Root, Vec<usize>> {
    let correlation = |a: usize, b: usize| match sds[a] * sds[b] {
        _ if a == b => 1.0,
        0.0 => 0.0,
        scale => covariances[a][b] / scale,
    };
    Root::of(
        (0..sds.len())
            .map(|a| (0..sds.len()).map(|b| correlation(a, b)).collect())
            .collect(),
    )
}

impl Multinormal {
    pub fn read(
        entry: &Entry,
        files: &mut Files,
        parameters: &mut Parameters,
        source: Option<&Source>,
    ) -> Result<Self, InputError> {
        let file = files.table(entry)?;
        let mut table = Table::read(&file.path, &file.bytes, &[])?;
        table.read_numbers_in((1..table.header().len()).collect());
        files.notes.extend(table.notes());
        let rows: Vec<Row> = table.rows().collect();
        if rows.len() > MOST_VARIABLES {
            return Err(table
                .header_place()
                .error(format!(
                    "this matrix is above the limit of {MOST_VARIABLES} rows"
                ))
                .help("split it into independent matrices, or give `draws` from it"));
        }
        // Without a column of names, the rows stand in the order of the columns.
        let labels = Some(0).filter(|&first| table.is_text(first));
        let is_parameter = |column: &usize| {
            labels.is_some()
                && rows
                    .iter()
                    .any(|row| row.text(0) == table.header()[*column])
        };
        let means = table
            .find("mean|estimate")
            .filter(|column| !is_parameter(column));
        let names: Vec<&str> = match labels {
            Some(column) => rows
                .iter()
                .map(|row| row.name(column))
                .collect::<Result<_, _>>()?,
            None => (table.header().iter().enumerate())
                .filter(|(column, _)| Some(*column) != means)
                .map(|(_, name)| name.as_str())
                .take(rows.len())
                .collect(),
        };
        if names.len() < rows.len() {
            return Err(table
                .header_place()
                .error("the matrix has more rows than columns")
                .help("give it a column of names, and a column for each of them"));
        }
        let matrix = covariances(
            &rows,
            &columns_of(&table, &names, &[labels, means])?,
            &names,
        )?;
        let sds: Vec<f64> = (0..rows.len()).map(|at| matrix[at][at].sqrt()).collect();
        let root = root_of(&matrix, &sds).map_err(|blamed| {
            let names: Vec<&str> = blamed.iter().map(|&at| names[at]).collect();
            rows[blamed[0]].place().error(format!("the matrix is not positive semi-definite: the covariances of `{}` cannot all hold", names.join("`, `")))
                .help("check their signs, and save the matrix with more digits")
        })?;

        let headings: Vec<(&str, Span)> = names
            .iter()
            .zip(&rows)
            .map(|(name, row)| (*name, Span::of_row(row.place())))
            .collect();
        let mut members = Vec::new();
        for (at, (position, element)) in parameters_for(&headings, parameters, source)?
            .into_iter()
            .enumerate()
        {
            let (parameter, span) = (parameters.all[position].clone(), headings[at].1.clone());
            if element.is_some() {
                return Err(span
                    .error(format!(
                        "`{}` is an element of the list `{}`, which a matrix cannot draw",
                        names[at], parameter.name
                    ))
                    .help(
                        "make each element a parameter of its own; `vectors` under [model] \
                         gathers them for the model",
                    ));
            }
            parameter
                .numeric_bounds()
                .map_err(|error| error.at(&span.place()))?;
            let mean = means.map_or(Ok(None), |column| rows[at].optional_number(column))?;
            if means.is_some() && mean.is_none() {
                files.notes.push(format!(
                    "In {}, `{}` has no mean, so its value so far stands in.",
                    file.path, names[at]
                ));
            }
            members.push(Member {
                position,
                parameter,
                span,
                mean,
                sd: sds[at],
            });
        }
        Ok(Self {
            file: entry.text()?.to_owned(),
            members,
            root,
        })
    }

    pub fn centred(&self, base: &Values) -> Result<Centred<'_>, InputError> {
        let mean = |member: &Member| {
            let name = &member.parameter.name;
            let mean = member.mean.or(base.at(member.position).as_number()).ok_or_else(|| {
                member.span.error(format!("`{name}` has no mean")).help("add a column `mean`, or give it a value in the inputs or under [parameters]")
            })?;
            member.check_bounds(mean).map(|()| mean)
        };
        Ok(Centred {
            of: self,
            means: self.members.iter().map(mean).collect::<Result<_, _>>()?,
        })
    }
}

impl Member {
    fn check_bounds(&self, number: f64) -> Result<(), InputError> {
        match self.parameter.bounds() {
            Some((low, high)) if number < low || number > high => Err(self
                .span
                .error(format!(
                    "the draws of `{}` lie outside its bounds, as at {number}",
                    self.parameter.name
                ))
                .help(format!(
                    "it must be {}; check the scale of its mean and variance",
                    self.parameter.domain
                ))),
            _ => Ok(()),
        }
    }
}

impl Centred<'_> {
    pub(super) fn parameters(&self) -> impl Iterator<Item = (usize, &Parameter)> {
        self.of
            .members
            .iter()
            .map(|member| (member.position, &member.parameter))
    }

    pub(super) fn values(&self, uniforms: &[f64]) -> Vec<(usize, Value)> {
        let scores: Vec<f64> = uniforms
            .iter()
            .map(|&uniform| normal_quantile(uniform))
            .collect();
        let members = self
            .of
            .members
            .iter()
            .zip(&self.means)
            .zip(self.of.root.correlate(&scores));
        members
            .map(|((member, mean), score)| {
                (
                    member.position,
                    member.parameter.value_at(mean + member.sd * score),
                )
            })
            .collect()
    }

    pub(super) fn check_bounds(&self, point: &Point) -> Result<(), InputError> {
        for member in self
            .of
            .members
            .iter()
            .filter(|member| member.parameter.domain != calibrant_shared::Domain::Any)
        {
            let drawn = point.iter().rfind(|(at, _)| *at == member.position);
            drawn
                .and_then(|(_, value)| value.as_number())
                .map_or(Ok(()), |number| member.check_bounds(number))?;
        }
        Ok(())
    }
}
