use calibrant_shared::Failure;
use calibrant_shared::distribution::normal_cdf;

use crate::stats::{mean, variance};
use crate::testing::{Direct, number, outputs, probe, run_own, run_probe, run_with, study};

const PSA: &str = "[[step]]\nname = \"psa\"\nkind = \"psa\"\n";
const GRID: &str = "[[step]]\nname = \"grid\"\nkind = \"calibrate\"\nmethod = \"grid\"\n\
     targets = \"targets.csv\"\n";

#[test]
fn a_grid_finds_the_truth_and_hands_it_on() {
    let grid =
        format!("{GRID}vary.x1 = {{ from = 2.11, to = 2.2, points = 10 }}\nvary.x2 = [1, 2, 3]\n");
    let targets = "output,observed\nsum,4.13\nproduct,4.26\n";
    let result = run_probe(&grid, targets);
    assert_eq!(
        (
            result.figure("/best/x1"),
            result.figure("/best/x2"),
            result.figure("/evaluations")
        ),
        (2.13, 2.0, 30.0)
    );
    assert!(!result.warns("edge"));
    let later = run_probe(
        &format!("{grid}[[step]]\nname = \"base\"\nkind = \"evaluate\"\nset.x2 = 4\n"),
        targets,
    );
    assert_eq!(later.figure("/outputs/product/mean"), 2.13 * 4.0);
    assert!((later.figure("/outputs/icer.new/mean") - 213.0 / 4.0).abs() < 1e-9);
}

#[test]
fn ties_go_to_the_earlier_point_and_failed_points_rank_last() {
    let result = run_probe(
        &format!("{GRID}set.fault = \"error\"\nvary.x1 = [4, -2, 2, 0]\n"),
        "output,observed\nsquare,16\n",
    );
    assert_eq!(result.figure("/best/x1"), -2.0);
    assert_eq!(
        result.column("fits", "fit"),
        [f64::INFINITY, 36.0, 36.0, f64::INFINITY]
    );
    assert_eq!(result.column("failures", "x1"), [4.0]);
}

#[test]
fn doubtful_calibrations_are_flagged() {
    let edge = run_probe(
        &format!("{GRID}vary.x1 = [1, 2, 3]\n"),
        "output,observed,se\nsum,100,1\n",
    );
    assert!(
        edge.warns("upper edge") && edge.warns("misses 1 of 1 targets") && !edge.warns("runner-up")
    );
    let noisy = format!("{GRID}replicates = 5\nset.noise = 10\nvary.x1 = [1, 1.01, 1.02]\n");
    assert!(run_probe(&noisy, "output,observed,se\nsum,2,1\n").warns("runner-up"));
}

#[test]
fn a_psa_matches_closed_forms() {
    // Net benefit is 100 (x2 - x1) at a threshold of 100: normal, with mean 20 and SD 50.
    let steps = format!(
        "{PSA}runs = 40000\nwtp = [100]\nvary.x1 = \"normal(2.8, 0.3)\"\n\
         vary.x2 = \"normal(3, 0.4)\"\n"
    );
    let result = run_probe(&steps, "");
    let evpi = 50.0 * libm::exp(-0.08) / std::f64::consts::TAU.sqrt() - 20.0 * normal_cdf(-0.4);
    assert!((result.figure("/wtp/0/evpi") - evpi).abs() < 4.0 * result.figure("/wtp/0/evpi_se"));
    assert!((result.figure("/wtp/0/probability/new") - normal_cdf(0.4)).abs() < 0.01);
    assert!(
        (result.figure("/comparisons/0/icer") - 280.0 / 3.0).abs()
            < 4.0 * result.figure("/comparisons/0/icer_se")
    );
    // The ICER is below r when x1 - r x2 / 100 is negative.
    for (bound, share) in [("low", 0.025), ("high", 0.975)] {
        let r = result.figure(&format!("/comparisons/0/icer_{bound}")) / 100.0;
        assert!((normal_cdf((3.0 * r - 2.8) / (0.09 + 0.16 * r * r).sqrt()) - share).abs() < 0.004);
    }
}

#[test]
fn runs_that_straddle_zero_effect_have_no_icer_interval() {
    let result = run_probe(&format!("{PSA}vary.x2 = \"normal(1, 1)\"\n"), "");
    assert!(
        result.summary["comparisons"][0]["icer_low"].is_null() && result.warns("straddle zero")
    );
}

