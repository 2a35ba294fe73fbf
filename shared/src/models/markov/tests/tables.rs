//! Tables that a user has replaced.

use super::{Country, MODEL, PERU, assert_near, default_table, values};

#[test]
fn incidence_is_interpolated_between_the_middles_of_bands_of_any_width() {
    let incidence = Country::with(&[("incidence", "age_from,rate\n0,0\n21,10\n42,50\n53,72")])
        .inputs()
        .incidence;
    for (age, rate) in [
        (0, 0.0),
        (10, 0.0),
        (31, 10.0),
        (39, 30.0),
        (47, 50.0),
        (48, 52.0),
        (58, 72.0),
        (99, 72.0),
    ] {
        assert_near(
            &format!("incidence at {age}"),
            1e5 * incidence[age],
            rate,
            1e-9,
        );
    }
}

#[test]
fn a_census_counts_the_women_in_bands_of_any_width() {
    let census = Country::with(&[("census", "age_from,women\n0,100\n1,400\n5,2000\n25,2000")])
        .inputs()
        .census;
    assert_eq!(census, [100.0; 100]);
}

#[test]
fn incidence_that_rises_in_steps_makes_onset_spike() {
    let rates: Vec<&str> = default_table("incidence")
        .lines()
        .skip(1)
        .map(|row| row.split_once(',').unwrap().1)
        .collect();
    let rows: String = (0..100)
        .map(|age| format!("\n{age},{}", rates[age / 5]))
        .collect();
    let run = Country::with(&[("incidence", &format!("age_from,rate{rows}"))]).run("max_screens=0");
    assert_near("onset at 50", run.onset_probability(50), 0.00234, 5e-6);
    assert_near("onset at 55", run.onset_probability(55), 0.00442, 5e-6);
}

#[test]
fn an_incidence_that_no_onset_can_give_is_an_error() {
    for rate in [8000, 50_000] {
        let model = Country::with(&[("incidence", &format!("age_from,rate\n0,{rate}"))])
            .model()
            .unwrap();
        let message = model.simulate(&values(""), 0).unwrap_err();
        assert!(
            message.contains(&format!("`incidence` of {rate} per 100,000 at age 15")),
            "{message}"
        );
    }
}

#[test]
fn malformed_tables_are_refused_with_place_cause_and_cure() {
    let cases = [
        ("incidence", "30,14", "30,-1", 8, "out of range"),
        ("incidence", "35,", "30,", 9, "30 follows 30"),
        ("incidence", "35,", "37.5,", 9, "not a whole number"),
        ("incidence", "rate", "cases", 1, "no column `rate`"),
        ("incidence", "0,0\n", "", 2, "starts at age 5"),
        (
            "mortality",
            default_table("mortality"),
            "age_from,rate\n0,0.01\n80,0.2",
            1,
            "almost nobody dies",
        ),
        ("census", "1478500", "0", 2, "`women` is out of range"),
        ("work_up", "72.18", "free", 2, "not a number"),
        (
            "sensitivity",
            "0.87158",
            "87.158",
            4,
            "`initial` is out of range",
        ),
        ("specificity", "30,", "31,", 2, "starts at age 31"),
        (
            "older_mammography",
            "0.645",
            "",
            3,
            "`sensitivity` is empty",
        ),
    ];
    for (name, good, bad, line, cause) in cases {
        let table = default_table(name).replacen(good, bad, 1);
        let error = Country::with(&[(name, &table)])
            .model()
            .err()
            .expect(cause)
            .to_string();
        for part in [cause, &format!("--> {name}.csv:{line}\n"), "help: "] {
            assert!(error.contains(part), "no `{part}` in: {error}");
        }
    }
}

#[test]
fn the_registered_model_loads_its_own_tables() {
    let model = crate::models::find("markov")
        .unwrap()
        .load(&MODEL.default_files())
        .unwrap();
    assert_eq!(model.evaluate(&values(""), 0).unwrap(), PERU.run("").0);
}
