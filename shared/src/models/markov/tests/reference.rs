//! Against an independent implementation, including what it gave for likely mistakes.

use super::{
    Country, IN_SITU_CASES, PERU, PUBLISHED, US, assert_near, assert_relative, default_table,
};

#[test]
fn rates_costs_and_gains_agree() {
    let cases = [
        (
            PERU.run(""),
            [0.00128033, 0.0050047, 0.213946, 0.984017, 0.485814],
            [
                76_453.78, 70_540.1, 150_582.4, 909.080, 167.149, 183.394, 197.163,
            ],
        ),
        (
            PERU.run("onset_method=printed"),
            [0.000888251, 0.00668099, 0.327943, 10.0, 10.0],
            [
                76_642.20, 54_685.6, 136_708.8, 913.519, 91.991, 102.764, 115.709,
            ],
        ),
        (
            US.run(""),
            [0.00239898, 0.00783071, 0.263111, 0.930858, 0.432097],
            [
                79_527.43,
                4_316_634.0,
                4_557_464.0,
                921.430,
                306.285,
                334.722,
                360.410,
            ],
        ),
    ];
    for (run, [onset, diagnostic_rates @ ..], [totals @ .., s10, best10]) in cases {
        assert_relative("onset at 50", run.onset_probability(50), onset, 1e-4);
        for (stage, rate) in diagnostic_rates.into_iter().enumerate() {
            run.assert_near(&format!("diag.{stage}.50"), rate, 1e-4 * rate);
        }
        for (name, total) in [
            "effect.none",
            "cost.none",
            "cost.s10",
            "false_pos.s10",
            "ly_saved.s10",
        ]
        .iter()
        .zip(totals)
        {
            run.assert_near(name, total, 1e-4 * total);
        }
        assert_relative("QALYs of s10", run.qalys_saved("s10"), s10, 1e-4);
        assert_relative("QALYs of best10", run.qalys_saved("best10"), best10, 1e-4);
    }
}

#[test]
fn the_gains_that_differ_from_the_published_ones_agree() {
    let run = PERU.run("");
    for (name, saved) in [
        ("ly_saved.s1", 39.8),
        ("ly_saved.s5", 125.3),
        ("ly_saved.s15", 189.4),
    ] {
        run.assert_near(name, saved, 0.05);
    }
    for (screens, first, last, saved) in
        [(5, 60, 68, 54.0), (10, 47, 68, 193.0), (20, 40, 69, 273.0)]
    {
        US.run_window(PUBLISHED, screens, first, last)
            .assert_near("ly_saved.custom", saved, 0.5);
    }
    PERU.run(&format!("{PUBLISHED} max_diagnostic_rate=1"))
        .assert_near("ly_saved.s15", 118.0, 0.5);
    let case_5 = PERU.run(IN_SITU_CASES[4]).get("ly_saved.best15") / run.get("ly_saved.best15");
    assert_near("in situ case 5", case_5, 0.805, 0.0005);
}

#[test]
fn false_positives_depend_on_the_gap_since_the_last_screen() {
    let run = PERU.run("max_screens=0");
    run.assert_near("false_pos.s1", 130.78, 0.005);
    run.assert_near("false_pos.s10", 909.08, 0.005);
    for (column, false_positives) in (1..).zip([1278.0, 705.0, 833.0, 889.0]) {
        let (header, rows) = default_table("specificity").split_once('\n').unwrap();
        let one_column = |row: &str| {
            let cells: Vec<&str> = row.split(',').collect();
            format!("\n{},{}", cells[0], [cells[column]; 4].join(","))
        };
        let table = header.to_owned() + &rows.lines().map(one_column).collect::<String>();
        let run = Country::with(&[("specificity", &table)]).run("max_screens=0");
        run.assert_near("false_pos.s10", false_positives, 0.5);
    }
}

#[test]
fn charging_both_work_ups_moves_only_the_cost_of_false_positives() {
    let (own, both) = (PERU.run(""), PERU.run("false_positive_work_up=both"));
    own.assert_near("cost.s10", 150_582.0, 0.5);
    both.assert_near("cost.s10", 651_813.0, 0.5);
    both.assert_near(
        "cost.s10",
        own.get("cost.s10") + 551.36 * own.get("false_pos.s10"),
        1e-6,
    );
    assert_eq!(both.get("cost.none"), own.get("cost.none"));
    let priced = PERU.run("price_false_positive=623.54 price_true_positive=0");
    priced.assert_near(
        "cost.s10",
        both.get("cost.s10") - 551.36 * both.get("diagnoses.s10"),
        1e-6,
    );
}

#[test]
fn the_gain_falls_steadily_as_dwell_times_lengthen() {
    let model = PERU.model().unwrap();
    let saved = |percent| {
        let values = PERU.values(&format!("max_screens=0 dwell_sweep={percent}"));
        model
            .evaluate(&values, 0)
            .unwrap()
            .get("ly_saved.s15")
            .unwrap()
    };
    let sweep: Vec<f64> = (0..=100).map(saved).collect();
    assert_near("the lower end", sweep[0], 193.7, 0.05);
    assert_near("the upper end", sweep[100], 182.2, 0.05);
    assert!(sweep.windows(2).all(|pair| pair[1] < pair[0]), "{sweep:?}");
}

#[test]
fn screening_loses_life_at_the_mortality_of_untreated_women() {
    let untreated = "treated_mortality_in_situ=0.08 treated_mortality_local=0.14 \
         treated_mortality_regional=0.23 treated_mortality_distant=0.5";
    PERU.run(untreated).assert_near("ly_saved.s10", -45.0, 0.5);
}
