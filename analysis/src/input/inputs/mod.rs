//! A study's `inputs`: the table of parameters that a paper prints.

mod reading;

use calibrant_shared::distribution::Prior;
use calibrant_shared::{InputError, Value, Values, did_you_mean};
pub use reading::read;

use super::section::Section;
use super::tree::{Entry, Item, Span};
use crate::Point;
use crate::figures::InputRow;
use crate::warning::FarMean;

/// One row of the table.
pub struct Input {
    pub name: String,
    pub position: usize,
    span: Span,
    value: Option<Value>,
    prior: Option<Prior>,
    range: Option<[f64; 2]>,
    unit: String,
    description: String,
    source: String,
}

#[derive(Default)]
pub struct Inputs {
    rows: Vec<Input>,
}

/// What a step varies a parameter over.
#[derive(Clone, Copy, PartialEq)]
pub enum Over {
    Distribution,
    /// `low` and `high`, or else the ends of a distribution of one number.
    Range,
}

impl Input {
    /// The `vary` line that the row stands for.
    pub fn line(&self, over: Over) -> Option<Entry> {
        let entry = |item| Entry::new(&self.name, item, &self.span);
        match (over, self.range, &self.prior) {
            (Over::Range, Some(ends), _) => Some(entry(Item::List(
                ends.map(|end| entry(Item::Scalar(Value::Number(end))))
                    .into(),
            ))),
            (Over::Range, None, Some(prior)) if prior.as_number().is_none() => None,
            (.., prior) => Some(entry(Item::Scalar(Value::Choice(
                prior.as_ref()?.to_string(),
            )))),
        }
    }

    /// A skewed distribution is often stated by its median, so a mean that lies a little off is no
    /// fault.
    fn far_mean(&self, value: f64) -> Option<FarMean> {
        let prior = self.prior.as_ref()?;
        let (median, [mean, sd]) = (prior.as_number()?.quantile(0.5), prior.moments()?);
        let is_off = |centre: f64, share: f64| (centre - value).abs() > share * value.abs();
        let gap = (mean - value).abs();
        let is_far = (gap > 0.5 * sd && is_off(mean, 0.05))
            || (gap > 0.1 * sd && value != 0.0 && is_off(mean, 0.25) && is_off(median, 0.25));
        is_far.then(|| FarMean {
            parameter: self.name.clone(),
            value,
            mean,
        })
    }

    fn described(&self, values: &Values) -> InputRow {
        let number = self.prior.as_ref().and_then(Prior::as_number);
        InputRow {
            parameter: self.name.clone(),
            value: values.at(self.position).clone(),
            distribution: self.prior.as_ref().map(Prior::to_string),
            mean: self
                .prior
                .as_ref()
                .and_then(Prior::moments)
                .map(|[mean, _]| mean),
            interval: number.map(|number| [0.025, 0.975].map(|p| number.quantile(p))),
            range: self.range.filter(|_| self.prior.is_none()),
            unit: self.unit.clone(),
            description: self.description.clone(),
            source: self.source.clone(),
        }
    }
}

impl Inputs {
    pub fn values(&self) -> Point {
        self.rows
            .iter()
            .filter_map(|row| Some((row.position, row.value.clone()?)))
            .collect()
    }

    /// The table for the report, with the `values` that the study ends up giving.
    pub fn described(&self, values: &Values) -> Vec<InputRow> {
        self.rows.iter().map(|row| row.described(values)).collect()
    }

    /// Those of the parameters at some positions whose distribution lies far from their value.
    pub fn far_means(&self, positions: &[usize], values: &Values) -> Vec<FarMean> {
        let rows = self
            .rows
            .iter()
            .filter(|row| positions.contains(&row.position));
        rows.filter_map(|row| row.far_mean(values.at(row.position).as_number()?))
            .collect()
    }

    /// The rows that a step's `vary_inputs` asks for.
    pub fn chosen_by(&self, section: &Section, over: Over) -> Result<Vec<&Input>, InputError> {
        let Some(entry) = section.get("vary_inputs") else {
            return Ok(Vec::new());
        };
        let needs = match over {
            Over::Distribution => "a `distribution`",
            Over::Range => "`low` and `high`, or a `distribution` of one number",
        };
        let all = self.rows.iter().filter(|row| row.line(over).is_some());
        match entry.item {
            Item::Scalar(Value::Flag(false)) => Ok(Vec::new()),
            _ if self.rows.is_empty() => Err(entry.key_span.error("`vary_inputs` needs a table of inputs").help("add a line such as inputs = \"inputs.csv\" at the top of the study, above [model]")),
            Item::Scalar(Value::Flag(true)) if all.clone().next().is_none() => Err(entry.key_span.error("the table of inputs has nothing to vary").help(format!("give its rows {needs}"))),
            Item::Scalar(Value::Flag(true)) => Ok(all.collect()),
            _ => {
                let listed = entry.elements().iter().map(|listed| self.named(listed, over, needs));
                let listed: Vec<usize> = listed.collect::<Result<_, _>>()?;
                Ok(all.filter(|row| listed.contains(&row.position)).collect())
            }
        }
    }

    fn named(&self, listed: &Entry, over: Over, needs: &str) -> Result<usize, InputError> {
        let name = listed
            .as_text()
            .ok_or_else(|| listed.must_be("true, or a list of names", "true"))?;
        match self.rows.iter().find(|row| row.name == name) {
            Some(row) if row.line(over).is_some() => Ok(row.position),
            Some(row) => Err(row
                .span
                .error(format!(
                    "`vary_inputs` names `{name}`, but its row does not say how it varies"
                ))
                .help(format!("give it {needs}"))),
            None => Err(listed
                .span
                .error(format!("the table of inputs has no row `{name}`"))
                .help(did_you_mean(name, self.rows.iter().map(|row| &row.name)))),
        }
    }
}
