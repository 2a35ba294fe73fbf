//! Users' models that misbehave, or that mean something other than what a naive reading gives.

use rustix::process::Signal;

use crate::harness::{Place, assert_has, until};

const PSA: &str = "[[step]]\nname = 'psa'\nkind = 'psa'\nruns = 40\nvary.x = 'uniform(0, 1)'\n";
const BASE: &str = "[[step]]\nname = 'base'\nkind = 'evaluate'\n";

#[test]
fn a_worker_that_disagrees_is_set_aside_and_named() {
    let place = Place::with_awk_model(
        PSA,
        r#"give("y", p["x"] * (1 + ENVIRON["SKEW"])); system("sleep 0.05")"#,
    );
    let run = place.start("run study.toml --out out --threads 0 --listen 127.0.0.1:0");
    let worker = |name: &str, skew: &str| {
        let mut command = place.command(&format!(
            "worker --access out/access.toml --allow-scripts --threads 1 --name {name}"
        ));
        place.start_command(command.env("SKEW", skew))
    };
    let _sound = worker("sound", "0");
    place.until_done("out", 1);
    let _odd = worker("odd", "0.000001");
    run.exits(0, &["set aside", "the worker odd", "`y`"]);
    assert_eq!(
        place.numbers("out/psa/outputs.csv", "y"),
        place.numbers("out/psa/parameters.csv", "x")
    );
    assert_has(
        &place.json("out/manifest.json")["warnings"].to_string(),
        &["odd"],
    );
}

#[test]
fn a_model_that_differs_from_itself_earns_a_warning_and_costs_no_worker() {
    let place = Place::with_awk_model(
        PSA,
        r#""echo $$; sleep 0.05" | getline pid; give("y", p["x"] + pid)"#,
    );
    let run = place.start("run study.toml --out out --threads 1 --listen 127.0.0.1:0");
    place.until_done("out", 1);
    let _second = place.start("worker --access out/access.toml --allow-scripts --threads 1");
    assert!(
        !run.exits(0, &["differs from itself"])
            .stderr()
            .contains("set aside")
    );
}

