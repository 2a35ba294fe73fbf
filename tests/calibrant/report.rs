//! The page, its figures and the workbook.

use std::process::Command;

use serde_json::{Value as Json, json};

use crate::harness::{Place, ROOT, probe_psa};
use crate::methods::every_kind;

const AWKWARD: [&str; 4] = [
    "<b>",
    "=1+1",
    "</svg><script>alert(1)</script><marquee>",
    "é & \"q\", 007",
];

/// `outcome` gives a strategy's cost and effect in a run.
fn analyzed(names: &[String], runs: u32, outcome: impl Fn(f64, f64) -> (f64, f64)) -> Place {
    let place = Place::new();
    let mut writer = csv::Writer::from_path(place.path("draws.csv")).unwrap();
    writer
        .write_record(["run", "strategy", "cost", "effect"])
        .unwrap();
    for (run, (strategy, name)) in
        (1..=runs).flat_map(|run| (0..).zip(names).map(move |named| (run, named)))
    {
        let (cost, effect) = outcome(
            f64::from(strategy),
            f64::from((run * 7919 + strategy * 104_729 * run) % 101) / 101.0,
        );
        writer
            .write_record([
                &run.to_string(),
                name,
                &format!("{cost:.6}"),
                &format!("{effect:.6}"),
            ])
            .unwrap();
    }
    drop(writer);
    assert!(
        place
            .ok("analyze draws.csv --out out --currency EUR --effect-unit QALY --wtp 20000,50000")
            .ends_with("out/report.html\n")
    );
    place
}

fn rising(strategy: f64, noise: f64) -> (f64, f64) {
    (
        1000.0 * strategy * strategy + 3000.0 * (strategy % 3.0) + 900.0 * noise,
        10.0 + 0.2 * strategy + (noise * 37.0).fract() / 2.0,
    )
}

/// Each with words that its decision must hold.
fn edge_cases() -> Vec<(Place, &'static str)> {
    let numbered = |count: usize, name: &str| {
        (1..=count)
            .map(|n| format!("{name} {n}"))
            .collect::<Vec<_>>()
    };
    vec![
        (
            analyzed(&numbered(1, "only"), 50, rising),
            "is the only strategy",
        ),
        (analyzed(&numbered(2, "s"), 1, rising), "One run cannot say"),
        (
            analyzed(&numbered(2, "s"), 50, |strategy, _| {
                (100.0 * strategy, strategy)
            }),
            "ICER of EUR 100 per QALY",
        ),
        (
            analyzed(&numbered(2, "s"), 50, |_, _| (5.0, 5.0)),
            "All runs are the same",
        ),
        (
            analyzed(&numbered(2, "s"), 50, |strategy, noise| {
                (500.0 - 100.0 * strategy + noise, strategy)
            }),
            "no other strategy costs less",
        ),
        (
            analyzed(
                &numbered(
                    12,
                    "Biennial mammography with ultrasound for dense breasts, variant",
                ),
                200,
                rising,
            ),
            "best choice",
        ),
        (analyzed(&numbered(100, "s"), 30, rising), "best choice"),
    ]
}

#[test]
fn edge_cases_each_give_a_sensible_page() {
    for (place, words) in edge_cases() {
        let page = place.read("out/report.html");
        assert!(
            page.contains(words)
                && !page.contains("NaN")
                && !page
                    .split(|c: char| !c.is_alphabetic())
                    .any(|word| word == "inf"),
            "{words}"
        );
    }
}

#[test]
fn each_figure_is_also_a_file_and_the_report_can_be_rebuilt() {
    let place = every_kind();
    assert!(
        place
            .ok("run study.toml --out out --threads 16")
            .ends_with("Report: out/report.html\n")
    );
    let page = place.read("out/report.html");
    let files: Vec<_> = std::fs::read_dir(place.path("out/figures"))
        .unwrap()
        .flatten()
        .collect();
    assert_eq!(files.len(), page.matches("<figure>").count());
    assert!(
        files
            .iter()
            .all(|file| page.contains(&std::fs::read_to_string(file.path()).unwrap()))
    );
    for words in [
        "Fit over both",
        "Observed and simulated",
        "Posterior of x1",
        "x1 with x2",
        "plane",
        "Acceptability",
        "Convergence",
        "Tornado",
        "What drives sum",
        "uniform(0, 3)",
    ] {
        assert!(page.contains(words), "{words}");
    }
    place.write("out/figures/1-mine.svg", "<svg/>");
    std::fs::remove_file(place.path("out/report.html")).unwrap();
    place.ok("report out");
    assert!(place.read("out/report.html") == page && place.path("out/figures/1-mine.svg").exists());
    place.fails("report nowhere", 2, &["holds no results"]);
}

#[test]
fn the_page_answers_in_the_readers_order_and_never_sets_an_error_beside_a_figure() {
    let place = every_kind();
    place.ok("run study.toml --out out --threads 16");
    let page = place.read("out/report.html");
    let places = [
        "class=\"decision\"",
        "id=\"sure\"",
        "id=\"drivers\"",
        "id=\"fit\"",
        "id=\"methods\"",
    ]
    .map(|mark| page.find(mark).unwrap());
    assert!(
        places.is_sorted()
            && !page.contains('±')
            && page.contains("Monte Carlo error, which more runs")
    );
    assert_eq!(
        page.matches("<table>").count(),
        page.matches("Save as CSV").count()
    );
}

