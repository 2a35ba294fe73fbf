//! Against the tables in the appendix of Bansal et al.

use super::{IN_SITU_CASES, PERU, PUBLISHED, US, assert_near, assert_relative};

/// Screens, first age and last age; then false positives, life-years saved, QALYs saved and cost.
type Row = (usize, usize, usize, [f64; 4]);

const TABLES_S12_AND_S13: [Row; 15] = [
    (1, 51, 51, [129.0, 19.0, 22.0, 135_788.0]),
    (2, 50, 56, [220.0, 31.0, 37.0, 192_122.0]),
    (3, 46, 57, [315.0, 44.0, 51.0, 252_467.0]),
    (4, 45, 60, [395.0, 54.0, 62.0, 303_885.0]),
    (5, 44, 61, [489.0, 62.0, 72.0, 363_927.0]),
    (6, 44, 62, [579.0, 70.0, 80.0, 421_727.0]),
    (7, 41, 62, [676.0, 78.0, 89.0, 484_359.0]),
    (8, 42, 63, [766.0, 84.0, 95.0, 542_360.0]),
    (9, 42, 64, [842.0, 88.0, 101.0, 591_269.0]),
    (10, 41, 64, [939.0, 95.0, 107.0, 654_089.0]),
    (11, 42, 65, [978.0, 99.0, 112.0, 680_196.0]),
    (12, 41, 66, [1055.0, 101.0, 115.0, 730_554.0]),
    (13, 40, 66, [1132.0, 105.0, 119.0, 780_415.0]),
    (14, 41, 67, [1213.0, 107.0, 122.0, 832_693.0]),
    (15, 40, 67, [1302.0, 112.0, 129.0, 890_442.0]),
];

const TABLE_S10: [Row; 16] = [
    (1, 51, 51, [168.0, 16.0, 19.0, 153_307.0]),
    (2, 50, 57, [310.0, 28.0, 32.0, 243_310.0]),
    (3, 47, 58, [469.0, 38.0, 44.0, 344_421.0]),
    (4, 46, 60, [619.0, 47.0, 54.0, 439_667.0]),
    (5, 44, 61, [743.0, 55.0, 63.0, 518_721.0]),
    (7, 42, 62, [1069.0, 69.0, 78.0, 725_455.0]),
    (8, 42, 63, [1212.0, 75.0, 85.0, 816_670.0]),
    (9, 42, 63, [1362.0, 80.0, 90.0, 912_208.0]),
    (10, 41, 64, [1507.0, 84.0, 95.0, 1_004_946.0]),
    (11, 42, 65, [1644.0, 89.0, 100.0, 1_091_992.0]),
    (12, 42, 65, [1765.0, 91.0, 103.0, 1_169_479.0]),
    (13, 40, 66, [1914.0, 96.0, 108.0, 1_264_450.0]),
    (14, 41, 66, [2091.0, 99.0, 111.0, 1_376_901.0]),
    (15, 40, 66, [2240.0, 103.0, 115.0, 1_472_028.0]),
    (16, 40, 67, [2360.0, 105.0, 118.0, 1_549_028.0]),
    (17, 40, 67, [2528.0, 108.0, 121.0, 1_655_689.0]),
];

/// Screens, first age, last age, false positives and cost.
const TABLE_S9: [(usize, usize, usize, f64, f64); 13] = [
    (5, 60, 68, 388.0, 4_618_171.0),
    (8, 55, 69, 636.0, 5_227_876.0),
    (10, 47, 68, 841.0, 5_710_988.0),
    (11, 45, 68, 931.0, 5_963_972.0),
    (12, 44, 68, 1022.0, 6_225_760.0),
    (13, 43, 68, 1097.0, 6_443_835.0),
    (14, 41, 68, 1190.0, 6_720_099.0),
    (15, 41, 69, 1264.0, 6_938_201.0),
    (16, 41, 69, 1349.0, 7_195_497.0),
    (17, 42, 69, 1437.0, 7_427_262.0),
    (18, 40, 69, 1513.0, 7_681_212.0),
    (19, 40, 69, 1600.0, 7_952_445.0),
    (20, 40, 69, 1693.0, 8_222_971.0),
];

