use calibrant_shared::Failure;
use calibrant_shared::distribution::normal_cdf;

use crate::stats::{mean, variance};
use crate::testing::{Direct, number, outputs, probe, run_own, run_probe, run_with, study};

const PSA: &str = "[[step]]\nname = \"psa\"\nkind = \"psa\"\n";
const GRID: &str = "[[step]]\nname = \"grid\"\nkind = \"calibrate\"\nmethod = \"grid\"\ntargets = \"targets.csv\"\n";

#[test]
fn a_grid_finds_the_truth_and_hands_it_on() {
    let grid = format!("{GRID}vary.x1 = {{ from = 2.11, to = 2.2, points = 10 }}\nvary.x2 = [1, 2, 3]\n");
    let targets = "output,observed\nsum,4.13\nproduct,4.26\n";
    let result = run_probe(&grid, targets);
    assert_eq!(
        (result.figure("/best/x1"), result.figure("/best/x2"), result.figure("/evaluations")),
        (2.13, 2.0, 30.0)
    );
    assert!(!result.warns("edge"));
    let later = run_probe(&format!("{grid}[[step]]\nname = \"base\"\nkind = \"evaluate\"\nset.x2 = 4\n"), targets);
    assert_eq!(later.figure("/outputs/product/mean"), 2.13 * 4.0);
    assert!((later.figure("/outputs/icer.new/mean") - 213.0 / 4.0).abs() < 1e-9);
}

#[test]
fn ties_go_to_the_earlier_point_and_failed_points_rank_last() {
    let result =
        run_probe(&format!("{GRID}set.fault = \"error\"\nvary.x1 = [4, -2, 2, 0]\n"), "output,observed\nsquare,16\n");
    assert_eq!(result.figure("/best/x1"), -2.0);
    assert_eq!(result.column("fits", "fit"), [f64::INFINITY, 36.0, 36.0, f64::INFINITY]);
    assert_eq!(result.column("failures", "x1"), [4.0]);
}

#[test]
fn doubtful_calibrations_are_flagged() {
    let edge = run_probe(&format!("{GRID}vary.x1 = [1, 2, 3]\n"), "output,observed,se\nsum,100,1\n");
    assert!(edge.warns("upper edge") && edge.warns("misses 1 of 1 targets") && !edge.warns("runner-up"));
    let noisy = format!("{GRID}replicates = 5\nset.noise = 10\nvary.x1 = [1, 1.01, 1.02]\n");
    assert!(run_probe(&noisy, "output,observed,se\nsum,2,1\n").warns("runner-up"));
}

#[test]
fn a_psa_matches_closed_forms() {
    // Net benefit is 100 (x2 - x1) at a threshold of 100: normal, with mean 20 and SD 50.
    let steps =
        format!("{PSA}runs = 40000\nwtp = [100]\nvary.x1 = \"normal(2.8, 0.3)\"\nvary.x2 = \"normal(3, 0.4)\"\n");
    let result = run_probe(&steps, "");
    let evpi = 50.0 * libm::exp(-0.08) / std::f64::consts::TAU.sqrt() - 20.0 * normal_cdf(-0.4);
    assert!((result.figure("/wtp/0/evpi") - evpi).abs() < 4.0 * result.figure("/wtp/0/evpi_se"));
    assert!((result.figure("/wtp/0/probability/new") - normal_cdf(0.4)).abs() < 0.01);
    assert!((result.figure("/comparisons/0/icer") - 280.0 / 3.0).abs() < 4.0 * result.figure("/comparisons/0/icer_se"));
    // The ICER is below r when x1 - r x2 / 100 is negative.
    for (bound, share) in [("low", 0.025), ("high", 0.975)] {
        let r = result.figure(&format!("/comparisons/0/icer_{bound}")) / 100.0;
        assert!((normal_cdf((3.0 * r - 2.8) / (0.09 + 0.16 * r * r).sqrt()) - share).abs() < 0.004);
    }
}

