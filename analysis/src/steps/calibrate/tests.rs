use calibrant_shared::random::Stream;
use calibrant_shared::{Failure, Values};

use crate::stats::{mean, square};
use crate::testing::{number, outputs, run_own, run_probe};

const SOLVERS: [&str; 4] = ["nelder-mead", "bfgs", "particle-swarm", "annealing"];

fn step(method: &str, lines: &str) -> String {
    format!("[[step]]\nname = 'cal'\nkind = 'calibrate'\nmethod = '{method}'\n{lines}\n")
}

#[test]
fn each_solver_recovers_known_parameters() {
    // A survival curve at four times, with a = 0.3, b = 1.7 and c = 0.002.
    let curve = |a: f64, b: f64, c: f64| {
        [1.0, 2.0, 5.0, 300.0]
            .map(|t| 1000.0 * (a * libm::exp(-c * t) + (1.0 - a) * libm::exp(-t / b)))
    };
    let targets: String = curve(0.3, 1.7, 0.002)
        .iter()
        .enumerate()
        .map(|(t, y)| format!("y{t},{y},1\n"))
        .collect();
    let vary = "targets = 'targets.csv'\nvary.a = 'uniform(0, 1)'\n\
         vary.b = 'normal(3, 1)'\nvary.c = 'lognormal(-5, 2)'";
    for (solver, seed) in SOLVERS
        .into_iter()
        .flat_map(|solver| (1..4).map(move |seed| (solver, seed)))
    {
        let result = run_own(
            &format!("seed = {seed}\n{}", step(solver, vary)),
            &format!("output,observed,se\n{targets}"),
            |values, _| {
                let y = curve(
                    number(values, "a"),
                    number(values, "b"),
                    number(values, "c"),
                );
                outputs(&[("y0", y[0]), ("y1", y[1]), ("y2", y[2]), ("y3", y[3])])
            },
        )
        .unwrap();
        for (name, truth) in [("a", 0.3), ("b", 1.7), ("c", 0.002)] {
            assert!(
                (result.figure(&format!("/best/{name}")) / truth - 1.0).abs() < 0.005,
                "{solver}: {}",
                result.summary
            );
        }
        assert!(
            !result.warns("identified") && !result.warns("edge"),
            "{solver}: {}",
            result.summary
        );
    }
}

#[test]
fn solvers_follow_a_curved_valley_and_avoid_failures() {
    let lines = "minimize = 'y'\nvary.a = 'uniform(-2, 2)'\nvary.b = 'uniform(-1, 3)'";
    for solver in SOLVERS {
        let result = run_own(&step(solver, lines), "", |values, _| {
            match (number(values, "a"), number(values, "b")) {
                (a, b) if b > 0.9 && a < 0.1 => Err(Failure::error("out of range")),
                (a, b) => outputs(&[("y", square(1.0 - a) + 100.0 * square(b - a * a))]),
            }
        });
        let result = result.unwrap();
        assert!(
            result.figure("/fit") < 1e-3 && result.figure("/failed") > 0.0,
            "{solver}: {}",
            result.summary
        );
    }
}

#[test]
fn solvers_keep_to_their_bounds_and_budget() {
    for solver in SOLVERS {
        let lines = "minimize = 'sum'\nvary.x1 = 'uniform(2, 3)'\nvary.x2 = 'uniform(-1, 5)'";
        let result = run_probe(&step(solver, lines), "");
        assert!(
            result.figure("/fit") < 1.001 && result.warns("lower edge"),
            "{solver}: {}",
            result.summary
        );
        assert!(
            result
                .column("fits", "x1")
                .iter()
                .all(|x1| (2.0..=3.0).contains(x1))
        );
        let cut = run_probe(
            &step(
                solver,
                &format!("{lines}\nstarts = 3\nreplicates = 2\nmax_evaluations = 50"),
            ),
            "",
        );
        assert!(
            cut.figure("/evaluations") <= 50.0 && cut.warns("max_evaluations"),
            "{solver}: {}",
            cut.summary
        );
        assert_eq!(cut.summary["starts"][2]["stopped"], "max_evaluations");
    }
}

