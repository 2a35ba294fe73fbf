//! The figures that show a PSA's single runs: the plane, the ICER's distribution, and convergence.

use serde_json::Value as Json;

use super::section::Section;
use crate::chart::{Axis, Chart, Point, Swatch, colour, extent, thinned};
use crate::file::FileError;
use crate::format::{figure, list, number, percent, range, text};

const MOST_POINTS: usize = 1500;
const BINS: usize = 36;

/// One strategy's extra effect and extra cost in each run.
pub struct Cloud<'a> {
    series: usize,
    comparison: &'a Json,
    runs: Vec<Point>,
}

impl Cloud<'_> {
    fn name(&self) -> &str {
        text(&self.comparison["strategy"])
    }

    fn against(&self) -> String {
        format!("{} against {}", self.name(), text(&self.comparison["against"]))
    }

    fn mean(&self) -> Point {
        (number(&self.comparison["incremental_effect"]), number(&self.comparison["incremental_cost"]))
    }

    /// The ellipse that holds 95% of a normal distribution with the runs' means and covariance.
    fn ellipse(&self) -> Vec<Point> {
        let ((x, y), count) = (self.mean(), self.runs.len() as f64 - 1.0);
        let moment =
            |of: fn(f64, f64) -> f64| self.runs.iter().map(|run| of(run.0 - x, run.1 - y)).sum::<f64>() / count;
        let across = moment(|x, _| x * x).sqrt();
        let along = if across > 0.0 { moment(|x, y| x * y) / across } else { 0.0 };
        let (up, reach) = ((moment(|_, y| y * y) - along * along).max(0.0).sqrt(), (-2.0 * libm::log(0.05)).sqrt());
        let at = |step: i32| {
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * f64::from(step) / 60.0);
            (x + reach * across * cos, y + reach * (along * cos + up * sin))
        };
        if count >= 2.0 { (0..=60).map(at).collect() } else { Vec::new() }
    }

    fn net_benefits(&self, wtp: f64) -> impl Iterator<Item = f64> {
        self.runs.iter().map(move |(effect, cost)| wtp * effect - cost)
    }
}

/// The runs of each of `series` but the reference, the one that matters most first.
pub fn read<'a>(section: &Section, summary: &'a Json, series: &[&str]) -> Result<Vec<Cloud<'a>>, FileError> {
    let cloud = |(series, name): (usize, &&str)| {
        Some(Cloud {
            series,
            comparison: list(&summary["comparisons"]).iter().find(|of| of["strategy"] == *name)?,
            runs: Vec::new(),
        })
    };
    let mut clouds: Vec<Cloud> = series.iter().enumerate().filter_map(cloud).collect();
    let names: Vec<String> = clouds.iter().map(|cloud| cloud.name().to_owned()).collect();
    section.rows("icers", |row| {
        let cell = |column| row.get(column)?.parse::<f64>().ok();
        if let Some(at) = names.iter().position(|name| Some(name.as_str()) == row.get(1)) {
            clouds[at].runs.extend(cell(3).zip(cell(2)));
        }
    })?;
    clouds.retain(|cloud| !cloud.runs.is_empty());
    Ok(clouds)
}

pub fn plane(section: &mut Section, summary: &Json, clouds: &[Cloud], left_out: &str) {
    let Some(first) = clouds.first() else { return };
    let drawn: Vec<Vec<Point>> = clouds
        .iter()
        .map(|cloud| thinned(cloud.runs.len(), MOST_POINTS / clouds.len()).map(|run| cloud.runs[run]).collect())
        .collect();
    let ellipses: Vec<Vec<Point>> = clouds.iter().map(Cloud::ellipse).collect();
    let all = || drawn.iter().chain(&ellipses).flatten().chain(&[(0.0, 0.0)]);
    let mut chart = Chart::new(
        Axis::new(section.gain(), all().map(|p| p.0)),
        Axis::new(section.cost("Extra cost"), all().map(|p| p.1)),
    );
    for (cloud, points) in clouds.iter().zip(&drawn) {
        chart.cloud(points.iter().copied(), cloud.series, |(effect, cost)| {
            format!("effect {}, cost {}", figure(effect), figure(cost))
        });
    }
    for (cloud, ellipse) in clouds.iter().zip(&ellipses) {
        chart.outline(ellipse, cloud.series, cloud.name());
        chart.marker(
            cloud.mean(),
            cloud.series,
            &format!("{}: effect {}, cost {}", cloud.name(), figure(cloud.mean().0), figure(cloud.mean().1)),
        );
        chart.key(Swatch::Marker(cloud.series), cloud.name());
    }
    let mut below = "";
    if let Some(wtp) = summary["threshold"].as_f64() {
        let [from, to] = [(chart.x.low, chart.y.low), (chart.x.high, chart.y.high)]
            .map(|(x, y)| if (wtp * x).abs() > y.abs() { (y / wtp, y) } else { (x, wtp * x) });
        let label = format!("Threshold of {}", figure(wtp));
        chart.guide(from, to, &label);
        chart.key(Swatch::Guide, label);
        below = " Those below the line are cost-effective.";
    }
    let sample = if drawn[0].len() < first.runs.len() {
        format!(" {} runs of each are drawn.", figure(drawn[0].len() as f64))
    } else {
        String::new()
    };
    let note = format!(
        "Runs against {}, with their mean and 95% ellipse.{below}{sample}{left_out}",
        text(&first.comparison["against"])
    );
    section.figure("The cost-effectiveness plane", &note, chart);
}