#[test]
fn more_runs_or_parameters_leave_earlier_draws_alone() {
    let x1 = "vary.x1 = \"beta(2, 3)\"\n";
    for (method, more) in [
        ("random", "vary.x2 = \"normal(0, 1)\"\n"),
        ("lhs", ""),
        ("sobol", ""),
    ] {
        let few = run_probe(&format!("{PSA}method = \"{method}\"\nruns = 70\n{x1}"), "")
            .column("parameters", "x1");
        let many = run_probe(
            &format!("{PSA}method = \"{method}\"\nruns = 200\n{more}{x1}"),
            "",
        )
        .column("parameters", "x1");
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
                let result = run_probe(
                    &format!(
                        "seed = {seed}\n{PSA}method = \"{method}\"\nruns = 640\nwtp = 1\n{vary}"
                    ),
                    "",
                );
                (
                    result.figure("/comparisons/0/icer"),
                    crate::stats::square(result.figure("/comparisons/0/icer_se")),
                )
            })
            .unzip();
        let ratio = (variance(&icers) / mean(&errors)).sqrt();
        assert!((0.8..1.2).contains(&ratio), "{method}: {ratio}");
        spreads.push(variance(&icers));
    }
    assert!(
        spreads[1] < spreads[0] / 10.0 && spreads[2] < spreads[0] / 10.0,
        "{spreads:?}"
    );
}

#[test]
fn a_psa_fails_with_its_runs_unless_that_is_allowed() {
    let model = |values: &_, _| match number(values, "p") {
        p if p < 0.02 => Err(Failure::error("too small")),
        p if p > 0.98 => outputs(&[("other", 1.0)]),
        p => outputs(&[("y", p), ("other", 1.0)]),
    };
    let steps = format!("{PSA}vary.p = \"uniform(0, 1)\"\n");
    assert!(
        run_own(&steps, "", model)
            .err()
            .unwrap()
            .contains("allow_failures = 0.0")
    );
    let allowed = run_own(&format!("{steps}allow_failures = 0.1\n"), "", model).unwrap();
    let failed = allowed.column("failures", "p");
    assert!(failed.iter().any(|&p| p < 0.02) && failed.iter().any(|&p| p > 0.98));
    assert_eq!(allowed.column("outputs", "y").len() + failed.len(), 1000);
    assert_eq!(
        allowed.column("outputs", "y"),
        allowed.column("parameters", "p")
    );
}

#[test]
fn a_model_that_always_fails_stops_early_but_a_bad_start_does_not() {
    let run = |above: f64| {
        let grid = "vary.x1 = { from = 1000, to = 1, points = 1000 }\nset.fault = \"error\"";
        let text = format!("model.kind = \"probe\"\n{GRID}{grid}\nset.fault_above = {above}\n");
        let mut evaluator = Direct {
            model: probe,
            calls: 0,
        };
        let worked = run_with(
            &study(&text, "output,observed\nsum,3\n", &[]).unwrap(),
            &mut evaluator,
        )
        .is_ok();
        (worked, evaluator.calls)
    };
    assert_eq!(run(0.0), (false, 24));
    assert!(run(100.0).0);
}

#[test]
fn a_target_that_a_users_model_never_returns_is_bad_input() {
    let error = run_own(
        &format!("{GRID}vary.p = [1, 2]\n"),
        "output,observed\ncasse,3\n",
        |_, _| outputs(&[("cases", 1.0)]),
    );
    assert!(
        error
            .err()
            .unwrap()
            .contains("targets.csv:2\nhelp: did you mean `cases`?")
    );
}

const ISHIGAMI: &str = "output = 'ishigami'\nvary.x1 = 'uniform(-3.141592653589793, \
     3.141592653589793)'\nvary.x2 = 'uniform(-3.141592653589793, 3.141592653589793)'\n\
     vary.x3 = 'uniform(-3.141592653589793, 3.141592653589793)'\n";

fn step(kind: &str, lines: &str) -> String {
    format!("[[step]]\nname = 'step'\nkind = '{kind}'\n{lines}\n")
}

