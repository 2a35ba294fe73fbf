//! What drives a PSA's choice: each parameter alone, and the scenarios.

use calibrant_analysis::summary::economics::{AtThreshold, Economics, Strategy};
use calibrant_analysis::summary::psa::Scenario;

use crate::chart::{Axis, Chart, Point, Swatch};
use crate::file::FileError;
use crate::folder::StepFiles;
use crate::format::{figure, shown};
use crate::section::{Entry, Section};
use crate::sequence::{extent, grouped, in_rows};
use crate::views::standings;
use crate::views::tornado::FILLS;

const MOST_BARS: usize = 12;
const MOST_CURVES: usize = 6;
/// The curve of a parameter that does nothing seldom spans so many of the mean's Monte Carlo
/// errors.
const ERRORS_BY_CHANCE: f64 = 14.0;

#[derive(serde::Deserialize)]
struct Row {
    parameter: String,
    value: f64,
    strategy: String,
    net_benefit: Option<f64>,
}

/// The chosen strategy's lead over the best of the others, at each value of a parameter.
struct Lead {
    label: String,
    curve: Vec<Point>,
}

impl Lead {
    fn swing(&self) -> f64 {
        let (low, high) = extent(self.curve.iter().map(|point| point.1));
        high - low
    }
}

/// Those that move it most come first.
fn leads(section: &Section, files: &StepFiles, at: &AtThreshold) -> Result<Vec<Lead>, FileError> {
    let mut rows = Vec::new();
    if files.tables().any(|table| table == "conditional") {
        files.typed_rows("conditional", |row: Row| {
            rows.push((row.parameter.clone(), row))
        })?;
    }
    let point = |rows: &[Row]| {
        let best = |is_chosen: bool| {
            let some = rows
                .iter()
                .filter(|row| (row.strategy == at.optimal) == is_chosen);
            some.filter_map(|row| row.net_benefit)
                .fold(f64::NAN, f64::max)
        };
        (rows[0].value, best(true) - best(false))
    };
    let lead = |(name, rows): (String, Vec<Row>)| Lead {
        label: section.labels.parameter(&name),
        curve: rows.chunks(at.probability.len()).map(point).collect(),
    };
    let mut leads: Vec<Lead> = grouped(rows).into_iter().map(lead).collect();
    leads.sort_by(|a, b| b.swing().total_cmp(&a.swing()));
    Ok(leads)
}

fn bars(title: String, leads: &[Lead]) -> Chart {
    let all = leads
        .iter()
        .flat_map(|lead| &lead.curve)
        .map(|point| point.1);
    let mut chart = Chart::new(
        Axis::new(title, all),
        Axis::rows(leads.iter().map(|lead| lead.label.clone())),
    );
    for (row, lead) in in_rows(leads) {
        let middle = lead.curve[lead.curve.len() / 2].1;
        let (below, above) = lead.curve.split_at(lead.curve.len() / 2);
        // Both halves may lie on one side, so each has its own half of the row.
        for ((half, fill), edge) in [below, above]
            .into_iter()
            .zip(FILLS)
            .zip([row - 0.32, row + 0.32])
        {
            let (low, high) = extent(half.iter().map(|point| point.1).chain([middle]));
            chart.bar(
                (low, row),
                (high, edge),
                fill,
                &format!("{}: {} to {}", lead.label, figure(low), figure(high)),
            );
        }
    }
    chart.key(Swatch::Fill(FILLS[0]), "Low values");
    chart.key(Swatch::Fill(FILLS[1]), "High values");
    chart
}

