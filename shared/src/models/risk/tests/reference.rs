//! The published figures, and where those cannot be reached, the means of an independent
//! implementation.

use super::{BRCA, MILLION, Run, assert_near};

fn assert_scores_and_deciles(run: &Run) {
    for (name, published) in [
        ("score1.mean", 3.68),
        ("score1.sd", 0.770),
        ("score2.mean", 0.98),
        ("score2.sd", 0.48),
    ] {
        run.assert(name, published, 0.01);
    }
    // Tables 5.4.1 and 5.4.3.
    let ten_year = [0.24, 0.38, 0.51, 0.66, 0.80, 0.96, 1.17, 1.48, 1.95, 3.36];
    let lifetime = [1.10, 1.75, 2.36, 3.01, 3.64, 4.37, 5.32, 6.66, 8.69, 14.56];
    let sojourn = [3.74, 3.21, 2.64, 2.32, 2.18, 2.04, 1.88, 1.70, 1.58, 1.45];
    for (row, decile) in (1..=10).enumerate() {
        run.assert(
            &format!("risk10.{decile}"),
            ten_year[row],
            0.03 * ten_year[row],
        );
        run.assert(
            &format!("risk_lifetime.{decile}"),
            lifetime[row],
            0.02 * lifetime[row],
        );
        run.assert(&format!("sojourn.{decile}"), sojourn[row], 0.03);
    }
}

fn assert_population_strategies(run: &Run) {
    run.assert("cost.none", 426.0, 15.0);
    run.assert("effect.none", 13.954, 0.01);
    for (strategy, qalys, cost, icer, averted, clinical_share) in [
        ("triennial", 0.00747, 373.3, 50_000.0, 17.8, 0.665),
        ("biennial", 0.00961, 533.7, 55_500.0, 23.1, 0.576),
        ("annual", 0.01370, 1_014.1, 74_000.0, 33.1, 0.414),
        ("risk_interval", 0.01278, 671.3, 52_500.0, 30.7, 0.456),
        ("risk_modality", 0.01008, 1_189.2, 118_100.0, 24.1, 0.562),
    ] {
        assert_near(strategy, run.extra("effect", strategy), qalys, 0.1 * qalys);
        assert_near(strategy, run.extra("cost", strategy), cost, 4.0);
        assert_near(strategy, run.icer(strategy), icer, 0.11 * icer);
        assert_near(
            strategy,
            -100.0 * run.extra("cancer_deaths", strategy) / run.get("cancer_deaths.none"),
            averted,
            2.7,
        );
        run.assert(&format!("clinical_share.{strategy}"), clinical_share, 0.015);
    }
}

fn assert_cohort_from_50(seed: u32) {
    let run = Run::seeded("women=1e6 exclude_clinical_before=50", seed);
    run.assert("eligible", 986_290.0, 650.0);
    run.assert("screen_detected.biennial", 10_330.0, 550.0);
    run.assert("clinical.biennial", 13_630.0, 650.0);
    run.assert("clinical_share.biennial", 0.569, 0.016);
    run.assert("cancer_deaths.biennial", 4_420.0, 350.0);
}

fn assert_carriers(seed: u32) {
    let run = Run::seeded("women=200000 population=carriers", seed);
    run.assert("cost.none", 4_493.0, 120.0);
    run.assert("effect.none", 13.349, 0.03);
    let expected = [
        (0.156, 988.0),
        (0.172, 6_786.0),
        (0.298, -509.0),
        (0.307, 4_291.0),
        (0.224, 265.0),
        (0.237, 5_651.0),
    ];
    for (strategy, (qalys, cost)) in BRCA.into_iter().zip(expected) {
        assert_near(strategy, run.extra("effect", strategy), qalys, 0.06 * qalys);
        assert_near(strategy, run.extra("cost", strategy), cost, 60.0);
    }
}

#[test]
fn scores_risks_and_sojourn_times_are_as_published() {
    assert_scores_and_deciles(&MILLION);
}

#[test]
fn the_population_strategies_agree_with_the_independent_implementation() {
    assert_population_strategies(&MILLION);
}

#[test]
fn the_strategies_rank_as_published() {
    let icers = |order: &[&str]| {
        order
            .iter()
            .map(|strategy| MILLION.icer(strategy))
            .collect::<Vec<_>>()
    };
    assert!(
        icers(&["risk_interval", "biennial", "annual", "risk_modality"]).is_sorted_by(|a, b| a < b)
    );
    assert!(icers(&["triennial", "biennial"]).is_sorted_by(|a, b| a < b));
    let gains = ["triennial", "biennial", "risk_interval", "annual"]
        .map(|strategy| MILLION.extra("effect", strategy));
    assert!(gains.is_sorted_by(|a, b| a < b));
}

#[test]
fn the_cohort_without_cancer_by_50_agrees_with_the_independent_implementation() {
    assert_cohort_from_50(1);
}

#[test]
fn the_carrier_strategies_agree_with_the_independent_implementation() {
    assert_carriers(1);
}

#[test]
fn testing_everyone_adds_its_price_and_costs_millions_a_qaly() {
    let tested = Run::new("women=1e6 price_gene_test=992.23");
    for strategy in BRCA {
        assert_near(
            strategy,
            tested.of("cost", strategy) - MILLION.of("cost", strategy),
            992.23,
            1e-9,
        );
    }
    assert_eq!(tested.get("cost.annual"), MILLION.get("cost.annual"));
    // The gain rests on some 2,000 carriers, so it has a Monte Carlo error of about a tenth.
    assert_near("the ICER", tested.icer("brca_mammo"), 3e6, 1e6);
}

#[test]
#[ignore = "a large sample"]
fn the_figures_hold_on_other_seeds() {
    for seed in 2..22 {
        let run = Run::seeded("women=1e6", seed);
        assert_scores_and_deciles(&run);
        assert_population_strategies(&run);
        assert_cohort_from_50(seed);
        assert_carriers(seed);
    }
}
