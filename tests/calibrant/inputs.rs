//! The table of inputs, and what `[model]` says of a user's own parameters and files.

use crate::harness::{Place, assert_has, assert_near};

const MODEL: &str = r#"give("y", p["risk"] * p["price"] + p["rounds"])"#;
const INPUTS: &str = "Parameter,Value,Distribution,SE,Low,High,Unit,Description,Source
Risks,,,,,,,,
risk,20%,Beta,0.02,,,per year,Risk of <b>illness</b>,assumed
price,100,log-normal,,80,125,EUR,Price of a dose,assumed
rounds,3,,,1,5,,,
";
const STEPS: &str = "[[step]]\nname = 'base'\nkind = 'evaluate'
[[step]]\nname = 'psa'\nkind = 'psa'\nruns = 50\nvary_inputs = true
[[step]]\nname = 'ends'\nkind = 'tornado'\noutput = 'y'\nvary_inputs = true\n";

fn place_with(of_model: &str, inputs: &str) -> Place {
    let place = Place::with_awk_model(&format!("{of_model}\n{STEPS}"), MODEL);
    place.edit("study.toml", "[model]", "inputs = 'inputs.csv'\n[model]");
    place.write("inputs.csv", inputs);
    place
}

#[test]
fn the_table_gives_values_distributions_ranges_and_labels() {
    let place = place_with("", INPUTS);
    assert_has(
        &place.says("run study.toml --out out"),
        &["`Risks`", "headings"],
    );
    assert_near(
        place.number("out/base/summary.json", "/outputs/y/mean"),
        23.0,
    );
    assert!(
        place
            .read("out/psa/parameters.csv")
            .starts_with("run,risk,price\n")
    );
    assert!(place.findings("out/psa").is_empty());
    assert_has(
        &place.read("out/ends/tornado.csv"),
        &["price,80", "rounds,1"],
    );
    let price = place.json("out/manifest.json")["study"]["inputs"][1].clone();
    assert_near(price["interval"][0].as_f64().unwrap(), 80.0);
    let sdlog = libm::log(125.0 / 80.0) / (2.0 * 1.959_963_984_540_054);
    assert!(
        (price["mean"].as_f64().unwrap() / (100.0 * libm::exp(sdlog * sdlog / 2.0)) - 1.0).abs()
            < 1e-6
    );
    let page = place.read("out/report.html");
    assert_has(
        &page,
        &[
            "Price of a dose (EUR)",
            "beta(mean=0.2, sd=0.02)",
            "95% of draws",
        ],
    );
    assert!(!page.contains("<b>illness"));
}

#[test]
fn parameters_and_a_steps_own_lines_win_and_a_far_mean_is_pointed_out() {
    let place = place_with("[parameters]\nprice = 200", INPUTS);
    assert_has(
        &place.says("check study.toml"),
        &["`price` has the value 200"],
    );
    place.ok("run study.toml --out out");
    assert_near(
        place.number("out/base/summary.json", "/outputs/y/mean"),
        43.0,
    );
    assert_eq!(place.findings("out/psa"), ["mean-far-from-value"]);
    place.ok("run study.toml --out out --set psa.vary.price=uniform(1,2)");
    assert!(
        place
            .numbers("out/psa/parameters.csv", "price")
            .iter()
            .all(|&price| price < 2.0)
    );
    assert!(place.findings("out/psa").is_empty());
}

