use calibrant_shared::random::Seeds;
use calibrant_shared::{Failure, Outcome, Outputs};

use super::*;

fn key(draw: u32) -> Key {
    Key {
        draw,
        point: [7; 16],
    }
}

fn outputs(number: f64) -> Outcome {
    Ok(Outputs::new(
        ["a".into(), "é, \"b\"".into()].into(),
        vec![number, f64::NAN],
    ))
}

fn series(store: &Store, model: &str) -> Series {
    store
        .series(&blake3::hash(model.as_bytes()), Seeds::new(1, "psa"))
        .unwrap()
}

fn filled(path: &Path, outcomes: &[Outcome]) -> Store {
    let mut store = Store::open(path).unwrap();
    let mut series = series(&store, "model");
    store
        .save(&mut series, (0..).map(key).zip(outcomes))
        .unwrap();
    store
}

fn found(store: &mut Store, model: &str, draws: u32) -> Vec<Option<Outcome>> {
    let series = series(store, model);
    (0..draws)
        .map(|draw| store.find(&series, &key(draw)).unwrap())
        .collect()
}

#[test]
fn results_come_back_to_the_bit_for_their_own_model_alone() {
    let folder = tempfile::tempdir().unwrap();
    let outcomes = [
        outputs(0.1 + 0.2),
        Err(Failure::error("no")),
        Err(Failure::crash("died")),
    ];
    drop(filled(&folder.path().join("a.db"), &outcomes));
    let mut store = Store::open(&folder.path().join("b.db")).unwrap();
    store
        .absorb(&mut Store::open(&folder.path().join("a.db")).unwrap())
        .unwrap();
    assert_eq!(found(&mut store, "model", 3), outcomes.clone().map(Some));
    assert_eq!(found(&mut store, "other model", 1), [None]);
    store.forget_retried(&series(&store, "model")).unwrap();
    assert_eq!(
        found(&mut store, "model", 3)[1..],
        [Some(outcomes[1].clone()), None]
    );
}

#[test]
fn a_second_opener_is_refused_until_the_first_lets_go() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.db");
    drop(Store::open(&path).unwrap());
    let first = Store::open(&path).unwrap();
    assert!(matches!(
        Store::open_fresh(&path),
        Err(StoreError::InUse(_))
    ));
    assert!(
        !folder.path().join("state.db-shm").exists(),
        "network file systems cannot share memory"
    );
    drop(first);
    assert!(!Store::open(&path).unwrap().was_killed);
}

#[test]
fn newer_foreign_and_damaged_stores_are_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.db");
    drop(filled(&path, &vec![outputs(1.0); 2000]));
    let whole = std::fs::read(&path).unwrap();
    let changed =
        |at: usize, bytes: &[u8]| [&whole[..at], bytes, &whole[at + bytes.len()..]].concat();
    for (bytes, words) in [
        (changed(60, &[0, 0, 0, 2]), "format version 2"),
        (changed(68, b"ELSE"), "not one of Calibrant's"),
        (changed(20 * 4096, &[0xff; 4096]), "damaged"),
        (whole[..whole.len() / 2].to_vec(), "damaged"),
        (b"notes, not a database".repeat(50), "damaged"),
    ] {
        std::fs::write(&path, &bytes).unwrap();
        let message = Store::open(&path).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
        assert!(std::fs::read(&path).unwrap() == bytes);
    }
    Store::open_fresh(&path).unwrap();
    assert!(folder.path().join("state.db.damaged").exists());
}

#[test]
fn a_changed_number_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = filled(&folder.path().join("state.db"), &[outputs(1.0)]);
    store
        .connection
        .execute("UPDATE results SET content = zeroblob(16)", [])
        .unwrap();
    assert!(matches!(
        store.find(&series(&store, "model"), &key(0)),
        Err(StoreError::Damaged { .. })
    ));
}

#[test]
fn a_full_disk_is_named_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.db");
    let mut store = filled(&path, &[outputs(1.0)]);
    store
        .connection
        .pragma_update(None, "max_page_count", 1)
        .unwrap();
    let (mut series, more) = (series(&store, "model"), outputs(2.0));
    let error = store
        .save(&mut series, (1..5000).map(|draw| (key(draw), &more)))
        .unwrap_err();
    assert!(error.to_string().contains("may be full"), "{error}");
    drop(store);
    assert_eq!(
        found(&mut Store::open(&path).unwrap(), "model", 2),
        [Some(outputs(1.0)), None]
    );
}
