//! Shards, and `merge`.

use crate::harness::{Place, probe_psa};
use crate::methods::every_kind;

#[test]
fn merged_shards_give_the_bytes_of_one_run_and_later_steps_go_on() {
    let place = every_kind();
    place.ok("run study.toml --out whole --threads 16");
    for step in ["simplex", "bfgs", "swarm", "annealing", "bayes"] {
        place.fails(
            &format!("run study.toml --out out --only {step} --shard 1/2"),
            2,
            &["cannot be sharded"],
        );
        place.ok(&format!(
            "run study.toml --out out --only {step} --threads 16"
        ));
    }
    for step in ["lhs", "psa", "tornado", "sweep", "morris", "sobol"] {
        let shards = ["1/3", "2/3", "2+1/3"].map(|shard| {
            place.start(&format!(
                "run study.toml --out out --only {step} --shard {shard}"
            ))
        });
        drop(shards.map(|shard| shard.exits(0, &[])));
        assert!(!place.path("out").join(step).exists());
        place.ok("merge study.toml --out out");
    }
    place.assert_same_bytes("whole", "out");
    place.ok("run study.toml --out out");
    assert!(
        place
            .simulated("out")
            .iter()
            .all(|&simulated| simulated == 0)
    );
}

#[test]
fn merge_names_missing_shards_and_refuses_those_of_another_study() {
    let place = Place::with_study(&probe_psa(3, 0.0));
    let shard = |flags: &str| {
        place.start(&format!(
            "run study.toml --out out --only psa --shard {flags}"
        ))
    };
    place.fails("merge study.toml --out out", 2, &["no shards"]);
    shard("0/4").exits(2, &["counts from 1"]);
    shard("1/4").exits(0, &["1 evaluations simulated"]);
    shard("1/4").exits(0, &["0 evaluations simulated"]);
    shard("4/4").exits(0, &[]);
    place.fails(
        "merge study.toml --out out",
        2,
        &["2/4, 3/4", "--shard 2/4"],
    );
    shard("2/4").exits(0, &[]);
    shard("3/4 --seed 9").exits(0, &[]);
    place.fails(
        "merge study.toml --out out",
        2,
        &["3-of-4.db", "another study"],
    );
    shard("3/4").exits(0, &[]);
    assert!(place.ok("merge study.toml --out out").contains("3 runs"));
}

#[test]
fn a_shard_that_holds_only_failures_still_merges() {
    let grid = "vary.x2 = { from = 1, to = 40, points = 40 }\nvary.x1 = [9, 1]";
    let place = Place::with_study(&format!(
        "model.kind = 'probe'\nparameters.fault = 'panic'\n\
         [[step]]\nname = 'grid'\nkind = 'calibrate'\nmethod = 'grid'\nminimize = 'sum'\n{grid}"
    ));
    for command in [
        "run --only grid --shard 1/2 --out out",
        "run --only grid --shard 2/2 --out out",
        "merge --out out",
        "run --out whole",
    ] {
        place.ok(&format!("{command} study.toml"));
    }
    place.assert_same_bytes("out", "whole");
}