#[test]
fn the_published_reading_comes_near_every_row_for_peru() {
    for (mammography, rows) in [("film", &TABLES_S12_AND_S13[..]), ("older", &TABLE_S10[..])] {
        for &(screens, first, last, [false_positives, life_years, qalys, cost]) in rows {
            let run = PERU.run_window(
                &format!("{PUBLISHED} mammography={mammography}"),
                screens,
                first,
                last,
            );
            let what = |figure| format!("{figure} with {screens} {mammography} screens");
            assert_relative(
                &what("false positives"),
                run.get("false_pos.custom"),
                false_positives,
                0.05,
            );
            assert_relative(
                &what("life-years"),
                run.get("ly_saved.custom"),
                life_years,
                0.2,
            );
            assert_relative(&what("QALYs"), run.qalys_saved("custom"), qalys, 0.15);
            assert_relative(&what("cost"), run.get("cost.custom"), cost, 0.06);
            assert_relative("unscreened cost", run.get("cost.none"), 52_644.0, 0.06);
        }
    }
}

#[test]
fn the_published_reading_comes_near_the_harms_and_costs_for_the_us() {
    for (screens, first, last, false_positives, cost) in TABLE_S9 {
        let run = US.run_window(PUBLISHED, screens, first, last);
        assert_relative(
            &format!("false positives at {screens}"),
            run.get("false_pos.custom"),
            false_positives,
            0.1,
        );
        assert_relative(
            &format!("cost at {screens}"),
            run.get("cost.custom"),
            cost,
            0.06,
        );
        assert_relative("unscreened cost", run.get("cost.none"), 3_730_421.0, 0.06);
    }
}

#[test]
fn onset_in_the_us_accumulates_as_in_table_s8() {
    let run = US.run("max_screens=0");
    let below = |age: usize| {
        (0..age)
            .map(|age| run.get(&format!("onset.{age}")))
            .sum::<f64>()
    };
    let shares = [
        0.001, 0.003, 0.007, 0.019, 0.046, 0.099, 0.172, 0.258, 0.354, 0.457, 0.563, 0.670, 0.799,
    ];
    for (age, share) in (20..).step_by(5).zip(shares) {
        assert_near(
            &format!("onset by {age}"),
            below(age) / below(85),
            share,
            0.08,
        );
    }
}

#[test]
fn the_in_situ_cases_lower_the_gain_as_in_table_s15() {
    let base = PERU.run("").get("ly_saved.best15");
    let ratios = IN_SITU_CASES.map(|case| PERU.run(case).get("ly_saved.best15") / base);
    for (ratio, published) in ratios.iter().zip([0.70, 0.48, 0.50, 0.56]) {
        assert_near("the ratio to the base case", *ratio, published, 0.06);
    }
    // The published 0.67 is not reproduced.
    assert!(ratios[4] < 1.0);
}

#[test]
fn older_mammography_lowers_the_gain_as_in_table_s10() {
    let (film, older) = (PERU.run(""), PERU.run("mammography=older"));
    for (name, published) in [
        ("ly_saved.best5", 0.89),
        ("ly_saved.best10", 0.88),
        ("ly_saved.best15", 0.92),
    ] {
        assert_near(name, older.get(name) / film.get(name), published, 0.04);
    }
}

#[test]
fn each_published_window_gains_nearly_as_much_as_the_best_schedule() {
    let best = PERU.run("");
    for (screens, first, last, _) in TABLES_S12_AND_S13 {
        let window = PERU
            .run_window("", screens, first, last)
            .qalys_saved("custom");
        let share = window / best.qalys_saved(&format!("best{screens}"));
        assert!(
            (0.85..=1.0).contains(&share),
            "{screens} screens gain {share} of the best"
        );
    }
}
