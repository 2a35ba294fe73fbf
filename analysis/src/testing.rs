//! Runs studies in this crate's tests, on a closure for a model and with no coordinator.

use std::ops::ControlFlow;

use calibrant_shared::random::Stream;
use calibrant_shared::{InputError, InputFile, Outcome, Outputs, Values, models};
use proptest::test_runner::{Config, RngSeed};

use crate::{Batch, Bundle, Carried, Evaluator, Interrupted, StepError, StepResult, Study};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1996),
        failure_persistence: None,
        ..Config::default()
    }
}

pub struct Direct<F> {
    pub model: F,
    pub calls: usize,
}

impl<F: Fn(&Values, u32) -> Outcome> Evaluator for Direct<F> {
    fn evaluate(
        &mut self,
        batch: &Batch,
        receive: &mut dyn FnMut(Outcome) -> ControlFlow<()>,
    ) -> Result<(), Interrupted> {
        for request in (0..batch.len).map(batch.request) {
            self.calls += 1;
            if receive((self.model)(
                &batch.base.with(&request.point),
                batch.seeds.seed(request.draw),
            ))
            .is_break()
            {
                break;
            }
        }
        Ok(())
    }
}

pub fn study(text: &str, targets: &str, settings: &[&str]) -> Result<Study, InputError> {
    Study::unpack(Bundle {
        path: "study.toml".into(),
        text: text.into(),
        seed: None,
        settings: settings.iter().map(|&setting| setting.into()).collect(),
        files: vec![InputFile::new("targets.csv", targets.as_bytes())],
    })
}

pub fn probe(values: &Values, seed: u32) -> Outcome {
    models::find("probe")
        .unwrap()
        .load(&[])
        .unwrap()
        .evaluate(values, seed)
}

pub fn outputs(pairs: &[(&str, f64)]) -> Outcome {
    Ok(Outputs::new(
        pairs.iter().map(|(name, _)| (*name).to_owned()).collect(),
        pairs.iter().map(|pair| pair.1).collect(),
    ))
}

pub fn number(values: &Values, name: &str) -> f64 {
    values
        .at(values.position(name).unwrap())
        .as_number()
        .unwrap()
}

/// The results of all steps, or the first error's message.
pub fn run_with(study: &Study, evaluator: &mut dyn Evaluator) -> Result<Vec<StepResult>, String> {
    let mut carried = Carried::default();
    let message = |error| match error {
        StepError::Input(error) => error.to_string(),
        StepError::Failed { message, .. } => message,
        StepError::Interrupted => unreachable!("nothing interrupts a test"),
    };
    study
        .steps
        .iter()
        .map(|step| step.run(study, &mut carried, evaluator).map_err(message))
        .collect()
}

/// The last step's result, on the `probe` model.
pub fn run_probe(steps: &str, targets: &str) -> StepResult {
    let study = study(&format!("model.kind = \"probe\"\n{steps}"), targets, &[])
        .unwrap_or_else(|e| panic!("{e}"));
    run_with(
        &study,
        &mut Direct {
            model: probe,
            calls: 0,
        },
    )
    .unwrap()
    .pop()
    .unwrap()
}

/// The last step's result, on a model of the test's own.
pub fn run_own(
    steps: &str,
    targets: &str,
    model: impl Fn(&Values, u32) -> Outcome,
) -> Result<StepResult, String> {
    let study = study(&format!("model.command = [\"own\"]\n{steps}"), targets, &[])
        .unwrap_or_else(|e| panic!("{e}"));
    Ok(run_with(&study, &mut Direct { model, calls: 0 })?
        .pop()
        .unwrap())
}

/// Calibrates a model of `a`, `b` and a stream. `top` stands above the step, and `lines` within it.
pub fn calibrate_a_and_b(
    method: &str,
    [top, lines, targets]: [&str; 3],
    model: impl Fn(f64, f64, &mut Stream) -> Outcome,
) -> StepResult {
    let step = "[[step]]\nname = 'fit'\nkind = 'calibrate'\ntargets = 'targets.csv'";
    let model = |values: &Values, seed| {
        model(
            number(values, "a"),
            number(values, "b"),
            &mut Stream::new(seed),
        )
    };
    run_own(
        &format!("{top}\n{step}\nmethod = '{method}'\n{lines}"),
        targets,
        model,
    )
    .unwrap()
}

impl StepResult {
    pub(crate) fn column(&self, table: &str, column: &str) -> Vec<f64> {
        let table = self
            .tables
            .iter()
            .find(|known| known.name == table)
            .unwrap();
        let position = table
            .columns
            .iter()
            .position(|known| known == column)
            .unwrap();
        let mut row = Vec::new();
        let cell = |index| {
            table.read_row(index, &mut row);
            row[position].number()
        };
        (0..table.len).map(cell).collect()
    }

    pub(crate) fn figure(&self, pointer: &str) -> f64 {
        self.summary
            .pointer(pointer)
            .and_then(|figure| figure.as_f64())
            .unwrap_or_else(|| panic!("{pointer}: {}", self.summary))
    }

    pub(crate) fn codes(&self) -> Vec<&str> {
        let findings = self.summary["findings"].as_array().unwrap();
        findings
            .iter()
            .map(|finding| finding["code"].as_str().unwrap())
            .collect()
    }

    pub(crate) fn warns(&self, words: &str) -> bool {
        self.summary["warnings"].to_string().contains(words)
    }
}
