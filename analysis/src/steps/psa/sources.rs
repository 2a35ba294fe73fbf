//! Where a PSA's parameters come from: distributions, a posterior, a table of draws, and covariance
//! matrices.

use calibrant_shared::distribution::Truncated;
use calibrant_shared::{Domain, InputError, Values};

use crate::economics::trials::Research;

use crate::figures::{Drawn, Named};
use crate::input::inputs::Over;
use crate::input::section::Section;
use crate::input::tree::{Entry, Span};
use crate::input::vary::{self, Prior, Varied};
use crate::joint::{Copula, DrawsTable, Joint, Multinormal};
use crate::steps::from::FromPosterior;
use crate::steps::plan::{Carried, Context, describe_priors};
use crate::warning::Warning;

pub struct Sources {
    pub varied: Vec<Varied<Prior>>,
    pub copula: Option<Copula>,
    pub from: Option<FromPosterior>,
    pub table: Option<DrawsTable>,
    normals: Vec<Multinormal>,
}

/// Adds a parameter to those that have a source, unless it has one already.
fn claim(
    taken: &mut Vec<usize>,
    position: usize,
    name: &str,
    span: &Span,
) -> Result<(), InputError> {
    if taken.contains(&position) {
        return Err(span
            .error(format!(
                "this step draws or sets `{name}` in another way too"
            ))
            .help("leave it to one of `vary`, `set`, `from`, `draws` and `multinormal`"));
    }
    taken.push(position);
    Ok(())
}

impl Sources {
    pub fn read(section: &Section, context: &mut Context) -> Result<Self, InputError> {
        let own = context.named_by(section)?;
        let from = section
            .get("from")
            .map(|entry| FromPosterior::read(entry, context, &own))
            .transpose()?;
        let mut taken = own.clone();
        taken.extend(from.iter().flat_map(FromPosterior::positions));
        let mut table = None;
        if let Some(entry) = section.get("draws") {
            let read = DrawsTable::read(
                entry,
                context.files,
                context.parameters,
                context.source,
                &own,
            )?;
            for column in &read.columns {
                claim(
                    &mut taken,
                    column.position,
                    &column.parameter.name,
                    &entry.span,
                )?;
            }
            table = Some(read);
        }
        let mut normals = Vec::new();
        for entry in section.get("multinormal").map_or(&[][..], Entry::elements) {
            let normal =
                Multinormal::read(entry, context.files, context.parameters, context.source)?;
            for member in &normal.members {
                claim(
                    &mut taken,
                    member.position,
                    &member.parameter.name,
                    &member.span,
                )?;
            }
            normals.push(normal);
        }
        let varied = context.varied(section, Over::Distribution, &taken, vary::prior)?;
        let copula = section
            .get("correlation")
            .map(|entry| Copula::read(entry, &varied))
            .transpose()?;
        Ok(Self {
            varied,
            copula,
            from,
            table,
            normals,
        })
    }

    /// The positions of the parameters whose earlier values do not matter.
    pub fn replaced(&self) -> Vec<usize> {
        let tabled = self
            .table
            .iter()
            .flat_map(|table| &table.columns)
            .map(|column| column.position);
        let members = self.normals.iter().flat_map(|normal| &normal.members);
        let centred = members
            .filter(|member| member.mean.is_some())
            .map(|member| member.position);
        self.varied
            .iter()
            .map(|line| line.position)
            .chain(tabled)
            .chain(centred)
            .collect()
    }

    /// The positions of all the parameters that it draws.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        let members = self.normals.iter().flat_map(|normal| &normal.members);
        let others = self.from.iter().flat_map(FromPosterior::positions);
        self.replaced()
            .into_iter()
            .chain(members.map(|member| member.position))
            .chain(others)
    }

    /// The parameters that are drawn from a continuous distribution, each independently.
    pub fn independent(&self) -> Vec<(&str, Truncated)> {
        let is_tied = |name: &String| {
            self.copula
                .iter()
                .flat_map(|copula| &copula.pairs)
                .any(|pair| pair.between.contains(name))
        };
        let plain = self.varied.iter().filter(|line| {
            !is_tied(&line.parameter.name)
                && !matches!(line.parameter.domain, Domain::Integer { .. })
        });
        plain
            .filter_map(|line| Some((line.parameter.name.as_str(), line.over.as_number()?)))
            .collect()
    }

    /// Refuses a trial that could not observe most of what a distribution gives.
    pub fn check_observed(&self, research: &Research) -> Result<(), InputError> {
        for (name, distribution) in self.independent() {
            for observed in research.observed().filter(|observed| observed.name == name) {
                observed.check(
                    distribution.quantile(1e-3),
                    distribution.quantile(1.0 - 1e-3),
                )?;
            }
        }
        Ok(())
    }

    /// Whether every parameter comes from a table whose rows are taken in order.
    pub fn are_rows_alone(&self) -> bool {
        let is_in_order = self
            .table
            .as_ref()
            .is_some_and(|table| table.weights.is_none());
        is_in_order && self.varied.is_empty() && self.normals.is_empty() && self.from.is_none()
    }

    /// Whether a draw may fall outside its bounds, and have to be made again.
    pub fn may_leave_bounds(&self) -> bool {
        let mut members = self.normals.iter().flat_map(|normal| &normal.members);
        members.any(|member| {
            member
                .parameter
                .bounds()
                .is_some_and(|(low, high)| low.is_finite() || high.is_finite())
        })
    }

    /// All but the posterior, which is known only when the step runs.
    pub fn joint_beforehand(&self, base: &Values) -> Result<Joint<'_>, InputError> {
        let mut joint = Joint::of(&self.varied);
        joint.copula = self.copula.as_ref();
        joint.normals = self
            .normals
            .iter()
            .map(|normal| normal.centred(base))
            .collect::<Result<_, _>>()?;
        joint
            .samples
            .extend(self.table.iter().map(DrawsTable::sample));
        Ok(joint)
    }

    pub fn joint<'a>(
        &'a self,
        base: &Values,
        carried: &'a Carried,
    ) -> Result<Joint<'a>, InputError> {
        let mut joint = self.joint_beforehand(base)?;
        if let Some(from) = &self.from {
            joint.samples.insert(0, from.sample(carried)?);
        }
        Ok(joint)
    }

    /// The weights of the first sample, if its rows are drawn by them.
    pub fn weights<'a>(&'a self, carried: &'a Carried) -> Result<Option<&'a [f64]>, InputError> {
        match (&self.from, &self.table) {
            (Some(from), _) if from.positions().next().is_some() => {
                Ok(Some(from.posterior(carried)?.1))
            }
            (None, Some(table)) if !table.columns.is_empty() => Ok(table.weights.as_deref()),
            _ => Ok(None),
        }
    }

    pub fn describe(&self, warnings: &mut Vec<Warning>) -> Named<Drawn> {
        let mut all = describe_priors(&self.varied, warnings);
        let mut add = |name: &String, distribution: String| {
            all.insert(
                name.clone(),
                Drawn {
                    distribution,
                    truncated: 0.0,
                },
            )
        };
        for table in self.table.iter() {
            for column in &table.columns {
                add(
                    &column.parameter.name,
                    format!("the rows of {}", table.file),
                );
            }
        }
        for normal in &self.normals {
            for member in &normal.members {
                add(
                    &member.parameter.name,
                    format!("multivariate normal, from {}", normal.file),
                );
            }
        }
        all
    }
}
