use calibrant_shared::Value;
use proptest::prelude::*;

use crate::input::key::{Key, Shape};
use crate::testing::{seeded, study};

const PSA: &str = "model.kind = \"probe\"\n[[step]]\nname = \"psa\"\nkind = \"psa\"\n";
const GRID: &str = "model.kind = \"probe\"\n[[step]]\nname = \"fit\"\nkind = \"calibrate\"\n\
     method = \"grid\"\ntargets = \"targets.csv\"\n";
const TARGETS: &str = "output,observed\nsum,3\n";

#[track_caller]
fn refused(text: &str, targets: &str, settings: &[&str], words: &[&str]) {
    let message = study(text, targets, settings)
        .err()
        .expect("the study should be refused")
        .to_string();
    assert!(
        words.iter().all(|word| message.contains(word)) && message.contains("help: "),
        "{message}"
    );
}

#[test]
fn a_bad_line_is_refused_with_its_place_and_cure() {
    for (start, line, words) in [
        (
            PSA,
            "rusn = 5",
            &["study.toml:5:1", "did you mean `runs`?"][..],
        ),
        (PSA, "runs = 0", &["study.toml:5:8", "whole number"]),
        (PSA, "runs = 1e12", &["limit"]),
        (PSA, "runs = 1,000", &["study.toml:5", "TOML"]),
        (
            PSA,
            "vary.noize = \"uniform(0, 1)\"",
            &["study.toml:5:6", "did you mean `noise`?"],
        ),
        (
            PSA,
            "vary.x1 = \"gamma(2, 3)\"",
            &["study.toml:5:11", "rate"],
        ),
        (PSA, "vary.x1 = [1, 2]", &["needs a distribution"]),
        (
            PSA,
            "vary.noise = \"uniform(-2, -1)\"",
            &["outside the bounds"],
        ),
        (
            PSA,
            "vary.x1 = \"dirichlet(1, 2)\"",
            &["cannot be 2 shares"],
        ),
        (PSA, "set.noise = -1", &["study.toml:5:13", "from 0"]),
        (
            PSA,
            "reference = \"usal\"",
            &["study.toml:5:13", "did you mean `usual`?"],
        ),
        (PSA, "wtp = []", &["study.toml:5"]),
        (
            PSA,
            "[[step]]\nname = \"PSA\"\nkind = \"psa\"",
            &["two steps"],
        ),
        (
            PSA,
            "[[step]]\nname = \"../up\"\nkind = \"psa\"",
            &["cannot be called"],
        ),
        (GRID, "vary.x1 = []", &["study.toml:7:11", "empty"]),
        (
            GRID,
            "vary.x1 = { from = 1, to = 2, points = 0 }",
            &["study.toml:7"],
        ),
        (
            GRID,
            "vary.x1 = { from = 1, to = 2, pints = 3 }",
            &["did you mean `points`?"],
        ),
        (
            GRID,
            "vary.noise = { within = 0.1, points = 3 }",
            &["`noise` is 0"],
        ),
        (
            GRID,
            "vary.x1 = { from = 0, to = 1, points = 1e6 }\nvary.x2 = { from = 0, to = 1, points = \
             1e6 }",
            &["1000000000000 points"],
        ),
        (GRID, "", &["needs `vary`"]),
    ] {
        refused(&format!("{start}{line}\n"), TARGETS, &[], words);
    }
}

#[test]
fn bad_targets_are_refused_with_their_line() {
    let text = format!("{GRID}vary.x1 = [1, 2]\n");
    for (targets, words) in [
        (
            "output,observed\nsum,1\nsumm,3\n",
            &["targets.csv:3", "did you mean `sum`?"][..],
        ),
        (
            "output,observed\nsum,1\nsum,3\n",
            &["targets.csv:3", "twice"],
        ),
        ("output,observed,se\nsum,1,0\n", &["targets.csv:2", "`se`"]),
        (
            "output,observed,weights\nsum,1,2\n",
            &["targets.csv:1", "call it `weight`"],
        ),
        (
            "output,observed,SD\nsum,1,2\n",
            &["targets.csv:1", "call it `se`"],
        ),
    ] {
        refused(&text, targets, &[], words);
    }
    refused(
        &text.replace("targets.csv", "gone.csv"),
        TARGETS,
        &[],
        &["study.toml:6:11", "gone.csv"],
    );
}

