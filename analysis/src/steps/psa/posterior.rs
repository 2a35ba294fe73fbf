//! A PSA's `from`: draws calibrated parameters together, from the posterior of an earlier `bayes` step.

use calibrant_shared::{InputError, Parameter, Value, did_you_mean};

use crate::design::{Axis, Coordinate};
use crate::input::tree::{Entry, Span};
use crate::stats::Lottery;
use crate::steps::plan::{Carried, Context, Posterior};

pub struct FromPosterior {
    pub step: String,
    span: Span,
    parameters: Vec<(usize, Parameter)>,
}

impl FromPosterior {
    /// The parameters at the `overridden` positions follow the step's own `set` or `vary` instead.
    pub fn read(entry: &Entry, context: &Context, overridden: &[usize]) -> Result<Self, InputError> {
        let name = entry.text()?;
        let sampled = || context.earlier.iter().filter(|step| step.has_posterior);
        let step = sampled().find(|step| step.name == name).ok_or_else(|| {
            let help = did_you_mean(name, sampled().map(|step| &step.name));
            entry.span.error(format!("`{name}` is not an earlier step with method = \"bayes\"")).help(help)
        })?;
        let drawn = step.calibrates.iter().copied().filter(|position| !overridden.contains(position));
        let parameters = drawn.map(|position| (position, context.parameters.all[position].clone())).collect();
        Ok(Self { step: name.to_owned(), span: entry.span.clone(), parameters })
    }

    /// The posterior, and its weights.
    pub fn sample<'a>(&self, carried: &'a Carried) -> Result<(&'a Posterior, &'a [f64]), InputError> {
        let absent =
            || self.span.error(format!("the step `{}` has no posterior yet", self.step)).help("run that step first");
        let posterior = carried.posteriors.get(&self.step).ok_or_else(absent)?;
        Ok((posterior, posterior.get("weight").filter(|weights| !weights.is_empty()).ok_or_else(absent)?))
    }

    /// The row of the posterior that each run draws.
    pub fn rows(&self, carried: &Carried, runs: usize, mut coordinate: Coordinate) -> Result<Vec<usize>, InputError> {
        let lottery = Lottery::new(self.sample(carried)?.1);
        Ok((0..runs).map(|_| lottery.draw(coordinate.uniform())).collect())
    }

    pub fn draws_nothing(&self) -> bool {
        self.parameters.is_empty()
    }

    pub fn axes(&self, carried: &Carried, rows: &[usize]) -> Result<Vec<Axis>, InputError> {
        let (posterior, _) = self.sample(carried)?;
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
