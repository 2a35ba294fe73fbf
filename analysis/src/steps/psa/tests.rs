//! The value of information, against exact sums and closed forms.

use calibrant_shared::Values;
use calibrant_shared::distribution::normal_cdf;

use crate::StepResult;
use crate::stats::{mean, square};
use crate::testing::{number, outputs, run_own};

const SIZES: &str = "n = [10, 50, 250, 1000]";

/// `model` gives the new strategy's extra effect and cost.
fn psa(seed: u32, lines: &str, model: impl Fn(&dyn Fn(&str) -> f64) -> (f64, f64)) -> StepResult {
    let text = format!("seed = {seed}\n[[step]]\nname = 'psa'\nkind = 'psa'\nwtp = 20000\n{lines}");
    let model = |values: &Values, _| {
        let (effect, cost) = model(&|name| number(values, name));
        outputs(&[
            ("cost.old", 0.0),
            ("effect.old", 0.0),
            ("cost.new", cost),
            ("effect.new", effect),
        ])
    };
    run_own(&text, "", model).unwrap()
}

/// The gain from learning a normal net benefit that has this mean and SD.
fn normal_gain(mean: f64, sd: f64) -> f64 {
    let z = mean.abs() / sd;
    sd * (libm::exp(-z * z / 2.0) / std::f64::consts::TAU.sqrt() - z * normal_cdf(-z))
}

/// Over some seeds, each size's error stays below its `limits`, and `se` covers the truth.
fn assert_exact(seeds: u32, run: impl Fn(u32) -> StepResult, exact: [f64; 4], limits: [f64; 4]) {
    let (mut squares, mut covered) = ([0.0; 4], 0);
    for result in (1..=seeds).map(run) {
        let (values, errors) = (result.column("evsi", "evsi"), result.column("evsi", "se"));
        assert!(values.is_sorted() && values[3] <= result.column("evppi", "evppi")[0]);
        for at in 0..4 {
            squares[at] += square(values[at] / exact[at] - 1.0) / f64::from(seeds);
            covered += u32::from((values[at] - exact[at]).abs() < 1.96 * errors[at]);
            assert!(
                errors[at] < 1.5 * limits[at].min(0.03) * exact[at],
                "{errors:?}"
            );
        }
    }
    let errors = squares.map(f64::sqrt);
    println!("errors {errors:.4?}, covered {covered} of {}", 4 * seeds);
    assert!(
        errors
            .iter()
            .zip(limits)
            .all(|(error, limit)| *error < limit.min(0.03))
            && covered >= 3 * seeds,
        "{errors:?} {covered}"
    );
}

/// The limits are the errors of the R package voi at as many runs.
fn trials_match_their_exact_values(seeds: u32) {
    let normal = |seed| {
        let lines = format!(
            "runs = 10000\nevppi = 'q'\nvary.q = 'normal(0.05, 0.1)'\nvary.c = 'normal(500, 500)'\n\
             population = {{ size = 1000, years = 10, discount = 0.035 }}\n[[step.trial]]\nname = \
             't'\n{SIZES}\nobserve.q = 'normal(sd=1)'\ncost = {{ fixed = 500000, per_person = 2000 \
             }}"
        );
        let result = psa(seed, &lines, |p| (p("q"), p("c")));
        assert!(
            (264.0..=418.0).contains(&result.figure("/trials/0/best_n")),
            "{}",
            result.summary
        );
        assert!(
            (result.figure("/trials/0/enbs") - 2_948_057.0).abs()
                < 4.0 * result.figure("/trials/0/enbs_se")
        );
        assert!(
            (result.figure("/wtp/0/population_evpi") / result.figure("/wtp/0/evpi") - 8607.69)
                .abs()
                < 0.01
        );
        result
    };
    let exact = [10.0, 50.0, 250.0, 1000.0]
        .map(|n: f64| normal_gain(500.0, 2000.0 * (n / (n + 100.0)).sqrt()));
    assert_exact(seeds, normal, exact, [0.094, 0.030, 0.021, 0.018]);
    let binomial = |seed| {
        let lines = format!(
            "runs = 10000\nevppi = 'p'\nvary.p = 'beta(4, 6)'\nvary.c = 'normal(3500, 500)'\n\
             [[step.trial]]\nname = 't'\n{SIZES}\nobserve.p = 'binomial'"
        );
        psa(seed, &lines, |p| (p("p") / 2.0, p("c")))
    };
    assert_exact(
        seeds,
        binomial,
        [205.1084, 324.8698, 363.76, 372.0229],
        [0.026, 0.018, 0.014, 0.014],
    );
    let two_arms = |seed| {
        let lines = format!(
            "runs = 10000\nevppi = 'p1+p0'\nvary.p0 = 'beta(12, 28)'\nvary.p1 = 'beta(4, 16)'\n\
             vary.q = 'gamma(shape=25, rate=50)'\n[[step.trial]]\nname = 't'\n{SIZES}\nobserve.p0 \
             = 'binomial'\nobserve.p1 = 'binomial'"
        );
        psa(seed, &lines, |p| (p("q") * (p("p0") - p("p1")), 800.0))
    };
    assert_exact(
        seeds,
        two_arms,
        [155.8053, 274.8313, 336.7262, 353.0956],
        [0.044, 0.021, 0.018, 0.017],
    );
}

#[test]
fn trials_match_their_exact_values_on_a_few_seeds() {
    trials_match_their_exact_values(3);
}