#[test]
fn a_model_that_keeps_state_is_noticed_on_one_worker() {
    let place = Place::with_awk_model(PSA, r#"give("y", p["x"] + ENVIRON["calls"])"#);
    place.edit(
        "model.sh",
        "do echo",
        "do export calls=$((calls + 1)); echo",
    );
    assert_has(
        &place.says("run study.toml --threads 1"),
        &["differs from itself", "keep no state"],
    );
}

#[test]
fn a_failure_is_tried_again_in_a_fresh_process_and_folder() {
    let fail = r#"echo "{\"id\": $id, \"error\": \"worn out\"}"; continue"#;
    for fault in [
        format!("uses=$((uses + 1)); [ $uses -lt 4 ] || {{ {fail}; }}"),
        format!("[ -f model.sh ] || {{ {fail}; }}; rm -r \"$PWD\""),
    ] {
        let place = Place::with_awk_model(PSA, r#"give("y", p["x"])"#);
        place.edit(
            "model.sh",
            "do echo",
            &format!("do id=${{line#*: }}; id=${{id%%,*}}; {fault}; echo"),
        );
        place.ok("run study.toml --out out --threads 2");
        assert_eq!(place.numbers("out/psa/outputs.csv", "y").len(), 40);
    }
}

#[test]
fn progress_names_a_run_that_hangs() {
    let grid = "[[step]]\nname = 'grid'\nkind = 'calibrate'\nmethod = 'grid'\n\
         minimize = 'y'\nvary.x = { from = 1, to = 30, points = 30 }\n";
    let place = Place::with_awk_model(
        grid,
        r#"if (p["x"] == 17) system("sleep 600"); give("y", p["x"])"#,
    );
    let run = place.start("run study.toml --threads 2");
    run.until_logged("`timeout`");
    run.signal(Signal::INT);
    run.exits(1, &["run 17", "x = 17", "on the worker"]);
}

#[test]
fn a_command_has_its_own_allowance_for_starting_and_progress_tells_of_a_long_one() {
    let place = Place::with_awk_model(&format!("timeout = '2s'\n{BASE}"), r#"give("y", 1)"#);
    place.edit(
        "model.sh",
        "while",
        "until [ -f \"$READY\" ]; do sleep 0.1; done; while",
    );
    let run = place.start_command(
        place
            .command("run study.toml --threads 1")
            .env("READY", place.path("ready")),
    );
    run.until_logged("still loading");
    place.write("ready", "");
    run.exits(0, &["`timeout`"]);
}

fn script(file: &str, text: &str, study: &str) -> Place {
    Place::with_files(&[
        (
            "study.toml",
            &format!("[model]\nscript = '{file}'\n{study}"),
        ),
        (file, text),
    ])
}

#[track_caller]
fn means(place: &Place) -> Vec<f64> {
    place.ok("run study.toml --out out");
    place.numbers("out/base/outputs.csv", "mean")
}

/// Each of `models` gives its seed if `takes_seed`, and otherwise 7.
fn assert_arguments(file: &str, models: &[(&str, bool)]) {
    let mut seed = None;
    for (model, takes_seed) in models {
        let found = means(&script(file, model, BASE))[0];
        assert_eq!(
            found,
            if *takes_seed {
                *seed.get_or_insert(found)
            } else {
                7.0
            },
            "{model}"
        );
    }
    assert!(seed.is_some_and(|seed| seed > 1000.0));
}

#[test]
#[ignore = "needs R"]
fn in_r_the_seed_goes_only_to_an_argument_that_is_meant_for_it() {
    assert_arguments(
        "model.R",
        &[
            ("model <- function(p, seed) c(y = seed)", true),
            ("model <- function(p, s) c(y = s)", true),
            ("model <- function(p, seed = 1) c(y = seed)", true),
            (
                "model <- function(p, k = 1) { set.seed(k); c(y = k) }",
                true,
            ),
            (
                "model <- function(p, cycles = 7, seed = 1) c(y = seed + cycles - 7)",
                true,
            ),
            ("model <- function(p, cycles = 7) c(y = cycles)", false),
            ("model <- function(p) c(y = 7)", false),
        ],
    );
}

#[test]
#[ignore = "needs Python"]
fn in_python_the_seed_goes_only_to_an_argument_that_is_meant_for_it() {
    assert_arguments(
        "model.py",
        &[
            ("def model(p, seed): return {'y': seed}", true),
            ("def model(p, s): return {'y': s}", true),
            ("def model(p, *, seed=1): return {'y': seed}", true),
            (
                "import random\ndef model(p, k=1):\n    random.seed(k)\n    return {'y': k}",
                true,
            ),
            (
                "def model(p, cycles=7, seed=1): return {'y': seed + cycles - 7}",
                true,
            ),
            ("def model(p, cycles=7): return {'y': cycles}", false),
            ("def model(p): return {'y': 7}", false),
        ],
    );
}

#[test]
#[ignore = "needs R"]
fn r_never_gives_one_parameter_for_another() {
    let model = "model <- function(p) c(y = if (is.null(p$rate)) 5 else p$rate, z = with(p, \
         rate_old) + p$rate_old)";
    assert_eq!(
        means(&script(
            "model.R",
            model,
            &format!("[parameters]\nrate_old = 9\n{BASE}")
        )),
        [5.0, 18.0]
    );
}

#[test]
#[ignore = "needs R"]
fn r_orders_a_factors_levels_alike_in_every_locale() {
    let place = script(
        "model.R",
        "model <- function(p) c(y = as.integer(factor(c('well', 'Ill', 'dead'))))",
        BASE,
    );
    for locale in ["C", "C.UTF-8", "en_US.UTF-8"] {
        place
            .start_command(
                place
                    .command("run study.toml --out out --fresh")
                    .env("LC_ALL", locale),
            )
            .exits(0, &[]);
        assert_eq!(
            place.numbers("out/base/outputs.csv", "mean"),
            [3.0, 2.0, 1.0],
            "{locale}"
        );
    }
}

#[test]
#[ignore = "needs R"]
fn a_projects_own_r_setup_earns_a_warning_and_the_manifest_lists_the_packages() {
    for file in [".Rprofile", "renv.lock"] {
        let place = script("model.R", "model <- function(p) c(y = 1)", BASE);
        place.write(file, "{}");
        assert_has(&place.says("run study.toml --out out"), &["warning", file]);
        assert_has(
            &place.json("out/manifest.json")["environments"].to_string(),
            &["\"R 4."],
        );
    }
}

#[test]
#[ignore = "needs Python"]
fn a_misspelt_parameter_is_shown_the_name_that_the_script_reads() {
    let place = script(
        "model.py",
        "def model(p): return {'y': p.get('uptake', 1)}",
        &format!("[parameters]\nuptak = 2\n{BASE}"),
    );
    assert_has(
        &place.ok("run study.toml"),
        &["`uptak` (did you mean `uptake`?)"],
    );
}

#[test]
#[ignore = "needs Python, pandas and polars"]
fn python_models_may_return_any_kind_of_frame() {
    let rows = "{'strategy': ['a', 'b'], 'cost': [1.0, 5.0], 'effect': [2.0, 4.0]}";
    for result in [
        format!("polars.DataFrame({rows})"),
        format!("pandas.DataFrame({rows}).groupby('strategy').mean()"),
        format!("pandas.DataFrame({rows}).assign(other=pandas.NA)"),
    ] {
        let place = script(
            "model.py",
            &format!("import pandas, polars\ndef model(p): return {result}"),
            BASE,
        );
        place.ok("run study.toml --out out");
        assert_eq!(
            place.number("out/base/summary.json", "/outputs/icer.b/mean"),
            2.0,
            "{result}"
        );
        assert_has(
            &place.json("out/manifest.json")["environments"].to_string(),
            &["polars"],
        );
    }
}

#[test]
fn a_large_file_reaches_many_workers_without_a_copy_for_each() {
    let place = Place::with_awk_model(
        &format!("files = ['big']\n{}", PSA.replace("40", "600")),
        r#""wc -c <big; sleep 0.2" | getline size; give("y", size + 0 * p["x"])"#,
    );
    place.write("big", vec![7; 30 << 20]);
    let run = place.start("run study.toml --out out --threads 0 --listen 127.0.0.1:0");
    let _workers = [(); 16]
        .map(|()| place.start("worker --access out/access.toml --allow-scripts --threads 1"));
    let has_worked = |worker: &&serde_json::Value| worker["done"] != 0;
    place.until_status("out", |status| {
        status["workers"]
            .as_array()
            .unwrap()
            .iter()
            .filter(has_worked)
            .count()
            == 16
    });
    let status = until("its status", || {
        std::fs::read_to_string(format!("/proc/{}/status", run.id())).ok()
    });
    let peak: usize = status
        .split("VmHWM:")
        .nth(1)
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!(
        peak << 10 < 8 * (30 << 20),
        "the coordinator took {peak} kB"
    );
    run.exits(0, &[]);
    assert_eq!(
        place.number("out/psa/summary.json", "/outputs/y/mean"),
        f64::from(30 << 20)
    );
}
