//! A PSA's `from`: draws calibrated parameters together, from the posterior of an earlier `bayes` step.

use calibrant_shared::random::Seeds;
use calibrant_shared::{InputError, Parameter, Value, did_you_mean};

use crate::design::{Axis, Coordinate, Sampling};
use crate::stats::Lottery;
use crate::steps::{Carried, Context};
use crate::study::tree::{Entry, Span};

pub struct FromPosterior {
    pub step: String,
    span: Span,
    parameters: Vec<(usize, Parameter)>,
}

impl FromPosterior {
    /// The parameters at the `overridden` positions follow the step's own `set` or `vary` instead.
    pub fn read(entry: &Entry, context: &Context, overridden: &[usize]) -> Result<Self, InputError> {
        let name = entry.text()?;
        let sampled = || context.earlier.iter().filter(|step| step.method() == Some("bayes"));
        let step = sampled().find(|step| step.name == name).ok_or_else(|| {
            let help = did_you_mean(name, sampled().map(|step| &step.name));
            entry.span.error(format!("`{name}` is not an earlier step with method = \"bayes\"")).help(help)
        })?;
        let drawn = step.calibrates().into_iter().filter(|position| !overridden.contains(position));
        let parameters = drawn.map(|position| (position, context.parameters.all[position].clone())).collect();
        Ok(Self { step: name.to_owned(), span: entry.span.clone(), parameters })
    }

    /// `dimension` is the first that the step's other draws leave free.
    pub fn axes(
        &self,
        carried: &Carried,
        runs: usize,
        (sampling, block): (Sampling, usize),
        dimension: usize,
        seeds: Seeds,
    ) -> Result<Vec<Axis>, InputError> {
        let absent =
            || self.span.error(format!("the step `{}` has no posterior yet", self.step)).help("run that step first");
        let posterior = carried.posteriors.get(&self.step).ok_or_else(absent)?;
        let lottery = Lottery::new(posterior.get("weight").filter(|weights| !weights.is_empty()).ok_or_else(absent)?);
        let mut coordinate = Coordinate::new(sampling, block, seeds, "from", dimension);
        let rows: Vec<usize> = (0..runs).map(|_| lottery.draw(coordinate.uniform())).collect();
        let axis = |(position, parameter): &(usize, Parameter)| {
            let elements: Vec<&Vec<f64>> =
                (1..).map_while(|element| posterior.get(&format!("{}.{element}", parameter.name))).collect();
            let value = |&row: &usize| match posterior.get(&parameter.name) {
                Some(column) => Value::Number(column[row]),
                None => Value::Vector(elements.iter().map(|column| column[row]).collect()),
            };
            Axis::collect(*position, parameter, rows.iter().map(value))
        };
        Ok(self.parameters.iter().map(axis).collect())
    }
}
