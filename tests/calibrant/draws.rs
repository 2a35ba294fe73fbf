//! `analyze` on draws as people really keep them.

use crate::harness::{Place, assert_has, assert_near};

const WIDE: &str = "analyze --cost cost.csv --effect effect.csv --wtp 100 --out out";

fn wide(cost: &str, effect: &str) -> Place {
    Place::with_files(&[("cost.csv", cost), ("effect.csv", effect)])
}

fn long(effect: &str, rows: &str) -> Place {
    Place::with_files(&[(
        "draws.csv",
        &format!("run,strategy,cost,{effect}\n{}\n", rows.replace(' ', "\n")),
    )])
}

#[track_caller]
fn assert_icer(place: &Place, runs: f64, icer: f64) {
    assert_eq!(place.number("out/summary.json", "/runs"), runs);
    assert_near(
        place.number("out/summary.json", "/comparisons/0/icer"),
        icer,
    );
}

#[test]
fn rows_that_sum_up_the_others_are_no_runs() {
    for labels in [
        ["Average", "St. dev."],
        ["Mittelwert", "Summe"],
        ["2.5%", "97.5%"],
    ] {
        let [one, two] = labels;
        let place = wide(
            &format!("sim,A,B\n1,10,40\n2,20,60\n3,30,80\n{one},20,60\n{two},10,20\n"),
            &format!("sim,A,B\n1,1,2\n2,1,3\n3,1,4\n{one},1,3\n{two},0,1\n"),
        );
        assert_has(&place.says(WIDE), &["note: ", one, two]);
        assert_icer(&place, 3.0, 20.0);
    }
}

#[test]
fn only_cells_that_are_read_show_the_style_of_numbers() {
    let place = Place::with_files(&[(
        "draws.csv",
        "run,strategy,cost,effect,people\n1,A,1.250,1,\"1.000,5\"\n1,B,3.500,2,7\n",
    )]);
    place.ok("analyze draws.csv --out out");
    assert_icer(&place, 1.0, 2.25);
    place.write(
        "draws.csv",
        "run\tstrategy\tcost\teffect\n1\tA\t800\t1\n1\tB\t1.200\t2\n",
    );
    assert_has(
        &place.says("analyze draws.csv --out out"),
        &["`1.200`", "ambiguous", "read as 1.2"],
    );
}

#[test]
fn headings_are_paired_by_name_however_they_are_spelt() {
    for (cost, effect) in [
        (
            "Old way,New way,Comment\n10,50,fine\n",
            "NEW WAY,old way\n3,1\n",
        ),
        ("Old way,New way\n10,50\n", "New.way,Old.way\n3,1\n"),
        (
            "Old way_Cost,New way_Cost\n10,50\n",
            "New way_QALY,Old way_QALY\n3,1\n",
        ),
    ] {
        let place = wide(cost, effect);
        place.ok(WIDE);
        assert_eq!(
            place.column("out/draws.csv", "strategy"),
            ["Old way", "New way"]
        );
        assert_icer(&place, 1.0, 20.0);
    }
    wide("A,B\n1,2\n", "A,C\n1,2\n").fails(WIDE, 2, &["`B`"]);
}

/// The gain is -1 or 1 as `g` is, so knowing `g` is worth half the threshold.
#[test]
fn parameters_join_the_runs_that_they_came_from() {
    let order: Vec<usize> = (0..200).map(|n| n * 77 % 200 + 1).collect();
    let gain = |run: usize| if run * run % 11 < 4 { 1 } else { -1 };
    let exact = 100.0
        * (1..=200)
            .filter(|&run| gain(run) == 1)
            .count()
            .min((1..=200).filter(|&run| gain(run) < 0).count()) as f64
        / 200.0;
    let rows: Vec<String> = order
        .iter()
        .map(|&run| format!("{run},A,0,0 {run},B,0,{}", gain(run)))
        .collect();
    let place = long("effect", &rows.join(" "));
    let analyze = "analyze draws.csv --parameters p.csv --wtp 100 --out out";
    for runs in [(1..=200).collect(), order.clone()] {
        place.write(
            "p.csv",
            runs.iter().fold("g\n".to_owned(), |text, &run| {
                format!("{text}{}\n", gain(run))
            }),
        );
        assert_has(&place.says(analyze), &["note: ", "joined"]);
        assert!((place.numbers("out/evppi.csv", "evppi")[0] - exact).abs() < 0.01);
    }
    place.write(
        "p.csv",
        (1..=200).fold("run,g\n".to_owned(), |text, run| {
            format!("{text}{run},{}\n", run * 37 % 101)
        }),
    );
    place.ok(analyze);
    assert!(
        place
            .findings("out")
            .contains(&"unexplained-results".to_owned())
    );
}

