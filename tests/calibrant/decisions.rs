//! Trials, scenarios and expected loss, through the binary.

use std::collections::BTreeMap;

use crate::harness::{Place, reference};

const TRIALS: &str = "population = { size = 1000, years = 10, discount = 0.035 }
[[TRIAL]]\nname = 'rct'\nn = { from = 10, to = 400, points = 4 }\narms = 2
observe.x1 = 'normal(sd=8)'\ncost = { fixed = 1000, per_person = 20 }";

fn study() -> Place {
    Place::with_study(&format!(
        "model.kind = 'probe'\n[[step]]\nname = 'base'\nkind = 'evaluate'\n[[step]]\nname = 'psa'\n\
         kind = 'psa'\nruns = 2000\nwtp = [50, 100]\nvary.x1 = 'normal(2, 1)'\nvary.x2 = \
         'normal(2, 0.3)'\nscenario.'a dear one'.x1 = 9\n{}",
        TRIALS.replace("TRIAL", "step.trial")
    ))
}

#[test]
fn a_study_and_an_analysis_of_its_draws_agree_on_what_a_trial_is_worth() {
    let place = study();
    assert!(
        place
            .ok("run study.toml --out out")
            .contains("The trial rct gains most at n = ")
    );
    assert_eq!(place.simulated("out"), [1, 4000]);
    assert_eq!(
        place.json("out/base/summary.json")["strategies"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    place.write("trials.toml", TRIALS.replace("TRIAL", "trial"));
    place.ok(
        "analyze out/psa/draws.csv --parameters out/psa/parameters.csv --trials trials.toml \
        --wtp 50,100 --out again",
    );
    let [own, imported, errors] = [("out/psa", "evsi"), ("again", "evsi"), ("again", "se")]
        .map(|(folder, column)| place.numbers(&format!("{folder}/evsi.csv"), column));
    assert!(own.len() == 8 && own[7] > 0.0);
    for at in 0..own.len() {
        assert!(
            (own[at] - imported[at]).abs() < 4.0 * errors[at] + 0.02 * own[7],
            "{own:?} {imported:?}"
        );
    }
    assert_eq!(place.numbers("again/evsi.csv", "cost")[0], 1400.0);
    assert_eq!(place.read("out/psa/loss.csv"), place.read("again/loss.csv"));
    assert!(place.read("out/report.html").contains("is worth doing"));
}

#[test]
fn shards_carry_the_scenarios_too() {
    let place = study();
    place.ok("run study.toml --out whole --only psa");
    for shard in ["1/2", "2/2"] {
        place.ok(&format!(
            "run study.toml --out out --only psa --shard {shard}"
        ));
    }
    place.ok("merge study.toml --out out");
    assert_eq!(
        place.read("whole/psa/scenarios.csv"),
        place.read("out/psa/scenarios.csv")
    );
}

#[test]
fn mistakes_in_a_trial_are_refused_before_any_run() {
    for (from, to, words) in [
        ("observe.x1", "observe.x11", "did you mean `x1`"),
        ("normal(sd=8)", "binomial", "a chance from 0 to 1"),
        ("normal(sd=8)", "normal(8)", "normal(sd=1.5)"),
        ("0.035", "3.5", "no percentage"),
        ("arms = 2", "population.size = 2", "move it above"),
        ("from = 10", "from = 0", "each from 1"),
    ] {
        let place = study();
        place.edit("study.toml", from, to);
        place.fails("run study.toml --out out", 2, &[words, "study.toml:"]);
    }
}

/// dampack's is the mean over runs of the best net benefit less a strategy's own.
#[test]
#[ignore = "needs the reference folder"]
fn expected_loss_has_dampacks_definition_on_the_data_in_the_reference_folder() {
    for data in [
        "dampack_example_psa",
        "dampack_cdiff",
        "bcea_smoking",
        "voi_chemo",
    ] {
        let place = Place::with_copy_of(reference("peers").join(data));
        place.ok("analyze draws.csv --wtp 0,20000,50000 --out out");
        let [runs, names] = ["run", "strategy"].map(|column| place.column("draws.csv", column));
        let [costs, effects] = ["cost", "effect"].map(|column| place.numbers("draws.csv", column));
        let [wtps, losses] =
            ["wtp", "expected_loss"].map(|column| place.numbers("out/loss.csv", column));
        for ((wtp, loss), strategy) in wtps
            .iter()
            .zip(&losses)
            .zip(place.column("out/loss.csv", "strategy"))
        {
            let (benefit, mut best) = (
                |row: usize| wtp * effects[row] - costs[row],
                BTreeMap::new(),
            );
            for (row, run) in runs.iter().enumerate() {
                let held = best.entry(run).or_insert(f64::MIN);
                *held = benefit(row).max(*held);
            }
            let own = (0..runs.len()).filter(|&row| names[row] == strategy);
            let expected =
                own.map(|row| best[&runs[row]] - benefit(row)).sum::<f64>() / best.len() as f64;
            assert!(
                (loss - expected).abs() < 1e-6 * (1.0 + expected),
                "{data} {strategy}"
            );
        }
        for (at, losses) in losses.chunks(losses.len() / 3).enumerate() {
            assert_eq!(
                losses.iter().copied().fold(f64::MAX, f64::min),
                place.number("out/summary.json", &format!("/wtp/{at}/evpi"))
            );
        }
    }
}
