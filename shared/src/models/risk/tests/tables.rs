//! Tables that a user has replaced.

use super::{MODEL, Run, edited, load, values};
use crate::Value;

#[test]
fn a_new_strategy_gets_outputs_and_leaves_the_others_alone() {
    let added = (
        "annual,",
        "mine,all,1,,,\nmine,all,2,24,Mammography,\nagain,all,1,24,mammography,\nannual,",
    );
    let run = Run::with_tables("", &[("strategies", &edited("strategies", &[added]))]);
    assert_eq!(
        [run.get("cost.again"), run.get("cost.biennial")],
        [Run::new("").get("cost.biennial"); 2]
    );
    assert!(
        ["none", "mine", "biennial"]
            .map(|strategy| run.of("effect", strategy))
            .is_sorted_by(|a, b| a < b)
    );
}

#[test]
fn mortality_before_entry_does_not_count() {
    let from_birth = edited("mortality", &[("45,", "0,9000\n40,")]);
    assert_eq!(
        Run::with_tables("", &[("mortality", &from_birth)]).0,
        Run::new("").0
    );
}

#[test]
fn malformed_tables_are_refused_with_place_cause_and_cure() {
    let cases = [
        (
            "risk_factors",
            "0.6289",
            "62.89",
            2,
            "`prevalence` is out of range",
        ),
        (
            "risk_factors",
            "0.2713",
            "0.3713",
            6,
            "`density` add up to more than 1",
        ),
        (
            "risk_factors",
            "extreme",
            "scattered",
            6,
            "`scattered` twice",
        ),
        (
            "risk_factors",
            "onset_score",
            "b1",
            1,
            "no column `onset_score`",
        ),
        ("snps", "rs3803662", "rs2981582", 3, "listed twice"),
        ("snps", "0.231", "high", 2, "not a number"),
        ("mortality", "50,", "45,", 3, "45 follows 45"),
        ("mortality", "174.6", "-1", 2, "out of range"),
        ("strategies", "annual", "none", 2, "cannot be named `none`"),
        (
            "strategies",
            "annual",
            "one.year",
            2,
            "cannot be named `one.year`",
        ),
        (
            "strategies",
            "annual,all",
            "annual,some",
            2,
            "`offered_to` cannot hold `some`",
        ),
        (
            "strategies",
            "annual,all,1",
            "annual,all,2",
            2,
            "does not start at decile 1",
        ),
        ("strategies", "1,12,", "1,1.5,", 2, "not a whole number"),
        (
            "strategies",
            "1,12,",
            "1,0,",
            2,
            "`interval_months` is out of range",
        ),
        (
            "strategies",
            "1,12,",
            "1,,",
            2,
            "`interval_months` is empty",
        ),
        (
            "strategies",
            "12,mammography",
            "12,mamography",
            2,
            "did you mean `mammography`",
        ),
        (
            "strategies",
            "12,mammography",
            "12,none",
            2,
            "an interval but no test",
        ),
        ("strategies", "all,3", "all,1", 6, "do not rise"),
        (
            "strategies",
            "all,3",
            "carriers,3",
            6,
            "both to all and to carriers",
        ),
        (
            "strategies",
            "all,10",
            "all,11",
            10,
            "`decile_from` is out of range",
        ),
        (
            "strategies",
            "mastectomy",
            "surgery",
            19,
            "`prevention` cannot hold `surgery`",
        ),
    ];
    for (name, good, bad, line, cause) in cases {
        let error = load(&[(name, &edited(name, &[(good, bad)]))])
            .err()
            .expect(cause)
            .to_string();
        for part in [cause, &format!("--> {name}.csv:{line}\n"), "help: "] {
            assert!(error.contains(part), "no `{part}` in: {error}");
        }
    }
}

#[test]
fn the_registered_model_loads_and_accepts_its_own_defaults() {
    let model = crate::models::find("risk")
        .unwrap()
        .load(&MODEL.default_files())
        .unwrap();
    assert_eq!(model.evaluate(&values(""), 1).unwrap(), Run::new("").0);
    for parameter in (MODEL.parameters)()
        .into_iter()
        .filter(|parameter| parameter.default != Value::Unset)
    {
        assert_eq!(
            parameter.accept(parameter.default.clone()),
            Ok(parameter.default)
        );
    }
}