#[test]
fn increments_alone_give_no_verdict_until_they_are_called_that() {
    let place = long(
        "effect",
        "1,new,100,2 2,new,100,0.5 3,new,100,0.5 4,new,100,0.5",
    );
    let said = place.says("analyze draws.csv --wtp 100 --out out");
    assert!(
        said.contains("--incremental") && !said.contains("wins") && !said.contains("EVPI"),
        "{said}"
    );
    assert_has(
        &place.says("analyze draws.csv --wtp 100 --incremental --out out"),
        &["comparator is the best choice", "75%"],
    );
    assert_near(place.number("out/summary.json", "/wtp/0/evpi"), 25.0);
}

#[test]
fn a_burden_is_better_when_it_is_lower() {
    for (column, flags, best) in [
        ("DALYs", "", "treat"),
        ("effect", "--effect-unit DALY", "treat"),
        ("effect", "--lower-effect-is-better", "treat"),
        ("DALYs", "--lower-effect-is-better=false", "wait"),
        ("DALYs averted", "", "wait"),
    ] {
        let place = long(column, "1,wait,10,9 1,treat,90,5 2,wait,10,7 2,treat,90,3");
        let said = place.says(&format!("analyze draws.csv --wtp 100 --out out {flags}"));
        assert_eq!(
            place.json("out/summary.json")["wtp"][0]["optimal"],
            best,
            "{column} {flags}"
        );
        assert_eq!(
            said.contains("lower is better"),
            best == "treat" && !flags.contains("lower"),
            "{said}"
        );
        assert_eq!(
            place.numbers("out/draws.csv", "effect"),
            [9.0, 5.0, 7.0, 3.0]
        );
        if best == "treat" {
            assert_icer(&place, 2.0, 20.0);
        }
    }
}

#[test]
fn every_kind_of_step_counts_a_burden_as_averted() {
    let place = Place::with_study(
        "lower_effect_is_better = true\nmodel.kind = 'probe'\n\
         parameters.x2 = -2\n[[step]]\nname = 'base'\nkind = 'evaluate'\n\
         [[step]]\nname = 'psa'\nkind = 'psa'\nruns = 10\nwtp = [100]\n\
         vary.x1 = 'uniform(1, 1.5)'\n[[step]]\nname = 'bars'\n\
         kind = 'tornado'\noutput = 'net_benefit.new'\nwtp = 100\nvary.x2 = [-3, -1]\n",
    );
    assert_has(
        &place.ok("run study.toml --out out"),
        &["new is the best choice"],
    );
    assert_eq!(
        place.number("out/base/summary.json", "/outputs/icer.new/mean"),
        50.0
    );
    assert_eq!(place.numbers("out/bars/tornado.csv", "output_low"), [200.0]);
    assert_eq!(
        place.numbers("out/psa/draws.csv", "effect")[..2],
        [10.0, 8.0]
    );
}

