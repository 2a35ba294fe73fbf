//! The report's types hold all that the first release wrote into a summary.

use calibrant_analysis::summary::Summary;
use serde_json::Value as Json;

use crate::harness::{ROOT, files_under};

#[track_caller]
fn assert_within(part: &Json, whole: &Json, path: &str) {
    match part {
        Json::Object(members) => members
            .iter()
            .for_each(|(key, member)| assert_within(member, &whole[key], &format!("{path}/{key}"))),
        Json::Array(elements) => (0..elements.len())
            .for_each(|at| assert_within(&elements[at], &whole[at], &format!("{path}/{at}"))),
        _ => assert_eq!(part, whole, "{path}"),
    }
}

#[test]
fn every_kind_of_summary_of_the_first_release_is_read_whole() {
    let files = files_under(&std::path::Path::new(ROOT).join("tests/format-1/summaries"));
    assert_eq!(files.len(), 10);
    for (name, bytes) in files {
        let typed: Summary = serde_json::from_slice(&bytes).unwrap();
        assert_within(
            &serde_json::from_slice(&bytes).unwrap(),
            &serde_json::json!(typed),
            &name,
        );
    }
}
