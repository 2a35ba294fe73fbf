//! What holds at any parameters.

use super::super::scope::STRATEGIES;
use super::*;
use crate::random::Stream;
use crate::simd::Path;
use crate::{Domain, Parameter};

#[test]
fn screening_that_sees_nothing_changes_no_life() {
    let outputs = run("women=1000000 threshold_hazard=1e-30");
    assert_eq!(gains(&outputs), [0.0; 2]);
    assert!(
        get(&outputs, "mammograms.program") > 19.0
            && get(&outputs, "screen_detected.program") == 0.0
    );
}

#[test]
fn a_programme_that_nobody_enters_is_usual_screening() {
    for start in ["entry", "eligibility"] {
        let outputs = run(&format!(
            "women=500000 program_uptake=0 program_gaps_from={start}"
        ));
        for name in outputs
            .names
            .iter()
            .filter(|name| name.ends_with(".program"))
        {
            assert_eq!(
                get(&outputs, name),
                get(&outputs, &name.replace(".program", ".no_program")),
                "{name}"
            );
        }
    }
}

#[test]
fn the_women_stay_the_same_when_screening_changes() {
    let (base, changed) = (
        run(""),
        run("gap_irregular=6 threshold_hazard=1e-4 program_uptake=0.5"),
    );
    assert_eq!(
        get(&base, "effect.no_screening"),
        get(&changed, "effect.no_screening")
    );
    assert_ne!(
        get(&base, "effect.program"),
        get(&changed, "effect.program")
    );
}

#[test]
fn some_die_earlier_by_chance_once_survival_is_redrawn() {
    assert!(get(&run("survival_draws=redrawn"), "earlier_deaths.program") > 0.005);
}

#[test]
fn impossible_combinations_are_refused_by_name() {
    for (settings, name) in [
        ("gap_biennial=0.5", "`gap_biennial`"),
        ("eligible_age=70", "`eligible_age`"),
    ] {
        assert!(
            load(&[])
                .unwrap()
                .simulate(&values(settings), 1)
                .unwrap_err()
                .contains(name)
        );
    }
}

/// The default, either bound, or anything between.
fn any_value(parameter: &Parameter, stream: &mut Stream) -> Value {
    match (&parameter.domain, parameter.bounds()) {
        _ if parameter.name == "women" => Value::Integer(1 + stream.below(600) as i64),
        (Domain::Choice(names), _) => {
            Value::Choice(names[stream.below(names.len() + 2).saturating_sub(2)].to_owned())
        }
        (_, Some((low, high))) if stream.below(2) == 0 => {
            parameter.value_at([low, high, low + (high - low) * stream.uniform()][stream.below(3)])
        }
        _ => parameter.default.clone(),
    }
}

#[test]
fn any_values_in_bounds_give_sound_numbers_with_the_same_bits_on_every_path() {
    let (model, parameters, mut stream) =
        (load(&[]).unwrap(), (MODEL.parameters)(), Stream::new(2011));
    let mut simulated = 0;
    for seed in 0..1000 {
        let values: Values = parameters
            .iter()
            .map(|each| (each.name.clone(), any_value(each, &mut stream)))
            .collect();
        let Ok(outputs) = model.evaluate(&values, seed) else {
            let refusal = model.simulate(&values, seed).unwrap_err();
            assert!(
                refusal.contains("`shortest_gap`") || refusal.contains("`insured_age`"),
                "{refusal}"
            );
            continue;
        };
        assert_eq!(outputs.names.len(), outputs.numbers.len());
        assert!(
            outputs.numbers.iter().all(|&number| number >= 0.0),
            "{outputs:?} from {values:?}"
        );
        for path in Path::available() {
            assert_eq!(
                model.simulate_on(path, &values, seed).unwrap(),
                outputs.numbers,
                "{path:?} with {values:?}"
            );
        }
        if values.choice("analysis") != "screening" {
            continue;
        }
        simulated += 1;
        for strategy in STRATEGIES {
            let of = |measure: &str| get(&outputs, &format!("{measure}.{strategy}"));
            assert!(
                of("bc_deaths") <= of("diagnosed")
                    && of("diagnosed") <= 1.0
                    && of("effect") < 150.0,
                "{values:?}"
            );
            assert!(
                of("screen_detected") <= of("diagnosed").min(of("mammograms")),
                "{values:?}"
            );
            assert!(
                of("earlier_deaths") == 0.0 || values.choice("survival_draws") == "redrawn",
                "{values:?}"
            );
        }
    }
    assert!(simulated > 150, "{simulated}");
}
