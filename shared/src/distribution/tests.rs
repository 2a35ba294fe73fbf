use proptest::prelude::*;
use statrs::distribution::{self as peer, ContinuousCDF, DiscreteCDF};

use super::families::Member;
use super::parse::{Parsed, names, parse};
use super::*;
use crate::random::Stream;
use crate::seeded;

fn scalar(text: &str) -> Member {
    match parse(text).unwrap() {
        Parsed::Number(member, _) => member,
        other => panic!("{other:?}"),
    }
}

fn agrees(text: &str, peer: impl ContinuousCDF<f64, f64>) {
    let ours = scalar(text);
    for p in [1e-6, 0.001, 0.025, 0.3, 0.5, 0.8, 0.975, 0.9999] {
        let x = ours.quantile(p);
        assert!(
            (peer.cdf(x) - p).abs() < 1e-7 * p.max(0.01),
            "{text} at {p}: {}",
            peer.cdf(x)
        );
        assert!(
            (ours.cdf(x) - p).abs() < 1e-9,
            "{text} at {p}: {}",
            ours.cdf(x)
        );
    }
}

#[test]
fn quantiles_agree_with_statrs() {
    agrees("uniform(2.88, 4)", peer::Uniform::new(2.88, 4.0).unwrap());
    agrees("normal(2, 0.5)", peer::Normal::new(2.0, 0.5).unwrap());
    agrees(
        "lognormal(3.71, 0.3)",
        peer::LogNormal::new(3.71, 0.3).unwrap(),
    );
    agrees("beta(5261, 850)", peer::Beta::new(5261.0, 850.0).unwrap());
    agrees("beta(0.5, 0.7)", peer::Beta::new(0.5, 0.7).unwrap());
    agrees("beta(16, 1)", peer::Beta::new(16.0, 1.0).unwrap());
    agrees(
        "triangular(1, 2, 5)",
        peer::Triangular::new(1.0, 5.0, 2.0).unwrap(),
    );
    agrees(
        "triangular(1, 1, 5)",
        peer::Triangular::new(1.0, 5.0, 1.0).unwrap(),
    );
    agrees(
        "gamma(shape=2, rate=3)",
        peer::Gamma::new(2.0, 3.0).unwrap(),
    );
    agrees(
        "gamma(scale = 4, shape = 0.6)",
        peer::Gamma::new(0.6, 0.25).unwrap(),
    );
    agrees(
        "gamma(shape=846, rate=1)",
        peer::Gamma::new(846.0, 1.0).unwrap(),
    );
}

#[test]
fn a_beta_of_a_million_counts_is_nearly_normal() {
    let (a, b) = (1_210_790.0, 100_650.0);
    let mean = a / (a + b);
    let sd = f64::sqrt(mean * (1.0 - mean) / (a + b + 1.0));
    assert!(
        ((scalar("beta(1210790, 100650)").quantile(0.975) - mean) / sd - 1.959964).abs() < 0.005
    );
}

#[test]
fn mean_and_sd_give_that_mean_and_sd() {
    for name in ["beta", "gamma", "lognormal"] {
        let distribution = scalar(&format!("{name}(mean=0.3, sd=0.1)"));
        let draws: Vec<f64> = (0..20_000)
            .map(|i| distribution.quantile((f64::from(i) + 0.5) / 2e4))
            .collect();
        let mean = draws.iter().sum::<f64>() / 2e4;
        let sd = (draws.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / 2e4).sqrt();
        assert!(
            (mean - 0.3).abs() < 1e-5 && (sd - 0.1).abs() < 1e-4,
            "{name}: {mean} {sd}"
        );
    }
}

#[test]
fn truncation_keeps_the_shape_inside_the_bounds() {
    let half = Truncated::new(scalar("normal(0, 1)"), 0.0, f64::INFINITY);
    assert_eq!(half.cut_off(), 0.5);
    assert!((half.quantile(0.95) - 1.959963984540054).abs() < 1e-12);
}

#[test]
fn dirichlet_shares_have_beta_margins_and_keep_zeros() {
    let Ok(Parsed::Shares(dirichlet)) = parse("dirichlet(2, 0, 6, 0.001)") else {
        panic!()
    };
    let mut stream = Stream::new(1);
    let draws: Vec<_> = (0..20_000)
        .map(|_| dirichlet.shares(&[(); 4].map(|()| stream.uniform())))
        .collect();
    assert!(
        draws
            .iter()
            .all(|shares| shares[1] == 0.0 && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-12)
    );
    let below = draws.iter().filter(|shares| shares[0] < 0.2).count() as f64 / 2e4;
    assert!((below - peer::Beta::new(2.0, 6.001).unwrap().cdf(0.2)).abs() < 0.012);
}

#[test]
fn binomial_quantiles_agree_with_statrs() {
    for (trials, p) in [(1, 0.3), (7, 0.99), (40, 0.01), (7835, 0.7971)] {
        let peer = peer::Binomial::new(p, trials).unwrap();
        for u in [0.0001, 0.2, 0.5, 0.9, 0.9999] {
            let k = binomial_quantile(trials, p, u);
            assert!(
                peer.cdf(k) >= u && (k == 0 || peer.cdf(k - 1) < u),
                "{trials} {p} {u}: {k}"
            );
        }
    }
}