/// For each index of the Ishigami function: its error, and whether its interval holds the closed
/// form.
fn ishigami_errors(points: usize, seed: usize) -> Vec<(f64, bool)> {
    let result = run_probe(
        &format!(
            "seed = {seed}\n{}",
            step(
                "sensitivity",
                &format!("method = 'sobol'\npoints = {points}\n{ISHIGAMI}")
            )
        ),
        "",
    );
    let pi4 = crate::stats::square(std::f64::consts::PI * std::f64::consts::PI);
    let (v1, v2, v13) = (
        0.5 * crate::stats::square(1.0 + 0.02 * pi4),
        49.0 / 8.0,
        0.01 * pi4 * pi4 * 8.0 / 225.0,
    );
    let mut errors = Vec::new();
    for (index, parts) in [("first", [v1, v2, 0.0]), ("total", [v1 + v13, v2, v13])] {
        let [found, low, high] =
            ["", "_low", "_high"].map(|end| result.column("indices", &format!("{index}{end}")));
        let exact = parts.map(|part| part / (v1 + v2 + v13));
        errors.extend((0..3).map(|at| {
            (
                (found[at] - exact[at]).abs(),
                (low[at]..=high[at]).contains(&exact[at]),
            )
        }));
    }
    errors
}

#[test]
fn sobol_indices_match_the_ishigami_function() {
    for seed in 1..=5 {
        let errors = ishigami_errors(16_384, seed);
        assert!(errors.iter().all(|(error, _)| *error < 0.01), "{errors:?}");
    }
}

#[test]
fn sobol_intervals_cover_at_about_their_stated_rate() {
    let covered: Vec<f64> = (0..120)
        .flat_map(|seed| ishigami_errors(512, seed))
        .map(|(_, covered)| f64::from(covered))
        .collect();
    assert!((0.92..0.98).contains(&mean(&covered)), "{}", mean(&covered));
}

/// SALib gave indices made of rounding error.
#[test]
fn a_constant_output_has_undefined_indices_and_a_warning() {
    let result = run_own(
        &step(
            "sensitivity",
            "method = 'sobol'\noutput = 'y'\nreplicates = 3\nvary.a = 'uniform(0, 1)'",
        ),
        "",
        |_, _| outputs(&[("y", 0.1)]),
    )
    .unwrap();
    assert!(
        result.summary["indices"][0]["first"].is_null()
            && result.summary["indices"][0]["total_high"].is_null()
            && result.warns("constant")
    );
}

#[test]
fn morris_gives_a_linear_models_slopes() {
    let vary = "vary.x1 = 'uniform(0, 2)'\nvary.x2 = 'uniform(1, 4)'\nvary.x3 = 'normal(0, 1)'";
    let result = run_probe(
        &step(
            "sensitivity",
            &format!("method = 'morris'\noutput = 'net_benefit.new'\nwtp = 10\n{vary}"),
        ),
        "",
    );
    for (column, exact) in [
        ("mu", [-200.0, 30.0, 0.0]),
        ("mu_star", [200.0, 30.0, 0.0]),
        ("sigma", [0.0; 3]),
    ] {
        assert!(
            result
                .column("indices", column)
                .iter()
                .zip(exact)
                .all(|(found, exact)| (found - exact).abs() < 1e-9),
            "{}",
            result.summary
        );
    }
}

#[test]
fn a_tornado_ranks_given_ranges_and_quantiles() {
    let vary = "vary.x3 = { within = 0.5 }\nvary.x2 = [0.5, 2]\nvary.x1 = 'uniform(0, 4)'";
    let result = run_probe(
        &step("tornado", &format!("output = 'icer.new'\n{vary}")),
        "",
    );
    for (column, exact) in [
        ("low", [0.1, 0.5, 0.5]),
        ("output_low", [10.0, 200.0, 100.0]),
        ("output_high", [390.0, 50.0, 100.0]),
    ] {
        assert!(
            result
                .column("tornado", column)
                .iter()
                .zip(exact)
                .all(|(found, exact)| (found - exact).abs() < 1e-9),
            "{}",
            result.summary
        );
    }
    assert!(
        run_probe(
            &step("tornado", "output = 'icer.new'\nvary.x2 = [-1, 1]"),
            ""
        )
        .warns("crosses zero")
    );
}

