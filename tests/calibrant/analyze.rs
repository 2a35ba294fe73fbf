//! `analyze` against other tools' results, and against the faults that their users reported.

use serde_json::{Value as Json, json};

use crate::harness::{Place, probe_psa, reference};

fn analyzed(rows: &str, flags: &str) -> Json {
    let place = Place::new();
    place.write(
        "draws.csv",
        format!("run,strategy,cost,effect\n{}\n", rows.replace(' ', "\n")),
    );
    place.ok(&format!("analyze draws.csv --out out {flags}"));
    place.json("out/summary.json")
}

fn standings(summary: &Json) -> Json {
    summary["strategies"]
        .as_array()
        .unwrap()
        .iter()
        .map(|s| json!([s["name"], s["status"], s["icer"]]))
        .collect()
}

/// heemod's frontier depended on the order of the rows.
#[test]
fn the_frontier_is_the_same_in_every_row_order() {
    let expected = json!([
        ["B", "frontier", null],
        ["A", "dominated", null],
        ["C", "frontier", 100.0],
        ["D", "frontier", 300.0]
    ]);
    for order in 0..24 {
        let mut rows = vec!["1,A,50,1", "1,B,0,2", "1,C,100,3", "1,D,400,4"];
        let shuffled = [order % 4, order / 4 % 3, order / 12, 0].map(|at| rows.remove(at));
        assert_eq!(
            standings(&analyzed(&shuffled.join(" "), "--wtp 100")),
            expected
        );
    }
}

/// heemod failed on one strategy, dampack misjudged this EVPI, and BCEA's net benefit changed with
/// the reference.
#[test]
fn small_cases_have_their_worked_answers() {
    let alone = analyzed("1,A,100,2", "--wtp 100");
    assert_eq!(standings(&alone), json!([["A", "frontier", null]]));
    assert_eq!(
        (
            &alone["wtp"][0]["probability"]["A"],
            &alone["wtp"][0]["evpi"]
        ),
        (&json!(1.0), &json!(0.0))
    );
    assert_eq!(
        analyzed("1,A,0,1 2,A,0,1 1,B,100,3 2,B,100,0", "--wtp 100")["wtp"][0]["evpi"],
        50.0
    );
    assert_eq!(
        analyzed("1,A,0,1 1,B,100,2", "--wtp 100")["wtp"][0]["probability"],
        json!({ "A": 0.5, "B": 0.5 })
    );
    for (rows, reference) in ["1,Z,0,1 1,A,100,3", "1,A,100,3 1,Z,0,1"]
        .into_iter()
        .flat_map(|rows| [(rows, "Z"), (rows, "A")])
    {
        let summary = analyzed(rows, &format!("--wtp 100 --reference {reference}"));
        assert_eq!(
            summary["wtp"][0]["net_benefit"],
            json!({ "Z": 100.0, "A": 200.0 })
        );
    }
}

/// BCEA joined parameters to draws by position.
#[test]
fn parameters_are_joined_by_run() {
    let place = Place::new();
    place.write(
        "draws.csv",
        "run,strategy,cost,effect\n1,A,0,0\n1,B,0,-3\n2,A,0,0\n2,B,0,0\n3,A,0,0\n3,B,0,3\n",
    );
    place.write("p.csv", "run,p,fixed\n3,1,7\n1,-1,7\n2,0,7\n");
    let analyze = "analyze draws.csv --parameters p.csv --wtp 1 --out out";
    assert!(place.ok(analyze).contains("`fixed` is constant"));
    assert!((place.numbers("out/evppi.csv", "evppi")[0] - 1.0).abs() < 1e-9);
    place.write("p.csv", "run,p\n1,-1\n2,0\n");
    place.fails(analyze, 2, &["run 3 is missing", "p.csv"]);
}

/// dampack's EVPPI could not tell these parameters apart.
#[test]
fn the_evppi_of_two_coin_flips_is_exact() {
    for runs in [4, 400] {
        let place = Place::new();
        let flips = || (0..runs).map(|run| (run + 1, 2 * (run % 2) - 1, 2 * (run / 2 % 2) - 1));
        let draws: String = flips()
            .map(|(run, a, b)| format!("{run},A,0,0\n{run},B,0,{}\n", 2 * a + 3 * b))
            .collect();
        place.write("draws.csv", format!("run,strategy,cost,effect\n{draws}"));
        place.write(
            "p.csv",
            format!(
                "run,a,b\n{}",
                flips()
                    .map(|(run, a, b)| format!("{run},{a},{b}\n"))
                    .collect::<String>()
            ),
        );
        place.ok("analyze draws.csv --parameters p.csv --evppi a,b,a+b --wtp 1 --out out");
        let found = place.numbers("out/evppi.csv", "evppi");
        assert!(
            found
                .iter()
                .zip([1.0, 1.5, 1.5])
                .all(|(found, exact)| (found - exact).abs() < 1e-6),
            "{found:?}"
        );
        assert_eq!(place.number("out/summary.json", "/wtp/0/evpi"), 1.5);
    }
}

#[test]
fn gaps_and_repeats_name_their_row_and_column() {
    let place = Place::new();
    for (rows, words) in [
        ("1,A,1,2\n1,B,NA,2", &["draws.csv:3", "`cost`", "NA"][..]),
        ("1,A,1,2\n1,A,1,2", &["draws.csv:3", "`strategy`", "line 2"]),
        (
            "1,A,1,2\n1,B,1,2\n2,A,1,2",
            &["draws.csv:4", "run 2", "`B`"],
        ),
        ("1,A,\"1,234\",2", &["draws.csv:2", "ambiguous"]),
    ] {
        place.write("draws.csv", format!("run,strategy,cost,effect\n{rows}\n"));
        place.fails("analyze draws.csv --out out", 2, words);
    }
    place.write("draws.csv", "run,strategy,cost,effect\n1,A,1,2\n");
    place.fails("analyze draws.csv --out .", 2, &["would overwrite"]);
    place.fails(
        "analyze draws.csv --out out --wtp 30,000",
        2,
        &["thousands"],
    );
}