#[test]
#[ignore = "takes a minute"]
fn trials_match_their_exact_values_on_twenty_seeds() {
    trials_match_their_exact_values(20);
}

#[test]
fn a_poisson_trial_matches_its_exact_sum_whether_it_sees_a_parameter_or_an_output() {
    // A rate that is gamma(8, 20) has a negative binomial count, and a posterior mean that is
    // linear.
    let exact = |people: f64| {
        let (mut chance, mut total) = (libm::pow(20.0 / (20.0 + people), 8.0), 0.0);
        for count in (0..2000).map(f64::from) {
            total += chance * (20_000.0 * (8.0 + count) / (20.0 + people) - 8500.0).max(0.0);
            chance *= (8.0 + count) / (count + 1.0) * people / (20.0 + people);
        }
        total
    };
    // An output has only the runs' own draws, and so their own Monte Carlo error.
    for (observed, within) in [("rate", 0.005), ("effect.new", f64::INFINITY)] {
        let lines = format!(
            "runs = 5000\nvary.rate = 'gamma(shape=8, rate=20)'\npopulation.size = 1\n\
             [[step.trial]]\nname = 't'\nn = [5, 40, 300]\nobserve.{observed} = 'poisson'\n\
             cost.fixed = 5000"
        );
        let result = psa(1, &lines, |p| (p("rate"), 8500.0));
        for ((value, se), people) in result
            .column("evsi", "evsi")
            .into_iter()
            .zip(result.column("evsi", "se"))
            .zip([5.0, 40.0, 300.0])
        {
            assert!(
                (value - exact(people)).abs() < (3.0 * se).min(within * value),
                "{value} {}",
                exact(people)
            );
        }
        assert_eq!(
            (
                result.figure("/trials/0/best_n"),
                result.figure("/trials/0/enbs")
            ),
            (0.0, 0.0)
        );
    }
}

fn standard_normals(count: usize) -> (String, String) {
    let names: Vec<String> = (1..=count).map(|at| format!("x{at}")).collect();
    (
        names
            .iter()
            .map(|name| format!("vary.{name} = 'normal(0, 1)'\n"))
            .collect(),
        names.join("+"),
    )
}

#[test]
fn the_evppi_of_a_large_group_finds_its_interaction() {
    for size in [12, 20] {
        // Given x1, the net benefit is normal, so one sum over x1 is exact.
        let given = |at: u32| {
            let x1 =
                calibrant_shared::distribution::normal_quantile((f64::from(at) + 0.5) / 4000.0);
            normal_gain(
                100.0,
                (square(600.0 * x1) + square(100.0) * (size - 2) as f64).sqrt(),
            )
        };
        let exact = mean(&(0..4000).map(given).collect::<Vec<_>>());
        let (vary, group) = standard_normals(size);
        let found = (1..=3).map(|seed| {
            let result = psa(
                seed,
                &format!("runs = 10000\nevppi = '{group}'\n{vary}vary.other = 'normal(0, 800)'"),
                |p| {
                    let sum: f64 = (3..=size).map(|at| p(&format!("x{at}"))).sum();
                    (
                        0.0,
                        -(100.0 + 600.0 * p("x1") * p("x2") + 100.0 * sum + p("other")),
                    )
                },
            );
            println!("{:?} against {exact}", result.column("evppi", "evppi"));
            assert!(!result.codes().contains(&"doubtful-evppi"));
            result.column("evppi", "evppi")[0]
        });
        let found: Vec<f64> = found.collect();
        assert!(
            (mean(&found) / exact - 1.0).abs() < 0.05,
            "{found:?} {exact}"
        );
    }
}

#[test]
fn an_evppi_that_is_made_of_noise_is_doubted() {
    let (vary, group) = standard_normals(60);
    let result = psa(
        1,
        &format!("runs = 400\nevppi = '{group}'\n{vary}vary.other = 'normal(0, 800)'"),
        |p| (0.0, p("other")),
    );
    assert!(
        result.codes().contains(&"doubtful-evppi"),
        "{}",
        result.summary
    );
}

#[test]
fn scenarios_keep_the_draws_and_the_conditional_net_benefit_has_its_closed_form() {
    for runs in ["4000", "{ until_se = 40, max = 4000 }"] {
        let lines = format!(
            "runs = {runs}\nset.price = 900\nvary.q = 'normal(0.05, 0.1)'\nvary.c = 'normal(0, \
             100)'\nscenario.same = {{}}\nscenario.cheap.price = 400\nscenario.known.q = 0"
        );
        let result = psa(1, &lines, |p| (p("q"), p("price") + p("c")));
        assert_eq!(
            result.summary["scenarios"][0]["strategies"],
            result.summary["strategies"]
        );
        let costs = result.column("scenarios", "cost");
        assert!((costs[1] - costs[3] - 500.0).abs() < 1e-9);
        assert_eq!(result.column("scenarios", "probability")[4..], [1.0, 0.0]);
        let (values, benefits) = (
            result.column("conditional", "value"),
            result.column("conditional", "net_benefit"),
        );
        for row in (1..26).step_by(2) {
            assert!((benefits[row] - (20_000.0 * values[row] - 900.0)).abs() < 20.0);
        }
        let (losses, evpi) = (
            result.column("loss", "expected_loss"),
            result.figure("/wtp/0/evpi"),
        );
        assert_eq!(losses[0].min(losses[1]), evpi);
    }
}
