//! Workers come and go, and evaluations fail, without changing a result.

use rustix::process::Signal;

use crate::harness::{Place, Process, probe_psa, until};

const RUN: &str = "run study.toml --out out --threads 0 --listen 127.0.0.1:0";
const WORKER: &str = "worker --access out/access.toml --threads 1";

fn assert_as_undisturbed(place: &Place) {
    place.ok("run study.toml --out clean --threads 32");
    place.assert_same_bytes("out", "clean");
}

fn holding_worker(place: &Place) -> Process {
    let worker = place.start(WORKER);
    place.until_status("out", |status| {
        status["workers"][0]["units"].as_u64() > Some(0)
    });
    worker
}

/// pyABC's results changed with the number and speed of its workers.
#[test]
fn one_two_or_three_workers_give_the_same_bytes_though_one_is_slowed() {
    for count in 1..=3 {
        let place = Place::with_study(&probe_psa(150, 0.01));
        let workers: Vec<_> = (0..count).map(|_| place.start(WORKER)).collect();
        workers
            .iter()
            .for_each(|worker| worker.until_logged("waiting for out/access.toml"));
        let mut run = place.start(RUN);
        let mut signals = [Signal::STOP, Signal::STOP, Signal::CONT]
            .into_iter()
            .cycle();
        until("the end of the run", || {
            workers[0].signal(signals.next()?);
            run.has_exited().then_some(())
        });
        workers[0].signal(Signal::CONT);
        run.exits(0, &[]);
        assert_as_undisturbed(&place);
    }
}

/// pyABC waited for ever for a dead worker's unit. Here no evaluation has finished, so only the
/// lease can free it.
#[test]
fn a_killed_or_frozen_workers_unit_is_handed_out_again_and_a_late_result_changes_nothing() {
    for signal in [Signal::KILL, Signal::STOP] {
        let place = Place::with_study(
            &(probe_psa(1, 2.0) + "[[step]]\nname = 'next'\nkind = 'evaluate'\n"),
        );
        let run = place.start(RUN);
        let victim = holding_worker(&place);
        victim.signal(signal);
        let rescuer = place.start(WORKER);
        run.until_logged("psa: done");
        victim.signal(Signal::CONT);
        run.exits(0, &["worker lost"]);
        rescuer.exits(0, &[]);
        assert_eq!(place.simulated("out"), [1, 1]);
        assert_as_undisturbed(&place);
    }
}

#[test]
fn an_evaluation_that_outlasts_a_lease_and_its_coordinator_runs_once() {
    let place = Place::with_study(&probe_psa(1, 22.0));
    let mut run = place.start(RUN);
    let holder = holding_worker(&place);
    run.kill();
    let run = place.start(RUN);
    place.until_status("out", |status| status["workers"][0]["units"] == 1);
    let _idle = place.start(WORKER);
    until("the end of the run", || {
        place
            .status("out")
            .inspect(|status| assert_ne!(status["workers"][1]["units"], 1));
        std::thread::sleep(std::time::Duration::from_millis(500));
        run.stderr().contains("psa: done").then_some(())
    });
    assert!(!run.exits(0, &[]).stderr().contains("worker lost"));
    holder.exits(0, &[]);
}

#[test]
fn a_terminated_worker_hands_in_what_it_has() {
    let place = Place::with_study(&probe_psa(3, 1.0));
    let run = place.start(RUN);
    let worker = holding_worker(&place);
    worker.signal(Signal::TERM);
    worker.exits(0, &[]);
    place.until_done("out", 1);
    assert!(run.stderr().contains("worker left") && !run.stderr().contains("worker lost"));
}

#[test]
fn a_worker_exits_when_idle_or_alone_for_too_long() {
    let place = Place::new();
    place.fails("worker --access none.toml --give-up 200ms", 1, &["gave up"]);
    let _coordinator = place.serve();
    place
        .start("worker --access state/access.toml --idle-exit 300ms")
        .exits(0, &["--idle-exit"]);
}

#[test]
fn a_panic_costs_one_evaluation_and_fails_a_psa_unless_allowed() {
    let place = Place::with_study(&probe_psa(300, 0.0));
    let run = "run study.toml --out out --set fault=panic --set fault_above=3.9";
    place.fails(
        run,
        1,
        &[
            "the model panicked",
            "x1 = 3.9",
            "calibrant replay out psa",
            "allow_failures",
        ],
    );
    assert!(!place.path("out/psa/summary.json").exists());
    let failed = place.column("out/psa/failures.csv", "run");
    place.fails(
        &format!("replay out psa {}", failed[0]),
        1,
        &["failed before too", "panicked"],
    );
    let closing = place.ok(&format!("{run} --set psa.allow_failures=0.1"));
    assert!(closing.contains("crashed or timed out"), "{closing}");
    assert_eq!(place.simulated("out"), [failed.len() as u64]);
    assert!(
        place
            .numbers("out/psa/parameters.csv", "x1")
            .iter()
            .all(|&x1| x1 <= 3.9)
    );
    assert_eq!(
        place.column("out/psa/outputs.csv", "run").len() + failed.len(),
        300
    );
}

#[test]
fn an_evaluation_that_kills_its_worker_does_not_take_the_fleet_down() {
    let grid = "[[step]]\nname = 'grid'\nkind = 'calibrate'\nmethod = 'grid'\n\
         minimize = 'sum'\nvary.x1 = [1, 2, 9, 3, 0, -1]";
    let place = Place::with_study(&format!(
        "model.kind = 'probe'\nparameters = {{ fault = 'abort', sleep = 0.1 }}\n{grid}"
    ));
    let run = place.start(RUN);
    let mut workers = [(); 3].map(|()| place.start(WORKER));
    run.exits(0, &[]);
    assert_eq!(
        (
            place.column("out/grid/failures.csv", "x1"),
            place.number("out/grid/summary.json", "/best/x1")
        ),
        (vec!["9".into()], -1.0)
    );
    assert!(
        workers
            .iter_mut()
            .filter_map(|worker| worker.has_exited().then(|| worker.stderr()))
            .filter(|log| !log.contains("leaving"))
            .count()
            <= 1
    );

    // With one process there is nobody to see it die, so the next run guards its first evaluations.
    let mut alone = place.start("run study.toml --out alone");
    until("the abort", || alone.has_exited().then_some(()));
    place.ok("run study.toml --out alone");
    place.assert_same_bytes("out", "alone");
}