#[test]
fn a_psas_own_draws_give_its_own_summary() {
    let place = Place::with_study(&probe_psa(300, 0.0));
    place.ok("run study.toml --out out");
    place.ok("analyze out/psa/draws.csv --wtp 100 --out again");
    let (first, again) = (
        place.json("out/psa/summary.json"),
        place.json("again/summary.json"),
    );
    assert!(
        ["strategies", "comparisons", "wtp"]
            .iter()
            .all(|key| first[key] == again[key])
    );
    assert_eq!(
        place.read("out/psa/icers.csv"),
        place.read("again/icers.csv")
    );
}

/// Writes long draws as two tables, as R's `write.csv` would, with the effects' columns in reverse.
fn write_wide(place: &Place) {
    let strategy = place.column("draws.csv", "strategy");
    let count = strategy
        .iter()
        .collect::<std::collections::HashSet<_>>()
        .len();
    for measure in ["cost", "effect"] {
        let mut writer = csv::Writer::from_path(place.path(&format!("{measure}.csv"))).unwrap();
        let cells = [&strategy[..count], &place.column("draws.csv", measure)].concat();
        for (run, row) in cells.chunks(count).enumerate() {
            let mut row = row.to_vec();
            if measure == "effect" {
                row.reverse();
            }
            writer
                .write_record(
                    [if run == 0 {
                        String::new()
                    } else {
                        run.to_string()
                    }]
                    .iter()
                    .chain(&row),
                )
                .unwrap();
        }
    }
}

#[track_caller]
fn assert_close(found: &Json, expected: &Json, tolerance: f64) {
    let close = found
        .as_f64()
        .zip(expected.as_f64())
        .is_some_and(|(found, expected)| (found - expected).abs() <= tolerance * expected.abs());
    assert!(
        close || (found.is_null() && expected.is_null()),
        "{found} against {expected}"
    );
}

#[test]
#[ignore = "needs the reference folder"]
fn results_match_dampack_bcea_and_voi_in_the_reference_folder() {
    let sets: Vec<_> = std::fs::read_dir(reference("peers"))
        .unwrap()
        .flatten()
        .map(|set| set.path())
        .filter(|set| set.is_dir())
        .collect();
    assert!(sets.len() >= 5);
    for set in sets {
        let place = Place::new();
        std::fs::read_dir(&set).unwrap().flatten().for_each(|file| {
            place.write(
                file.file_name().to_str().unwrap(),
                std::fs::read(file.path()).unwrap(),
            )
        });
        if !place.path("cost.csv").exists() {
            write_wide(&place);
        }
        let expected = place.json("expected.json");
        let list = |json: &Json| json.as_array().cloned().unwrap_or_default();
        let label = |row: &Json| {
            list(&row["parameters"])
                .iter()
                .map(|name| name.as_str().unwrap())
                .collect::<Vec<_>>()
                .join("+")
        };
        let mut flags = list(&expected["wtp"])
            .iter()
            .map(|at| format!(" --wtp {}", at["value"]))
            .collect::<String>();
        flags.extend(
            list(&expected["evppi"])
                .iter()
                .map(|row| format!(" --evppi {}", label(row))),
        );
        flags.extend(
            expected
                .get("evppi")
                .map(|_| " --parameters parameters.csv"),
        );
        for form in ["draws.csv", "--cost cost.csv --effect effect.csv"] {
            place.ok(&format!("analyze {form} --out out {flags}"));
            let found = place.json("out/summary.json");
            let at = |wtp: &Json| {
                list(&found["wtp"])
                    .into_iter()
                    .find(|at| at["value"].as_f64() == wtp.as_f64())
                    .unwrap()
            };
            for theirs in list(&expected["strategies"]) {
                let ours = list(&found["strategies"])
                    .into_iter()
                    .find(|ours| ours["name"] == theirs["name"])
                    .unwrap();
                assert_eq!(ours["status"], theirs["status"]);
                ["cost", "effect", "icer"]
                    .iter()
                    .for_each(|key| assert_close(&ours[key], &theirs[key], 1e-9));
            }
            for theirs in list(&expected["wtp"]) {
                let ours = at(&theirs["value"]);
                assert_close(&ours["evpi"], &theirs["evpi"], 1e-6);
                theirs["probability"]
                    .as_object()
                    .unwrap()
                    .iter()
                    .for_each(|(name, p)| assert_close(&ours["probability"][name], p, 0.0));
            }
            for theirs in list(&expected["evppi"]) {
                let is_same = |ours: &Json| {
                    ours["parameters"] == label(&theirs)
                        && ours["wtp"].as_f64() == theirs["wtp"].as_f64()
                };
                let ours = list(&found["evppi"]).into_iter().find(is_same).unwrap();
                let [ours, value, evpi] = [
                    &ours["evppi"],
                    &theirs["value"],
                    &at(&theirs["wtp"])["evpi"],
                ]
                .map(|n| n.as_f64().unwrap());
                println!(
                    "{} at {}: off by {:.2}% of the EVPI",
                    label(&theirs),
                    theirs["wtp"],
                    100.0 * (ours - value) / evpi
                );
                assert!((ours - value).abs() <= 0.05 * evpi);
            }
        }
    }
}