/// Returns what draws the detail, which belongs after the part's other figures.
pub fn parameters<'a>(
    section: &mut Section,
    files: &StepFiles,
    economics: &Economics,
    at: &'a AtThreshold,
) -> Result<impl FnOnce(&mut Section) + use<'a>, FileError> {
    let leads = leads(section, files, at)?;
    let title = section.labels.cost("Lead in net benefit");
    if !leads.is_empty() {
        let errors = economics
            .comparisons
            .iter()
            .map(|of| libm::hypot(of.incremental_cost_se, at.value * of.incremental_effect_se));
        let by_chance = ERRORS_BY_CHANCE * errors.fold(0.0, f64::max);
        let decisive = leads.iter().filter(|lead| {
            lead.swing() > by_chance && lead.curve.iter().any(|point| point.1 < 0.0)
        });
        let names: Vec<String> = decisive.map(|lead| format!("`{}`", lead.label)).collect();
        section.paragraph(&match names.len() {
            0 => format!(
                "No one parameter is seen to overturn the choice of `{}` within the middle 95% of \
                its draws.",
                at.optimal
            ),
            count @ 4.. => format!(
                "Each of {count} parameters could alone overturn the choice of \
                `{}`, above all {}.",
                at.optimal,
                names[..3].join(", ")
            ),
            _ => format!(
                "Within the middle 95% of its draws, each of these could alone overturn \
                the choice of `{}`: {}.",
                at.optimal,
                names.join(", ")
            ),
        });
        let note = format!(
            "The lead of {} over the next best at {}, as each parameter spans the middle 95% of \
             its draws and the others stay uncertain. Below zero, the choice changes. The shortest \
             bars may be chance.{}",
            at.optimal,
            figure(at.value),
            if leads.len() > MOST_BARS {
                format!(
                    " These are the {MOST_BARS} of {} that move it most.",
                    leads.len()
                )
            } else {
                String::new()
            }
        );
        section.figure(
            "What moves the choice",
            &note,
            bars(title.clone(), &leads[..leads.len().min(MOST_BARS)]),
        );
    }
    Ok(move |section: &mut Section| {
        section.fold("Net benefit, given each parameter");
        for Lead { label, curve } in leads.iter().take(MOST_CURVES) {
            let mut chart = Chart::new(
                Axis::new(label, curve.iter().map(|point| point.0)),
                Axis::new(&title, curve.iter().map(|point| point.1)),
            );
            chart.line(curve, 0, |(value, lead)| {
                format!("{}: {}", figure(value), figure(lead))
            });
            section.figure(
                &format!("Given {label}"),
                &format!("The expected lead of {} over the next best.", at.optimal),
                chart,
            );
        }
    })
}

fn scenario_row(
    name: &str,
    changes: String,
    strategies: &[Strategy],
    at: &AtThreshold,
) -> Vec<Entry> {
    let best = strategies.iter().find(|of| of.name == at.optimal);
    vec![
        name.into(),
        changes.into(),
        at.optimal.as_str().into(),
        best.map_or(f64::NAN.into(), standings::icer_or_status),
        Entry::Share(at.probability_of(&at.optimal)),
        Entry::Number(at.evpi, at.evpi_se),
    ]
}

pub fn scenarios(section: &mut Section, economics: &Economics, scenarios: &[Scenario]) {
    let (labels, mut rows) = (section.labels, Vec::new());
    for Scenario {
        name,
        values,
        strategies,
        decision,
    } in scenarios
    {
        let changes: Vec<String> = values
            .iter()
            .map(|(name, value)| format!("{} = {}", labels.parameter(name), shown(value)))
            .collect();
        rows.extend(
            decision
                .iter()
                .map(|at| scenario_row(name, changes.join("; "), strategies, at)),
        );
    }
    if let Some(at) = economics.decision().filter(|_| !rows.is_empty()) {
        rows.insert(
            0,
            scenario_row("As stated", String::new(), &economics.strategies, at),
        );
        let header = [
            "Scenario".into(),
            "Changes".into(),
            "Best choice".into(),
            labels.ratio("Its ICER"),
            "Chance that it is best".into(),
            labels.cost("EVPI"),
        ];
        section.table(
            &format!("Scenarios at {}", figure(at.value)),
            &header,
            3,
            rows,
        );
    }
    section.fold("Every strategy in each scenario");
    standings::by_scenario(
        section,
        scenarios.iter().map(|case| (&case.name, &case.strategies)),
    );
}
