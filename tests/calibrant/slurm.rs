//! Against a real Slurm. These submit and cancel jobs, so they run only on a throw-away cluster,
//! one at a time.

use std::process::Command;

use rustix::process::Signal;

use crate::harness::{BINARY, Place, ROOT, probe_psa, until};

const RUN: &str = "run study.toml --out out --threads 0 --slurm 3 -- --cpus-per-task=2";

fn slurm(place: &Place, words: &[&str]) -> String {
    assert!(
        std::env::var_os("CALIBRANT_TEST_SLURM").is_some(),
        "set CALIBRANT_TEST_SLURM on a throw-away cluster"
    );
    let mut command = Command::new(words[0]);
    command
        .args(&words[1..])
        .current_dir(place.path(""))
        .env("CALIBRANT", BINARY);
    place.start_command(&mut command).exits(0, &[]).stdout()
}

fn queue(place: &Place) -> Vec<String> {
    let mut ids: Vec<String> = slurm(place, &["squeue", "--noheader", "--format=%i"])
        .lines()
        .map(String::from)
        .collect();
    ids.sort();
    ids
}

fn on_an_empty_cluster(runs: usize) -> Place {
    let place = Place::with_study(&probe_psa(runs, 0.05));
    until("an empty queue", || queue(&place).is_empty().then_some(()));
    place
}

fn until_three_workers(place: &Place) {
    let status = place.until_status("out", |status| {
        status["workers"].as_array().unwrap().len() == 3
    });
    assert_eq!(status["workers"][0]["threads"], 2);
}

fn assert_as_local(place: &Place) {
    place.ok("run study.toml --out local --threads 64");
    place.assert_same_bytes("out", "local");
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_job_is_replaced_and_the_queue_ends_empty() {
    let place = on_an_empty_cluster(1800);
    let run = place.start(RUN);
    until_three_workers(&place);
    let victim = queue(&place).remove(0);
    slurm(&place, &["scancel", &victim]);
    until("a replacement", || {
        Some(queue(&place)).filter(|ids| ids.len() == 3 && !ids.contains(&victim))
    });
    run.exits(0, &["will be replaced", "Slurm jobs: "]);
    assert!(queue(&place).is_empty());
    assert_as_local(&place);
}

#[test]
#[ignore = "needs Slurm"]
fn a_resumed_run_adopts_its_jobs_and_ctrl_c_cancels_them() {
    let place = on_an_empty_cluster(100_000);
    let mut run = place.start(RUN);
    until_three_workers(&place);
    let jobs = queue(&place);
    run.kill();
    let run = place.start(RUN);
    until_three_workers(&place);
    assert_eq!(queue(&place), jobs);
    run.signal(Signal::INT);
    run.exits(1, &["3 are adopted", "same command again"]);
    assert!(queue(&place).is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn a_bad_partition_failing_jobs_and_unreachable_coordinators_are_explained() {
    let place = on_an_empty_cluster(100);
    place.fails(
        &format!("{RUN} --partition=nowhere"),
        2,
        &["nvalid partition"],
    );
    place.fails(
        &format!("{RUN} --export=ALL,CALIBRANT_LOG_FORMAT=wrong"),
        1,
        &["keep failing", "invalid value 'wrong'"],
    );
    let closed = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let run = place.start(&format!(
        "run study.toml --out out --slurm 1 --advertise {closed}"
    ));
    run.until_logged("--shard I/N");
    run.signal(Signal::TERM);
    run.exits(1, &["no worker has connected", "cannot reach"]);
    assert!(queue(&place).is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn the_shipped_scripts_run_a_job_array_and_a_whole_campaign() {
    let [shard, campaign] =
        ["shard", "campaign"].map(|name| format!("{ROOT}/deploy/slurm/{name}.sbatch"));
    let place = on_an_empty_cluster(100);
    slurm(
        &place,
        &[
            "sbatch",
            "--wait",
            "--array=1-3",
            &shard,
            "study.toml",
            "out",
            "psa",
            "3",
        ],
    );
    place.ok("merge study.toml --out out");
    assert_as_local(&place);
    slurm(
        &place,
        &[
            "sbatch",
            "--wait",
            &campaign,
            "study.toml",
            "my results",
            "2",
            "--cpus-per-task=3",
        ],
    );
    place.assert_same_bytes("out", "my results");
}

#[test]
#[ignore = "needs Slurm"]
fn jobs_that_lack_the_interpreter_end_the_study_and_are_cancelled() {
    let place = on_an_empty_cluster(1);
    place.write(
        "study.toml",
        "model.command = ['own-shell']\n[[step]]\nname = 'base'\nkind = 'evaluate'\n",
    );

    let mut run = place.command("run study.toml --out out --slurm 2");
    place
        .start_command(run.env("SBATCH_EXPORT", "NONE"))
        .exits(1, &["every worker is set aside", "own-shell"]);
    assert!(queue(&place).is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn jobs_that_end_before_an_evaluation_does_are_too_short() {
    let place = on_an_empty_cluster(1);
    let mut run = place.start("run study.toml --out out --slurm 1 --set sleep=600");
    while !run.has_exited() {
        if place
            .status("out")
            .is_some_and(|status| status["workers"][0]["units"].as_u64() > Some(0))
        {
            slurm(&place, &["scancel", "--me"]);
        }
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
    assert!(
        !run.exits(1, &["too short"])
            .stderr()
            .contains("--allow-scripts")
    );
    assert!(queue(&place).is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn the_workers_of_one_srun_share_its_processors() {
    let place = on_an_empty_cluster(100_000);
    let run = place.start("run study.toml --out out --threads 0 --listen 127.0.0.1:0");
    place.write(
        "job.sh",
        "#!/bin/sh\nsrun \"$CALIBRANT\" worker --access out/access.toml\n",
    );
    slurm(&place, &["sbatch", "--ntasks=4", "job.sh"]);
    let status = place.until_status("out", |status| {
        status["workers"].as_array().unwrap().len() == 4
    });
    assert!(
        status["workers"]
            .as_array()
            .unwrap()
            .iter()
            .all(|worker| worker["threads"] == 1),
        "{status}"
    );
    slurm(&place, &["scancel", "--me"]);
    drop(run);
}
