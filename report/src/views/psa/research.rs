//! What further research would be worth: perfect information, and trials of some size.

use calibrant_analysis::summary::economics::{AtThreshold, Economics, TrialValue};

use super::curves;
use crate::chart::{Axis, Chart, Point, Swatch};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{counted, figure};
use crate::section::{Entry, Labels, Section};
use crate::views::outputs::MOST_FIGURES;

#[derive(serde::Deserialize)]
struct Row {
    trial: String,
    wtp: f64,
    n: f64,
    evsi: Option<f64>,
    se: Option<f64>,
    population_evsi: Option<f64>,
    cost: Option<f64>,
    enbs: Option<f64>,
}

/// The trial that gains most over its cost, or that none does. Empty if that was not asked.
pub fn best_trial(economics: &Economics, labels: &Labels) -> String {
    let costed = economics
        .trials
        .iter()
        .filter_map(|trial| Some((trial, trial.best_n?, trial.enbs?)));
    match costed.max_by(|a, b| a.2.total_cmp(&b.2)) {
        None => String::new(),
        Some((_, 0, _)) => "None of the proposed trials is worth its cost.".to_owned(),
        Some((trial, _, gain)) if trial.enbs_se.is_none_or(|se| gain < 2.0 * se) => {
            format!(
                "The trial `{}` may be worth its cost, but the runs are too few to tell.",
                trial.name
            )
        }
        Some((trial, size, gain)) => format!(
            "The trial `{}` is worth doing: with about {} people{}, it gains {} over its cost.",
            trial.name,
            figure(size as f64),
            if trial.arms > 1 { " in each arm" } else { "" },
            labels.money(gain)
        ),
    }
}

pub fn in_words(section: &mut Section, economics: &Economics, at: &AtThreshold) {
    let labels = section.labels;
    let in_all = economics.population.zip(at.population_evpi).map_or(
        String::new(),
        |(population, value)| {
            format!(
                " That makes {} for {} people a year, over {}.",
                labels.money(value),
                figure(population.size),
                counted(population.years, "year")
            )
        },
    );
    // A trial's value may rest on even draws, which reach further than the runs do.
    let ceiling = match economics.trials.iter().any(|trial| trial.evppi > at.evpi) {
        true => {
            "No research can be worth more. Where a figure below is higher, the runs understate \
             the EVPI by chance, and more runs would close the gap."
        }
        false => "No research can be worth more.",
    };
    section.paragraph(
        &match at.evpi > 0.0 || economics.trials.iter().any(|trial| trial.evppi > 0.0) {
            true => format!(
                "To remove all doubt would be worth {} for the person or cohort that the model \
             follows. That is the expected value of perfect information (EVPI).{in_all} {ceiling} \
             {}",
                labels.money(at.evpi),
                best_trial(economics, &labels)
            ),
            false => "The same strategy is best in every run, so at this threshold no research on \
            these parameters would change the choice."
                .to_owned(),
        },
    );
}

pub fn perfect_information(section: &mut Section, economics: &Economics, at: &AtThreshold) {
    let (labels, people) = (
        section.labels,
        economics.population.map(|population| population.total),
    );
    let row = |name: String, value: f64, se: f64| {
        let mut row = vec![name.into(), Entry::Number(value, se)];
        row.extend(people.map(|people| Entry::from(people * value)));
        row
    };
    let groups = curves::ranked_groups(economics).into_iter();
    let groups = groups.map(|of| row(labels.group(&of.parameters), of.evppi, of.se));
    let mut header = vec!["Parameters".to_owned(), labels.cost("Value")];
    header.extend(people.map(|_| labels.cost("For the population")));
    let rows: Vec<_> = [row("All (the EVPI)".to_owned(), at.evpi, at.evpi_se)]
        .into_iter()
        .chain(groups)
        .collect();
    if rows.len() > 1 {
        section.table(
            &format!("Value of information at {}", figure(at.value)),
            &header,
            1,
            rows,
        );
    }
}