#[test]
fn malformed_distributions_say_why() {
    for (text, cause) in [
        ("gamma(2, 3)", "rate or a scale"),
        ("normal(1)", "normal(mean, sd)"),
        ("normal(1, -2)", "above zero"),
        ("normal(1, 2", "brackets"),
        ("nromal(1, 2)", "did you mean `normal`"),
        ("uniform(3, 2)", "below the high"),
        ("beta(mean=0.5, sd=0.6)", "below 0.5000"),
        ("normal(mean=1, mean=2)", "other names"),
        ("dirichlet(0, 0)", "above zero"),
        ("normal(nan, 1)", "not a number"),
        ("normal(log(-1), 1)", "`log(-1)` gives no number"),
        ("normal(1/0, 1)", "gives no number"),
        ("normal(lg(2), 1)", "did you mean `log`"),
        ("lognormal(low=0.9, high=0.6)", "below `high`"),
        ("gamma(low=0, high=2)", "above 0"),
        ("beta(low=0.5, high=1.2)", "below 1"),
        ("beta(events=12, n=10)", "below n"),
        ("normal(0, 1, min=2, max=1)", "below `max`"),
        ("beta(2, 3, min=4)", "almost none"),
        ("exponential(2)", "a rate or a mean"),
        ("choice(a: 0.7, b: 0.7)", "sum to 1.4"),
        ("choice(a: 0.7, b)", "every option"),
        ("choice(1, a)", "all be numbers"),
        ("rbeta(n, 2, 3)", "`beta(a, b)`"),
        ("truncnorm::rtruncnorm(1, 2)", "min = A"),
        ("scipy.stats.lognorm(1)", "`lognormal(meanlog, sdlog)`"),
        ("MASS::mvrnorm(1)", "`multinormal"),
    ] {
        let error = parse(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

fn prior(text: &str) -> Prior {
    Prior::new(
        text,
        &crate::Parameter::new("x", crate::Domain::Any, crate::Value::Unset),
    )
    .unwrap()
}

fn quantile(text: &str, p: f64) -> f64 {
    prior(text).draw(&[p]).as_number().unwrap()
}

#[test]
fn an_interval_gives_its_own_ends() {
    for name in [
        "normal",
        "lognormal",
        "beta",
        "gamma",
        "logitnormal",
        "weibull",
    ] {
        for [low, high] in [[0.6, 0.9], [1e-5, 2e-5], [1e-4, 0.999], [0.5, 0.501]] {
            let text = format!("{name}(low={low}, high={high})");
            assert!((quantile(&text, 0.025) / low - 1.0).abs() < 1e-9, "{text}");
            assert!((quantile(&text, 0.975) / high - 1.0).abs() < 1e-9, "{text}");
        }
    }
}

#[test]
fn moments_match_their_closed_forms() {
    let half_normal = (2.0 / std::f64::consts::PI).sqrt();
    for (text, mean, sd) in [
        (
            "normal(0, 1, min=0)",
            half_normal,
            (1.0 - half_normal * half_normal).sqrt(),
        ),
        ("exponential(rate=4)", 0.25, 0.25),
        ("pert(0, 3, 6)", 3.0, (9.0f64 / 7.0).sqrt()),
        ("beta(events=1, n=4)", 0.25, 0.0375f64.sqrt()),
        ("choice(10: 0.1, 0: 0.9)", 1.0, 3.0),
        ("choice(1, 3, 5, max=4)", 2.0, 1.0),
        ("weibull(mean=3, sd=2)", 3.0, 2.0),
        ("logitnormal(mean=0.3, sd=0.1)", 0.3, 0.1),
        ("uniform(mean=0.3, sd=0.1)", 0.3, 0.1),
    ] {
        let found = prior(text).moments().unwrap();
        assert!(
            (found[0] - mean).abs() + (found[1] - sd).abs() < 1e-9,
            "{text}: {found:?}"
        );
    }
}

#[test]
fn min_and_max_are_a_uniforms_own_ends_unless_it_has_others() {
    assert_eq!(quantile("uniform(min=2, max=4)", 0.25), 2.5);
    assert!((quantile("uniform(0, 10, min=2, max=4)", 0.5) - 3.0).abs() < 1e-14);
    assert_eq!(prior("choice('a, b', c d)").draw(&[0.9]).to_string(), "c d");
}

#[test]
fn the_manual_lists_every_distribution() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/study-file.md");
    let manual = std::fs::read_to_string(path).unwrap();
    for name in names() {
        assert!(
            manual.contains(&format!("`{name}(")),
            "docs/study-file.md lacks `{name}(...)`"
        );
    }
}

#[test]
#[expect(deprecated)]
fn the_first_releases_enums_still_parse_and_draw() {
    let normal = Scalar::Normal { mean: 2.0, sd: 0.5 };
    assert_eq!(
        "normal(2, 0.5)".parse::<Distribution>().unwrap(),
        Distribution::Scalar(normal)
    );
    assert_eq!(
        (
            normal.quantile(0.5),
            normal.truncated(2.0, f64::INFINITY).cut_off()
        ),
        (2.0, 0.5)
    );
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn whatever_parses_gives_ordered_finite_quantiles(
        name in prop::sample::select(names().chain(["", "é("]).collect::<Vec<_>>()),
        arguments in "\\(((mean=|sd=|shape=|rate=)?-?[0-9]{1,2}(e-?[0-9]{1,3})?,){0,2}(sd=|rate=)?[0-9.]{1,3}\\)?"
    ) {
        if let Ok(Parsed::Number(member, _)) = parse(&format!("{name}{arguments}")) {
            let whole = Truncated::new(member, f64::NEG_INFINITY, f64::INFINITY);
            let quantiles = [0.0, 0.1, 0.5, 0.9, 1.0].map(|p| whole.quantile(p));
            prop_assert!(quantiles.iter().all(|x| x.is_finite()) && quantiles.is_sorted(), "{quantiles:?}");
        }
    }
}
