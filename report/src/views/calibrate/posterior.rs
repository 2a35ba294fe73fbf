//! A posterior: each parameter's density, and the pairs that go together most.

use std::collections::BTreeMap;

use calibrant_analysis::summary::calibrate::{Marginal, Sample, WEIGHT_COLUMN};

use crate::chart::{Axis, Chart, Point, Swatch};
use crate::columns::shortened;
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{figure, range};
use crate::section::{Entry, Rows, Section};
use crate::sequence::extent;

const DRAWS: usize = 400;
const MOST_PAIRS: usize = 6;
const MOST_DENSITIES: usize = 60;

struct Parameter<'a> {
    name: &'a str,
    marginal: &'a Marginal,
    /// In each row of the weighted sample.
    values: &'a [f64],
    /// An evenly weighted sample.
    draws: Vec<f64>,
}

pub fn closing(sample: &Sample, source: Option<String>) -> String {
    let rows = sample
        .posterior
        .iter()
        .map(|(name, of)| vec![name.clone(), figure(of.mean), range(of.low, of.high)]);
    let table = shortened(
        &["Parameter", "Posterior mean", "95% interval"],
        1,
        rows.collect(),
    );
    format!(
        "effective sample size {:.0}{}\n{table}",
        sample.effective_sample_size,
        source.map_or(String::new(), |source| format!(", {source}"))
    )
}

pub fn table(section: &mut Section, sample: &Sample) {
    let row = |(name, of): (&String, &Marginal)| {
        let label = Entry::from(section.labels.parameter(name));
        vec![
            label,
            Entry::Number(of.mean, of.se),
            Entry::Range(of.low, of.high),
            of.sd.into(),
            of.prior_sd.unwrap_or(f64::NAN).into(),
        ]
    };
    section.table_of(
        Rows::Unlike,
        &format!(
            "Posterior (effective sample {:.0})",
            sample.effective_sample_size
        ),
        &[
            "Parameter",
            "Mean",
            "95% of the posterior",
            "SD",
            "Prior SD",
        ],
        1,
        sample.posterior.iter().map(row).collect(),
    );
}

pub fn figures(section: &mut Section, files: &StepFiles, sample: &Sample) -> Result<(), FileError> {
    let size = sample.effective_sample_size;
    let columns = files.numbers("posterior")?;
    let Some(weights) = columns.get(WEIGHT_COLUMN) else {
        return Ok(());
    };
    let (rows, mut parameters) = (resampled(weights), Vec::new());
    for (name, marginal) in sample.posterior.iter().take(MOST_DENSITIES) {
        let Some(values) = columns.get(name) else {
            continue;
        };
        parameters.push(Parameter {
            name,
            marginal,
            values,
            draws: rows.iter().map(|&row| values[row]).collect(),
        });
    }
    let priors = priors(files)?;
    for parameter in parameters
        .iter()
        .filter(|parameter| parameter.marginal.sd > 0.0)
    {
        let prior = priors.get(parameter.name).map_or(&[][..], Vec::as_slice);
        density(section, parameter, prior, weights, size);
    }
    for (pair, correlation) in closest_pairs(sample, &parameters) {
        scatter(section, pair, correlation);
    }
    Ok(())
}

#[derive(serde::Deserialize)]
struct PriorRow {
    parameter: String,
    value: f64,
    density: f64,
}

/// Each continuous parameter's prior density. The first release wrote none.
fn priors(files: &StepFiles) -> Result<BTreeMap<String, Vec<Point>>, FileError> {
    let mut curves: BTreeMap<String, Vec<Point>> = BTreeMap::new();
    if files.tables().any(|table| table == "prior") {
        files.typed_rows("prior", |row: PriorRow| {
            curves
                .entry(row.parameter)
                .or_default()
                .push((row.value, row.density))
        })?;
    }
    Ok(curves)
}

