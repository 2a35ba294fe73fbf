//! Efficient sampling against plain.

use super::{Runs, assert_near};

#[test]
fn both_kinds_of_sampling_have_the_same_means() {
    for settings in [
        "",
        "population=cohort participation=0.3 cohort_entry_age=55",
        "invitation_interval=0.25 relative_risk=10 mean_sojourn=20 cohort_trend=0.05 \
         sensitivity=0.2",
        "relative_risk=0.05 mean_sojourn=0.5 cohort_trend=-0.05",
    ] {
        let (plain, efficient) = (
            Runs::new(30, &format!("{settings} sampling=plain")),
            Runs::new(30, settings),
        );
        let gains = ["gain.cost", "gain.effect"].map(String::from);
        for name in plain.0[0]
            .names
            .iter()
            .chain(&gains)
            .filter(|name| plain.sd(name) > 0.0)
        {
            let error = ((plain.sd(name) * plain.sd(name)
                + efficient.sd(name) * efficient.sd(name))
                / 30.0)
                .sqrt();
            assert_near(
                &format!("{name} at {settings}"),
                efficient.mean(name),
                plain.mean(name),
                5.0 * error,
            );
        }
    }
}

#[test]
fn efficient_sampling_has_less_noise_and_plain_sampling_whole_counts() {
    let (plain, efficient) = (Runs::new(60, "sampling=plain"), Runs::new(60, ""));
    for name in [
        "gain.effect",
        "gain.cost",
        "screen_detected",
        "incidence.55-59",
    ] {
        assert!(efficient.sd(name) < 0.8 * plain.sd(name), "{name}");
    }
    assert!(
        ["positives", "cancers.screening"]
            .iter()
            .flat_map(|name| plain.each(name))
            .all(|count| count.fract() == 0.0)
    );
}