#[test]
fn solvers_cope_with_a_rough_noisy_simulator() {
    let lines = "targets = 'targets.csv'\nreplicates = 5\nvary.p = 'uniform(0, 0.5)'\n\
         vary.q = 'uniform(0, 1)'";
    for solver in SOLVERS {
        let result =
            run_own(
                &step(solver, lines),
                "output,observed\nill,200\ndead,60\n",
                |values, seed| {
                    let (mut stream, p, q) =
                        (Stream::new(seed), number(values, "p"), number(values, "q"));
                    let draws: Vec<f64> = (0..1000).map(|_| stream.uniform()).collect();
                    outputs(&[("ill", p), ("dead", p * q)].map(|(name, risk)| {
                        (name, draws.iter().filter(|&&u| u < risk).count() as f64)
                    }))
                },
            );
        let result = result.unwrap();
        assert!(
            (result.figure("/best/p") - 0.2).abs() < 0.02
                && (result.figure("/best/q") - 0.3).abs() < 0.05,
            "{solver}: {}",
            result.summary
        );
    }
}

/// Noise that is new at every point leaves bumps for a solver to stall on.
#[test]
fn a_solver_that_stalls_on_noise_says_so_and_reports_its_fit_on_fresh_seeds() {
    let vary = "vary.a = 'uniform(0, 4)'\nvary.b = 'uniform(0, 4)'\nvary.c = 'uniform(0, 4)'";
    let gaps = |[a, b, c]: [f64; 3]| [8.0 * (a - b), 8.0 * (b - c), a + b + c - 10.5];
    let (mut stalled, mut confirmed) = (0, 0);
    for (goal, solver) in [
        ("targets = 'targets.csv'", "bfgs"),
        ("targets = 'targets.csv'", "nelder-mead"),
        ("minimize = 'total'", "bfgs"),
    ] {
        for seed in 1..=6 {
            let text = format!(
                "seed = {seed}\n{}",
                step(solver, &format!("{goal}\n{vary}"))
            );
            let result = run_own(
                &text,
                "output,observed,se\nx,0,1\ny,0,1\nz,0,1\n",
                |values, seed| {
                    let at = ["a", "b", "c"].map(|name| number(values, name));
                    let mut stream = Stream::new(
                        at.iter()
                            .fold(seed, |seed, x| seed.rotate_left(5) ^ x.to_bits() as u32),
                    );
                    let [x, y, z] = gaps(at).map(|gap| gap + stream.normal());
                    outputs(&[
                        ("x", x),
                        ("y", y),
                        ("z", z),
                        ("total", x * x + y * y + z * z),
                    ])
                },
            );
            let result = result.unwrap();
            let excess: f64 =
                gaps(["a", "b", "c"].map(|name| result.figure(&format!("/best/{name}"))))
                    .map(square)
                    .iter()
                    .sum();
            let noise = if goal.starts_with("minimize") {
                3.0
            } else {
                0.0
            };
            let fit = result.figure("/fit");
            assert!(
                (fit - excess - noise).abs() < 0.5 + 4.0 * result.figure("/fit_se"),
                "{excess} {}",
                result.summary
            );
            if result.codes().contains(&"unconfirmed-convergence") {
                assert!(excess > 1.0 && result.summary["starts"][0]["stopped"] == "unconfirmed");
                stalled += 1;
            } else if result.summary["confirmation"]["converged"] == true {
                assert!(excess < 8.0 + 5.0 * noise, "{excess} {}", result.summary);
                confirmed += 1;
            }
        }
    }
    assert!(stalled >= 4 && confirmed >= 1, "{stalled} {confirmed}");
}

#[test]
fn starts_say_whether_they_agree() {
    let starts = |prior: &str| {
        run_probe(
            &step(
                "nelder-mead",
                &format!("targets = 'targets.csv'\nstarts = 6\nvary.x1 = '{prior}'"),
            ),
            "output,observed,se\nsquare,4,1\n",
        )
    };
    assert_eq!(starts("uniform(0, 5)").summary["starts_agree"], true);
    let two_roots = starts("uniform(-5, 5)");
    assert!(two_roots.summary["starts_agree"] == false && two_roots.warns("disagree"));
}

#[test]
fn parameters_that_act_only_together_are_flagged() {
    let grid =
        "vary.a = { from = 1, to = 3, points = 9 }\nvary.b = { from = 1, to = 3, points = 21 }";
    let priors = "vary.a = 'uniform(1, 3)'\nvary.b = 'uniform(1, 3)'";
    for (method, vary) in [
        ("grid", grid),
        ("lhs", &format!("points = 200\n{priors}")),
        ("nelder-mead", priors),
        ("gauss-newton", priors),
        ("bayes", priors),
        ("emulator", priors),
    ] {
        for entangled in [true, false] {
            let model = |values: &Values, _| {
                let (a, b) = (number(values, "a"), number(values, "b"));
                outputs(&[
                    ("y", a * b),
                    ("z", if entangled { square(a * b) } else { 6.0 * a }),
                ])
            };
            let result = run_own(
                &step(method, &format!("targets = 'targets.csv'\n{vary}")),
                "output,observed,se\ny,3,0.05\nz,9,0.2\n",
                model,
            )
            .unwrap();
            assert_eq!(
                result.warns("not separately identified"),
                entangled,
                "{method}: {}",
                result.summary
            );
        }
    }
}

