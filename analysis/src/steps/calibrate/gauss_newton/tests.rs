use calibrant_shared::random::Stream;
use calibrant_shared::{Failure, Outcome};
use libm::exp;

use crate::StepResult;
use crate::stats::square;
use crate::testing::{calibrate_a_and_b, number, outputs, run_own};

const SQUARE: &str = "vary.a = 'uniform(0, 4)'\nvary.b = 'uniform(0, 4)'";

/// `top` stands above the step, and `model` takes `a`, `b` and a stream.
fn fit(
    top: &str,
    lines: &str,
    targets: &str,
    model: impl Fn(f64, f64, &mut Stream) -> Outcome,
) -> StepResult {
    calibrate_a_and_b("gauss-newton", [top, lines, targets], model)
}

fn on_each_seed(test: impl Fn(&str)) {
    (1..=8).for_each(|seed| test(&format!("seed = {seed}")));
}

#[track_caller]
fn assert_at(result: &StepResult, expected: [f64; 2], within: f64) {
    let found = ["/best/a", "/best/b"].map(|at| result.figure(at));
    assert!(
        calibrant_numerics::distance(&found, &expected) < within,
        "{}",
        result.summary
    );
}

#[test]
fn every_kind_of_target_and_fit_leads_to_the_values_that_gave_the_targets() {
    let model = |a: f64, b: f64, _: &mut Stream| {
        outputs(&[
            ("count", 40.0 * a * b),
            ("share", a / (a + b + 1.0)),
            ("ratio", b / (0.1 + a)),
            ("gap", a - b),
            ("none", 0.0),
        ])
    };
    let tables = [
        "output,observed,se\ncount,80,2\nshare,0.25,0.01\ngap,-1,0.05\nnone,0,1\n",
        "output,observed,events,n\ncount,80,,\nshare,,100,400\nnone,0,,\n",
        "output,observed,se,distribution\ncount,80,2,normal\n\
         ratio,1.8181818181818181,0.05,lognormal\n",
    ];
    for (table, measure) in [
        (0, "chi-square"),
        (0, "least-squares"),
        (0, "normal"),
        (1, "chi-square"),
        (1, "poisson"),
        (2, "normal"),
        (2, "chi-square"),
    ] {
        on_each_seed(|seed| {
            let result = fit(
                seed,
                &format!("fit = '{measure}'\n{SQUARE}"),
                tables[table],
                model,
            );
            assert_at(&result, [1.0, 2.0], 0.005);
            assert!(
                result.codes().is_empty() && result.figure("/evaluations") < 70.0,
                "{measure} {}",
                result.summary
            );
        });
    }
}

#[test]
fn it_follows_a_narrow_bent_valley_past_failures() {
    on_each_seed(|seed| {
        let lines = "vary.a = 'uniform(-3, 2)'\nvary.b = 'uniform(-1, 3)'";
        let result = fit(
            seed,
            lines,
            "output,observed,se\nvalley,0,0.01\na,1,0.1\n",
            |a, b, _| match b > 0.9 && a < 0.1 {
                true => Err(Failure::error("out of range")),
                false => outputs(&[("valley", b - a * a), ("a", a)]),
            },
        );
        assert_at(&result, [1.0, 1.0], 0.02);
        assert_eq!(result.codes(), ["failed-points"]);
    });
}

#[test]
fn it_slides_along_a_rule_and_a_bound_and_never_runs_beyond_them() {
    // The nearest points to (3, 2) on a line, on a circle, and in a box.
    let on_circle = [3.0, 2.0].map(|x: f64| x * (9.0f64 / 13.0).sqrt());
    for (rule, high, expected) in [
        ("a < b", 4.0, [2.5, 2.5]),
        ("a^2 + b^2 <= 9", 4.0, on_circle),
        ("a > -1", 2.5, [2.5, 2.0]),
    ] {
        on_each_seed(|seed| {
            let lines = format!("vary.a = 'uniform(0, {high})'\nvary.b = 'lognormal(0.5, 0.6)'");
            let result = fit(
                &format!("{seed}\nrequire = '{rule}'"),
                &lines,
                "output,observed,se\na,3,0.2\nb,2,0.2\n",
                |a, b, _| {
                    assert!(
                        a <= high
                            && (rule != "a < b" || a < b)
                            && (!rule.contains('9') || a * a + b * b <= 9.0 + 1e-9)
                    );
                    outputs(&[("a", a), ("b", b)])
                },
            );
            assert_at(&result, expected, 0.03);
            assert_eq!(result.warns("upper edge"), high < 3.0, "{}", result.summary);
        });
    }
}

