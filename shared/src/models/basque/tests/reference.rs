//! Figures from an independent implementation, which simulates one woman at a time in double
//! precision.

use super::{Runs, assert_near};

#[test]
fn the_programme_has_the_reference_means_and_spread() {
    // The mean and standard deviation of 400 runs.
    let reference = [
        ("invitations", 1_661_196.5, 1_027.3),
        ("invitations.2006", 120_502.85, 235.96),
        ("mammograms", 1_281_826.2, 894.85),
        ("mammograms.1999", 66_450.82, 156.81),
        ("positives.2011", 7_017.65, 81.27),
        ("screen_detected.1996-1999", 1_005.88, 31.19),
        ("screen_detected.2000-2008", 2_766.85, 51.17),
        ("screen_detected.2009-2011", 1_402.44, 36.00),
        ("overdiagnosed", 75.80, 8.764),
        ("incidence.50-54", 209.50, 7.208),
        ("incidence.65-69", 162.87, 7.994),
        ("cost.no_screening", 788_396_970.0, 4_639_720.0),
        ("effect.no_screening", 7_791_888.5, 2_747.5),
        ("life_years.screening", 13_074_967.0, 6_094.7),
        ("cancers.no_screening", 37_078.92, 187.49),
        ("cancer_deaths.screening", 13_681.07, 113.42),
        ("gain.cost", 48_470_814.0, 1_101_288.7),
        ("gain.effect", 10_222.82, 305.75),
    ];
    let runs = Runs::new(100, "sampling=plain");
    let error_per_sd = (1.0 / 100.0 + 1.0 / 400.0f64).sqrt();
    for (name, mean, sd) in reference {
        assert_near(name, runs.mean(name), mean, 5.0 * sd * error_per_sd);
        assert_near(
            name,
            runs.sd(name),
            sd,
            5.0 * sd * error_per_sd / 2f64.sqrt(),
        );
    }
}

#[test]
fn the_cohort_has_the_reference_gains_at_each_participation() {
    let reference = [
        ("", 4_450.0, 5_760.0, 0.158),
        ("participation=0.5", 3_160.0, 4_940.0, 0.114),
        ("participation=0.3", 2_115.0, 4_380.0, 0.077),
    ];
    for (setting, qalys, icer, fewer_deaths) in reference {
        let runs = Runs::new(
            2,
            &format!("population=cohort cohort_women=10000000 {setting}"),
        );
        assert_near(
            "the gain",
            runs.mean("gain.effect") / 100.0,
            qalys,
            0.02 * qalys,
        );
        assert_near(
            "the ICER",
            runs.mean("gain.cost") / runs.mean("gain.effect"),
            icer,
            0.02 * icer,
        );
        let averted = -runs.mean("gain.cancer_deaths") / runs.mean("cancer_deaths.no_screening");
        assert_near(
            "the share of deaths averted",
            averted,
            fewer_deaths,
            0.02 * fewer_deaths,
        );
        if setting.is_empty() {
            assert_near(
                "overdiagnosis",
                runs.mean("overdiagnosed") / runs.mean("screen_detected"),
                0.021,
                0.002,
            );
        }
    }
}
