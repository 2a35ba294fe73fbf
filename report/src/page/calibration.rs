//! A calibration: the fit against each parameter, the targets, and a posterior.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::outputs::grouped;
use super::section::Section;
use super::surface::heat_map;
use crate::chart::{Axis, Chart, Point, Swatch, colour, extent, thinned};
use crate::file::FileError;
use crate::format::{counted, figure, list, members, number, range, shown, text, with_error};

const MOST_PARAMETERS: usize = 8;
const MOST_POINTS: usize = 400;
const MOST_TARGETS: usize = 40;

pub fn describe(section: &mut Section, summary: &Json) -> Result<(), FileError> {
    section.paragraph(&format!(
        "`{}` tried {}, with {} each. The best has a fit ({}) of {}.",
        text(&summary["method"]),
        counted(&summary["points"], "point"),
        counted(&summary["replicates"], "replicate"),
        text(&summary["measure"]),
        with_error(&summary["fit"], &summary["fit_se"])
    ));
    if summary["posterior"].is_object() {
        posterior(section, summary)?;
    } else {
        let rows = members(&summary["best"]).map(|(name, value)| vec![section.parameter(name), shown(value)]).collect();
        section.table("Best values", &["Parameter", "Value"], 1, rows);
        // Starts that ended alike share a row.
        let ending = |start: &Json| {
            let ended: Vec<String> = members(&start["best"]).map(|(_, value)| shown(value)).collect();
            vec![text(&start["stopped"]).replace('_', " "), ended.join("; "), shown(&start["fit"])]
        };
        let endings = grouped(list(&summary["starts"]).iter().map(|start| (ending(start), ())));
        let rows =
            endings.into_iter().map(|(ending, starts)| [ending, vec![starts.len().to_string()]].concat()).collect();
        section.table("Where the starts ended", &["Stopped", "At", "Fit", "Starts"], 2, rows);
        fits(section, summary)?;
    }
    if summary["observed_se"].is_object()
        && section.manifest.steps.iter().any(|step| step.name == section.step && step.files.contains_key("targets.csv"))
    {
        targets(section, summary)?;
    }
    Ok(())
}

fn fits(section: &mut Section, summary: &Json) -> Result<(), FileError> {
    let columns = section.numbers("fits")?;
    let Some(fits) = columns.get("fit") else { return Ok(()) };
    let numeric = members(&summary["best"]).filter_map(|(name, best)| Some((name, best.as_f64()?, columns.get(name)?)));
    let numeric: Vec<_> = numeric.take(MOST_PARAMETERS).collect();
    let (title, best_fit) = (format!("Fit ({})", text(&summary["measure"])), number(&summary["fit"]));
    // The best points matter most, so half of those drawn are the best.
    let mut order: Vec<usize> = (0..fits.len()).filter(|&point| fits[point].is_finite()).collect();
    order.sort_by(|&a, &b| fits[a].total_cmp(&fits[b]));
    let rest = order.split_off(order.len().min(MOST_POINTS / 2));
    order.extend(thinned(rest.len(), MOST_POINTS / 2).map(|index| rest[index]));
    let note = if order.len() < fits.len() {
        format!("Lower is better. {} of the points are drawn.", order.len())
    } else {
        "Lower is better.".to_owned()
    };
    for &(name, best, values) in &numeric {
        let mut chart = Chart::new(
            Axis::new(section.parameter(name), order.iter().map(|&p| values[p])),
            Axis::wide(&title, order.iter().map(|&p| fits[p])),
        );
        chart.cloud(order.iter().map(|&point| (values[point], fits[point])), 0, |(value, fit)| {
            format!("{}: fit {}", figure(value), figure(fit))
        });
        chart.marker((best, best_fit), 1, &format!("Best: {}, fit {}", figure(best), figure(best_fit)));
        chart.key(Swatch::Marker(0), "Points tried");
        chart.key(Swatch::Marker(1), "Best");
        section.figure(&format!("Fit against {name}"), &note, chart);
    }
    if let [(x, best_x, xs), (y, best_y, ys)] = numeric[..]
        && let Some(mut chart) = heat_map([section.parameter(x), section.parameter(y)], [xs, ys], fits, "fit")
    {
        chart.marker((best_x, best_y), 1, "Best");
        chart.key(Swatch::Marker(1), "Best");
        section.figure(
            "Fit over both parameters",
            "The best fit in each cell. A long valley means that one parameter can stand in for the other.",
            chart,
        );
    }
    Ok(())
}

struct Target {
    name: String,
    /// Observed and then simulated, each with the half-width of its 95% interval.
    values: [(f64, f64); 2],
}