/// The rows of an evenly weighted sample, by systematic resampling.
fn resampled(weights: &[f64]) -> Vec<usize> {
    let (mut rows, mut reached) = (Vec::new(), 0.0);
    for (row, weight) in weights.iter().enumerate() {
        reached += weight * DRAWS as f64;
        rows.resize(rows.len().max((reached.round() as usize).min(DRAWS)), row);
    }
    rows
}

fn kernel_density(x: f64, values: &[f64], weights: &[f64], width: f64) -> f64 {
    let term = |(value, weight): (&f64, &f64)| {
        weight * libm::exp(-0.5 * (x - value) * (x - value) / (width * width))
    };
    values.iter().zip(weights).map(term).sum::<f64>() / (width * std::f64::consts::TAU.sqrt())
}

/// The share of a kernel that lies among the values. Without it, a density would seem to fall
/// towards a bound.
fn share_inside(x: f64, (low, high): (f64, f64), width: f64) -> f64 {
    let below = |end: f64| 0.5 * libm::erfc((x - end) / (width * std::f64::consts::SQRT_2));
    below(high) - below(low)
}

fn density(
    section: &mut Section,
    parameter: &Parameter,
    prior: &[Point],
    weights: &[f64],
    size: f64,
) {
    let Parameter {
        name,
        marginal,
        values,
        draws,
    } = parameter;
    // Somewhat under Silverman's rule, which would blur two modes into one.
    let width = 0.8 * marginal.sd * libm::pow(size, -0.2);
    let (low, high) = extent(draws.iter().copied());
    let extremes = extent(values.iter().copied());
    let places = (0..=80).map(|step| low + (high - low) * f64::from(step) / 80.0);
    let curve: Vec<Point> = places
        .map(|x| {
            (
                x,
                kernel_density(x, values, weights, width) / share_inside(x, extremes, width),
            )
        })
        .collect();
    let both = || curve.iter().chain(prior);
    let mut chart = Chart::new(
        Axis::new(section.labels.parameter(name), both().map(|point| point.0)),
        Axis::new("Density", both().map(|point| point.1).chain([0.0])),
    );
    chart.key(Swatch::Line(0), "Posterior");
    if !prior.is_empty() {
        chart.line(prior, 1, |(x, y)| {
            format!("{}: prior density {}", figure(x), figure(y))
        });
        chart.key(Swatch::Line(1), "Prior");
    }
    let inside = curve
        .iter()
        .filter(|(x, _)| (marginal.low..=marginal.high).contains(x));
    chart.band(&inside.map(|&(x, y)| (x, 0.0, y)).collect::<Vec<_>>(), 0);
    chart.line(&curve, 0, |(x, y)| {
        format!("{}: density {}", figure(x), figure(y))
    });
    let note = format!(
        "The shaded 95% runs from {}.",
        range(marginal.low, marginal.high)
    );
    section.figure(&format!("Posterior of {name}"), &note, chart);
}

/// With their correlations, the strongest first.
fn closest_pairs<'a>(
    sample: &Sample,
    parameters: &'a [Parameter],
) -> Vec<([&'a Parameter<'a>; 2], f64)> {
    let mut pairs = Vec::new();
    for (index, b) in parameters.iter().enumerate() {
        for a in &parameters[..index] {
            let correlation = sample
                .correlations
                .get(a.name)
                .and_then(|with| *with.get(b.name)?);
            pairs.extend(correlation.map(|correlation| ([a, b], correlation)));
        }
    }
    pairs.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    pairs.truncate(MOST_PAIRS);
    pairs
}

fn scatter(section: &mut Section, [x, y]: [&Parameter; 2], correlation: f64) {
    let axis =
        |of: &Parameter| Axis::new(section.labels.parameter(of.name), of.draws.iter().copied());
    let mut chart = Chart::new(axis(x), axis(y));
    let draws = x.draws.iter().copied().zip(y.draws.iter().copied());
    chart.cloud(draws, 0, |(x, y)| format!("{}, {}", figure(x), figure(y)));
    let note = format!("Draws from the posterior. Their correlation is {correlation:.2}.");
    section.figure(&format!("{} with {}", x.name, y.name), &note, chart);
}
