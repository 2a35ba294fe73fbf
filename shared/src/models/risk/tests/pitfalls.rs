//! Readings of the thesis that look right and are not. Where an input can make the mistake, it must
//! show.

use super::{CERTAIN, MILLION, Run, assert_near, edited};

fn with_edits(settings: &str, table: &str, edits: &[(&str, &str)]) -> Run {
    Run::with_tables(settings, &[(table, &edited(table, edits))])
}

#[test]
fn the_printed_coefficients_miss_the_published_mean_scores() {
    MILLION.assert("score1.mean", 3.68, 0.01);
    MILLION.assert("score2.mean", 0.98, 0.01);
    with_edits("", "snps", &[("0.30,0.068", "0.30,0.677")]).assert("score1.mean", 4.05, 0.02);
    let protective = [
        ("0.546,0.105", "0.454,-0.105"),
        ("0.90,0.128", "0.10,-0.128"),
        ("0.62,0.094", "0.38,-0.094"),
    ];
    with_edits("", "snps", &protective).assert("score1.mean", 3.03, 0.02);
    let pr_negative = ("positive,0.66", "negative,0.34");
    with_edits("", "risk_factors", &[pr_negative]).assert("score2.mean", 0.954, 0.01);
    with_edits("", "risk_factors", &[pr_negative, ("0.104", "0.747")]).assert(
        "score2.mean",
        1.078,
        0.01,
    );
}

#[test]
fn the_hazard_of_onset_is_divided_and_starts_at_20() {
    let run = |settings| Run::new(&format!("women=1e6 exclude_clinical_before=50 {settings}"));
    run("").assert("eligible", 986_290.0, 650.0);
    run("onset_from_age=0").assert("eligible", 962_300.0, 1_100.0);
    run("onset_divisor=1").assert("eligible", 560_200.0, 2_600.0);
}

#[test]
fn women_at_high_risk_have_faster_tumours() {
    MILLION.assert("sojourn.1", 3.74, 0.03);
    MILLION.assert("sojourn.10", 1.45, 0.03);
    MILLION.assert("clinical_share.biennial", 0.576, 0.015);
    let apart = [
        ("0.952,0.692", "0.952,0\nbmi_again,over_23,0.6289,0,0.692"),
        (
            "0.688,0.447",
            "0.688,0\npregnancy_again,after_25,0.3347,0,0.447",
        ),
    ];
    let unlinked = with_edits("women=1e6", "risk_factors", &apart);
    unlinked.assert("sojourn.1", 2.09, 0.03);
    unlinked.assert("sojourn.10", 2.09, 0.03);
    unlinked.assert("clinical_share.biennial", 0.530, 0.015);
}

#[test]
fn every_interval_screens_at_45_and_at_69() {
    for (months, rounds) in [
        (6, 49.0),
        (12, 25.0),
        (18, 17.0),
        (24, 13.0),
        (36, 9.0),
        (48, 7.0),
        (72, 5.0),
    ] {
        let edit = ("annual,all,1,12", &*format!("annual,all,1,{months}"));
        let run = with_edits(&format!("{CERTAIN} discount_rate=0"), "strategies", &[edit]);
        run.assert("cost.annual", rounds * 100.78, 1e-6);
    }
    Run::new(CERTAIN).assert("cost.risk_interval", 993.13, 0.01);
    let whole_years = [("7,18", "7,24"), ("10,6", "10,12")];
    with_edits(CERTAIN, "strategies", &whole_years).assert("cost.risk_interval", 826.89, 0.01);
}

#[test]
fn the_highest_decile_is_screened_most() {
    assert_near(
        "the gain",
        MILLION.extra("effect", "risk_interval"),
        0.0128,
        0.00128,
    );
}

#[test]
fn attendance_is_drawn_afresh_each_round() {
    MILLION.assert("clinical_share.annual", 0.414, 0.015);
}

#[test]
fn false_positives_are_charged() {
    assert_near(
        "with them",
        MILLION.extra("cost", "risk_modality"),
        1_189.0,
        4.0,
    );
    assert_near(
        "without",
        Run::new("women=1e6 specificity_*=1").extra("cost", "risk_modality"),
        1_094.0,
        4.0,
    );
}

#[test]
fn shared_draws_keep_the_gain_clear_of_the_noise() {
    let gain = |seed| {
        let run = Run::seeded("", seed);
        for middle in ["biennial", "triennial"] {
            assert!(
                ["none", middle, "annual"]
                    .map(|strategy| run.of("effect", strategy))
                    .is_sorted()
            );
        }
        run.extra("effect", "biennial")
    };
    let gains: Vec<f64> = (0..20).map(gain).collect();
    let mean = gains.iter().sum::<f64>() / 20.0;
    let sd = (gains
        .iter()
        .map(|gain| (gain - mean) * (gain - mean))
        .sum::<f64>()
        / 19.0)
        .sqrt();
    assert!(0.0 < sd && sd < 0.001, "{sd}");
}
