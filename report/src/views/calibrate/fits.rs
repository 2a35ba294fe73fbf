//! The fit against each parameter, over the points that a search tried.

use calibrant_analysis::summary::calibrate::{FIT_COLUMN, Search};

use crate::chart::{Axis, Chart, Swatch, heat_map};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::figure;
use crate::section::Section;
use crate::sequence::thinned;
use crate::views::outputs::MOST_FIGURES;

const MOST_POINTS: usize = 400;

/// A parameter that is one number.
struct Tried<'a> {
    name: &'a str,
    best: f64,
    values: &'a [f64],
}

pub fn describe(
    section: &mut Section,
    files: &StepFiles,
    search: &Search,
) -> Result<(), FileError> {
    let columns = files.numbers("fits")?;
    let Some(fits) = columns.get(FIT_COLUMN) else {
        return Ok(());
    };
    let numeric = search.best.iter().filter_map(|(name, best)| {
        Some(Tried {
            name,
            best: best.as_number()?,
            values: columns.get(name)?,
        })
    });
    let parameters: Vec<Tried> = numeric.take(MOST_FIGURES).collect();
    let points = points_to_draw(fits);
    let mut note = "Lower is better.".to_owned();
    if points.len() < fits.len() {
        note += &format!(" {} of the points are drawn.", points.len());
    }
    for parameter in &parameters {
        let cloud: Vec<_> = points
            .iter()
            .map(|&point| (parameter.values[point], fits[point]))
            .collect();
        let mut chart = Chart::new(
            Axis::new(
                section.labels.parameter(parameter.name),
                cloud.iter().map(|point| point.0),
            ),
            Axis::wide(
                &format!("Fit ({})", search.measure),
                cloud.iter().map(|point| point.1),
            ),
        );
        chart.cloud(cloud.into_iter(), 0, |(value, fit)| {
            format!("{}: fit {}", figure(value), figure(fit))
        });
        let hover = format!(
            "Best: {}, fit {}",
            figure(parameter.best),
            figure(search.fit)
        );
        chart.marker((parameter.best, search.fit), 1, &hover);
        chart.key(Swatch::Marker(0), "Points tried");
        chart.key(Swatch::Marker(1), "Best");
        section.figure(&format!("Fit against {}", parameter.name), &note, chart);
    }
    if let [x, y] = &parameters[..] {
        surface(section, [x, y], fits);
    }
    Ok(())
}

/// The best points matter most, so half of those drawn are the best.
fn points_to_draw(fits: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..fits.len())
        .filter(|&point| fits[point].is_finite())
        .collect();
    order.sort_by(|&a, &b| fits[a].total_cmp(&fits[b]));
    let rest = order.split_off(order.len().min(MOST_POINTS / 2));
    order.extend(thinned(rest.len(), MOST_POINTS / 2).map(|index| rest[index]));
    order
}

fn surface(section: &mut Section, [x, y]: [&Tried; 2], fits: &[f64]) {
    let titles = [x, y].map(|parameter| section.labels.parameter(parameter.name));
    let Some(mut chart) = heat_map(titles, [x.values, y.values], fits, "fit") else {
        return;
    };
    chart.marker((x.best, y.best), 1, "Best");
    chart.key(Swatch::Marker(1), "Best");
    section.figure(
        "Fit over both parameters",
        "The best fit in each cell. A long valley means that one parameter can stand in for the \
         other.",
        chart,
    );
}