#[test]
fn scenarios_and_sweeps_share_their_random_numbers() {
    let named = run_probe(
        &step(
            "scenarios",
            "replicates = 3\nset.noise = 1\nscenario.base = {}\nscenario.high.x1 = 5",
        ),
        "",
    );
    assert!(
        (named.figure("/scenarios/1/outputs/sum/mean")
            - named.figure("/scenarios/0/outputs/sum/mean")
            - 4.0)
            .abs()
            < 1e-12
    );
    let swept = run_probe(
        &step("scenarios", "vary.x1 = [1, 2]\nvary.x2 = [1, 4, 5]"),
        "",
    );
    assert_eq!(
        (
            &swept.summary["scenarios"][4]["name"],
            swept.figure("/scenarios/4/outputs/icer.new/mean")
        ),
        (&"x1=2, x2=4".into(), 50.0)
    );
}

#[test]
fn the_evppi_matches_closed_forms_for_a_curved_effect_an_idle_parameter_and_a_vector() {
    let vary = "vary.a = 'normal(0, 1)'\nvary.idle = 'uniform(0, 1)'\n\
         vary.b = 'normal(0, 1)'\nvary.mix = 'dirichlet(1, 1, 0)'";
    let steps = format!(
        "{PSA}runs = 10000\nwtp = 1\nset.fixed = 1\nevppi = ['a', 'idle', 'mix', 'fixed']\n{vary}"
    );
    let result = run_own(&steps, "", |values, _| {
        let calibrant_shared::Value::Vector(mix) = values.at(values.position("mix").unwrap())
        else {
            panic!()
        };
        let effect = crate::stats::square(number(values, "a")) - 1.0
            + number(values, "b")
            + 4.0 * (mix[0] - 0.5);
        outputs(&[
            ("cost.old", 0.0),
            ("effect.old", 0.0),
            ("cost.new", 0.0),
            ("effect.new", effect),
        ])
    })
    .unwrap();
    // E max(0, a² - 1) is twice the normal density at 1, and E max(0, 4 (u - 1/2)) is 1/2.
    let exact = [
        2.0 * libm::exp(-0.5) / std::f64::consts::TAU.sqrt(),
        0.0,
        0.5,
    ];
    let found = result.column("evppi", "evppi");
    assert!(
        found.len() == 3
            && found
                .iter()
                .zip(exact)
                .all(|(found, exact)| (found - exact).abs() < 0.05 * result.figure("/wtp/0/evpi")),
        "{found:?}"
    );
    assert!(
        result.warns("`fixed` is constant")
            && (0.003..0.03).contains(&result.column("evppi", "se")[0])
    );
}

#[test]
fn the_share_of_simulation_noise_in_a_psa_is_estimated() {
    // At a threshold of 100 the parameter gives a variance of 10,000, and the noise 20,002 times
    // its own.
    let share = |noise: f64| {
        run_probe(
            &format!("{PSA}wtp = 100\nset.noise = {noise}\nvary.x2 = 'normal(5, 1)'"),
            "",
        )
    };
    assert!(
        (share(1.0).figure("/noise_share") - 2.0 / 3.0).abs() < 0.05
            && share(1.0).warns("simulation noise")
    );
    assert!(share(0.0).figure("/noise_share") < 1e-6 && !share(0.0).warns("simulation noise"));
}

#[test]
fn a_psa_stops_once_it_is_precise_enough() {
    // Net benefit has an SD of 100, so an error of 2 takes 2,500 runs.
    let psa = |runs: &str| {
        run_probe(
            &format!("{PSA}runs = {runs}\nwtp = 100\nvary.x2 = 'normal(5, 1)'"),
            "",
        )
    };
    let stopped = psa("{ until_se = 2, max = 100000 }");
    let runs = stopped.figure("/runs");
    assert!(
        (2200.0..3200.0).contains(&runs) && stopped.figure("/net_benefit_se") <= 2.0,
        "{runs}"
    );
    assert_eq!(
        stopped.summary["comparisons"],
        psa(&runs.to_string()).summary["comparisons"]
    );
    let capped = psa("{ until_se = 2, max = 555 }");
    assert!(capped.figure("/runs") == 555.0 && capped.warns("Raise `max`"));
}