/// Shows net benefit instead where the ICER has no interval above zero.
pub fn distribution(section: &mut Section, summary: &Json, clouds: &[Cloud]) {
    let Some(cloud) = clouds.first().filter(|cloud| cloud.runs.len() > 1) else { return };
    let (of, wtp) = (cloud.comparison, number(&summary["threshold"]));
    let has_icer = number(&of["icer_low"]) >= 0.0;
    if !has_icer && wtp.is_nan() {
        return;
    }
    let mut values: Vec<f64> = if has_icer {
        cloud.runs.iter().map(|(effect, cost)| cost / effect).collect()
    } else {
        cloud.net_benefits(wtp).collect()
    };
    values.sort_unstable_by(f64::total_cmp);
    let tail = values.len() / 200;
    let (low, high) = extent(values[tail..values.len() - tail].iter().copied());
    let x = Axis::new(if has_icer { section.ratio("ICER") } else { section.cost("Extra net benefit") }, [low, high]);
    let edge = |bin: usize| x.low + (x.high - x.low) * bin as f64 / BINS as f64;
    let below = |bin: usize| values.partition_point(|&value| value < edge(bin)) as f64 / values.len() as f64;
    let bins: Vec<(f64, f64, f64)> =
        (0..BINS).map(|bin| (edge(bin), edge(bin + 1), below(bin + 1) - below(bin))).collect();
    let mut chart = Chart::new(x, Axis::new("Percent of runs", bins.iter().map(|bin| 100.0 * bin.2).chain([0.0])));
    for (from, to, share) in bins {
        chart.bar(
            (from, 0.0),
            (to - 0.08 * (to - from), 100.0 * share),
            colour(cloud.series),
            &format!("{} to {}: {}", figure(from), figure(to), percent(share)),
        );
    }
    let (title, note) = if has_icer {
        ["icer_low", "icer_high"]
            .iter()
            .for_each(|end| chart.vertical_guide(number(&of[end]), &figure(number(&of[end]))));
        chart.key(Swatch::Guide, format!("95% of runs: {}", range(&of["icer_low"], &of["icer_high"])));
        ("Distribution of the ICER", String::new())
    } else {
        (
            "Distribution of net benefit",
            format!(
                ", at a threshold of {}. Many runs have an ICER that is negative or undefined, and so has no meaning",
                figure(wtp)
            ),
        )
    };
    section.figure(title, &format!("For {}{note}.", cloud.against()), chart);
}

pub fn convergence(section: &mut Section, summary: &Json, clouds: &[Cloud]) {
    let Some(cloud) = clouds.first().filter(|cloud| cloud.runs.len() >= 10) else { return };
    let (wtp, every) = (number(&summary["threshold"]), cloud.runs.len().div_ceil(100));
    let (mut mean, mut squares, mut path) = (0.0, 0.0, Vec::new());
    for (count, benefit) in (1usize..).zip(cloud.net_benefits(wtp)) {
        let (gap, runs) = (benefit - mean, count as f64);
        mean += gap / runs;
        squares += gap * (benefit - mean);
        if (count % every == 0 && count > 2 * every) || count == cloud.runs.len() {
            path.push((runs, mean, 1.96 * (squares / (runs - 1.0) / runs).sqrt()));
        }
    }
    let band: Vec<(f64, f64, f64)> =
        path.iter().map(|&(runs, mean, reach)| (runs, mean - reach, mean + reach)).collect();
    let y = Axis::new(section.cost("Extra net benefit"), band.iter().flat_map(|bounds| [bounds.1, bounds.2]));
    let mut chart = Chart::new(Axis::new("Runs", [0.0, cloud.runs.len() as f64]), y);
    chart.band(&band, 0);
    chart.line(&path.iter().map(|&(runs, mean, _)| (runs, mean)).collect::<Vec<_>>(), 0, |(runs, mean)| {
        format!("{} after {} runs", figure(mean), figure(runs))
    });
    let note = format!(
        "The running mean for {}, at a threshold of {}. The band is a 95% interval for independent runs.",
        cloud.against(),
        figure(wtp)
    );
    section.figure("Convergence", &note, chart);
}
