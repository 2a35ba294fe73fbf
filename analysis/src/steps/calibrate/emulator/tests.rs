use calibrant_shared::random::Stream;
use calibrant_shared::{Failure, Outcome};
use libm::{exp, log};

use crate::StepResult;
use crate::matrix::dot;
use crate::stats::square;
use crate::testing::{calibrate_a_and_b, outputs};

const BOX: &str = "vary.a = 'uniform(0, 4)'\nvary.b = 'uniform(0, 4)'";

fn emulate(
    top: &str,
    lines: &str,
    targets: &str,
    model: impl Fn(f64, f64, &mut Stream) -> Outcome,
) -> StepResult {
    calibrate_a_and_b("emulator", [top, lines, targets], model)
}

/// Compares the posterior with a sum over a fine grid, on which `a` lies within `range` and `b`
/// from 0 to 4.
#[track_caller]
fn assert_matches(
    result: &StepResult,
    range: (f64, f64),
    log_density: impl Fn(f64, f64) -> f64,
    within: f64,
) {
    let place = |at: usize, (low, high): (f64, f64)| low + (high - low) * (at as f64 + 0.5) / 600.0;
    let (a, b): (Vec<f64>, Vec<f64>) = (0..600 * 600)
        .map(|at| (place(at / 600, range), place(at % 600, (0.0, 4.0))))
        .unzip();
    let weights: Vec<f64> = a
        .iter()
        .zip(&b)
        .map(|(a, b)| exp(log_density(*a, *b)))
        .collect();
    let total: f64 = weights.iter().sum();
    for (name, values) in [("a", a), ("b", b)] {
        let mean = dot(&values, &weights) / total;
        let sd = (values
            .iter()
            .zip(&weights)
            .map(|(x, weight)| weight * square(x - mean))
            .sum::<f64>()
            / total)
            .sqrt();
        let [found_mean, found_sd] =
            ["mean", "sd"].map(|key| result.figure(&format!("/posterior/{name}/{key}")));
        assert!(
            (found_mean - mean).abs() < within * sd && (found_sd / sd - 1.0).abs() < within,
            "{name}: {mean} and {sd} against {}",
            result.summary
        );
    }
}

fn normal(gap: f64, se: f64) -> f64 {
    -0.5 * square(gap / se)
}

#[test]
fn counts_shares_zeros_and_negative_outputs_give_the_posterior_of_a_grid() {
    let targets = "output,observed,se,events,n\ncount,7,,,\nshare,,,3,20\nrare,0,,,\ngap,-1,0.7,,\n\
        none,0,1,,\n";
    for seed in 1..=3 {
        let result = emulate(&format!("seed = {seed}"), BOX, targets, |a, b, _| {
            outputs(&[
                ("count", 3.0 * a * b),
                ("share", a / (a + b + 2.0)),
                ("rare", 0.2 * b),
                ("gap", a - b),
                ("none", 0.0),
            ])
        });
        let log_density = |a: f64, b: f64| {
            let share = a / (a + b + 2.0);
            7.0 * log(a * b) - 3.0 * a * b + 3.0 * log(share) + 17.0 * log(1.0 - share) - 0.2 * b
                + normal(a - b + 1.0, 0.7)
        };
        assert_matches(&result, (0.0, 4.0), log_density, 0.1);
        assert!(
            result.codes().is_empty() && result.figure("/check") <= 0.2,
            "{}",
            result.summary
        );
        assert!(
            result.figure("/evaluations") < 400.0
                && result.figure("/effective_sample_size") > 1900.0
        );
        assert!((result.figure("/posterior/a/prior_sd") - 4.0 / 12f64.sqrt()).abs() < 1e-3);
    }
}

#[test]
fn a_rule_and_a_place_where_the_model_fails_both_cut_the_posterior() {
    let targets = "output,observed,se\na,2,0.4\nb,1.8,0.4\n";
    let log_density = |a: f64, b: f64| {
        if a < b {
            normal(a - 2.0, 0.4) + normal(b - 1.8, 0.4)
        } else {
            f64::MIN
        }
    };
    for seed in 1..=3 {
        let ruled = emulate(
            &format!("seed = {seed}\nrequire = 'a < b'"),
            BOX,
            targets,
            |a, b, _| {
                assert!(a < b);
                outputs(&[("a", a), ("b", b)])
            },
        );
        assert_matches(&ruled, (0.0, 4.0), log_density, 0.1);
        let failing = emulate(&format!("seed = {seed}"), BOX, targets, |a, b, _| {
            match a < b {
                true => outputs(&[("a", a), ("b", b)]),
                false => Err(Failure::error("out of order")),
            }
        });
        assert_matches(&failing, (0.0, 4.0), log_density, 0.2);
        assert_eq!(failing.codes(), ["failed-points"]);
    }
}

#[test]
fn two_modes_are_found_and_weighed_without_being_asked_for() {
    for (se, seed) in [0.3, 0.003]
        .into_iter()
        .flat_map(|se| (1..=3).map(move |seed| (se, seed)))
    {
        let lines = "vary.a = 'uniform(-4, 6)'\nvary.b = 'uniform(0, 4)'";
        let targets = format!("output,observed,se\nsquare,4,{se}\na,0.5,1.5\nb,2,0.3\n");
        let result = emulate(&format!("seed = {seed}"), lines, &targets, |a, b, _| {
            outputs(&[("square", a * a), ("a", a), ("b", b)])
        });
        let each = result
            .column("posterior", "a")
            .into_iter()
            .zip(result.column("posterior", "weight"));
        let above: f64 = each.map(|(a, weight)| weight * f64::from(a > 0.0)).sum();
        let odds = exp(normal(1.5, 1.5) - normal(2.5, 1.5));
        assert!(
            (above - odds / (1.0 + odds)).abs() < 0.03,
            "{above} {}",
            result.summary
        );
        assert_eq!(result.codes(), ["several-modes"]);
    }
}

