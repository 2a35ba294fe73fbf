//! A doubtful result earns one warning that names its cause, and a sound one earns none.

use crate::harness::{Place, assert_has};

/// The closing text and the findings of a study whose one step has these keys.
fn outcome(keys: &str, model: &str) -> (String, Vec<String>) {
    let place = Place::with_awk_model(&format!("[[step]]\nname = 's'\n{keys}\n"), model);
    place.write("targets.csv", "output,observed,se\ny,0.0003,0.00001\n");
    place.write("shares.csv", "output,observed\ny,0.35\nz,12\n");
    (
        place.ok("run study.toml --out out"),
        place.findings("out/s"),
    )
}

#[track_caller]
fn assert_warns(keys: &str, model: &str, code: &str, words: &[&str]) {
    let (said, findings) = outcome(keys, model);
    assert_eq!(findings, [code], "{said}");
    assert_has(&said, words);
}

#[track_caller]
fn assert_sound(keys: &str, model: &str) {
    let (said, findings) = outcome(keys, model);
    assert!(findings.is_empty() && !said.contains("warning"), "{said}");
}

const PSA: &str = "kind = 'psa'\nruns = 200\nwtp = [100]";
const SOLVER: &str = "kind = 'calibrate'\nminimize = 'y'\nmethod";

fn economic(cost: &str) -> String {
    format!(
        r#"give("cost.a", 0); give("effect.a", 0); give("cost.b", {cost}); give("effect.b", 1)"#
    )
}

