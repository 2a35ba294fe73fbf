//! The limits and settings of real clusters. Slurm's commands are stood in for by scripts, to show
//! what they are asked.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::harness::{Place, Process, assert_has, probe_psa, until};
use crate::proxy::Proxy;

/// Each job is a file under `queue`. The scripts work on the cluster `$CLUSTER` alone.
const SBATCH: &str = r#"BEFORE
for folder; do :; done
id=$(( $(cat "$SITE/last") + 1 )); echo $id >"$SITE/last"
echo "$id|PENDING|Priority|$folder" >"$SITE/queue/$id"
echo "$id${CLUSTER:+;$CLUSTER}""#;
const ON_THE_CLUSTER: &str =
    r#"case "$*" in *"${CLUSTER:+--clusters=$CLUSTER}"*) ;; *) exit 0;; esac"#;
const SQUEUE: &str = r#"echo . >>"$SITE/polls"; cat "$SITE"/queue/* 2>/dev/null; true"#;
const SCANCEL: &str = r#"[ -z "$SCANCEL_PARTITION" ] || exit 0
for id; do rm -f "$SITE/queue/${id##*[!0-9]}" 2>/dev/null; done; true"#;

/// `before` is run at the start of each `sbatch`.
fn site(before: &str) -> Place {
    let place = Place::with_study(&probe_psa(10, 0.0));
    place.write("last", "0");
    place.write("polls", "");
    std::fs::create_dir(place.path("queue")).unwrap();
    let on_the_cluster = |script| format!("{ON_THE_CLUSTER}\n{script}");
    for (name, script) in [
        ("sbatch", SBATCH.replace("BEFORE", before)),
        ("squeue", on_the_cluster(SQUEUE)),
        ("scancel", on_the_cluster(SCANCEL)),
    ] {
        place.write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(
            place.path(&format!("bin/{name}")),
            PermissionsExt::from_mode(0o755),
        )
        .unwrap();
    }
    place
}

fn start(place: &Place, flags: &str, variables: &[(&str, &str)]) -> Process {
    let mut command = place.command(&format!(
        "run study.toml --out out --listen 127.0.0.1:0 {flags}"
    ));
    command
        .env(
            "PATH",
            format!("{}:/usr/bin:/bin", place.path("bin").display()),
        )
        .env("SITE", place.path(""));
    place.start_command(command.envs(variables.iter().copied()))
}

fn queued(place: &Place) -> usize {
    std::fs::read_dir(place.path("queue")).unwrap().count()
}

#[test]
fn jobs_on_another_cluster_are_followed_there_and_cancelled_on_a_hangup() {
    let place = site("");
    let run = start(
        &place,
        "--slurm 2",
        &[("CLUSTER", "far"), ("SCANCEL_PARTITION", "other")],
    );
    until("three looks at the queue", || {
        (place.read("polls").lines().count() >= 3).then_some(())
    });
    assert_eq!((queued(&place), place.read("last").trim()), (2, "2"));
    run.signal(Signal::HUP);
    run.exits(1, &["same command again"]);
    assert_eq!(queued(&place), 0);
}

#[test]
fn an_array_is_refused_under_any_spelling() {
    let place = site("");
    start(&place, "--slurm 2 -- --arr=1-1", &[]).exits(2, &["--arr=1-1"]);
    assert_eq!(queued(&place), 0);
}

#[test]
fn at_a_submit_limit_the_study_goes_on_with_fewer_jobs() {
    let refusal = "sbatch: error: QOSMaxSubmitJobPerUserLimit";
    let place = site(&format!(
        r#"[ ! -f "$SITE/queue/1" ] || {{ echo . >>"$SITE/refused"; echo '{refusal}' >&2; exit 1; }}"#
    ));
    let run = start(&place, "--slurm 5", &[]);
    until("three refusals", || {
        std::fs::read_to_string(place.path("refused"))
            .ok()
            .filter(|text| text.len() >= 6)
    });
    let _worker = place.start("worker --access out/access.toml");
    run.exits(0, &["goes on with 1"]);
}

#[test]
fn a_blocked_sbatch_is_reported_and_can_be_interrupted() {
    let place = site("sleep 600");
    let run = start(&place, "--slurm 1", &[]);
    run.until_logged("still waiting for sbatch");
    run.signal(Signal::INT);
    run.exits(1, &["same command again"]);
}