/// Normal priors and two linear targets give a normal posterior. Noise in the simulator adds to
/// each target's variance.
#[test]
fn bayes_matches_a_correlated_closed_form_with_and_without_noise() {
    for (noise, seed) in [0.0, 0.2]
        .into_iter()
        .flat_map(|noise| (1..4).map(move |seed| (noise, seed)))
    {
        let steps = step(
            "bayes",
            "targets = 'targets.csv'\nvary.a = 'normal(0, 2)'\nvary.b = 'normal(0, 2)'",
        );
        let model = |values: &Values, seed| {
            let (mut stream, a, b) = (Stream::new(seed), number(values, "a"), number(values, "b"));
            outputs(&[
                ("sum", a + b + noise * stream.normal()),
                ("a", a + noise * stream.normal()),
            ])
        };
        let targets = "output,observed,se\nsum,3,0.2\na,1,0.6\n";
        let result = run_own(&format!("seed = {seed}\n{steps}"), targets, model).unwrap();
        let (of_sum, of_a) = (1.0 / (0.04 + square(noise)), 1.0 / (0.36 + square(noise)));
        let (aa, ab, bb) = (0.25 + of_sum + of_a, of_sum, 0.25 + of_sum);
        let (determinant, pull) = (aa * bb - ab * ab, [3.0 * of_sum + of_a, 3.0 * of_sum]);
        let means = [
            (bb * pull[0] - ab * pull[1]) / determinant,
            (aa * pull[1] - ab * pull[0]) / determinant,
        ];
        for (name, mean, sd) in [
            ("a", means[0], (bb / determinant).sqrt()),
            ("b", means[1], (aa / determinant).sqrt()),
        ] {
            assert!(
                (result.figure(&format!("/posterior/{name}/mean")) - mean).abs() < 0.15 * sd,
                "{}",
                result.summary
            );
            assert!(
                (result.figure(&format!("/posterior/{name}/sd")) / sd - 1.0).abs() < 0.15,
                "{}",
                result.summary
            );
        }
        let correlation = -ab / (aa * bb).sqrt();
        assert!((result.figure("/correlations/a/b") - correlation).abs() < 0.03);

        let psa = run_own(
            &format!(
                "seed = {seed}\n{steps}[[step]]\nname = 'psa'\n\
                 kind = 'psa'\nruns = 3000\nfrom = 'cal'"
            ),
            targets,
            model,
        )
        .unwrap();
        let products: Vec<f64> = psa
            .column("parameters", "a")
            .iter()
            .zip(psa.column("parameters", "b"))
            .map(|(a, b)| (a - means[0]) * (b - means[1]))
            .collect();
        assert!((mean(&products) / (-ab / determinant) - 1.0).abs() < 0.2);
    }
}

#[test]
fn bayes_finds_both_modes_however_sharp() {
    for (se, seed) in [0.2, 0.002]
        .into_iter()
        .flat_map(|se| (1..4).map(move |seed| (se, seed)))
    {
        let steps = step(
            "bayes",
            "targets = 'targets.csv'\nvary.x1 = 'uniform(-4, 6)'\nvary.x2 = 'uniform(-5, 5)'",
        );
        let result = run_probe(
            &format!("seed = {seed}\n{steps}"),
            &format!("output,observed,se\nsquare,4,{se}\neffect.new,11,{se}\n"),
        );
        let above: f64 = result
            .column("posterior", "x1")
            .iter()
            .zip(result.column("posterior", "weight"))
            .map(|(x1, weight)| weight * f64::from(*x1 > 0.0))
            .sum();
        assert!(
            (above - 0.5).abs() < 0.06 && !result.warns("small"),
            "{above} {}",
            result.summary
        );
    }
}

#[test]
fn a_small_effective_sample_is_flagged() {
    let steps = step(
        "bayes",
        "targets = 'targets.csv'\nmax_evaluations = 600\nreplicates = 2\n\
         set.noise = 5\nvary.x1 = 'normal(0, 1)'",
    );
    assert!(run_probe(&steps, "output,observed,se\nsum,1,0.1\n").warns("raise `replicates`"));
}
