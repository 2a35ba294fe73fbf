//! The tables, read and checked.

use std::ops::RangeInclusive;

use super::curves::{
    Diffusion, EXTERNAL, FIVE_YEARS, INTERNAL, NEVER_SCREENED, Steps, SurvivalCurve,
};
use super::program_entry::EntryCurve;
use super::scope::STAGES;

use crate::InputError;
use crate::simd::{Bands, cumulative_shares};
use crate::table::Table;

/// Rates are written for this many women a year.
pub const RATE_BASE: f64 = 100_000.0;
pub const DATES: RangeInclusive<f64> = 1800.0..=2200.0;
const AGES: RangeInclusive<f64> = 0.0..=120.0;
const SHARES: RangeInclusive<f64> = 0.0..=1.0;
const SURVIVAL: RangeInclusive<f64> = 1e-6..=1.0;
const COUNTS: RangeInclusive<f64> = 0.0..=1e12;
/// Less than this in the last band, which has no end, would let women live for centuries.
const LOWEST_FINAL_MORTALITY: f64 = 10_000.0;
const RECEPTORS: [&str; 2] = ["positive", "negative"];

pub struct Inputs {
    pub births: Steps<f64>,
    pub incidence: Steps<f64>,
    pub mortality: Steps<f64>,
    pub diffusion: Steps<Diffusion>,
    pub survey: Vec<SurveyPeriod>,
    /// Outside the programme and in it: the share who are annual, and who are annual or biennial.
    pub screeners: Steps<[[f32; 2]; 2]>,
    pub program_entry: Vec<EntryCurve>,
    pub receptor_positive: Bands<1>,
    /// Cumulative shares of chemotherapy, tamoxifen and both: for each stage if receptor positive,
    /// then if negative.
    pub treatment: Vec<[f64; 3]>,
    pub chemotherapy: Bands<1>,
    pub survival: [SurvivalCurve; 3],
    /// Five-year survival of local and regional disease, by diameter.
    pub survival_by_size: Steps<[f64; 2]>,
}

pub struct SurveyPeriod {
    pub from: f64,
    pub to: f64,
    pub screened: f64,
    pub not_screened: f64,
}

impl Inputs {
    pub fn read(tables: &[Table]) -> Result<Self, InputError> {
        let named = |name: &str| {
            &tables[super::tables::ALL
                .iter()
                .position(|table| table.name == name)
                .expect("the table is declared")]
        };
        let bands = |steps: Steps<f64>| Bands::new(&steps.starts, |band| [steps.values[band]]);
        let survival = |stage: usize| survival(named("survival"), STAGES[stage]);
        Ok(Self {
            births: births(named("births"))?,
            incidence: by_age(named("incidence"), "rate", 0.0..=RATE_BASE)?,
            mortality: mortality(named("mortality"))?,
            diffusion: diffusion(named("diffusion"))?,
            survey: survey(named("survey"))?,
            screeners: screeners(named("screeners"))?,
            program_entry: program_entry(named("program_entry"))?,
            receptor_positive: bands(by_age(named("receptors"), "positive", SHARES)?),
            treatment: treatment(named("treatment"))?,
            chemotherapy: bands(by_age(named("chemotherapy"), "hazard_ratio", 0.0..=10.0)?),
            survival: [survival(0)?, survival(1)?, survival(2)?],
            survival_by_size: survival_by_size(named("survival_by_size"))?,
        })
    }
}

fn error_in_row(table: &Table, row: usize, message: impl Into<String>) -> InputError {
    table
        .rows()
        .nth(row)
        .expect("the row was read")
        .place()
        .error(message)
}

fn by_age(
    table: &Table,
    column: &str,
    bounds: RangeInclusive<f64>,
) -> Result<Steps<f64>, InputError> {
    Ok(Steps {
        starts: table.rising("age_from", AGES)?,
        values: table.numbers(column, bounds)?,
    })
}

fn births(table: &Table) -> Result<Steps<f64>, InputError> {
    let births = Steps {
        starts: table.rising("year", DATES)?,
        values: table.numbers("share", COUNTS)?,
    };
    if let Some(row) = births.starts.iter().position(|year| year.fract() != 0.0) {
        return Err(error_in_row(table, row, "`year` is not a whole number")
            .help("give one row for each year"));
    }
    if births.values.iter().all(|&share| share == 0.0) {
        return Err(table
            .header_place()
            .error("every `share` is zero")
            .help("one at least must be above zero"));
    }
    Ok(births)
}

fn mortality(table: &Table) -> Result<Steps<f64>, InputError> {
    let mortality = by_age(table, "rate", 0.0..=10.0 * RATE_BASE)?;
    let last = mortality.values.len() - 1;
    if mortality.values[last] < LOWEST_FINAL_MORTALITY {
        return Err(error_in_row(
            table,
            last,
            "the last `rate` is too low to last for the rest of life",
        )
        .help(format!(
            "add older ages, until it is at least {LOWEST_FINAL_MORTALITY} per 100,000"
        )));
    }
    Ok(mortality)
}

fn diffusion(table: &Table) -> Result<Steps<Diffusion>, InputError> {
    let curves = table.rows().map(|row| {
        Ok(Diffusion {
            start: row.number_in(table.column("start"), DATES)?,
            external: row.number_in(table.column("external"), EXTERNAL)?,
            internal: row.number_in(table.column("internal"), INTERNAL)?,
            never_screened: row.number_in(table.column("never_screened"), NEVER_SCREENED)?,
        })
    });
    Ok(Steps {
        starts: table.rising("born_from", DATES)?,
        values: curves.collect::<Result<_, InputError>>()?,
    })
}

