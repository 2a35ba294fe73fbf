//! The numbers that a study may set or vary. Tables S2 to S6 are those of the published appendix.

use std::ops::RangeInclusive;

use super::scope::STAGES;
use crate::{Parameter, Values};

const HIGHEST_PRICE: f64 = 1e7;

/// Table S6.
pub const POOLED_SENSITIVITY: f64 = 5_261.0 / 6_111.0;
pub const POOLED_SPECIFICITY: f64 = 1_210_790.0 / 1_311_440.0;
/// The stages of screen-detected cancers are known for these periods, below this age and from it
/// (Table S2).
pub const STAGE_PERIODS: [RangeInclusive<usize>; 3] = [1996..=1999, 2000..=2008, 2009..=2011];
pub const OLDER_AGE: f32 = 60.0;

pub fn all() -> Vec<Parameter> {
    [population(), natural_history(), screening(), economics()].concat()
}

/// The values of `<family>_in_situ` to `<family>_iv`.
pub fn by_stage(values: &Values, family: &str) -> [f64; STAGES.len()] {
    STAGES.map(|stage| values.number(&format!("{family}_{stage}")))
}

/// One parameter for each stage. `{}` in the help stands for the stage.
fn staged(
    family: &str,
    defaults: [f64; STAGES.len()],
    high: f64,
    unit: &'static str,
    help: &str,
) -> Vec<Parameter> {
    let labels = [
        "in situ",
        "stage I",
        "stage IIa",
        "stage IIb",
        "stage III",
        "stage IV",
    ];
    let parameter = |stage: usize| {
        Parameter::number(
            format!("{family}_{}", STAGES[stage]),
            defaults[stage],
            0.0,
            high,
        )
        .about(unit, help.replace("{}", labels[stage]))
    };
    (0..STAGES.len()).map(parameter).collect()
}

fn population() -> Vec<Parameter> {
    vec![
        Parameter::choice("sampling", &["efficient", "plain"]).about(
            "",
            "Weighted and with little noise, or every woman once, with the natural variation \
                 of counts",
        ),
        Parameter::number("sampling_effort", 1.0, 0.1, 100.0)
            .about("", "Multiplies the women that efficient sampling simulates"),
        Parameter::choice("population", &["programme", "cohort"]).about(
            "",
            "Everyone first invited from 1996 to 2011, or one cohort that starts in 2012",
        ),
        Parameter::integer("cohort_women", 100_000, 1, 100_000_000)
            .about("women", "Size of the single cohort"),
        Parameter::number("cohort_entry_age", 50.0, 20.0, 100.0)
            .about("years", "Age at the single cohort's first invitation"),
        Parameter::number("cohort_age_limit", 70.0, 20.0, 100.0).about(
            "years",
            "Age from which the single cohort is no longer invited",
        ),
    ]
}

fn natural_history() -> Vec<Parameter> {
    let onset = vec![
        Parameter::number("relative_risk", 0.88, 0.01, 10.0).about(
            "ratio",
            "Rate of preclinical onset relative to the incidence table",
        ),
        Parameter::number("mean_sojourn", 3.44, 0.05, 20.0).about(
            "years",
            "Mean time from preclinical onset to clinical diagnosis",
        ),
        Parameter::number("cohort_trend", 0.015, -0.05, 0.05).about(
            "per year",
            "Rise in the log rate of onset with each later year of birth",
        ),
        Parameter::number("incidence_date", 1995.5, 1950.0, 2050.0).about(
            "date",
            "Middle of the period that the incidence table describes",
        ),
        Parameter::number("onset_lead", 4.0, 0.0, 20.0).about(
            "years",
            "How much younger than in the incidence table each rate applies to onset",
        ),
    ];
    let cured = [1.0, 0.80, 0.65, 0.50, 0.30, 0.0];
    // Table S5. In situ takes stage I's, which matters only if not all are cured.
    let median_survival = [9.03, 9.03, 6.46, 5.14, 3.41, 0.80];
    [
        onset,
        staged(
            "cured",
            cured,
            1.0,
            "share",
            "Women who never die of a cancer found at {} (assumed)",
        ),
        staged(
            "median_survival",
            median_survival,
            100.0,
            "years",
            "Median survival of the uncured, {}",
        ),
    ]
    .concat()
}

