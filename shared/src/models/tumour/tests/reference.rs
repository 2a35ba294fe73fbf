//! Against the published figures, and those of an independent implementation with the same inputs.

use super::super::curves::Diffusion;
use super::*;

#[test]
fn lives_agree_with_the_independent_implementation() {
    let outputs = run("women=1000000");
    let [over_usual, over_none] = gains(&outputs);
    assert_near("gain over usual screening", over_usual, 0.047, 0.006);
    assert_near("gain over no screening", over_none, 0.210, 0.010);
    assert!(
        (0.031..0.081).contains(&over_usual) && (0.177..0.234).contains(&over_none),
        "the published intervals"
    );
    for (name, expected, tolerance) in [
        ("effect.no_screening", 81.33, 0.06),
        ("bc_deaths.no_screening", 0.0367, 0.001),
        ("bc_deaths.no_program", 0.0266, 0.001),
        ("bc_deaths.program", 0.0241, 0.001),
        // The integral of incidence over the years lived free of cancer.
        ("diagnosed.no_screening", 0.0915, 0.001),
        ("diagnosed.program", 0.094, 0.0015),
        ("screen_detected.no_screening", 0.0, 0.0),
        ("screen_detected.no_program", 0.0498, 0.0012),
        ("screen_detected.program", 0.0606, 0.0012),
        ("mammograms.no_screening", 0.0, 0.0),
        ("mammograms.no_program", 14.98, 0.15),
        ("mammograms.program", 20.06, 0.15),
        ("earlier_deaths.no_program", 0.0, 0.0),
        ("earlier_deaths.program", 0.0, 0.0),
    ] {
        assert_near(name, get(&outputs, name), expected, tolerance);
    }
}

#[test]
fn only_redrawn_survival_gives_the_published_intervals_their_width() {
    let (model, runs) = (load(&[]).unwrap(), 1000);
    for (draws, expected, tolerance) in [
        ("redrawn", [0.025, 0.0285], 0.004),
        ("shared", [0.008, 0.013], 0.002),
    ] {
        let values = values(&format!("women=1000 survival_draws={draws}"));
        let gains: Vec<_> = (0..runs)
            .map(|seed| gains(&model.evaluate(&values, seed).unwrap()))
            .collect();
        for (comparison, expected) in expected.into_iter().enumerate() {
            let each = || gains.iter().map(|gains| gains[comparison]);
            let mean = each().sum::<f64>() / f64::from(runs);
            let variance = each()
                .map(|gain| (gain - mean) * (gain - mean))
                .sum::<f64>()
                / f64::from(runs - 1);
            // A run of 100,000 women has a hundredth of this variance.
            assert_near(
                &format!("{draws} half-width"),
                1.96 * (variance / 100.0).sqrt(),
                expected,
                tolerance,
            );
        }
    }
}

#[test]
#[ignore = "a large sample"]
fn one_way_changes_agree_with_the_independent_implementation() {
    let gains_with = |setting: &str| gains(&run(&format!("women=4000000 {setting}")));
    let (base, expected_base) = (gains_with(""), [0.047, 0.211]);
    for (setting, expected) in [
        ("", expected_base),
        ("survival_draws=redrawn", expected_base),
        ("incidence_scale=1.25", [0.059, 0.261]),
        ("threshold_hazard=1.433e-4", [0.049, 0.238]),
        ("threshold_hazard=4.473e-6", [0.037, 0.151]),
        ("mean_growth_time=0.721", [0.044, 0.186]),
        ("mean_growth_time=1.443", [0.046, 0.220]),
        ("gap_irregular=3", [0.044, 0.220]),
        ("gap_irregular=6", [0.052, 0.199]),
        ("hazard_scale=0.8", [0.041, 0.186]),
        ("hazard_scale=1.2", [0.051, 0.231]),
        ("never_screened_insured=0", [0.043, 0.211]),
        ("never_screened_insured=0.3", [0.050, 0.211]),
        ("program_gaps_from=eligibility", [0.052, 0.216]),
        ("program_gaps_until=2007", [0.036, 0.200]),
    ] {
        let found = gains_with(setting);
        for (comparison, tolerance) in [0.006, 0.010].into_iter().enumerate() {
            assert_near(setting, found[comparison], expected[comparison], tolerance);
            // A smaller change is within the reference's own Monte Carlo error.
            let change = expected[comparison] - expected_base[comparison];
            assert!(
                change.abs() < 0.0025 || change * (found[comparison] - base[comparison]) > 0.0,
                "{setting}"
            );
        }
    }
}

#[test]
fn the_published_curve_is_the_likeliest() {
    let misfit = |setting: &str| {
        get(
            &run(&format!("analysis=diffusion {setting}")),
            "negative_log_likelihood",
        )
    };
    assert_near("negative log-likelihood", misfit(""), 533.4288, 0.01);
    for (name, best) in [
        ("diffusion_external", 0.004249),
        ("diffusion_internal", 0.298438),
        ("never_screened", 0.273644),
    ] {
        for factor in [0.99, 1.01] {
            assert!(
                misfit(&format!("{name}={}", best * factor)) > misfit(""),
                "{name} times {factor}"
            );
        }
    }
    let curve = Diffusion::of_cohort(&load(&[]).unwrap().inputs, &values(""), 1955.0);
    for (date, screened) in [(1975.0, 0.0), (1990.0, 0.15693), (2005.0, 0.70053)] {
        assert_near(
            "share screened",
            1.0 - curve.never_screened - curve.waiting(date),
            screened,
            1e-5,
        );
    }
}

#[test]
fn first_mammograms_follow_the_fitted_curve() {
    // Women born in 1955 turn 29 in 1984, too soon after 1980 for a second mammogram.
    let settings = "women=400000 incidence_scale=0 screening_age_limit=29 shortest_gap=5 \
         gap_annual=5 gap_biennial=5 gap_irregular=5 diffusion_external=0.02 \
         diffusion_internal=0.1 never_screened=0.5";
    for surveyed in [1953, 1940] {
        let settings = format!("{settings} surveyed_cohort={surveyed}");
        let curve = Diffusion::of_cohort(&load(&[]).unwrap().inputs, &values(&settings), 1955.0);
        assert_eq!(
            curve.external,
            if surveyed == 1953 { 0.02 } else { 0.004249 }
        );
        let screened = get(
            &run_with(&settings, &[("births", "year,share\n1955,1")]),
            "mammograms.no_program",
        );
        assert_near(
            "screened by 29",
            screened,
            1.0 - curve.never_screened - curve.waiting(1984.5),
            0.0012,
        );
    }
}