fn survey(table: &Table) -> Result<Vec<SurveyPeriod>, InputError> {
    let periods = table.rows().map(|row| {
        let period = SurveyPeriod {
            from: row.number_in(table.column("from"), DATES)?,
            to: row.number_in(table.column("to"), DATES)?,
            screened: row.number_in(table.column("screened"), COUNTS)?,
            not_screened: row.number_in(table.column("not_screened"), COUNTS)?,
        };
        if period.to <= period.from {
            return Err(row
                .place()
                .error("`to` is not after `from`")
                .help("a period ends after it starts"));
        }
        Ok(period)
    });
    periods.collect()
}

fn screeners(table: &Table) -> Result<Steps<[[f32; 2]; 2]>, InputError> {
    let shares = table.rows().map(|row| {
        let cumulative = |annual: &str, biennial: &str| {
            let first = row.number_in(table.column(annual), SHARES)?;
            let both = first + row.number_in(table.column(biennial), SHARES)?;
            if both > 1.0 + 1e-9 {
                return Err(row
                    .place()
                    .error(format!("`{annual}` and `{biennial}` add up to more than 1"))
                    .help("they are shares of all screened women, and the rest are irregular"));
            }
            Ok([first as f32, both as f32])
        };
        Ok([
            cumulative("annual", "biennial")?,
            cumulative("program_annual", "program_biennial")?,
        ])
    });
    Ok(Steps {
        starts: table.rising("age_from", AGES)?,
        values: shares.collect::<Result<_, InputError>>()?,
    })
}

fn program_entry(table: &Table) -> Result<Vec<EntryCurve>, InputError> {
    let mut curves: Vec<EntryCurve> = Vec::new();
    for row in table.rows() {
        let born = row.number_in(table.column("born"), DATES)?;
        let age = row.number_in(table.column("age"), AGES)?;
        let entered = row.number_in(table.column("entered"), SHARES)?;
        let refusal = |message: &str, help: &str| Err(row.place().error(message).help(help));
        let sort = "sort the rows by `born` and then by `age`, and give each pair once";
        match curves.last_mut() {
            Some(curve) if born < curve.born => return refusal("`born` falls in this row", sort),
            Some(curve) if born == curve.born => {
                let (last_age, last_entered) = curve.points[curve.points.len() - 1];
                if age <= last_age {
                    return refusal("`age` does not rise in this row", sort);
                }
                if entered < last_entered {
                    return refusal(
                        "`entered` falls in this row",
                        "it is the share who have entered so far",
                    );
                }
                curve.points.push((age, entered));
            }
            _ if entered > 0.0 => {
                return refusal(
                    "`entered` does not start at 0",
                    "start each year of birth at an age before any entry",
                );
            }
            _ => curves.push(EntryCurve {
                born,
                points: vec![(age, entered)],
            }),
        }
    }
    Ok(curves)
}

fn treatment(table: &Table) -> Result<Vec<[f64; 3]>, InputError> {
    let mut shares = [None; RECEPTORS.len() * STAGES.len()];
    for row in table.rows() {
        let position = |column: &str, names: &[&str]| {
            let name = row.name(table.column(column))?;
            names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))
                .ok_or_else(|| {
                    row.place()
                        .error(format!("`{name}` is not a `{column}`"))
                        .help(format!("use {}", names.join(", ")))
                })
        };
        let group = position("receptor", &RECEPTORS)? * STAGES.len() + position("stage", &STAGES)?;
        let counts = ["chemotherapy", "tamoxifen", "both", "none"]
            .map(|name| row.number_in(table.column(name), COUNTS));
        let counts = counts.into_iter().collect::<Result<Vec<_>, _>>()?;
        if counts.iter().all(|&count| count == 0.0) {
            return Err(row
                .place()
                .error("every treatment's share is zero")
                .help("for no treatment, set `none` to 1"));
        }
        if shares[group].replace(cumulative_shares(&counts)).is_some() {
            return Err(row
                .place()
                .error("this `receptor` and `stage` already have a row")
                .help("remove one"));
        }
    }
    let missing = |group: usize| {
        let (receptor, stage) = (
            RECEPTORS[group / STAGES.len()],
            STAGES[group % STAGES.len()],
        );
        table
            .header_place()
            .error(format!("no row is for `{receptor}` and `{stage}`"))
            .help("add it")
    };
    shares
        .iter()
        .enumerate()
        .map(|(group, shares)| shares.ok_or_else(|| missing(group)))
        .collect()
}

fn survival(table: &Table, stage: &str) -> Result<SurvivalCurve, InputError> {
    let (years, alive) = (
        table.rising("years", 0.01..=100.0)?,
        table.numbers(stage, SURVIVAL)?,
    );
    if let Some(row) = alive.windows(2).position(|pair| pair[1] > pair[0]) {
        return Err(
            error_in_row(table, row + 1, format!("`{stage}` rises in this row"))
                .help("it is the share who are still alive"),
        );
    }
    let curve = SurvivalCurve::through(&years, &alive);
    if curve.cumulative_hazard(FIVE_YEARS) < 1e-6 {
        return Err(table
            .header_place()
            .error(format!("nobody in `{stage}` dies within five years"))
            .help("the curve is scaled by its five-year survival, which must be below 1"));
    }
    Ok(curve)
}

fn survival_by_size(table: &Table) -> Result<Steps<[f64; 2]>, InputError> {
    let (local, regional) = (
        table.numbers("local", SURVIVAL)?,
        table.numbers("regional", SURVIVAL)?,
    );
    Ok(Steps {
        starts: table.rising("diameter_from", 0.0..=1000.0)?,
        values: local.into_iter().zip(regional).map(Into::into).collect(),
    })
}