#[test]
fn a_parameter_that_the_model_never_reads() {
    let model = economic(r#"50 + p["price"]"#);
    assert_warns(
        &format!("{PSA}\nvary.prise = 'uniform(1, 2)'"),
        &model,
        "unread-parameter",
        &["`prise`"],
    );
    assert_warns(
        &format!("{PSA}\nvary.price = 'uniform(1, 2)'\nset.levy = 2"),
        &model,
        "unread-parameter",
        &["`levy`"],
    );
    assert_sound(
        &format!("{PSA}\nvary.price = 'uniform(1, 2)'"),
        &economic(r#"50 + p["pri" "ce"]"#),
    );
}

#[test]
fn runs_that_are_all_the_same() {
    let model = format!("state = 7; {}", economic("50 + uniform()"));
    assert_warns(
        PSA,
        &model,
        "identical-runs",
        &["All 200 runs are the same"],
    );
    assert!(!outcome(PSA, &model).0.contains("wins"));
}

#[test]
fn a_solver_that_has_not_really_converged() {
    let stairs = r#"give("y", (int(p["x"] / 10) - 8) ^ 2)"#;
    for method in ["bfgs", "nelder-mead"] {
        let flat = if method == "bfgs" {
            stairs
        } else {
            r#"give("y", p["x"] > 95 ? 0 : 1)"#
        };
        assert_warns(
            &format!("{SOLVER} = '{method}'\nvary.x = 'uniform(0, 108)'"),
            flat,
            "flat-fit",
            &["another method"],
        );
    }
    let unbounded = format!("{SOLVER} = 'nelder-mead'\nvary.x = 'normal(0, 1)'");
    assert_warns(
        &unbounded,
        r#"give("y", 3 * p["x"])"#,
        "runs-away",
        &["Bound it"],
    );
    assert_warns(
        &unbounded,
        r#"give("y", p["x"] ^ 2 + uniform())"#,
        "one-replicate",
        &["random", "`replicates`"],
    );
    assert_sound(&unbounded, r#"give("y", (p["x"] - 0.7) ^ 2)"#);
}

#[test]
fn a_share_taken_for_a_count() {
    let bayes = "kind = 'calibrate'\nmethod = 'bayes'\npoints = 100\n\
         targets = 'shares.csv'\nvary.x = 'uniform(0, 1)'";
    assert_warns(
        bayes,
        r#"give("y", p["x"]); give("z", 30 * p["x"])"#,
        "fractional-counts",
        &["`y` (0.35)", "`se`"],
    );
}

#[test]
fn an_edge_is_one_only_if_the_fit_goes_on_improving_towards_it() {
    let search = "kind = 'calibrate'\nmethod = 'nelder-mead'\ntargets = 'targets.csv'\nvary.x";
    assert_sound(
        &format!("{search} = 'uniform(0, 10)'"),
        r#"give("y", p["x"])"#,
    );
    assert!(
        outcome(
            &format!("{search} = 'uniform(1, 10)'"),
            r#"give("y", p["x"])"#
        )
        .1
        .contains(&"edge-of-search".into())
    );
}

#[test]
fn a_rough_response_is_not_simulation_noise() {
    let psa = format!("{PSA}\nvary.x = 'uniform(0, 1)'");
    assert_sound(&psa, &economic(r#"50 + p["x"] + sin(9000 * p["x"])"#));
    assert_warns(
        &psa,
        &economic(r#"50 + p["x"] + 3 * uniform()"#),
        "simulation-noise",
        &["more people"],
    );
}

#[test]
fn a_tornado_of_a_response_that_turns() {
    let tornado = "kind = 'tornado'\noutput = 'y'\nset.x = 1\nvary.x = [0, 2]";
    assert_warns(
        tornado,
        r#"give("y", (p["x"] - 1) ^ 2)"#,
        "not-monotone",
        &["`x`"],
    );
    assert_sound(tornado, r#"give("y", p["x"] ^ 2)"#);
}

#[test]
fn one_cause_in_several_steps_and_parameters_gets_one_message() {
    let step = |name: &str| format!("[[step]]\nname = '{name}'\nkind = 'evaluate'\n");
    let study = format!(
        "[parameters]\nused = 1\nlevy = 2\ntoll = 3\n{}{}",
        step("one"),
        step("two")
    );
    let said = Place::with_awk_model(&study, r#"give("y", p["used"])"#).says("run study.toml");
    assert!(
        said.matches("warning").count() == 1 && said.contains("`levy` and `toll`"),
        "{said}"
    );
}

/// Over independent seeds, the ICER must vary about as much as its stated error says.
#[test]
fn the_error_of_a_psa_includes_that_of_its_posterior() {
    let place = Place::with_study(
        "model.kind = 'probe'\n[[step]]\nname = 'fit'\nkind = 'calibrate'\n\
         method = 'bayes'\npoints = 100\ntargets = 'targets.csv'\n\
         vary.x1 = 'uniform(0, 10)'\n[[step]]\nname = 'psa'\n\
         kind = 'psa'\nruns = 5000\nfrom = 'fit'\nwtp = [500]\n",
    );
    place.write("targets.csv", "output,observed,se\nsum,6,1\n");
    let (icers, errors): (Vec<f64>, Vec<f64>) = (1..=20)
        .map(|seed| {
            place.ok(&format!("run study.toml --out {seed} --seed {seed}"));
            let at = |key| {
                place.number(
                    &format!("{seed}/psa/summary.json"),
                    &format!("/comparisons/0/{key}"),
                )
            };
            (at("icer"), at("icer_se"))
        })
        .unzip();
    // The posterior of x1 is normal(5, 1), so the ICER is 500.
    let spread = (icers
        .iter()
        .map(|icer| (icer - 500.0) * (icer - 500.0))
        .sum::<f64>()
        / 20.0)
        .sqrt();
    let ratio = spread / (errors.iter().sum::<f64>() / 20.0);
    assert!(
        (0.5..1.5).contains(&ratio),
        "the ICER varies by {ratio} times its error"
    );
}

#[test]
fn a_posterior_with_two_modes() {
    let bayes = "kind = 'calibrate'\nmethod = 'bayes'\npoints = 150\n\
         minimize = 'y'\nvary.x = 'uniform(-2, 2)'";
    assert_warns(
        bayes,
        r#"give("y", 8 * (p["x"] ^ 2 - 1) ^ 2)"#,
        "several-modes",
        &["`x`"],
    );
    assert_sound(bayes, r#"give("y", 2 * p["x"] ^ 2)"#);
}

#[test]
fn a_strategy_whose_outputs_are_in_capitals() {
    let model = economic("50 + uniform()") + r#"; give("Cost.c", 1); give("Effect.c", 2)"#;
    assert_warns(PSA, &model, "half-a-strategy", &["`cost.c`"]);
}