#[test]
fn settings_reach_parameters_and_steps() {
    let read = study(
        &format!("{PSA}runs = 5\n"),
        "",
        &["x2=.5", "fault=error", "psa.runs=50"],
    )
    .unwrap();
    assert_eq!(
        (read.values.at(1), read.values.at(5)),
        (&Value::Number(0.5), &Value::Choice("error".into()))
    );
    assert_eq!(read.steps[0].evaluations(), 50);
    refused(
        PSA,
        "",
        &["pas.runs=5"],
        &["--set pas.runs=5", "did you mean `psa`?"],
    );
    refused(PSA, "", &["x1"], &["--set x1"]);
    let overridden = study(&format!("{GRID}vary.x1 = [1, 2]\n"), TARGETS, &["x1=3"]).unwrap();
    assert!(overridden.warnings[0].contains("overrides --set"));
}

#[test]
fn a_users_names_may_hold_dots_but_may_not_collide() {
    let own = PSA.replace("kind = \"probe\"", "command = [\"own\"]");
    let read = study(
        &format!("{own}vary.p.sick = \"beta(1, 2)\"\nset.\"c.a b\" = 1\n"),
        "",
        &["p.sick=0.1"],
    )
    .unwrap();
    assert_eq!(
        read.values.iter().map(|(name, _)| name).collect::<Vec<_>>(),
        ["c.a b", "p.sick"]
    );
    refused(
        &format!("{own}set.run = 1\n"),
        "",
        &[],
        &["cannot be called `run`"],
    );
    refused(
        &format!("{own}set.psa.runs = 1\n"),
        "",
        &[],
        &["collides with the step"],
    );
    refused(
        &format!("{own}set.a.b = 1\nset.\"a.b\" = 2\n"),
        "",
        &[],
        &["given twice"],
    );
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_study_is_read_or_refused_with_a_place(at in 0usize..170, cut in 0usize..9, noise in "[ -~é\n]{0,5}") {
        let mut text: Vec<char> = format!("{GRID}replicates = 2\nvary.x1 = {{ from = 1, to = 2, points = 3 }}\nset.x2 = 1.5\n").chars().collect();
        let at = at.min(text.len());
        text.splice(at..(at + cut).min(text.len()), noise.chars());
        if let Err(error) = study(&text.into_iter().collect::<String>(), TARGETS, &[]) {
            prop_assert!(error.to_string().contains("  --> "), "{}", error);
        }
    }
}

/// The part of a page of the manual from a heading to the next.
fn manual(page: &str, heading: &str) -> String {
    let text =
        std::fs::read_to_string(format!("{}/../docs/{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (_, rest) = text
        .split_once(&format!("{heading}\n"))
        .unwrap_or_else(|| panic!("docs/{page} lacks the heading {heading}"));
    rest.split("\n##").next().unwrap().to_owned()
}

fn assert_documented(keys: &[Key], text: &str, place: &str) {
    for Key { name, shape, .. } in keys {
        let forms = [
            format!("`{name}`"),
            format!("`{name}."),
            format!("[{name}]"),
        ];
        assert!(
            forms.iter().any(|form| text.contains(form)),
            "{place} lacks the key `{name}`"
        );
        if let Shape::Choice(options) = shape
            && *name != "kind"
        {
            for option in options() {
                assert!(
                    text.contains(&format!("`{option}`")),
                    "{place} lacks `{option}` for `{name}`"
                );
            }
        }
    }
}

#[test]
fn the_manual_lists_every_key() {
    let study = manual("study-file.md", "# The study file");
    assert_documented(super::keys::OF_STUDY, &study, "docs/study-file.md");
    let model = study + &manual("own-models.md", "# Your own model");
    assert_documented(super::keys::OF_MODEL, &model, "docs/own-models.md");
    for kind in crate::steps::KINDS {
        let heading = format!("### `{}`", kind.name);
        let text = manual("study-file.md", "## Steps") + &manual("study-file.md", &heading);
        assert_documented(
            &kind.keys(),
            &text,
            &format!("docs/study-file.md, under {heading},"),
        );
    }
}
