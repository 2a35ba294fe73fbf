//! Evenly spaced schedules, and the search for the best.

use super::super::schedule::Schedule;
use super::super::simulation::Simulation;
use super::{PERU, US, assert_near};

fn schedule(ages: &[usize]) -> Schedule {
    ages.iter().copied().fold(Schedule::NONE, Schedule::with)
}

/// The best score and schedule with `screens` more screens from the age `from`, by following every
/// one.
fn brute_force(
    simulation: &Simulation,
    wtp: f64,
    so_far: Schedule,
    from: usize,
    screens: usize,
) -> (f64, Schedule) {
    if screens == 0 {
        let totals = simulation.follow(so_far);
        return (totals.qalys - totals.cost / wtp, so_far);
    }
    let each =
        (from..80).map(|age| brute_force(simulation, wtp, so_far.with(age), age + 1, screens - 1));
    each.fold((f64::NEG_INFINITY, so_far), |best, next| {
        if next.0 > best.0 { next } else { best }
    })
}

#[test]
fn screens_are_spread_to_the_nearest_year() {
    let ages = |screens, first, last| {
        Schedule::evenly_spaced(screens, first, last)
            .ages()
            .collect::<Vec<_>>()
    };
    assert_eq!(ages(10, 41, 64), [41, 44, 46, 49, 51, 54, 56, 59, 61, 64]);
    assert_eq!(ages(3, 46, 57), [46, 52, 57]);
    assert_eq!(ages(1, 70, 68), [70]);
    assert_eq!(ages(50, 30, 79), (30..80).collect::<Vec<_>>());
}

#[test]
fn the_search_equals_brute_force() {
    let (peru, us): ([&[usize]; 3], [&[usize]; 3]) = (
        [&[46], &[44, 58], &[43, 50, 58]],
        [&[48], &[48, 60], &[44, 50, 60]],
    );
    for (country, expected) in [(PERU, peru), (US, us)] {
        let (run, simulation) = (country.run("max_screens=3"), country.simulation(""));
        for ages in expected {
            assert_eq!(run.best_ages(ages.len()), ages);
            assert_eq!(
                brute_force(&simulation, f64::INFINITY, Schedule::NONE, 30, ages.len()).1,
                schedule(ages)
            );
        }
    }
}

#[test]
fn the_search_equals_brute_force_when_costs_count_and_are_discounted() {
    let settings = "wtp=20000 discount_rate=0.03 skip_in_situ=0.2 in_situ_sensitivity_under_50=0.3 \
         max_screens=3";
    let (run, simulation) = (US.run(settings), US.simulation(settings));
    for screens in 1..=3 {
        let (_, best) = brute_force(&simulation, 20_000.0, Schedule::NONE, 30, screens);
        assert_eq!(schedule(&run.best_ages(screens)), best);
    }
    assert_ne!(
        run.best_ages(3),
        US.run(&settings.replace("wtp=20000", "")).best_ages(3)
    );
}

#[test]
fn the_best_screens_do_not_bunch_at_the_best_single_ages() {
    let (run, simulation) = (PERU.run(""), PERU.simulation(""));
    assert_eq!(run.best_ages(5), [40, 45, 51, 58, 66]);
    assert_near("best5", run.qalys_saved("best5"), 144.89, 0.005);
    for (screens, window) in [(10, [36, 68]), (15, [30, 73])] {
        assert_eq!(
            [
                run.best_ages(screens)[0],
                run.best_ages(screens)[screens - 1]
            ],
            window
        );
    }
    let gain = |ages: &[usize]| simulation.follow(schedule(ages)).qalys - run.get("effect.none");
    let mut ages: Vec<usize> = (30..80).collect();
    ages.sort_by(|&a, &b| gain(&[b]).total_cmp(&gain(&[a])));
    assert_eq!(schedule(&ages[..5]), schedule(&[44, 45, 46, 47, 48]));
    assert_near("the five best single ages", gain(&ages[..5]), 84.9, 0.05);
}

#[test]
fn a_wider_search_finds_nothing_better() {
    for country in [PERU, US] {
        assert!(
            country.run("max_screens=20").0 == country.run("max_screens=20 search_width=300").0
        );
    }
}

#[test]
fn a_tie_goes_to_the_earlier_ages_within_the_window() {
    let run = PERU.run("utility_*=0 search_first_age=45 search_last_age=60 max_screens=4");
    assert_eq!(run.best_ages(4), [45, 46, 47, 48]);
}

#[test]
fn screens_that_do_not_fit_are_refused_by_name() {
    for (settings, name) in [
        ("custom_screens=20", "`custom_screens` is 20"),
        ("custom_first_age=70", "`custom_first_age` 70"),
        ("search_first_age=66", "`max_screens` is 15"),
        (
            "search_first_age=60 search_last_age=50 max_screens=1",
            "`search_last_age` 50",
        ),
    ] {
        let message = PERU
            .model()
            .unwrap()
            .simulate(&PERU.values(settings), 0)
            .unwrap_err();
        assert!(message.contains(name), "{message}");
    }
}
