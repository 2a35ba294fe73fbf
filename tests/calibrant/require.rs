//! `require`: no step simulates a point that breaks a rule.

use crate::harness::Place;

/// The model fails at any point that breaks the rule.
fn study(step: &str) -> Place {
    let model = r#"if (p["a"] >= p["b"]) exit 1; give("a", p["a"]); give("b", p["b"])"#;
    let place = Place::with_awk_model(
        &format!("[parameters]\na = 0.4\nb = 0.6\n[[step]]\nname = 'it'\n{step}\n"),
        model,
    );
    place.edit("study.toml", "[model]", "require = ['a < b']\n[model]");
    place.write(
        "targets.csv",
        "output,observed,se\na,0.3,0.05\nb,0.7,0.05\n",
    );
    place
}

const UNIFORM: &str = "vary = { a = 'uniform(0, 1)', b = 'uniform(0, 1)' }";

#[test]
fn a_psa_draws_again_and_so_has_the_conditional_distribution() {
    let place = study(&format!("kind = 'psa'\nruns = 3000\n{UNIFORM}"));
    place.ok("check study.toml");
    place.ok("run study.toml --out out");
    // The lesser of two uniforms has the mean 1/3 and the variance 1/18.
    let found = |pointer| place.number("out/it/summary.json", pointer);
    assert!((found("/outputs/a/mean") - 1.0 / 3.0).abs() < 4.0 * (1.0 / 18.0 / 3000f64).sqrt());
    assert!((found("/rejected") - 0.5).abs() < 0.03);
}

#[test]
fn every_search_skips_such_points_and_finds_the_best_of_the_rest() {
    let grid = "vary = { a = [0.1, 0.3, 0.8], b = [0.2, 0.7, 0.9] }";
    for (method, keys) in [
        ("grid", ""),
        ("sobol", "points = 512"),
        ("nelder-mead", "starts = 2"),
        ("bfgs", ""),
        ("particle-swarm", ""),
        ("annealing", ""),
        ("bayes", "points = 200"),
    ] {
        let vary = if method == "grid" { grid } else { UNIFORM };
        let place = study(&format!(
            "kind = 'calibrate'\nmethod = '{method}'\ntargets = 'targets.csv'\n{keys}\n{vary}"
        ));
        place.ok("run study.toml --out out");
        let found = |pointer| place.number("out/it/summary.json", pointer);
        assert!(
            found("/failed") == 0.0 && found("/fit") - found("/fit").min(0.0) < 1.0,
            "{method}"
        );
        assert!((found("/best/a") - 0.3).abs() < 0.05, "{method}");
        assert!(
            method != "grid" || (found("/rejected"), found("/evaluations")) == (1.0 / 3.0, 6.0)
        );
    }
    let place = study(&format!("kind = 'scenarios'\n{grid}"));
    place.ok("run study.toml --out out");
    assert_eq!(
        place.json("out/it/summary.json")["scenarios"]
            .as_array()
            .unwrap()
            .len(),
        6
    );
}

#[test]
fn a_rule_that_cannot_be_kept_is_named_before_anything_runs() {
    for (step, words) in [
        ("kind = 'evaluate'\nset.a = 0.7", "a = 0.7, b = 0.6"),
        (
            "kind = 'tornado'\noutput = 'a'\nvary.a = [0, 1]",
            "a = 1, b = 0.6",
        ),
        ("kind = 'scenarios'\nscenario.odd.b = 0", "b = 0"),
        (
            "kind = 'sensitivity'\nmethod = 'sobol'\noutput = 'a'\nvary.a = 'uniform(0, 1)'",
            "would break",
        ),
        ("kind = 'psa'\nvary.a = 'uniform(0.599, 1)'", "rejects"),
    ] {
        let place = study(step);
        place.fails(
            "run study.toml --out out",
            2,
            &["study.toml:1", "`a < b`", words],
        );
        assert!(!place.path("out").exists());
    }
    for (rule, words) in [
        ("a < bb", "no parameter `bb`"),
        ("a + b", "cannot read the rule"),
    ] {
        let place = study("kind = 'evaluate'");
        place.edit("study.toml", "a < b", rule);
        place.fails("check study.toml", 2, &["study.toml:1", words]);
    }
}
