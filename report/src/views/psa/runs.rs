//! The figures that show a PSA's single runs: the plane, the ICER's distribution, and convergence.

use calibrant_analysis::summary::economics::{Comparison, Economics, Strategy};

use crate::chart::{Axis, Chart, Point, Swatch, colour};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{figure, percent, range};
use crate::section::Section;
use crate::sequence::{extent, thinned};

const MOST_POINTS: usize = 1500;
const BINS: usize = 36;

#[derive(serde::Deserialize)]
struct Row {
    strategy: String,
    incremental_cost: Option<f64>,
    incremental_effect: Option<f64>,
}

/// One strategy's extra effect and extra cost in each run.
pub struct Cloud<'a> {
    series: usize,
    comparison: &'a Comparison,
    runs: Vec<Point>,
}

impl Cloud<'_> {
    fn name(&self) -> &str {
        &self.comparison.strategy
    }

    fn against(&self) -> String {
        format!("{} against {}", self.name(), self.comparison.against)
    }

    fn mean(&self) -> Point {
        (
            self.comparison.incremental_effect,
            self.comparison.incremental_cost,
        )
    }

    /// The sample's mean of a product of the runs' deviations.
    fn moment(&self, product: fn(f64, f64) -> f64) -> f64 {
        let (x, y) = self.mean();
        self.runs
            .iter()
            .map(|run| product(run.0 - x, run.1 - y))
            .sum::<f64>()
            / (self.runs.len() as f64 - 1.0)
    }

    /// The ellipse that holds 95% of a normal distribution with the runs' means and covariance.
    fn ellipse(&self) -> Vec<Point> {
        if self.runs.len() < 3 {
            return Vec::new();
        }
        let across = self.moment(|x, _| x * x).sqrt();
        let along = if across > 0.0 {
            self.moment(|x, y| x * y) / across
        } else {
            0.0
        };
        let up = (self.moment(|_, y| y * y) - along * along).max(0.0).sqrt();
        let ((x, y), reach) = (self.mean(), (-2.0 * libm::log(0.05)).sqrt());
        let angles =
            (0..=60).map(|step| libm::sincos(std::f64::consts::TAU * f64::from(step) / 60.0));
        angles
            .map(|(sin, cos)| {
                (
                    x + reach * across * cos,
                    y + reach * (along * cos + up * sin),
                )
            })
            .collect()
    }

    fn some_runs(&self, most: usize) -> Vec<Point> {
        thinned(self.runs.len(), most)
            .map(|run| self.runs[run])
            .collect()
    }

    fn net_benefits(&self, wtp: f64) -> impl Iterator<Item = f64> {
        self.runs
            .iter()
            .map(move |(effect, cost)| wtp * effect - cost)
    }
}

/// The runs of each of `series` but the reference, the one that matters most first.
pub fn read<'a>(
    files: &StepFiles,
    economics: &'a Economics,
    series: &[&str],
) -> Result<Vec<Cloud<'a>>, FileError> {
    let mut clouds = Vec::new();
    for (series, name) in series.iter().enumerate() {
        let comparison = economics.comparisons.iter().find(|of| of.strategy == *name);
        clouds.extend(comparison.map(|comparison| Cloud {
            series,
            comparison,
            runs: Vec::new(),
        }));
    }
    files.typed_rows("icers", |row: Row| {
        if let Some(cloud) = clouds.iter_mut().find(|cloud| cloud.name() == row.strategy) {
            cloud
                .runs
                .extend(row.incremental_effect.zip(row.incremental_cost));
        }
    })?;
    clouds.retain(|cloud| !cloud.runs.is_empty());
    Ok(clouds)
}

fn effect_and_cost((effect, cost): Point) -> String {
    format!("effect {}, cost {}", figure(effect), figure(cost))
}

pub fn plane(section: &mut Section, clouds: &[Cloud], economics: &Economics, left_out: &str) {
    let Some(first) = clouds.first() else { return };
    let drawn: Vec<Vec<Point>> = clouds
        .iter()
        .map(|cloud| cloud.some_runs(MOST_POINTS / clouds.len()))
        .collect();
    let ellipses: Vec<Vec<Point>> = clouds.iter().map(Cloud::ellipse).collect();
    let all = || drawn.iter().chain(&ellipses).flatten().chain(&[(0.0, 0.0)]);
    let mut chart = Chart::new(
        Axis::new(section.labels.gain(), all().map(|p| p.0)),
        Axis::new(section.labels.cost("Extra cost"), all().map(|p| p.1)),
    );
    for (cloud, points) in clouds.iter().zip(&drawn) {
        chart.cloud(points.iter().copied(), cloud.series, effect_and_cost);
    }
    let place = |of: &&Strategy| {
        let compared = economics
            .comparisons
            .iter()
            .find(|compared| compared.strategy == of.name);
        compared.map_or((0.0, 0.0), |of| {
            (of.incremental_effect, of.incremental_cost)
        })
    };
    let frontier: Vec<Point> = economics.frontier().iter().map(place).collect();
    chart.frontier(&frontier);
    for (cloud, ellipse) in clouds.iter().zip(&ellipses) {
        chart.outline(ellipse, cloud.series, cloud.name());
        chart.marker(
            cloud.mean(),
            cloud.series,
            &format!("{}: {}", cloud.name(), effect_and_cost(cloud.mean())),
        );
        chart.key(Swatch::Marker(cloud.series), cloud.name());
    }
    let mut note = format!(
        "Runs against {}, with their mean and an ellipse around about 95% of them.",
        first.comparison.against
    );
    if frontier.len() > 1 {
        chart.key(Swatch::Frontier, "Frontier");
    }
    if let Some(wtp) = economics.threshold {
        threshold_line(&mut chart, wtp);
        note += " A run below the dashed line gains enough to be worth its cost.";
    }
    if drawn[0].len() < first.runs.len() {
        note += &format!(" {} runs of each are drawn.", figure(drawn[0].len() as f64));
    }
    section.figure("The cost-effectiveness plane", &(note + left_out), chart);
}