fn trial_figure(section: &mut Section, trial: &TrialValue, rows: &[&Row]) {
    let curve = |of: fn(&Row) -> Option<f64>| -> Vec<Point> {
        rows.iter()
            .filter_map(|row| Some((row.n, of(row)?)))
            .collect()
    };
    let mut curves = vec![
        ("Value to the population", curve(|row| row.population_evsi)),
        ("Cost", curve(|row| row.cost)),
        ("Gain over the cost", curve(|row| row.enbs)),
    ];
    if curves[0].1.is_empty() {
        curves = vec![("Value for one person or cohort", curve(|row| row.evsi))];
    }
    let best = trial
        .best_n
        .zip(trial.enbs)
        .filter(|(size, _)| *size > 0)
        .map(|(size, gain)| (size as f64, gain));
    let points = || curves.iter().flat_map(|(_, curve)| curve).chain(&best);
    let mut chart = Chart::new(
        Axis::new(
            if trial.arms > 1 {
                "People in each arm"
            } else {
                "People"
            },
            points().map(|point| point.0).chain([0.0]),
        ),
        Axis::new(
            section.labels.cost("Expected value"),
            points().map(|point| point.1).chain([0.0]),
        ),
    );
    for (series, (name, curve)) in curves
        .iter()
        .enumerate()
        .filter(|(_, (_, curve))| !curve.is_empty())
    {
        chart.line(curve, series, |(size, value)| {
            format!("{name} at {}: {}", figure(size), figure(value))
        });
        chart.key(Swatch::Line(series), *name);
    }
    if let Some(best) = best {
        chart.marker(best, 3, &format!("Best size: {}", figure(best.0)));
        chart.key(Swatch::Marker(3), "Best size");
    }
    let observed: Vec<String> = trial
        .observes
        .iter()
        .map(|name| section.labels.parameter(name))
        .collect();
    let note = format!(
        "The expected value of sample information (EVSI). The trial observes: {}.",
        observed.join("; ")
    );
    section.figure(&format!("The trial {}", trial.name), &note, chart);
}

/// Returns what shows the detail, which belongs after the part's other figures.
pub fn trials(
    section: &mut Section,
    files: &StepFiles,
    economics: &Economics,
) -> Result<impl FnOnce(&mut Section) + use<>, FileError> {
    let (labels, mut rows) = (section.labels, Vec::new());
    let wtp = economics
        .threshold
        .or(economics.wtp.last().map(|at| at.value));
    if !economics.trials.is_empty() {
        files.typed_rows("evsi", |row: Row| {
            rows.extend((Some(row.wtp) == wtp).then_some(row))
        })?;
    }
    for trial in economics.trials.iter().take(MOST_FIGURES) {
        trial_figure(
            section,
            trial,
            &rows
                .iter()
                .filter(|row| row.trial == trial.name)
                .collect::<Vec<_>>(),
        );
    }
    let number = |number: Option<f64>| number.unwrap_or(f64::NAN);
    let best = |trial: &TrialValue| {
        let (size, gain) = (
            trial.best_n? as f64,
            Entry::Number(trial.enbs?, number(trial.enbs_se)),
        );
        Some(vec![
            trial.name.as_str().into(),
            size.into(),
            number(trial.cost).into(),
            gain,
        ])
    };
    let header = [
        "Trial".into(),
        "Best size of an arm".into(),
        labels.cost("Cost"),
        labels.cost("Gain over the cost"),
    ];
    section.table(
        "Trials at their best size",
        &header,
        1,
        economics.trials.iter().filter_map(best).collect(),
    );
    let header = [
        "Trial".into(),
        "Size of an arm".into(),
        labels.cost("EVSI"),
        labels.cost("For the population"),
        labels.cost("Cost"),
        labels.cost("Gain over the cost"),
    ];
    Ok(move |section: &mut Section| {
        let cells = |row: &Row| {
            let rest = [row.population_evsi, row.cost, row.enbs].map(|value| number(value).into());
            [
                [
                    row.trial.as_str().into(),
                    row.n.into(),
                    Entry::Number(number(row.evsi), number(row.se)),
                ],
                rest,
            ]
            .concat()
        };
        section.fold("Each size of each trial");
        section.table(
            &format!("Value of sample information at {}", figure(number(wtp))),
            &header,
            1,
            rows.iter().map(cells).collect(),
        );
    })
}