#[test]
fn the_tasks_of_one_srun_share_their_nodes_processors() {
    let place = Place::new();
    let mut worker = place.command("worker --access none.toml");
    worker.envs([
        ("SLURM_JOB_ID", "1"),
        ("SLURM_CPUS_ON_NODE", "12"),
        ("SLURM_STEP_TASKS_PER_NODE", "4"),
        ("SLURM_NODEID", "0"),
    ]);
    place
        .start_command(worker.env_remove("SLURM_CPUS_PER_TASK"))
        .until_logged("threads=3 ");
}

#[test]
fn a_worker_raises_its_limit_on_open_files() {
    let study = "[[step]]\nname = 'psa'\nkind = 'psa'\nruns = 80\n";
    let place = Place::with_awk_model(study, r#"system("sleep 0.5"); give("y", seed)"#);
    place
        .start_command(&mut place.limited(&["-S -n 64"], "run study.toml --out out --threads 40"))
        .exits(0, &[]);
    assert_eq!(place.numbers("out/psa/outputs.csv", "y").len(), 80);
}

#[test]
fn a_coordinator_at_its_hard_limit_turns_connections_away_and_still_writes_its_results() {
    let place = Place::with_study(&probe_psa(100, 0.05));
    let run = place.start_command(&mut place.limited(
        &["-n 128"],
        "run study.toml --out out --threads 1 --listen 127.0.0.1:0",
    ));
    let access = until("the access file", || {
        calibrant_proto::Access::read(&place.path("out/access.toml")).ok()
    });
    let _crowd: Vec<_> = (0..140)
        .filter_map(|_| std::net::TcpStream::connect(&access.address).ok())
        .collect();
    run.exits(0, &["ulimit"]);
    assert!(place.path("out/psa/summary.json").exists());
}

#[test]
fn merge_leaves_a_running_shard_as_it_is() {
    let place = Place::with_study(&probe_psa(60, 0.05));
    let shard = place.start("run study.toml --out out --only psa --shard 1/1 --threads 1");
    let log = until("the shard's log", || {
        Some(place.path("out/shards/psa/1-of-1.db-wal")).filter(|log| log.exists())
    });
    // A copy has no locks, just as a shard on another node shows none under `localflock`.
    for (path, bytes) in crate::harness::files_under(log.parent().unwrap()) {
        place.write(&format!("copy/shards/psa/{path}"), bytes);
    }
    let before = crate::harness::files_under(&place.path("copy/shards"));
    place.fails("merge study.toml --out copy", 2, &["1/1"]);
    assert!(crate::harness::files_under(&place.path("copy/shards")) == before);
    shard.exits(0, &[]);
    assert_has(&place.ok("merge study.toml --out out"), &["60 runs"]);
}

#[test]
#[ignore = "needs a C compiler"]
fn a_file_system_without_locks_is_named_as_the_cause() {
    let place = Place::with_study(&probe_psa(5, 0.0));
    place.write("no_locks.c", include_str!("../no_locks.c"));
    for error in ["ENOSYS", "ENOLCK"] {
        let mut compiler = std::process::Command::new("cc");
        compiler.args([
            "-shared",
            "-fPIC",
            &format!("-DERROR={error}"),
            "no_locks.c",
            "-o",
            "no_locks.so",
        ]);
        place
            .start_command(compiler.current_dir(place.path("")))
            .exits(0, &[]);
        let mut run = place.command(&format!("run study.toml --out {error}"));
        let failed = place
            .start_command(run.env("LD_PRELOAD", "./no_locks.so"))
            .exits(1, &["locks", "flock"]);
        assert!(!failed.stderr().contains("uota"));
    }
}

#[test]
#[ignore = "takes over half a minute"]
fn a_study_can_be_submitted_over_a_slow_line() {
    let place = Place::with_awk_model(
        "files = ['big']\n[[step]]\nname = 'base'\nkind = 'evaluate'\n",
        "",
    );
    let mut noise = vec![0; 2 << 20];
    blake3::Hasher::new().finalize_xof().fill(&mut noise);
    place.write("big", noise);
    let _coordinator = place.serve();
    let address = calibrant_proto::Access::read(&place.path("state/access.toml"))
        .unwrap()
        .address;
    let line = Proxy::at_speed(60e3, move || Some(address.clone()));
    assert_eq!(
        place.ok(&format!(
            "submit study.toml --access state/access.toml --address {}",
            line.address
        )),
        "1\n"
    );
}
