//! Nothing finished is lost, and nothing stored is simulated again.

use std::process::Command;

use rustix::process::Signal;

use crate::harness::{BINARY, Place, ROOT, probe_psa};

const GRID: &str = "[[step]]\nname = 'grid'\nkind = 'calibrate'\nmethod = 'grid'\n\
     minimize = 'sum'\nvary.x2 = [1, 2]\nvary.x3 = [1, 2, 3]\n";
const LISTENING: &str = "run study.toml --out out --threads 1 --listen 127.0.0.1:0";

fn grid_then_psa(runs: usize) -> Place {
    Place::with_study(&probe_psa(runs, 0.0).replace("[[step]]", &format!("{GRID}[[step]]")))
}

#[test]
fn an_edit_simulates_only_what_changed() {
    let place = grid_then_psa(1000);
    let simulated = |more: &str| {
        place.ok(&format!("run study.toml --out out {more}"));
        place.simulated("out")
    };
    assert_eq!(simulated(""), [6, 1000]);
    assert_eq!(simulated("--set psa.wtp=[5,50]"), [0, 0]);
    assert_eq!(simulated("--set psa.runs=2000"), [0, 1000]);
    assert_eq!(simulated("--set grid.vary.x2=[1,2,3]"), [3, 0]);
    assert_eq!(simulated("--seed 2"), [6, 1000]);
    assert_eq!(simulated("--fresh"), [6, 1000]);
}

#[test]
fn one_step_runs_on_the_stored_calibration() {
    let place = grid_then_psa(20);
    place.edit("study.toml", "[1, 2]", "[3, 4]");
    place.fails(
        "run study.toml --out parts --only psa",
        2,
        &["--only grid", "--uncalibrated"],
    );
    place
        .start("run study.toml --out parts --only psa --uncalibrated")
        .exits(0, &["uncalibrated"]);
    assert_eq!(place.number("parts/psa/summary.json", "/base/x2"), 1.0);
    place.ok("run study.toml --out parts --only grid");
    place.ok("run study.toml --out parts --only psa");
    place.ok("run study.toml --out whole");
    place.assert_same_bytes("parts", "whole");
    place
        .start("run study.toml --out parts --only psa --set noise=2")
        .exits(0, &["run it again"]);
}

/// Optuna's users met a stale lock, and points that were run again or never.
#[test]
fn a_grid_killed_with_four_points_stored_runs_exactly_two_more() {
    let place = Place::with_study(&format!(
        "model.kind = 'probe'\n{}",
        GRID.replace("x2 = [1, 2]", "sleep = [0, 3]")
    ));
    let mut run = place.start(LISTENING);
    assert_eq!(place.until_done("out", 4), 4);
    place.fails(
        "run study.toml --out out",
        1,
        &["in use by another coordinator"],
    );
    run.kill();
    place.ok("run study.toml --out out --threads 2");
    assert_eq!(place.simulated("out"), [2]);
}

#[test]
fn a_signal_stops_cleanly_and_says_how_to_go_on() {
    for signal in [Signal::INT, Signal::TERM] {
        let place = Place::with_study(&probe_psa(400, 0.02));
        let run = place.start(LISTENING);
        let done = place.until_done("out", 5);
        run.signal(signal);
        run.exits(1, &["same command again"]);
        place.ok("run study.toml --out out --threads 32");
        assert!(place.simulated("out")[0] <= 400 - done);
        assert!(
            !place.path("out/access.toml").exists() && !place.path("out/identity.toml").exists()
        );
        place.ok("run study.toml --out clean --threads 32");
        place.assert_same_bytes("out", "clean");
    }
}

#[test]
fn a_disk_that_fills_gives_a_clear_error_and_loses_nothing() {
    let place = Place::with_study(&probe_psa(20_000, 0.0));
    let mut limited = Command::new("sh");
    limited
        .args([
            "-c",
            "ulimit -f 1500; exec \"$0\" run study.toml --out out",
            BINARY,
        ])
        .current_dir(place.path(""));
    place
        .start_command(&mut limited)
        .exits(1, &["state.db", "may be full"]);
    place.ok("run study.toml --out out");
    assert!(place.simulated("out")[0] < 20_000);
    place.ok("run study.toml --out clean");
    place.assert_same_bytes("out", "clean");
}

#[test]
fn a_newer_or_damaged_store_is_refused_and_kept() {
    let place = Place::with_study(&probe_psa(5, 0.0));
    place.ok("run study.toml --out out");
    rusqlite::Connection::open(place.path("out/state.db"))
        .unwrap()
        .pragma_update(None, "user_version", 99)
        .unwrap();
    place.fails(
        "run study.toml --out out --fresh",
        1,
        &["format version 99", "version 1 "],
    );
    place.write(
        "out/state.db",
        "not a database, though long enough to be taken for one".repeat(9),
    );
    place.fails("run study.toml --out out", 1, &["damaged", "--fresh"]);
    place.ok("run study.toml --out out --fresh");
    assert!(
        place
            .read("out/state.db.damaged")
            .starts_with("not a database")
    );
}

/// The fixture is a standing coordinator's folder, with one campaign done and one that never had a
/// worker.
#[test]
fn stores_of_format_1_open_whole() {
    let place = Place::new();
    let fixture = |file: &str| std::fs::read(format!("{ROOT}/tests/format-1/{file}")).unwrap();
    place.write("study.toml", fixture("study.toml"));
    place.write("state/state.db", fixture("coordinator.db"));
    ["out/state.db", "state/campaigns/1/state.db"]
        .iter()
        .for_each(|path| place.write(path, fixture("campaign.db")));
    place.ok("run study.toml --out out");
    assert_eq!(place.simulated("out"), [0, 0]);
    assert_eq!(place.column("out/grid/failures.csv", "x1"), ["4"]);
    assert!(
        place
            .ok("replay state/campaigns/1 psa 7")
            .contains("identical")
    );

    let (_coordinator, _worker) = (
        place.serve(),
        place.start("worker --access state/access.toml"),
    );
    assert_eq!(
        place.status("state").unwrap()["campaigns"][0]["state"],
        "done"
    );
    place.ok("fetch 2 --wait --access state/access.toml --out second");
    place.ok("run study.toml --out expected --seed 2 --set psa.runs=5");
    place.assert_same_bytes("second", "expected");
}

#[test]
fn replay_repeats_a_run_of_any_step() {
    let place = grid_then_psa(20);
    place.ok("run study.toml --out out");
    let replayed = place.ok("replay out psa 17");
    assert!(
        replayed.contains("identical")
            && replayed.contains(&place.column("out/psa/outputs.csv", "sum")[16]),
        "{replayed}"
    );
    assert!(place.ok("replay out grid 6").contains("identical"));
    place.fails("replay out psa 21", 2, &["to 20"]);
    place.fails("replay out gird 1", 2, &["did you mean `grid`?"]);
}