#[test]
fn dominance_is_put_in_words_and_no_threshold_is_made_up() {
    let place = long(
        "effect",
        "1,Old,50,1 1,New,50,2 1,Cheap,20,3 2,Old,70,1 2,New,70,3 2,Cheap,30,4",
    );
    let said = place.ok("analyze draws.csv --out out");
    assert!(
        said.contains("No threshold was given") && !said.contains("100,000"),
        "{said}"
    );
    assert!(place.json("out/summary.json")["threshold"].is_null());
    assert_has(
        &place.ok("analyze draws.csv --strategies Old,Cheap --out out"),
        &["dominant in 100% of runs"],
    );
    assert!(place.json("out/summary.json")["comparisons"][0]["icer_low"].is_null());
    place.ok("analyze draws.csv --strategies Old,New --wtp 0 --out out");
    assert_eq!(place.json("out/summary.json")["wtp"][0]["optimal"], "New");
}

#[test]
fn escape_codes_in_a_name_never_reach_the_terminal() {
    let place = long(
        "effect,\u{1b}[31m",
        "1,A\u{1b}[2J,0,1,1 1,B\u{9b}1m\u{202e},5,2,1",
    );
    let refusal = place
        .start("analyze draws.csv --reference C --out out")
        .exits(2, &[])
        .stderr();
    for said in [
        place.says("analyze draws.csv --wtp 10 --out out"),
        place.says("report out"),
        refusal,
    ] {
        assert!(!said.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{said:?}");
    }
}

/// Twelve runs, each as `row` writes it, under a header and above a `last` row.
fn twelve(header: &str, row: impl Fn(i32) -> String, last: &str) -> String {
    format!(
        "{header}\n{}\n{last}",
        (1..=12).map(row).collect::<Vec<_>>().join("\n")
    )
}

#[test]
fn columns_that_are_no_strategies_are_left_out_and_a_real_sum_of_two_stays() {
    for (heading, is_shared, strategies) in [
        ("seed", true, 2),
        ("B vs A", false, 2),
        ("Incremental", false, 2),
        ("C", false, 3),
    ] {
        let table = |a: i32, b: i32| {
            let third = |run: i32| {
                if is_shared {
                    run * 7 % 5
                } else {
                    (b - a) * (run + 9)
                }
            };
            twelve(
                &format!("A,B,{heading}"),
                |run| format!("{},{},{}", a * (run + 9), b * (run + 9), third(run)),
                "",
            )
        };
        let place = wide(&table(10, 50), &table(1, 3));
        assert_eq!(
            place.says(WIDE).contains("left out"),
            strategies == 2,
            "{heading}"
        );
        assert_eq!(
            place.json("out/summary.json")["strategies"]
                .as_array()
                .unwrap()
                .len(),
            strategies
        );
    }
}

#[test]
fn a_summary_with_no_label_or_a_table_on_its_side_is_refused() {
    let row = |run: i32| format!("{run}00.125,{run}.500");
    for (header, last, words) in [
        ("A,B", "7801.5,84", "sums"),
        ("A,B", "650.125,7.000", "means"),
        ("A,B\n650.125,7.000", "", "means"),
    ] {
        wide(
            &twelve(header, row, last),
            &twelve("A,B", |run| format!("1,{}", run * run), "1,2"),
        )
        .fails(WIDE, 2, &[words]);
    }
    let runs = |stem: &str| {
        (1..=30)
            .map(|run| format!("{stem}{run}"))
            .collect::<Vec<_>>()
            .join(",")
    };
    let on_its_side = |first| format!("{}\n{}\n{}\n", runs("V"), runs(first), runs("9"));
    wide(&on_its_side("1"), &on_its_side("2")).fails(WIDE, 2, &["transpose"]);
    let means = |stem| format!("run,{}\n1,{}\n", runs(""), runs(stem));
    wide(&means("1"), &means("2")).ok(WIDE);
}

#[test]
fn arguments_that_may_not_be_meant_are_pointed_out() {
    let place = long("DALYs", "1,wait,10,9 1,treat,90,5");
    assert_has(
        &place.says("analyze draws.csv --wtp 17,500 --out out"),
        &["two thresholds", "17500"],
    );
    assert_has(
        &place.says("analyze draws.csv --effect-unit QALY --out out"),
        &["warning", "headed as DALYs"],
    );
}
