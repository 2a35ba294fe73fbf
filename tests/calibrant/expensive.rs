//! `gauss-newton` and `emulator`, through the binary.

use crate::harness::{Place, reference};

const STUDY: &str = "model.kind = 'probe'\nparameters = { sleep = 0.004 }
[[step]]\nname = 'smooth'\nkind = 'calibrate'\nmethod = 'gauss-newton'\nstarts = 2\nFIT
[[step]]\nname = 'noisy'\nkind = 'calibrate'\nmethod = 'gauss-newton'\nset.noise = 0.2\nFIT
[[step]]\nname = 'posterior'\nkind = 'calibrate'\nmethod = 'emulator'\npoints = 400\nFIT
[[step]]\nname = 'psa'\nkind = 'psa'\nruns = 50\nfrom = 'posterior'\nwtp = 50";

fn study() -> Place {
    let fit = "targets = 'targets.csv'\nvary.x1 = 'uniform(0, 3)'\nvary.x2 = 'lognormal(0.5, 0.4)'";
    let place = Place::with_study(&STUDY.replace("FIT", fit));
    place.write(
        "targets.csv",
        "output,observed,se\nsum,3,0.2\nsquare,1,0.2\n",
    );
    place
}

#[test]
fn a_kill_in_any_round_and_any_number_of_threads_give_the_same_bytes() {
    let place = study();
    place.ok("run study.toml --out clean --threads 16");
    let mut before = 0;
    for (step, simulated) in ["smooth", "noisy", "posterior"]
        .iter()
        .zip(place.simulated("clean"))
    {
        let ends = place.numbers(&format!("clean/{step}/rounds.csv"), "evaluations");
        assert_eq!(
            place.number(&format!("clean/{step}/summary.json"), "/rounds"),
            ends.len() as f64
        );
        for end in ends.into_iter().filter(|&end| end < simulated as f64) {
            let mut run = place.start("run study.toml --out out --threads 1 --listen 127.0.0.1:0");
            place.until_done("out", before + end as u64 - 2);
            run.kill();
        }
        before += simulated;
    }
    place.ok("run study.toml --out out --threads 3");
    place.assert_same_bytes("clean", "out");
}

#[test]
fn three_workers_give_the_same_bytes() {
    let place = study();
    place.ok("run study.toml --out clean --threads 16");
    let run = place.start("run study.toml --out out --threads 0 --listen 127.0.0.1:0");
    let _workers = [(); 3].map(|()| place.start("worker --access out/access.toml --threads 1"));
    run.exits(0, &[]);
    place.assert_same_bytes("clean", "out");
}

#[test]
fn the_report_sets_the_prior_under_the_posterior_and_says_what_the_posterior_rests_on() {
    let place = study();
    let said = place.ok("run study.toml --out out --threads 16");
    assert!(
        said.contains("from a surrogate that passed its check"),
        "{said}"
    );
    let page = place.read("out/report.html");
    for words in [
        "prior density",
        "Predicted by the posterior",
        "that it never saw",
        "luckiest point",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(
        place
            .read("out/posterior/predictive.csv")
            .starts_with("output,observed,mean,low,high\nsum,3,")
    );
}

#[test]
fn check_names_a_better_method_for_one_that_cannot_finish() {
    let vary: String = (1..=22)
        .map(|at| format!("vary.p{at} = 'uniform(0, 1)'\n"))
        .collect();
    let step =
        "[[step]]\nname = 'fit'\nkind = 'calibrate'\nmethod = 'bayes'\ntargets = 'targets.csv'";
    let place = Place::with_awk_model(&format!("{step}\n{vary}"), r#"give("y", p["p1"])"#);
    place.write("targets.csv", "output,observed,se\ny,3,0.2\n");
    for (settings, advice) in [
        ("method=bayes", Some("Use `emulator`")),
        (
            "method=bfgs --set fit.max_evaluations=500",
            Some("Use `gauss-newton`"),
        ),
        (
            "method=emulator --set fit.max_evaluations=200",
            Some("Raise `max_evaluations`"),
        ),
        ("method=emulator", None),
        ("method=gauss-newton", None),
    ] {
        let said = place.says(&format!("check study.toml --set fit.{settings}"));
        assert_eq!(
            said.contains("is unlikely to finish"),
            advice.is_some(),
            "{said}"
        );
        assert!(said.contains(advice.unwrap_or_default()), "{said}");
    }
}

#[test]
#[ignore = "needs Python"]
fn the_example_draws_a_psa_from_an_emulator_with_no_warning() {
    let place = Place::with_example("natural-history");
    place.ok("run study.toml --out out");
    let page = place.read("out/fit/summary.json");
    assert!(
        page.contains("\"findings\": []")
            && place.number("out/fit/summary.json", "/evaluations") < 600.0,
        "{page}"
    );
    let (drawn, posterior) = (
        place.numbers("out/psa/parameters.csv", "onset_rate"),
        place.numbers("out/fit/posterior.csv", "onset_rate"),
    );
    assert!(drawn.len() == 1000 && drawn.iter().all(|value| posterior.contains(value)));
}

/// The limits are those that the problems' notes set, for the medians of five seeds.
#[test]
#[ignore = "needs NumPy, and the reference folder"]
fn the_problems_in_the_reference_folder_are_solved_in_few_runs() {
    let folder = reference("calibration");
    for (problem, runs, rounds) in [
        ("small", 20, 5.0),
        ("medium", 60, 12.0),
        ("large", 150, 30.0),
        ("huge", 200, 40.0),
    ] {
        let place = Place::with_copy_of(folder.join(problem));
        place.ok(&format!(
            "run study.toml --out best --set fit.method=gauss-newton --set \
            fit.max_evaluations={runs}"
        ));
        let excess = place.number("best/fit/summary.json", "/fit")
            - place.number("answer.json", "/best_chi_square");
        assert!(
            excess < 1.0 && place.number("best/fit/summary.json", "/rounds") <= rounds,
            "{problem}: {excess}"
        );
        place.ok("run study.toml --out out --set fit.method=emulator");
        for row in place.read("reference.csv").lines().skip(1) {
            let [name, mean, sd] = row.split(',').collect::<Vec<_>>()[..] else {
                panic!("{row}")
            };
            let [mean, sd] = [mean, sd].map(|cell| cell.parse::<f64>().unwrap());
            let found = ["mean", "sd"].map(|key| {
                place.number("out/fit/summary.json", &format!("/posterior/{name}/{key}"))
            });
            assert!(
                (found[0] - mean).abs() < 0.15 * sd && (0.85..1.2).contains(&(found[1] / sd)),
                "{problem} {name}: {found:?}"
            );
        }
    }
}