#[test]
fn one_row_or_one_sheet_of_a_workbook_gives_values() {
    let place = place_with("", "\"\",risk,price,rounds\n\"1\",0.5,10,2\n");
    place.write(
        "study.toml",
        place
            .read("study.toml")
            .split("[[step]]\nname = 'psa'")
            .next()
            .unwrap(),
    );
    place.ok("run study.toml --out out");
    assert_near(
        place.number("out/base/summary.json", "/outputs/y/mean"),
        7.0,
    );

    let save = |price: f64| {
        let mut book = rust_xlsxwriter::Workbook::new();
        for (name, price) in [("Old", 1.0), ("New", price)] {
            let sheet = book.add_worksheet().set_name(name).unwrap();
            sheet
                .write_column(0, 0, ["parameter", "risk", "price", "rounds"])
                .unwrap();
            sheet
                .write(0, 1, "value")
                .unwrap()
                .write_column(1, 1, [0.5, price, 2.0])
                .unwrap();
        }
        book.save(place.path("book.xlsx")).unwrap();
    };
    save(30.0);
    place.edit("study.toml", "inputs.csv", "book.xlsx");
    place.fails("run study.toml --out out", 2, &["book.xlsx#Old"]);
    place.edit("study.toml", "book.xlsx", "book.xlsx#New");
    for price in [30.0, 50.0] {
        save(price);
        place.ok("run study.toml --out out");
        assert_near(
            place.number("out/base/summary.json", "/outputs/y/mean"),
            price / 2.0 + 2.0,
        );
    }
    place.edit("study.toml", "#New", "#Neww");
    place.fails("run study.toml --out out", 2, &["did you mean `New`"]);
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    for (row, words) in [
        ("risk,0.2,beta,,0.3,0.1", "above its `high`"),
        ("risk,0.2,beta,,0.1,1.5", "beta"),
        ("risk,0.2,beta,,,", "`se`"),
        ("risk,0.2,rbeta,0.1,,", "beta("),
        ("risk,0.2,\"normal(log(-1), 1)\",,,", "log(-1)"),
        ("risk,1200,gamma,20%,,", "percentage"),
        ("risk,1,\"choice(1,000, 2,000)\",,,", "thousands"),
        ("risk,0.2x,,,,", "not a number"),
        ("risk,NA,,,,", "NA"),
        ("risk,,,,0.1,0.3", "is empty"),
        ("risk,0.2,,,0.1,", "only one"),
        ("price,5,,,,", "twice"),
    ] {
        let place = place_with(
            "",
            &format!("parameter,value,distribution,se,low,high\nprice,1,gamma,0.1,,\n{row}\n"),
        );
        place.fails(
            "run study.toml --out out",
            2,
            &["inputs.csv:3", words, "help:"],
        );
        assert!(!place.path("out").exists());
    }
}

#[test]
fn bounds_truncate_and_whole_numbers_are_rounded() {
    let place = place_with("bounds.price = [90, inf]\nwhole = ['rounds']", INPUTS);
    place.fails("check study.toml", 2, &["inputs.csv:4", "a number from 90"]);
    place.ok(
        "run study.toml --out out --set psa.vary.rounds=uniform(1,9) --set ends.vary.price=[90,99]",
    );
    let column = |name| place.numbers("out/psa/parameters.csv", name);
    assert!(column("price").iter().all(|&price| price > 90.0));
    assert!(column("rounds").iter().all(|rounds| rounds.fract() == 0.0));
    assert_eq!(place.findings("out/psa"), ["truncated-distribution"]);
    place.edit("study.toml", "bounds.price", "bounds.prize");
    place.fails(
        "check study.toml",
        2,
        &["study.toml:4", "did you mean `price`"],
    );
}

#[test]
fn folders_and_patterns_travel_and_a_new_file_in_them_counts() {
    let model = r#"while ((getline line < "data/deep/b.txt") > 0) b = line; close("data/deep/b.txt"); give("y", b)"#;
    let place = Place::with_awk_model(
        "files = ['data/', '*.txt']\n[[step]]\nname = 'base'\nkind = 'evaluate'",
        model,
    );
    for file in ["data/deep/b.txt", "a.txt", "data/.hidden", "other/c.txt"] {
        place.write(file, "7\n");
    }
    let simulated = || {
        place.ok("run study.toml --out data/out");
        place.simulated("data/out")
    };
    assert_eq!((simulated(), simulated()), (vec![1], vec![0]));
    assert_near(
        place.number("data/out/base/summary.json", "/outputs/y/mean"),
        7.0,
    );
    let inputs = place.json("data/out/manifest.json")["inputs"].to_string();
    assert!(inputs.contains("a.txt") && !inputs.contains("hidden") && !inputs.contains("c.txt"));
    place.write("new.txt", "");
    assert_eq!(simulated(), [1]);
    place.write("data/deep/b.txt", "8\n");
    assert_has(&place.ok("replay data/out base 1"), &["7"]);
    place.edit("study.toml", "*.txt", "*.tsv");
    place.fails("check study.toml", 2, &["study.toml:3", "no file"]);
}