#[test]
fn runs_that_straddle_zero_effect_have_no_icer_interval() {
    let result = run_probe(&format!("{PSA}vary.x2 = \"normal(1, 1)\"\n"), "");
    assert!(result.summary["comparisons"][0]["icer_low"].is_null() && result.warns("straddle zero"));
}

#[test]
fn more_runs_or_parameters_leave_earlier_draws_alone() {
    let x1 = "vary.x1 = \"beta(2, 3)\"\n";
    for (method, more) in [("random", "vary.x2 = \"normal(0, 1)\"\n"), ("lhs", ""), ("sobol", "")] {
        let few = run_probe(&format!("{PSA}method = \"{method}\"\nruns = 70\n{x1}"), "").column("parameters", "x1");
        let many =
            run_probe(&format!("{PSA}method = \"{method}\"\nruns = 200\n{more}{x1}"), "").column("parameters", "x1");
        assert_eq!(few, many[..70]);
    }
}

#[test]
fn monte_carlo_errors_are_valid_under_every_design() {
    let mut spreads = Vec::new();
    for method in ["random", "lhs", "sobol"] {
        let (icers, errors): (Vec<f64>, Vec<f64>) = (0..150)
            .map(|seed| {
                let vary = "vary.x1 = \"uniform(1, 3)\"\nvary.x2 = \"lognormal(0, 0.3)\"\n";
                let result =
                    run_probe(&format!("seed = {seed}\n{PSA}method = \"{method}\"\nruns = 640\nwtp = 1\n{vary}"), "");
                (result.figure("/comparisons/0/icer"), crate::stats::square(result.figure("/comparisons/0/icer_se")))
            })
            .unzip();
        let ratio = (variance(&icers) / mean(&errors)).sqrt();
        assert!((0.8..1.2).contains(&ratio), "{method}: {ratio}");
        spreads.push(variance(&icers));
    }
    assert!(spreads[1] < spreads[0] / 10.0 && spreads[2] < spreads[0] / 10.0, "{spreads:?}");
}

#[test]
fn a_psa_fails_with_its_runs_unless_that_is_allowed() {
    let model = |values: &_, _| match number(values, "p") {
        p if p < 0.02 => Err(Failure::error("too small")),
        p if p > 0.98 => outputs(&[("other", 1.0)]),
        p => outputs(&[("y", p), ("other", 1.0)]),
    };
    let steps = format!("{PSA}vary.p = \"uniform(0, 1)\"\n");
    assert!(run_own(&steps, "", model).err().unwrap().contains("allow_failures = 0.0"));
    let allowed = run_own(&format!("{steps}allow_failures = 0.1\n"), "", model).unwrap();
    let failed = allowed.column("failures", "p");
    assert!(failed.iter().any(|&p| p < 0.02) && failed.iter().any(|&p| p > 0.98));
    assert_eq!(allowed.column("outputs", "y").len() + failed.len(), 1000);
    assert_eq!(allowed.column("outputs", "y"), allowed.column("parameters", "p"));
}

#[test]
fn a_model_that_always_fails_stops_early_but_a_bad_start_does_not() {
    let run = |above: f64| {
        let grid = "vary.x1 = { from = 1000, to = 1, points = 1000 }\nset.fault = \"error\"";
        let text = format!("model.kind = \"probe\"\n{GRID}{grid}\nset.fault_above = {above}\n");
        let mut evaluator = Direct { model: probe, calls: 0 };
        let worked = run_with(&study(&text, "output,observed\nsum,3\n", &[]).unwrap(), &mut evaluator).is_ok();
        (worked, evaluator.calls)
    };
    assert_eq!(run(0.0), (false, 24));
    assert!(run(100.0).0);
}

#[test]
fn a_target_that_a_users_model_never_returns_is_bad_input() {
    let error =
        run_own(&format!("{GRID}vary.p = [1, 2]\n"), "output,observed\ncasse,3\n", |_, _| outputs(&[("cases", 1.0)]));
    assert!(error.err().unwrap().contains("targets.csv:2\nhelp: did you mean `cases`?"));
}
