//! Tables that a user has replaced.

use super::{MODEL, Runs, assert_near, default_table, load, values};
use crate::Model;

/// The same table with a row for each year of age.
fn by_single_year(name: &str) -> String {
    let (header, rows) = default_table(name).split_once('\n').unwrap();
    let rows: Vec<(u32, &str)> = rows
        .lines()
        .map(|row| {
            row.split_once(',')
                .map(|(age, rest)| (age.parse().unwrap(), rest))
                .unwrap()
        })
        .collect();
    let row = |age| {
        format!(
            "{age},{}\n",
            rows.iter().rfind(|(from, _)| *from <= age).unwrap().1
        )
    };
    format!(
        "{header}\n{}",
        (rows[0].0..110).map(row).collect::<String>()
    )
}

#[test]
fn splitting_age_bands_changes_only_rounding() {
    let tables = ["incidence", "mortality", "clinical_stages", "utility"]
        .map(|name| (name, by_single_year(name)));
    let split = Runs::with_tables(
        1,
        "cohort_trend=0",
        &tables.each_ref().map(|(name, csv)| (*name, csv.as_str())),
    );
    let whole = Runs::new(1, "cohort_trend=0");
    for name in [
        "invitations",
        "cost.screening",
        "effect.screening",
        "life_years.screening",
        "gain.effect",
    ] {
        assert_near(
            name,
            split.mean(name),
            whole.mean(name),
            1e-4 * whole.mean(name),
        );
    }
}

#[test]
fn replaced_stages_and_utilities_are_used() {
    let stages = (
        "clinical_stages",
        "age_from;in situ;I;IIa;IIb;III;IV\n40;1;0;0;0;0;0",
    );
    let run = Runs::with_tables(
        1,
        "discount_rate=0 utility_*=1",
        &[stages, ("utility", "age_from,utility\n18,0.5")],
    );
    assert!(run.mean("cancers.no_screening") > 30_000.0);
    assert_eq!(run.mean("cancer_deaths.no_screening"), 0.0);
    assert_near(
        "QALYs",
        run.mean("effect.screening"),
        0.5 * run.mean("life_years.screening"),
        10.0,
    );
}

#[test]
fn an_incidence_that_spares_nobody_is_an_error() {
    let model = load(&[("incidence", "age_from,rate\n20,90000")]).unwrap();
    let message = model.simulate(&values("mean_sojourn=0.05"), 1).unwrap_err();
    assert!(message.contains("per 100,000"), "{message}");
}

#[test]
fn malformed_tables_are_refused_with_place_cause_and_cure() {
    let last_year = default_table("programme").lines().last().unwrap();
    let extra_year = format!("{last_year}\n{}", last_year.replace("2011", "2012"));
    let cases = [
        ("incidence", "30,26.5", "30,-1", 3, "out of range"),
        ("incidence", "35,", "30,", 4, "30 follows 30"),
        ("incidence", "rate", "cases", 1, "no column `rate`"),
        ("mortality", "55,318", "55,31", 3, "exceed"),
        ("mortality", "32104,179", "0.32,0", 11, "almost nobody dies"),
        ("mortality", "50,203", "51,203", 2, "starts at age 51"),
        ("programme", "1998,", "1999,", 4, "1998 is due"),
        ("programme", last_year, "", 16, "ends in 2010"),
        ("programme", last_year, &extra_year, 18, "2012 follows"),
        ("programme", "7835", "78.35", 2, "not a whole number"),
        (
            "programme",
            "7835,50,65",
            "7835,50,45",
            2,
            "`entry_age_to` is out of range",
        ),
        (
            "programme",
            "0.7971",
            "79.71",
            2,
            "`attendance_first` is out of range",
        ),
        (
            "clinical_stages",
            "17,50,52,60,31,18",
            "0,0,0,0,0,0",
            3,
            "every stage is zero",
        ),
        ("utility", "0.770", "high", 3, "not a number"),
    ];
    for (name, good, bad, line, cause) in cases {
        let error = load(&[(name, &default_table(name).replacen(good, bad, 1))])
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
    let model = crate::models::find("basque")
        .unwrap()
        .load(&MODEL.default_files())
        .unwrap();
    assert_eq!(
        model.evaluate(&values(""), 0).unwrap(),
        Runs::new(1, "").0[0]
    );
    for parameter in (MODEL.parameters)()
        .into_iter()
        .filter(|parameter| parameter.name != "participation")
    {
        assert_eq!(
            parameter.accept(parameter.default.clone()),
            Ok(parameter.default)
        );
    }
}