#[test]
fn the_page_does_not_grow_with_the_runs() {
    let place = Place::with_study(&probe_psa(4000, 0.0));
    let sizes = [4000, 40_000].map(|runs| {
        place.ok(&format!("run study.toml --out out --set psa.runs={runs}"));
        place.read("out/report.html").len()
    });
    assert!(
        sizes[1] < sizes[0] * 11 / 10 && sizes[1] < 1 << 20,
        "{sizes:?}"
    );
}

fn python(place: &Place, arguments: &[&str]) -> Json {
    serde_json::from_str(
        &place
            .start_command(
                Command::new("python3")
                    .args(arguments)
                    .current_dir(place.path("")),
            )
            .exits(0, &[])
            .stdout(),
    )
    .unwrap()
}

#[track_caller]
fn in_browser(place: &Place) -> Json {
    let seen = python(place, &[&format!("{ROOT}/tests/browser.py"), "out"]);
    assert_eq!(
        (&seen["trouble"], &seen["injected"]),
        (&json!([]), &json!(0)),
        "{}",
        seen["decision"]
    );
    seen
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn a_browser_shows_the_summarys_figures_and_awkward_names_as_text() {
    let place = analyzed(&AWKWARD.map(String::from), 200, rising);
    let (seen, summary) = (in_browser(&place), place.json("out/summary.json"));
    for (threshold, at) in ["20,000", "50,000"]
        .iter()
        .zip(summary["wtp"].as_array().unwrap())
    {
        let answer = format!(
            "EUR {threshold} per QALY, {} is the best",
            at["optimal"].as_str().unwrap()
        );
        assert!(
            seen["moved"][threshold].as_str().unwrap().contains(&answer),
            "{}",
            seen["moved"]
        );
    }
    let rows = seen["tables"]["Strategies, cheapest first"]
        .as_array()
        .unwrap();
    assert_eq!(rows.len(), AWKWARD.len());
    for (row, strategy) in rows.iter().zip(summary["strategies"].as_array().unwrap()) {
        assert_eq!(row[0], strategy["name"]);
        for (column, key) in [(1, "cost"), (2, "effect"), (3, "icer")] {
            let shown = row[column]
                .as_str()
                .unwrap()
                .split(' ')
                .next()
                .unwrap()
                .replace(',', "")
                .parse::<f64>()
                .ok();
            // Each column has one precision, to which the figure is rounded.
            let decimals = |cell: &Json| {
                cell.as_str()
                    .unwrap()
                    .split_once('.')
                    .map_or(0, |(_, digits)| digits.len())
            };
            assert!(key == "icer" || decimals(&row[column]) == decimals(&rows[0][column]));
            let last_place = libm::exp10(-(decimals(&row[column]) as f64));
            let is_rounded = |(shown, exact): (f64, f64)| (shown - exact).abs() <= last_place / 2.0;
            assert!(
                shown
                    .zip(strategy[key].as_f64())
                    .map_or(shown.is_none() && strategy[key].is_null(), is_rounded),
                "{row} {strategy}"
            );
        }
    }
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn no_label_is_cut_off_or_lies_on_another() {
    let study = every_kind();
    study.ok("run study.toml --out out --threads 16");
    for place in edge_cases()
        .into_iter()
        .skip(3)
        .map(|(place, _)| place)
        .chain([study])
    {
        assert!(in_browser(&place)["figures"].as_array().unwrap().len() >= 6);
    }
}

#[test]
#[ignore = "needs openpyxl"]
fn another_library_reads_the_workbook_and_the_figures_back() {
    let place = analyzed(
        &[&AWKWARD[..], &["2020"]]
            .concat()
            .into_iter()
            .map(String::from)
            .collect::<Vec<_>>(),
        20,
        rising,
    );
    place.ok("report out --xlsx");
    let script = "import glob, json, openpyxl, xml.dom.minidom as x\n\
         [x.parse(f) for f in glob.glob('out/figures/*.svg')]\n\
         print(json.dumps({s.title: [[[c.value, c.data_type] for c in r] for r in s] for s in \
         openpyxl.load_workbook('out/report.xlsx')}))";
    let book = python(&place, &["-c", script]);
    assert_eq!(
        book.as_object().unwrap().keys().collect::<Vec<_>>(),
        [
            "strategies",
            "comparisons",
            "ceac",
            "draws",
            "icers",
            "loss"
        ]
    );
    let (names, costs) = (
        place.column("out/draws.csv", "strategy"),
        place.numbers("out/draws.csv", "cost"),
    );
    assert_eq!(names[..4], AWKWARD);
    for (row, (name, cost)) in names.iter().zip(costs).enumerate() {
        assert_eq!(
            (
                &book["draws"][row + 1][1],
                book["draws"][row + 1][2][0].as_f64()
            ),
            (&json!([name, "s"]), Some(cost))
        );
    }
}
