//! The two steps give back the incidence that they were given, and recover rates that are known.

use std::array::from_fn;

use super::super::cohort::Cohort;
use super::super::diagnosis::Diagnosis;
use super::super::disease::Disease;
use super::super::natural_history::NaturalHistory;
use super::super::onset::{Equations, Onset, diagnosed_within, life_table};
use super::super::scope::{ByStage, IN_SITU, LIFESPAN, total};
use super::{IN_SITU_CASES, PERU, US, assert_near, assert_relative, values};

fn lifetime_diagnoses(history: &NaturalHistory) -> ByStage {
    let mut cohort = Cohort::newborn();
    let yearly = history
        .years
        .each_ref()
        .map(|year| cohort.live(&history.disease, year).diagnosed);
    from_fn(|stage| yearly.iter().map(|diagnosed| diagnosed[stage]).sum())
}

#[test]
fn unscreened_incidence_is_the_registrys_at_each_stage() {
    for (country, shares) in [
        (PERU, [0.03, 0.43, 0.45, 0.09]),
        (US, [0.047, 0.483, 0.395, 0.075]),
    ] {
        let (run, registry) = (country.run("max_screens=0"), country.inputs().incidence);
        for (age, rate) in registry.iter().enumerate().take(85).skip(40) {
            for (stage, share) in shares.iter().enumerate() {
                run.assert_near(
                    &format!("incidence.{stage}.{age}"),
                    share * rate,
                    1e-9 * share * rate,
                );
            }
        }
    }
    PERU.run("").assert_near("diagnoses.none", 53.29, 0.05);
}

#[test]
fn rates_in_a_fixed_ratio_give_the_total_but_another_stage_mix() {
    let history = PERU.simulation("diagnosis_method=ratio").history;
    let (incidence, registry) = (history.incidence(), PERU.inputs().incidence);
    for age in 40..85 {
        assert_relative(
            "total incidence",
            total(&incidence[age]),
            registry[age],
            1e-6,
        );
    }
    let diagnoses = lifetime_diagnoses(&history);
    for (women, share) in diagnoses.iter().zip([0.107, 0.475, 0.298, 0.121]) {
        assert_near("a stage's share", women / total(&diagnoses), share, 0.002);
    }
}

#[test]
fn step_1_recovers_a_known_onset() {
    const ONSET: f64 = 0.002;
    let (mortality, disease) = (&PERU.inputs().mortality, &Disease::new(&values("")));
    let women = life_table(mortality);
    let within = |years: usize| diagnosed_within(disease, years as f64);
    let survival = |from, to| libm::exp(-(from..to).map(|age| mortality.at(age)).sum::<f64>());
    let (mut healthy, mut incidence) = ([0.0; LIFESPAN], [0.0; LIFESPAN]);
    for age in 15..LIFESPAN {
        let ill: f64 = (15..age)
            .map(|k| healthy[k] * ONSET * (1.0 - within(age - k)) * survival(k, age))
            .sum();
        healthy[age] = (women[age] - ill) / (1.0 + ONSET);
        let surfacing = |k: usize| {
            healthy[k] * ONSET * (within(age + 1 - k) - within(age - k)) * survival(k, age + 1)
        };
        incidence[age] = (15..=age).map(surfacing).sum::<f64>() / women[age];
    }
    let onset = Onset {
        equations: Equations::Corrected,
        disease,
        mortality,
        women,
        earliest_age: 15,
    };
    for probability in &onset.probabilities(&incidence).unwrap()[15..] {
        assert_relative("onset", *probability, ONSET, 1e-3);
    }
}

#[test]
fn step_2_recovers_known_diagnostic_rates() {
    const RATES: ByStage = [0.01, 0.3, 1.0, 2.0];
    let NaturalHistory { disease, years } = PERU.simulation("").history;
    let mut cohort = Cohort::newborn();
    for (age, mut year) in years.into_iter().enumerate() {
        year.diagnostic_rates = RATES;
        let onsets = cohort.healthy * year.onset;
        let diagnosis = Diagnosis {
            disease: &disease,
            undiagnosed: cohort.undiagnosed,
            onsets,
            max_rate: 10.0,
        };
        let recovered = diagnosis.by_stage(&cohort.live(&disease, &year).diagnosed);
        for (found, rate) in recovered.into_iter().zip(RATES).filter(|_| age >= 18) {
            assert_relative("a diagnostic rate", found, rate, 1e-9);
        }
    }
}

#[test]
fn the_printed_lag_and_the_census_weights_each_lower_onset() {
    let (inputs, disease) = (PERU.inputs(), &Disease::new(&values("")));
    let mortality = &inputs.mortality;
    for (equations, women, expected) in [
        (Equations::Printed, life_table(mortality), 0.001168),
        (Equations::Corrected, inputs.census, 0.000976),
    ] {
        let onset = Onset {
            equations,
            disease,
            mortality,
            women,
            earliest_age: 15,
        };
        assert_near(
            "onset at 50",
            onset.probabilities(&inputs.incidence).unwrap()[50],
            expected,
            5e-7,
        );
    }
}

#[test]
fn rates_are_fitted_afresh_when_a_dwell_time_changes() {
    let model = PERU.model().unwrap();
    let [base, case_2] =
        ["", IN_SITU_CASES[1]].map(|settings| model.evaluate(&values(settings), 0).unwrap());
    assert_near(
        "diagnoses",
        case_2.get("diagnoses.none").unwrap(),
        53.29,
        0.05,
    );
    assert_eq!(model.evaluate(&values(""), 7).unwrap(), base);

    let fresh = PERU.simulation(IN_SITU_CASES[1]).history;
    let diagnoses = lifetime_diagnoses(&fresh);
    assert_near(
        "the in situ share",
        diagnoses[IN_SITU] / total(&diagnoses),
        0.03,
        0.0005,
    );
    let stale = lifetime_diagnoses(&NaturalHistory {
        years: PERU.simulation("").history.years,
        ..fresh
    });
    assert_near("diagnoses at stale rates", total(&stale), 62.0, 0.05);
    assert_near(
        "their in situ share",
        stale[IN_SITU] / total(&stale),
        0.0014,
        0.00005,
    );
}

#[test]
fn treated_mortality_follows_the_remaining_dwell_time_unless_fixed() {
    for (survival, rate) in [("follows_dwell", 0.135), ("fixed", 0.27)] {
        let disease = Disease::new(&values(&format!(
            "dwell_distant=4 treated_survival={survival}"
        )));
        assert_relative(
            survival,
            disease.treated_fatality[3],
            1.0 - libm::exp(-rate),
            1e-12,
        );
    }
}