fn targets(section: &mut Section, summary: &Json) -> Result<(), FileError> {
    let mut families: BTreeMap<String, Vec<Target>> = BTreeMap::new();
    section.rows("targets", |row| {
        let (name, cell) = (row.get(0).unwrap_or_default(), |column| {
            row.get(column).and_then(|cell| cell.parse().ok()).unwrap_or(f64::NAN)
        });
        let (family, member) = name.split_once('.').unwrap_or(("", name));
        let values = [(cell(1), 1.96 * number(&summary["observed_se"][name])), (cell(2), 1.96 * cell(3))];
        families.entry(family.to_owned()).or_default().push(Target { name: member.to_owned(), values });
    })?;
    for (family, targets) in families.iter().take(MOST_PARAMETERS) {
        let targets: Vec<&Target> = thinned(targets.len(), MOST_TARGETS).map(|index| &targets[index]).collect();
        // Unrelated targets share an axis only as shares of what was observed.
        let is_relative =
            family.is_empty() && targets.len() > 1 && targets.iter().all(|target| target.values[0].0 != 0.0);
        let scaled = |target: &Target| {
            target
                .values
                .map(|(value, reach)| (value, reach, if is_relative { 100.0 / target.values[0].0 } else { 1.0 }))
        };
        let ends = targets
            .iter()
            .flat_map(|target| scaled(target))
            .flat_map(|(value, reach, scale)| [value, value - reach, value + reach].map(|end| end * scale));
        let title = if is_relative {
            "Percent of the observed value".to_owned()
        } else {
            section.output(if family.is_empty() { "Value" } else { family })
        };
        let mut chart =
            Chart::new(Axis::new(title, ends), Axis::rows(targets.iter().map(|target| target.name.clone())));
        for (row, target) in targets.iter().enumerate() {
            for (series, ((value, reach, scale), label)) in
                scaled(target).into_iter().zip(["Observed", "Simulated"]).enumerate()
            {
                let y = row as f64 - 0.16 + 0.32 * series as f64;
                chart.whisker(((value - reach) * scale, y), ((value + reach) * scale, y), colour(series));
                chart.marker((value * scale, y), series, &format!("{label} {}: {}", target.name, figure(value)));
            }
        }
        chart.key(Swatch::Marker(0), "Observed");
        chart.key(Swatch::Marker(1), "Simulated at the best point");
        let title = if family.is_empty() {
            "Observed and simulated".to_owned()
        } else {
            format!("Observed and simulated {family}")
        };
        section.figure(
            &title,
            "Bars are 95% intervals, from the target's standard error and from simulation noise.",
            chart,
        );
    }
    Ok(())
}

fn posterior(section: &mut Section, summary: &Json) -> Result<(), FileError> {
    let size = number(&summary["effective_sample_size"]);
    let row = |(name, of): (&String, &Json)| {
        vec![
            section.parameter(name),
            with_error(&of["mean"], &of["se"]),
            shown(&of["sd"]),
            range(&of["low"], &of["high"]),
        ]
    };
    let rows = members(&summary["posterior"]).map(row).collect();
    section.table(
        &format!("Posterior (effective sample {size:.0})"),
        &["Parameter", "Mean", "SD", "95% interval"],
        1,
        rows,
    );
    let columns = section.numbers("posterior")?;
    let Some(weights) = columns.get("weight") else { return Ok(()) };
    let parameters: Vec<_> = members(&summary["posterior"])
        .filter_map(|(name, of)| Some((name, of, columns.get(name)?)))
        .take(MOST_PARAMETERS)
        .collect();
    // An evenly weighted sample, by systematic resampling.
    let (mut sample, mut reached) = (Vec::new(), 0.0);
    for (row, weight) in weights.iter().enumerate() {
        reached += weight * MOST_POINTS as f64;
        sample.resize(sample.len().max((reached.round() as usize).min(MOST_POINTS)), row);
    }
    for &(name, of, values) in parameters.iter().filter(|(_, of, _)| number(&of["sd"]) > 0.0) {
        // Somewhat under Silverman's rule, which would blur two modes into one.
        let width = 0.8 * number(&of["sd"]) * libm::pow(size, -0.2);
        let (low, high) = extent(sample.iter().map(|&row| values[row]));
        let density = |x: f64| {
            values
                .iter()
                .zip(weights)
                .map(|(value, weight)| weight * libm::exp(-0.5 * (x - value) * (x - value) / (width * width)))
                .sum::<f64>()
        };
        let curve: Vec<Point> = (0..=80)
            .map(|step| low + (high - low) * f64::from(step) / 80.0)
            .map(|x| (x, density(x) / (width * std::f64::consts::TAU.sqrt())))
            .collect();
        let mut chart = Chart::new(
            Axis::new(section.parameter(name), [low, high]),
            Axis::new("Density", curve.iter().map(|point| point.1).chain([0.0])),
        );
        let inside = curve.iter().filter(|(x, _)| (number(&of["low"])..=number(&of["high"])).contains(x));
        chart.band(&inside.map(|&(x, y)| (x, 0.0, y)).collect::<Vec<_>>(), 0);
        chart.line(&curve, 0, |(x, y)| format!("{}: density {}", figure(x), figure(y)));
        section.figure(
            &format!("Posterior of {name}"),
            &format!("The shaded 95% runs from {}.", range(&of["low"], &of["high"])),
            chart,
        );
    }
    let correlation = |(a, b): (usize, usize)| number(&summary["correlations"][parameters[a].0][parameters[b].0]);
    let mut pairs: Vec<(usize, usize)> = (0..parameters.len())
        .flat_map(|b| (0..b).map(move |a| (a, b)))
        .filter(|&pair| correlation(pair).is_finite())
        .collect();
    pairs.sort_by(|&a, &b| correlation(b).abs().total_cmp(&correlation(a).abs()));
    for &(a, b) in pairs.iter().take(6) {
        let ((x, _, xs), (y, _, ys)) = (parameters[a], parameters[b]);
        let axis =
            |name: &str, values: &[f64]| Axis::new(section.parameter(name), sample.iter().map(|&row| values[row]));
        let mut chart = Chart::new(axis(x, xs), axis(y, ys));
        chart.cloud(sample.iter().map(|&row| (xs[row], ys[row])), 0, |(x, y)| format!("{}, {}", figure(x), figure(y)));
        section.figure(
            &format!("{x} with {y}"),
            &format!("Draws from the posterior. Their correlation is {:.2}.", correlation((a, b))),
            chart,
        );
    }
    Ok(())
}