fn threshold_line(chart: &mut Chart, wtp: f64) {
    let corners = [(chart.x.low, chart.y.low), (chart.x.high, chart.y.high)];
    let [from, to] = corners.map(|(x, y)| {
        if (wtp * x).abs() > y.abs() {
            (y / wtp, y)
        } else {
            (x, wtp * x)
        }
    });
    let label = format!("Threshold of {}", figure(wtp));
    chart.guide(from, to, &label);
    chart.key(Swatch::Guide, label);
}

/// Leaves out the furthest 0.5% at each end.
fn histogram(title: String, mut values: Vec<f64>, series: usize) -> Chart {
    values.sort_unstable_by(f64::total_cmp);
    let tail = values.len() / 200;
    let (low, high) = extent(values[tail..values.len() - tail].iter().copied());
    let x = Axis::new(title, [low, high]);
    let edge = |bin: usize| x.low + (x.high - x.low) * bin as f64 / BINS as f64;
    let below = |bin: usize| {
        values.partition_point(|&value| value < edge(bin)) as f64 / values.len() as f64
    };
    let bins: Vec<(f64, f64, f64)> = (0..BINS)
        .map(|bin| (edge(bin), edge(bin + 1), below(bin + 1) - below(bin)))
        .collect();
    let mut chart = Chart::new(
        x,
        Axis::new(
            "Percent of runs",
            bins.iter().map(|bin| 100.0 * bin.2).chain([0.0]),
        ),
    );
    for (from, to, share) in bins {
        let hover = format!("{}: {}", range(from, to), percent(share));
        chart.bar(
            (from, 0.0),
            (to - 0.08 * (to - from), 100.0 * share),
            colour(series),
            &hover,
        );
    }
    chart
}

/// Shows net benefit instead where the ICER has no interval above zero.
pub fn distribution(section: &mut Section, cloud: &Cloud, threshold: Option<f64>) {
    if cloud.runs.len() < 2 {
        return;
    }
    let of = cloud.comparison;
    if let Some((low, high)) = of.icer_low.filter(|&low| low >= 0.0).zip(of.icer_high) {
        let icers = cloud
            .runs
            .iter()
            .map(|(effect, cost)| cost / effect)
            .collect();
        let mut chart = histogram(section.labels.ratio("ICER"), icers, cloud.series);
        chart.vertical_guide(low, &figure(low));
        chart.vertical_guide(high, &figure(high));
        chart.key(Swatch::Guide, format!("95% of runs: {}", range(low, high)));
        section.figure(
            "Distribution of the ICER",
            &format!("For {}.", cloud.against()),
            chart,
        );
    } else if let Some(wtp) = threshold {
        let chart = histogram(
            section.labels.cost("Extra net benefit"),
            cloud.net_benefits(wtp).collect(),
            cloud.series,
        );
        let note = format!(
            "For {}, at a threshold of {}. Many runs have an ICER that is negative or undefined, \
             and so has no meaning.",
            cloud.against(),
            figure(wtp)
        );
        section.figure("Distribution of net benefit", &note, chart);
    }
}

/// At about 100 counts of runs: that count, the mean so far, and the half-width of its 95%
/// interval.
fn running_means(cloud: &Cloud, wtp: f64) -> Vec<(f64, f64, f64)> {
    let every = cloud.runs.len().div_ceil(100);
    let (mut mean, mut squares, mut path) = (0.0, 0.0, Vec::new());
    for (count, benefit) in (1usize..).zip(cloud.net_benefits(wtp)) {
        let (gap, runs) = (benefit - mean, count as f64);
        mean += gap / runs;
        squares += gap * (benefit - mean);
        if (count % every == 0 && count > 2 * every) || count == cloud.runs.len() {
            path.push((runs, mean, 1.96 * (squares / (runs - 1.0) / runs).sqrt()));
        }
    }
    path
}

pub fn convergence(section: &mut Section, cloud: &Cloud, wtp: f64) {
    if cloud.runs.len() < 10 {
        return;
    }
    let path = running_means(cloud, wtp);
    let band: Vec<(f64, f64, f64)> = path
        .iter()
        .map(|&(runs, mean, reach)| (runs, mean - reach, mean + reach))
        .collect();
    let y = Axis::new(
        section.labels.cost("Extra net benefit"),
        band.iter().flat_map(|bounds| [bounds.1, bounds.2]),
    );
    let mut chart = Chart::new(Axis::new("Runs", [0.0, cloud.runs.len() as f64]), y);
    chart.band(&band, 0);
    let means: Vec<Point> = path.iter().map(|&(runs, mean, _)| (runs, mean)).collect();
    chart.line(&means, 0, |(runs, mean)| {
        format!("{} after {} runs", figure(mean), figure(runs))
    });
    let note = format!(
        "The running mean for {}, at a threshold of {}. The band is its 95% Monte Carlo interval, \
         for independent runs.",
        cloud.against(),
        figure(wtp)
    );
    section.figure("Convergence", &note, chart);
}
