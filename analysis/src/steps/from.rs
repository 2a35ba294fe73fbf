//! A step's `from`: draws calibrated parameters together, from the posterior of an earlier
//! calibration.

use calibrant_shared::{InputError, Parameter, did_you_mean};

use crate::input::tree::{Entry, Span};
use crate::joint::{Cells, Pick, Sample, Sampled};
use crate::stats::Lottery;
use crate::steps::calibrate::summary::WEIGHT_COLUMN;
use crate::steps::plan::{Carried, Context, Posterior};

pub struct FromPosterior {
    pub step: String,
    span: Span,
    parameters: Vec<(usize, Parameter)>,
}

impl FromPosterior {
    /// The parameters at the `overridden` positions follow the step's own `set` or `vary` instead.
    pub fn read(
        entry: &Entry,
        context: &Context,
        overridden: &[usize],
    ) -> Result<Self, InputError> {
        let name = entry.text()?;
        let sampled = || context.earlier.iter().filter(|step| step.has_posterior);
        let step = sampled().find(|step| step.name == name).ok_or_else(|| {
            let help = did_you_mean(name, sampled().map(|step| &step.name));
            entry
                .span
                .error(format!(
                    "`{name}` is not an earlier step with method = \"bayes\" or \"emulator\""
                ))
                .help(help)
        })?;
        let drawn = step
            .calibrates
            .iter()
            .copied()
            .filter(|position| !overridden.contains(position));
        let parameters = drawn
            .map(|position| (position, context.parameters.all[position].clone()))
            .collect();
        Ok(Self {
            step: name.to_owned(),
            span: entry.span.clone(),
            parameters,
        })
    }

    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.parameters.iter().map(|(position, _)| *position)
    }

    /// The posterior, and its weights.
    pub fn posterior<'a>(
        &self,
        carried: &'a Carried,
    ) -> Result<(&'a Posterior, &'a [f64]), InputError> {
        let absent = || {
            self.span
                .error(format!("the step `{}` has no posterior yet", self.step))
                .help("run that step first")
        };
        let posterior = carried.posteriors.get(&self.step).ok_or_else(absent)?;
        Ok((
            posterior,
            posterior
                .get(WEIGHT_COLUMN)
                .filter(|weights| !weights.is_empty())
                .ok_or_else(absent)?,
        ))
    }

    pub fn sample<'a>(&'a self, carried: &'a Carried) -> Result<Sample<'a>, InputError> {
        let (posterior, weights) = self.posterior(carried)?;
        let columns = self.parameters.iter().map(|(position, parameter)| Sampled {
            position: *position,
            parameter,
            values: cells(posterior, &parameter.name),
        });
        Ok(Sample {
            columns: columns.collect(),
            key: "from",
            pick: Pick::ByWeight(Lottery::new(weights)),
        })
    }
}

fn cells<'a>(posterior: &'a Posterior, name: &str) -> Cells<'a> {
    let column = |name: &str| posterior.get(name).map(Vec::as_slice);
    match column(name) {
        Some(numbers) => Cells::Number(numbers),
        None => Cells::Vector(
            (1..)
                .map_while(|element| column(&format!("{name}.{element}")))
                .collect(),
        ),
    }
}