#[test]
fn it_goes_far_beyond_a_distribution_that_has_no_bound() {
    let lines = "vary.a = 'normal(3, 1)'\nvary.b = 'lognormal(0, 0.2)'";
    let result = fit(
        "",
        lines,
        "output,observed,se\na,15,0.1\nb,9,0.1\n",
        |a, b, _| outputs(&[("a", a), ("b", b)]),
    );
    assert_at(&result, [15.0, 9.0], 0.01);
}

#[test]
fn a_whole_number_stays_whole_and_the_rest_make_up_for_it() {
    on_each_seed(|seed| {
        let lines = "vary.a = 'uniform(1, 12)'\nvary.b = 'uniform(0, 4)'";
        let targets = "output,observed,se\nproduct,6,0.05\na,3.3,0.5\n";
        let result = fit(
            &format!("{seed}\nmodel.whole = ['a']"),
            lines,
            targets,
            |a, b, _| outputs(&[("product", a * b), ("a", a)]),
        );
        assert_at(&result, [3.0, 2.0], 0.01);
    });
}

#[test]
fn a_parameter_that_does_nothing_and_two_groups_that_act_together_are_each_named() {
    let vary: String = ["a", "b", "c", "d", "e", "f", "idle"]
        .map(|name| format!("vary.{name} = 'lognormal(0, 0.4)'\n"))
        .concat();
    on_each_seed(|seed| {
        let text = format!(
            "{seed}\n[[step]]\nname = 'fit'\nkind = 'calibrate'\nmethod = 'gauss-newton'\ntargets \
             = 'targets.csv'\n{vary}"
        );
        let result = run_own(
            &text,
            "output,observed,se\nab,2,0.02\ncde,3,0.02\nf,1.5,0.02\n",
            |values, _| {
                let [a, b, c, d, e, f] =
                    ["a", "b", "c", "d", "e", "f"].map(|name| number(values, name));
                outputs(&[("ab", a * b), ("cde", c * d / e), ("f", f)])
            },
        );
        let result = result.unwrap();
        let about: Vec<String> = result.summary["findings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|finding| finding["about"].to_string())
            .collect();
        assert_eq!(about, [r#"["idle"]"#, r#"["a","b"]"#, r#"["c","d","e"]"#]);
        assert!(result.figure("/fit") < 0.01);
    });
}

#[test]
fn a_poor_optimum_earns_more_starts_and_equal_ones_are_reported() {
    let model = |a: f64, b: f64, _: &mut Stream| outputs(&[("square", a * a), ("a", a), ("b", b)]);
    let lines = "vary.a = 'uniform(-3, 5)'\nvary.b = 'uniform(0, 4)'";
    on_each_seed(|seed| {
        let unequal = fit(
            seed,
            lines,
            "output,observed,se\nsquare,4,0.1\na,-2,1\nb,1,0.1\n",
            model,
        );
        assert_at(&unequal, [-2.0, 1.0], 0.01);
        let equal = fit(
            seed,
            &format!("starts = 3\n{lines}"),
            "output,observed,se\nsquare,4,0.1\nb,1,0.1\n",
            model,
        );
        assert_eq!(equal.codes(), ["starts-disagree"]);
    });
}

#[test]
fn with_a_step_in_an_output_the_answer_is_right_or_a_warning_says_why_not() {
    // For a total of 5 the best point lies against the step, and for the others well to one side.
    for (total, a, is_clear) in [(7.0, 3.0, true), (2.0, 1.0, true), (5.0, 2.4, false)] {
        on_each_seed(|seed| {
            let targets = format!("output,observed,se\ntotal,{total},0.05\na,{a},0.1\nb,1,0.01\n");
            let result = fit(seed, SQUARE, &targets, |a, b, _| {
                outputs(&[
                    ("total", a + b + if a > 2.5 { 3.0 } else { 0.0 }),
                    ("a", a),
                    ("b", b),
                ])
            });
            match is_clear {
                true => assert!(
                    result.figure("/fit") < 0.1 && !result.warns("jump"),
                    "{}",
                    result.summary
                ),
                false => assert!(result.warns("`total` jumps"), "{}", result.summary),
            }
        });
    }
}

fn decay(a: f64, b: f64, noise: f64, stream: &mut Stream) -> [f64; 3] {
    [0.0, 1.0, 3.0].map(|time| 10.0 * a * exp(-b * time / 4.0) + noise * stream.normal())
}

#[test]
fn under_noise_it_converges_on_the_mean_and_reports_no_lucky_run() {
    let truth = decay(3.0, 1.0, 0.0, &mut Stream::new(0));
    let targets = format!(
        "output,observed,se\ny0,{},1\ny1,{},1\ny2,{},1\nlevel,0,1\n",
        truth[0], truth[1], truth[2]
    );
    let (mut reported, mut luckiest) = (Vec::new(), Vec::new());
    for seed in 1..=12 {
        let result = fit(
            &format!("seed = {seed}"),
            SQUARE,
            &targets,
            |a, b, stream| {
                // This noise is new at every point, as where one event shifts all later draws.
                let mut stream =
                    Stream::new((stream.bits() ^ a.to_bits() ^ b.to_bits().rotate_left(7)) as u32);
                let [y0, y1, y2] = decay(a, b, 2.0, &mut stream);
                outputs(&[
                    ("y0", y0),
                    ("y1", y1),
                    ("y2", y2),
                    ("level", 3.0 + 2.0 * stream.normal()),
                ])
            },
        );
        let found = decay(
            result.figure("/best/a"),
            result.figure("/best/b"),
            0.0,
            &mut Stream::new(0),
        );
        assert!(
            square(calibrant_numerics::distance(&found, &truth)) < 1.5,
            "{}",
            result.summary
        );
        assert_eq!(
            result.summary["confirmation"]["converged"], true,
            "{}",
            result.summary
        );
        assert!(!result.warns("replicate"));
        luckiest.push(result.figure("/confirmation/search_fit"));
        reported.push(result.figure("/fit"));
    }
    // No parameters can bring the last target nearer than 9.
    assert!(
        luckiest.iter().any(|fit| *fit < 5.0) && reported.iter().all(|fit| *fit > 5.0),
        "{luckiest:?}"
    );
    assert!(
        (8.0..12.0).contains(&crate::stats::mean(&reported)),
        "{reported:?}"
    );
}

#[test]
fn a_budget_is_kept_and_a_wide_round_saves_rounds() {
    let model = |a: f64, b: f64, stream: &mut Stream| {
        outputs(&[("valley", b - a * a + 0.01 * stream.normal()), ("a", a)])
    };
    let targets = "output,observed,se\nvalley,0,0.01\na,0.3,0.01\n";
    for most in [12, 13, 20, 41] {
        let cut = fit(
            "",
            &format!("max_evaluations = {most}\nreplicates = 2\n{SQUARE}"),
            targets,
            model,
        );
        assert!(
            cut.figure("/evaluations") <= f64::from(most) && cut.warns("max_evaluations"),
            "{}",
            cut.summary
        );
    }
    let rounds = |width: usize| {
        let exact = |a: f64, b: f64, _: &mut Stream| outputs(&[("valley", b - a * a), ("a", a)]);
        let each = (1..=5).map(|seed| {
            fit(
                &format!("seed = {seed}"),
                &format!("width = {width}\n{SQUARE}"),
                targets,
                exact,
            )
        });
        each.map(|result| result.figure("/rounds")).sum::<f64>()
    };
    assert!(rounds(30) < rounds(3));
}

#[test]
fn a_seed_on_which_the_model_always_fails_is_replaced() {
    on_each_seed(|seed| {
        let result = fit(
            seed,
            SQUARE,
            "output,observed,se\na,3,0.1\nb,1,0.1\n",
            |a, b, stream| match stream.uniform() < 0.35 {
                true => Err(Failure::error("an unlucky seed")),
                false => outputs(&[("a", a), ("b", b)]),
            },
        );
        assert_at(&result, [3.0, 1.0], 0.01);
    });
}