fn screening() -> Vec<Parameter> {
    let mut parameters = vec![
        Parameter::number("invitation_interval", 2.18, 0.25, 10.0)
            .about("years", "Time between invitations"),
        Parameter::optional("participation", 0.0, 1.0).about(
            "probability",
            "Attendance at every invitation, in place of the programme table's rates",
        ),
        Parameter::number("sensitivity", POOLED_SENSITIVITY, 0.0, 1.0).about(
            "probability",
            "Pooled sensitivity of a mammogram; shifts every year's by the same log-odds",
        ),
        Parameter::number("specificity", POOLED_SPECIFICITY, 0.0, 1.0).about(
            "probability",
            "Pooled specificity of a mammogram; shifts every year's by the same log-odds",
        ),
    ];
    // Table S2.
    let counts = [
        [[101, 255, 99, 38, 16, 2], [87, 247, 93, 32, 19, 4]],
        [[323, 846, 350, 109, 80, 12], [190, 600, 163, 56, 36, 3]],
        [[124, 326, 139, 32, 30, 7], [95, 332, 122, 33, 24, 2]],
    ];
    for (years, counts) in STAGE_PERIODS.iter().zip(counts) {
        let (first, last) = (years.start(), years.end());
        for ((name, ages), counts) in screen_stage_names(*first)
            .into_iter()
            .zip(["under", "from"])
            .zip(counts)
        {
            let help = format!(
                "Stages, in situ to IV, found by screening in {first}-{last} {ages} age {OLDER_AGE}"
            );
            parameters.push(Parameter::shares(name, &counts.map(f64::from)).about("shares", help));
        }
    }
    parameters
}

/// The stage distributions of younger and of older women in the period that starts in `year`.
pub fn screen_stage_names(year: usize) -> [String; 2] {
    [
        format!("screen_stage_{year}_50"),
        format!("screen_stage_{year}_{OLDER_AGE}"),
    ]
}

fn economics() -> Vec<Parameter> {
    let general = vec![
        Parameter::number("discount_rate", 0.03, 0.0, 0.2)
            .about("per year", "Discounts costs and QALYs after 2011"),
        Parameter::number("price_mammography", 42.28, 0.0, HIGHEST_PRICE)
            .about("EUR", "One screening mammogram (assumed)"),
        Parameter::number("price_work_up", 854.0, 0.0, HIGHEST_PRICE).about(
            "EUR",
            "Tests for each diagnosis and each referred false positive (assumed)",
        ),
        Parameter::number("referred_share", 0.08, 0.0, 1.0).about(
            "share",
            "False positives that are referred for a work-up (assumed)",
        ),
        Parameter::number("care_years", 5.0, 0.0, 100.0).about(
            "years",
            "How long yearly care is paid for; in stage IV it is for life (assumed)",
        ),
        Parameter::number("illness_years", 1.0, 0.0, 100.0).about(
            "years",
            "How long a stage's utility factor applies; in stage IV it is for life (assumed)",
        ),
        Parameter::number("terminal_years", 1.0, 0.0, 100.0).about(
            "years",
            "Time before a cancer death with stage IV's care and utility (assumed)",
        ),
    ];
    let treatment = [9_838.0, 17_273.0, 22_145.0, 22_145.0, 28_776.0, 0.0];
    let care = [172.0, 908.0, 994.0, 994.0, 1_166.0, 17_879.0];
    let utility = [0.90, 0.90, 0.75, 0.75, 0.75, 0.60];
    [
        general,
        staged(
            "price_treatment",
            treatment,
            HIGHEST_PRICE,
            "EUR",
            "Initial treatment, {} (assumed)",
        ),
        staged(
            "price_care",
            care,
            HIGHEST_PRICE,
            "EUR a year",
            "Care after diagnosis, {} (assumed)",
        ),
        staged(
            "utility",
            utility,
            1.0,
            "factor",
            "Multiplies healthy utility after diagnosis, {} (assumed)",
        ),
    ]
    .concat()
}
