//! What holds at any values.

use proptest::prelude::*;

use super::{Country, MODEL, PERU, PUBLISHED, Run, US, assert_near, assert_relative};
use crate::{Domain, Parameter, Value, Values};

fn assert_nobody_is_lost(run: &Run) {
    for strategy in run
        .0
        .names
        .iter()
        .filter_map(|name| name.strip_prefix("cost."))
    {
        let fates = ["survivors", "cancer_deaths", "other_deaths"]
            .map(|fate| run.get(&format!("{fate}.{strategy}")));
        assert_relative(strategy, fates.iter().sum(), 1000.0, 1e-9);
    }
}

#[test]
fn survivors_and_deaths_sum_to_the_births() {
    for run in [PERU.run(""), PERU.run(PUBLISHED), US.run("")] {
        assert_nobody_is_lost(&run);
    }
}

#[test]
fn without_cancer_life_years_are_a_discounted_geometric_series() {
    let tables = [
        ("incidence", "age_from,rate\n0,0"),
        ("mortality", "age_from,rate\n0,2000"),
    ];
    let run = Country::with(&tables).run("discount_rate=0.03 utility_healthy=0.9");
    let survival = libm::exp(-0.02);
    let ratio = survival / 1.03;
    let life_years = 1000.0 * survival * (1.0 - libm::pow(ratio, 100.0)) / (1.0 - ratio);
    run.assert_near("ly.none", life_years, 1e-7);
    run.assert_near("effect.best15", 0.9 * life_years, 1e-7);
    let cost = 1000.0 * libm::pow(ratio, 51.0) * (2.45 + (1.0 - 0.85576) * 72.18);
    assert_near("the cost of a screen at 51", run.get("cost.s1"), cost, 1e-7);
}

#[test]
fn values_out_of_range_are_refused_by_name() {
    let parameters = (MODEL.parameters)();
    for (name, value) in [
        ("dwell_local", Value::Number(0.0)),
        ("skip_in_situ", Value::Number(1.1)),
        ("in_situ_sensitivity_from_50", Value::Number(-0.1)),
        ("custom_first_age", Value::Integer(29)),
        ("custom_last_age", Value::Integer(80)),
        ("max_screens", Value::Integer(51)),
        ("stage_shares", Value::Vector(vec![0.5, 0.6, -0.1, 0.0])),
    ] {
        let parameter = parameters
            .iter()
            .find(|parameter| parameter.name == name)
            .unwrap();
        assert!(
            parameter
                .accept(value)
                .unwrap_err()
                .to_string()
                .contains(name)
        );
    }
    for parameter in parameters
        .into_iter()
        .filter(|parameter| parameter.default != Value::Unset)
    {
        assert_eq!(
            parameter.accept(parameter.default.clone()),
            Ok(parameter.default)
        );
    }
}

/// The default, either end of the range, or anything between.
fn any_value(parameter: Parameter) -> BoxedStrategy<Value> {
    let default = Just(parameter.default.clone());
    match parameter.domain {
        Domain::Number { low, high } => {
            prop_oneof![default, prop_oneof![Just(low), Just(high), low..=high].prop_map(Value::Number)].boxed()
        }
        // Mostly the default, or few schedules would fit between their first and last ages.
        Domain::Integer { low, high } => {
            prop_oneof![3 => default, 1 => prop_oneof![Just(low), Just(high), low..=high].prop_map(Value::Integer)]
                .boxed()
        }
        Domain::Shares { len } => prop::collection::vec(prop_oneof![Just(0.0), 0.0..1e3], len)
            .prop_filter("not all zero", |shares| shares.iter().any(|&share| share > 0.0))
            .prop_map(Value::Vector)
            .boxed(),
        Domain::Choice(names) => prop::sample::select(names).prop_map(|name| Value::Choice(name.to_owned())).boxed(),
        Domain::Any => unreachable!("a built-in model declares its parameters"),
    }
}

fn any_values() -> impl Strategy<Value = Values> {
    let named = |parameter: Parameter| (Just(parameter.name.clone()), any_value(parameter));
    (MODEL.parameters)()
        .into_iter()
        .map(named)
        .collect::<Vec<_>>()
        .prop_map(Values::from_iter)
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn any_values_within_the_bounds_give_sound_outputs(values in any_values(), in_peru in any::<bool>()) {
        let run = match if in_peru { PERU } else { US }.model().unwrap().evaluate(&values, 0) {
            Ok(outputs) => Run(outputs),
            Err(failure) => {
                let causes = ["yearly screens do not fit", "no rate of onset"];
                prop_assert!(causes.iter().any(|cause| failure.message.contains(cause)), "{}", failure.message);
                return Ok(());
            }
        };
        prop_assert_eq!(run.0.names.len(), run.0.numbers.len());
        for (name, number) in run.0.names.iter().zip(&run.0.numbers) {
            let is_sound = match name.split_once('.').unwrap() {
                ("ly_saved", _) => number.is_finite(),
                ("cost_per_ly", strategy) => number.is_finite() || run.get(&format!("ly_saved.{strategy}")) == 0.0,
                _ => *number >= 0.0,
            };
            prop_assert!(is_sound, "{name} is {number}");
        }
        assert_nobody_is_lost(&run);
        let window = values.number("search_first_age") as usize..=values.number("search_last_age") as usize;
        for screens in 1..=values.number("max_screens") as usize {
            let ages = run.best_ages(screens);
            prop_assert!(ages.is_sorted_by(|a, b| a < b) && ages.iter().all(|age| window.contains(age)), "{ages:?}");
        }
    }
}
