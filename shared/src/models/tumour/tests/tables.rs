//! Replaced tables.

use super::*;

fn default_table(name: &str) -> &'static str {
    MODEL
        .tables
        .iter()
        .find(|table| table.name == name)
        .unwrap()
        .csv
}

#[test]
fn malformed_tables_are_refused_by_name() {
    for (table, from, to, words) in [
        ("births", "1928,", "1927.5,", "`year` is not a whole number"),
        ("incidence", "8.5", "-8.5", "`rate`"),
        ("incidence", "30,", "20,", "`age_from`"),
        ("mortality", "44052.9", "44", "the last `rate`"),
        ("diffusion", "0.000545", "0", "`external`"),
        (
            "survey",
            "1990,1992",
            "1992,1990",
            "`to` is not after `from`",
        ),
        (
            "screeners",
            "0.6899",
            "0.8899",
            "`program_annual` and `program_biennial`",
        ),
        (
            "program_entry",
            "1942,48,0\n",
            "",
            "`entered` does not start at 0",
        ),
        (
            "program_entry",
            "1942,65,1",
            "1942,65,0.5",
            "`entered` falls",
        ),
        (
            "program_entry",
            "1942,65,",
            "1942,64,",
            "`age` does not rise",
        ),
        ("program_entry", "1943,47,", "1941,47,", "`born` falls"),
        ("receptors", "0.62", "62", "`positive`"),
        (
            "treatment",
            "positive,local",
            "positive,in situ",
            "`in situ` is not a `stage`",
        ),
        (
            "treatment",
            "positive,local",
            "negative,local",
            "already have a row",
        ),
        (
            "treatment",
            "negative,local,0.34,0,0,0.66\n",
            "",
            "no row is for `negative` and `local`",
        ),
        ("treatment", "0.34,0,0,0.66", "0,0,0,0", "share is zero"),
        ("chemotherapy", "hazard_ratio", "ratio", "`hazard_ratio`"),
        ("survival", "0.524", "0.724", "`regional` rises"),
        ("survival_by_size", "0.96", "0", "`local`"),
    ] {
        assert!(default_table(table).contains(from), "{table} lacks {from}");
        assert_refused(table, &default_table(table).replacen(from, to, 1), words);
    }
    assert_refused("births", "year,share\n1950,0", "every `share` is zero");
    assert_refused(
        "survival",
        "years,local,regional,distant\n5,1,0.5,0.2",
        "nobody in `local`",
    );
}

#[track_caller]
fn assert_refused(table: &str, csv: &str, words: &str) {
    let error = format!("{:?}", load(&[(table, csv)]).err().expect(words));
    assert!(
        error.contains(words) && error.contains(&format!("{table}.csv")),
        "{error}"
    );
}

#[test]
fn simple_tables_give_their_closed_forms() {
    let tables = [
        ("births", "year,share\n1900,0\n1950,3\n1960,0"),
        ("mortality", "age_from,rate\n70,20000"),
        (
            "diffusion",
            "born_from,start,external,internal,never_screened\n1900,1900,1,0,1",
        ),
        (
            "screeners",
            "age_from,annual,biennial,program_annual,program_biennial\n0,0,0,0,1",
        ),
        ("program_entry", "born,age,entered\n1945,55,0\n1945,57,1"),
    ];
    // Everyone enters aged 50 to 52, at the dates of the 1945 cohort, and is then screened every
    // two years until 60.
    let settings = "incidence_scale=0 never_screened_insured=1 shortest_gap=2 gap_annual=2 \
         screening_age_limit=60";
    let outputs = run_with(settings, &tables);
    assert_near("age at death", get(&outputs, "effect.program"), 75.0, 0.06);
    assert_near("mammograms", get(&outputs, "mammograms.program"), 5.0, 1e-4);
    assert_eq!(
        [
            get(&outputs, "mammograms.no_program"),
            get(&outputs, "diagnosed.program")
        ],
        [0.0; 2]
    );
    let some_enter = run_with(&format!("{settings} program_uptake=0.4"), &tables);
    assert_near(
        "mammograms",
        get(&some_enter, "mammograms.program"),
        2.0,
        0.03,
    );
    assert_eq!(
        get(
            &run_with(&format!("{settings} eligible_age=53"), &tables),
            "mammograms.program"
        ),
        0.0
    );
}