#[test]
fn a_step_in_an_output_fails_the_check_which_names_it() {
    for seed in 1..=3 {
        let targets = "output,observed,se\nstepped,4.2,0.3\na,2,0.5\nb,2,0.5\n";
        let result = emulate(
            &format!("seed = {seed}"),
            &format!("max_evaluations = 400\n{BOX}"),
            targets,
            |a, b, _| {
                outputs(&[
                    ("stepped", a + b + if a > 2.0 { 1.0 } else { 0.0 }),
                    ("a", a),
                    ("b", b),
                ])
            },
        );
        let log_density = |a: f64, b: f64| {
            normal(a + b + f64::from(a > 2.0) - 4.2, 0.3)
                + normal(a - 2.0, 0.5)
                + normal(b - 2.0, 0.5)
        };
        if result.summary["surrogate"]["passed"] == true {
            assert_matches(&result, (0.0, 4.0), log_density, 0.2);
        } else {
            assert!(
                result.warns("misses `stepped` by") && result.warns("unverified"),
                "{}",
                result.summary
            );
            assert!((300.0..=400.0).contains(&result.figure("/evaluations")));
        }
    }
}

#[test]
fn noise_does_not_widen_the_posterior_and_the_predictive_interval_has_its_closed_form() {
    let targets = "output,observed,se\nsum,4,0.2\na,2,0.3\n";
    for seed in 1..=3 {
        let result = emulate(&format!("seed = {seed}"), BOX, targets, |a, b, stream| {
            outputs(&[
                ("sum", a + b + 0.2 * stream.normal()),
                ("a", a + 0.3 * stream.normal()),
            ])
        });
        assert_matches(
            &result,
            (0.0, 4.0),
            |a, b| normal(a + b - 4.0, 0.2) + normal(a - 2.0, 0.3),
            0.25,
        );
        assert!(
            result.codes().is_empty() && result.figure("/confirmation/runs") > 10.0,
            "{}",
            result.summary
        );
        let width = result.column("predictive", "high")[0] - result.column("predictive", "low")[0];
        assert!(
            (width / (2.0 * 1.96 * 0.2 * 2f64.sqrt()) - 1.0).abs() < 0.1,
            "{width}"
        );
    }
}

#[test]
fn a_parameter_that_does_nothing_keeps_its_prior_and_is_named() {
    let lines = "vary.a = 'gamma(shape=4, rate=2)'\nvary.b = 'beta(2, 6)'";
    let result = emulate("", lines, "output,observed,se\na,2,0.1\n", |a, b, _| {
        outputs(&[("a", a), ("untargeted", b)])
    });
    assert!(
        result.codes() == ["posterior-equals-prior"] && result.warns("of `b` equals"),
        "{}",
        result.summary
    );
    assert!((result.figure("/posterior/b/mean") - 0.25).abs() < 0.012);
}

#[test]
fn a_whole_number_has_a_posterior_over_whole_numbers() {
    let lines = "vary.a = 'uniform(0.5, 8.5)'\nvary.b = 'uniform(0, 4)'";
    let targets = "output,observed,se\nproduct,6,0.8\na,3.3,1\n";
    let result = emulate("model.whole = ['a']", lines, targets, |a, b, _| {
        outputs(&[("product", a * b), ("a", a)])
    });
    let values = result.column("posterior", "a");
    // Each whole number's weight is its own likelihood, times the width in `b` that fits.
    let weight = |a: f64| {
        exp(normal(a - 3.3, 1.0)) / a
            * calibrant_shared::distribution::normal_cdf((4.0 * a - 6.0) / 0.8)
    };
    let total: f64 = (1..=8).map(|a| weight(f64::from(a))).sum();
    for a in [2.0, 3.0, 4.0] {
        let share = values.iter().filter(|value| **value == a).count() as f64 / values.len() as f64;
        assert!(
            (share - weight(a) / total).abs() < 0.05,
            "{a}: {share} {}",
            result.summary
        );
    }
}

#[test]
fn small_counts_that_agree_on_two_seeds_are_still_found_to_be_random() {
    for seed in 1..=12 {
        let result = emulate(
            &format!("seed = {seed}"),
            &format!("max_evaluations = 400\npoints = 200\n{BOX}"),
            "output,observed\ncases,2\n",
            |a, b, stream| {
                outputs(&[(
                    "cases",
                    (0..200)
                        .filter(|_| stream.uniform() < (a + b) / 500.0)
                        .count() as f64,
                )])
            },
        );
        assert_eq!(
            result.summary["surrogate"]["is_noisy"], true,
            "{}",
            result.summary
        );
    }
}

#[test]
fn a_plateau_is_kept_or_the_check_fails() {
    let level = |a: f64| 2.5 * (a - 3.2).max(0.0);
    for seed in 1..=4 {
        let result = emulate(
            &format!("seed = {seed}"),
            &format!("max_evaluations = 600\n{BOX}"),
            "output,observed,se\ny,1,0.5\nb,2,0.5\n",
            |a, b, _| outputs(&[("y", level(a)), ("b", b)]),
        );
        if !result.codes().contains(&"poor-surrogate") {
            assert_matches(
                &result,
                (0.0, 4.0),
                |a, b| normal(level(a) - 1.0, 0.5) + normal(b - 2.0, 0.5),
                0.25,
            );
        }
    }
}
