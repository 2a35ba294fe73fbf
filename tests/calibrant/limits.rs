//! Input past a stated limit is refused before it can use much memory.

use crate::harness::{Place, probe_psa};

/// Linux counts heap and other private memory under this limit, in kB.
const CAP: [&str; 1] = ["-d 500000"];

#[track_caller]
fn assert_refused(place: &Place, arguments: &str, limit: &str) {
    place
        .start_command(&mut place.limited(&CAP, arguments))
        .exits(2, &[limit]);
    assert!(!place.path("results").exists());
}

#[test]
fn a_step_past_a_limit_is_refused() {
    let grid = "kind = 'calibrate'\nminimize = 'sum'\nmethod";
    let axis = |name: &str, points: u64| {
        format!("vary.{name} = {{ from = 0, to = 1, points = {points} }}\n")
    };
    for (keys, limit) in [
        ("kind = 'psa'\nruns = 10000001".to_owned(), "10000000"),
        (
            format!(
                "kind = 'psa'\nwtp = {{ from = 0, to = 1, points = {} }}",
                9_999_999
            ),
            "10001",
        ),
        (
            "kind = 'evaluate'\nreplicates = 1000001".to_owned(),
            "1000000",
        ),
        (
            format!(
                "{grid} = 'grid'\n{}",
                ["x1", "x2", "x3"]
                    .map(|name| axis(name, 9_999_999))
                    .concat()
            ),
            "limit",
        ),
        (
            format!(
                "{grid} = 'grid'\nreplicates = 11\n{}",
                axis("x1", 10_000_000)
            ),
            "limit",
        ),
        (
            format!("{grid} = 'bfgs'\nstarts = 1001\nvary.x1 = 'uniform(0, 1)'"),
            "1000",
        ),
        (
            format!("kind = 'scenarios'\n{}", axis("x1", 9_999_999)),
            "100000",
        ),
    ] {
        let place = Place::with_study(&format!(
            "model.kind = 'probe'\n[[step]]\nname = 'big'\n{keys}\n"
        ));
        assert_refused(&place, "run study.toml", limit);
    }
}

#[test]
fn an_evppi_of_too_many_numbers_is_refused() {
    let shares = format!("vary.mix = 'dirichlet({})'", vec!["1"; 3000].join(", "));
    let study =
        format!("[[step]]\nname = 'psa'\nkind = 'psa'\nwtp = [1]\nevppi = ['mix']\n{shares}\n");
    assert_refused(
        &Place::with_awk_model(&study, ""),
        "run study.toml",
        "limit of 300",
    );
}

#[test]
fn settings_nested_without_end_are_refused() {
    let place = Place::with_study(&probe_psa(5, 0.0));
    assert_refused(
        &place,
        &format!("run study.toml --set psa.set{}=1", ".a".repeat(20_000)),
        "32",
    );
    assert_refused(
        &place,
        &format!("run study.toml --set x1={}", "[".repeat(20_000)),
        "--set",
    );
    place.write(
        "study.toml",
        format!("{}set{} = 1", probe_psa(5, 0.0), ".a".repeat(20_000)),
    );
    assert_refused(&place, "run study.toml", "study.toml");
}

#[test]
fn a_study_with_too_large_a_file_is_refused_unread() {
    let place = Place::with_awk_model(
        "files = ['big']\n[[step]]\nname = 'base'\nkind = 'evaluate'\n",
        "",
    );
    std::fs::File::create(place.path("big"))
        .unwrap()
        .set_len(1 << 33)
        .unwrap();
    assert_refused(&place, "run study.toml", "256 MB");
}

#[test]
fn an_answer_without_end_fails_its_evaluation() {
    let place = Place::with_awk_model("[[step]]\nname = 'base'\nkind = 'evaluate'\n", "");
    place.write("model.sh", "read -r line; cat /dev/zero");
    place
        .start_command(&mut place.limited(&CAP, "run study.toml --threads 1"))
        .exits(1, &["64 MB"]);
}

#[test]
fn a_stray_cell_in_a_sheets_far_corner_costs_no_memory() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook
        .add_worksheet()
        .write_row(0, 0, ["run", "strategy", "cost", "effect"])
        .unwrap();
    sheet
        .write_row_matrix(1, 0, [["1", "A", "10", "1"], ["1", "B", "80", "3"]])
        .unwrap()
        .write(900_000, 16_000, "oops")
        .unwrap();
    let place = Place::new();
    workbook.save(place.path("draws.xlsx")).unwrap();
    place
        .start_command(&mut place.limited(&["-d 100000"], "analyze draws.xlsx --out out"))
        .exits(0, &["oops"]);
    assert_eq!(
        place.number("out/summary.json", "/comparisons/0/icer"),
        35.0
    );
}

#[test]
fn a_workbook_that_cannot_be_written_is_explained() {
    let place = Place::with_awk_model(
        "[[step]]\nname = 'psa'\nkind = 'psa'\nruns = 2\n",
        "give(\"y\", seed)",
    );
    place.ok("run study.toml --out out");
    let mut homeless = place.command("report out --xlsx");
    place
        .start_command(homeless.env("TMPDIR", place.path("missing")))
        .exits(1, &["TMPDIR", "missing"]);

    place.write(
        "model.sh",
        format!(
            "while read -r line; do id=${{line#*: }}; echo '{{\"id\": '${{id%%,*}}', \"outputs\": \
             {{{}}}}}'; done",
            (0..16_400)
                .map(|n| format!("\"y{n}\": 1"))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    );
    place.ok("run study.toml --out out");
    assert!(
        !place
            .start("report out --xlsx")
            .exits(1, &["16384"])
            .stderr()
            .contains("disk")
    );
}
