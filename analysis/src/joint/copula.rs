//! A PSA's `correlation`: rank correlations between distributions, by a Gaussian copula.

use std::f64::consts::PI;

use calibrant_shared::distribution::{normal_cdf, normal_quantile};
use calibrant_shared::{InputError, did_you_mean};

use super::root::{MOST_VARIABLES, Root};
use crate::figures::Correlation;
use crate::input::section::Section;
use crate::input::tree::{Entry, Item};
use crate::input::vary::{Prior, Varied, dimensions_of};

const EXAMPLE: &str = "[{ between = [\"a\", \"b\"], rank = 0.6 }]";

pub struct Copula {
    /// The dimensions of the cube that it ties together.
    dimensions: Vec<usize>,
    root: Root,
    pub pairs: Vec<Correlation>,
}

fn member(entry: &Entry, priors: &[Varied<Prior>]) -> Result<String, InputError> {
    let name = entry.text()?;
    match priors.iter().find(|line| line.parameter.name == name) {
        Some(line) if line.over.as_number().is_some() => Ok(name.to_owned()),
        Some(line) => Err(entry
            .span
            .error(format!(
                "`{name}` is drawn from {}, which has no ranks to correlate",
                line.over
            ))
            .help("correlate only distributions of one number")),
        None => Err(entry
            .span
            .error(format!(
                "this step has no distribution for `{name}` to correlate"
            ))
            .help(format!(
                "{} It must come from `vary` or `vary_inputs`",
                did_you_mean(name, priors.iter().map(|line| &line.parameter.name))
            ))),
    }
}

fn pair(
    entry: &Entry,
    priors: &[Varied<Prior>],
    earlier: &[Correlation],
) -> Result<Correlation, InputError> {
    if !matches!(entry.item, Item::Table(_)) {
        return Err(entry.must_be("a list of pairs", EXAMPLE));
    }
    let section = Section::of(entry, "a correlation")?;
    section.allow(&["between", "rank"])?;
    let (named, rank) = (
        section.required("between", "[\"a\", \"b\"]")?,
        section.required("rank", "0.6")?,
    );
    let between = match named.elements() {
        [a, b] if a.as_text() != b.as_text() => [member(a, priors)?, member(b, priors)?],
        _ => return Err(named.must_be("two different parameters", "[\"a\", \"b\"]")),
    };
    if earlier
        .iter()
        .any(|other| between.iter().all(|name| other.between.contains(name)))
    {
        return Err(entry
            .span
            .error(format!(
                "the correlation of `{}` is given twice",
                between.join("` and `")
            ))
            .help("keep one"));
    }
    let rank = rank
        .as_number()
        .filter(|rank| rank.abs() <= 1.0)
        .ok_or_else(|| rank.must_be("a number from -1 to 1", "0.6"))?;
    Ok(Correlation { between, rank })
}

impl Copula {
    pub fn read(entry: &Entry, priors: &[Varied<Prior>]) -> Result<Self, InputError> {
        let mut pairs = Vec::new();
        for element in entry.elements() {
            pairs.push(pair(element, priors, &pairs)?);
        }
        let mut names: Vec<&String> = pairs.iter().flat_map(|pair| &pair.between).collect();
        names.sort();
        names.dedup();
        if names.len() > MOST_VARIABLES {
            return Err(entry
                .key_span
                .error(format!(
                    "these correlations are above the limit of {MOST_VARIABLES} parameters"
                ))
                .help("draw them elsewhere, and give the table as `draws`"));
        }
        // The correlation of normals that has this rank correlation.
        let of_normals = |a: &String, b: &String| match pairs
            .iter()
            .find(|pair| pair.between.contains(a) && pair.between.contains(b))
        {
            _ if a == b => 1.0,
            Some(pair) => 2.0 * libm::sin(PI * pair.rank / 6.0),
            None => 0.0,
        };
        let matrix = names
            .iter()
            .map(|a| names.iter().map(|b| of_normals(a, b)).collect());
        let root = Root::of(matrix.collect()).map_err(|blamed| {
            let blamed: Vec<&str> = blamed.iter().map(|&at| names[at].as_str()).collect();
            entry
                .key_span
                .error(format!(
                    "the correlations between `{}` cannot all hold",
                    blamed.join("`, `")
                ))
                .help(
                    "weaken them, or give the other pairs too; a pair that is not listed has a \
                     correlation of zero",
                )
        })?;
        let dimension = |name: &&String| {
            dimensions_of(
                priors
                    .iter()
                    .take_while(|line| line.parameter.name != **name),
            )
        };
        Ok(Self {
            dimensions: names.iter().map(dimension).collect(),
            root,
            pairs,
        })
    }

    /// Each coordinate stays uniform, so each parameter keeps its own distribution.
    pub(super) fn tie(&self, uniforms: &[f64]) -> Vec<f64> {
        let scores: Vec<f64> = self
            .dimensions
            .iter()
            .map(|&at| normal_quantile(uniforms[at]))
            .collect();
        let mut tied = uniforms.to_vec();
        for (&at, score) in self.dimensions.iter().zip(self.root.correlate(&scores)) {
            tied[at] = normal_cdf(score).clamp(f64::EPSILON, 1.0 - f64::EPSILON);
        }
        tied
    }
}
