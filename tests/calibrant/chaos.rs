//! Kills, freezes and cuts at random, and expects the bytes of an undisturbed run.
//! `CALIBRANT_CHAOS_SEEDS=200` tries more seeds.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use calibrant_proto::Access;
use rand::{Rng, SeedableRng};
use rustix::process::Signal;

use crate::harness::{Place, probe_psa, until};
use crate::proxy::Proxy;

const CALIBRATION: &str = "[[step]]\nname = 'fit'\nkind = 'calibrate'\nmethod = 'random'\n\
     points = 60\nreplicates = 4\nminimize = 'ishigami'\nvary.x2 = 'uniform(1, 3)'\n[[step]]";
const RUN: &str = "run study.toml --out out --threads 0 --listen 127.0.0.1:0";
const WORKER: &str = "worker --access through-proxy.toml --threads 2";

#[test]
fn no_fault_changes_a_byte() {
    let seeds = std::env::var("CALIBRANT_CHAOS_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    let study = probe_psa(600, 0.02).replace("[[step]]", CALIBRATION);
    let clean = Place::with_study(&study);
    clean.ok("run study.toml --out out --threads 32");
    let (next, faults) = (AtomicU64::new(0), AtomicU64::new(0));
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                while let Some(seed) =
                    Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&seed| seed < seeds)
                {
                    let place = Place::with_study(&study);
                    faults.fetch_add(disturb(&place, seed), Ordering::Relaxed);
                    assert!(
                        place.step_files("out") == clean.step_files("out"),
                        "seed {seed} gave other bytes"
                    );
                }
            });
        }
    });
    println!("{seeds} seeds, {faults:?} faults");
    assert!(faults.into_inner() >= 5 * seeds);
}

/// Returns how many faults it caused before the study was done.
fn disturb(place: &Place, seed: u64) -> u64 {
    let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
    let mut coordinator = place.start(RUN);
    let path = place.path("out/access.toml");
    let access = until("an access file", || Access::read(&path).ok());
    let proxy = Proxy::to(move || Some(Access::read(&path).ok()?.address));
    Access {
        address: proxy.address.to_string(),
        ..access
    }
    .write(&place.path("through-proxy.toml"))
    .unwrap();
    let mut workers = [(); 3].map(|()| place.start(WORKER));
    let mut faults = 0;
    while faults < 16 {
        std::thread::sleep(Duration::from_millis(random.random_range(30..400)));
        let worker = &mut workers[random.random_range(0..3)];
        if coordinator.has_exited() || worker.has_exited() {
            break;
        }
        faults += 1;
        match random.random_range(0..12) {
            0..3 => *worker = place.start(WORKER),
            3..5 => worker.signal(Signal::STOP),
            5..7 => proxy.cut(),
            7 => proxy.silence(),
            8 => {
                worker.signal(Signal::CONT);
                worker.signal(Signal::TERM);
                until("a worker's exit", || worker.has_exited().then_some(()));
                *worker = place.start(WORKER);
            }
            _ => {
                coordinator.kill();
                coordinator = place.start(RUN);
            }
        }
    }
    // One worker is sure to be sound. The others stay frozen or cut off, if they are.
    let _rescuer = place.start(WORKER);
    coordinator.exits(0, &[]);
    faults
}
