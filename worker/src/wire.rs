//! Turns messages into the worker's own types, and its reports into messages.

use std::sync::Arc;
use std::time::Duration;

use calibrant_proto::wire::{self, model};
use calibrant_shared::{FailureKind, Language, Program, Value};

use crate::environment::{self, Environment};
use crate::pool::{Evaluation, Report, Slow, Ticket, Unit};
use crate::simulator::LoadedModel;

pub fn ticket(bytes: &[u8]) -> Option<Ticket> {
    bytes.try_into().ok()
}

fn value(value: wire::Value) -> Value {
    use wire::value::Value as Wire;
    match value.value {
        None => Value::Unset,
        Some(Wire::Flag(flag)) => Value::Flag(flag),
        Some(Wire::Integer(integer)) => Value::Integer(integer),
        Some(Wire::Number(number)) => Value::Number(number),
        Some(Wire::Choice(name)) => Value::Choice(name),
        Some(Wire::Vector(vector)) => Value::Vector(vector.numbers),
    }
}

/// `None` if the message is malformed.
pub fn unit(unit: wire::Unit, model: Arc<LoadedModel>) -> Option<Unit> {
    let base: calibrant_shared::Values = unit
        .names
        .into_iter()
        .zip(unit.base.into_iter().map(value))
        .collect();
    let evaluation = |evaluation: wire::Evaluation| {
        let positions = evaluation
            .positions
            .iter()
            .map(|&position| position as usize);
        let point: Vec<_> = positions
            .zip(evaluation.values.into_iter().map(value))
            .collect();
        let fits = point
            .iter()
            .all(|(position, _)| *position < base.iter().len());
        fits.then_some(Evaluation {
            ticket: ticket(&evaluation.ticket)?,
            seed: evaluation.seed,
            point,
        })
    };
    let evaluations = unit
        .evaluations
        .into_iter()
        .map(evaluation)
        .collect::<Option<_>>()?;
    let timeout = Duration::try_from_secs_f64(unit.timeout_seconds)
        .ok()
        .filter(|timeout| !timeout.is_zero());
    Some(Unit {
        campaign: unit.campaign,
        model,
        timeout,
        guarded: unit.guarded,
        base,
        evaluations,
    })
}

pub fn program(program: model::Program) -> Program {
    match program {
        model::Program::BuiltIn(model::BuiltIn { kind, version }) => {
            Program::BuiltIn { kind, version }
        }
        model::Program::Script(script) => Program::Script {
            language: if script.language() == model::script::Language::R {
                Language::R
            } else {
                Language::Python
            },
            path: script.path,
            function: script.function,
            interpreter: script.interpreter,
        },
        model::Program::Command(command) => Program::Command(command.words),
    }
}

pub fn reports(reports: Vec<Report>) -> wire::Reports {
    let mut layouts: Vec<Arc<[String]>> = Vec::new();
    let mut outcome = |outcome: calibrant_shared::Outcome| match outcome {
        Ok(outputs) => {
            let known = layouts
                .iter()
                .rposition(|known| Arc::ptr_eq(known, &outputs.names) || *known == outputs.names);
            let layout = known.unwrap_or_else(|| {
                layouts.push(outputs.names);
                layouts.len() - 1
            });
            wire::report::Outcome::Outputs(wire::Outputs {
                layout: layout as u32,
                numbers: outputs.numbers,
            })
        }
        Err(failure) => {
            let kind = match failure.kind {
                FailureKind::Error => wire::failure::Kind::Error,
                FailureKind::Crash => wire::failure::Kind::Crash,
                FailureKind::TimeOut => wire::failure::Kind::TimeOut,
            };
            wire::report::Outcome::Failure(wire::Failure {
                kind: kind.into(),
                message: failure.message,
            })
        }
    };
    let report = |report: Report| wire::Report {
        ticket: report.ticket.to_vec(),
        seconds: report.took.as_secs_f64(),
        outcome: report.outcome.map(&mut outcome),
    };
    let reports = reports.into_iter().map(report).collect();
    wire::Reports {
        reports,
        layouts: layouts
            .iter()
            .map(|names| wire::Layout {
                names: names.to_vec(),
            })
            .collect(),
    }
}

pub fn news(worker: u64, environments: &[(u64, Arc<Environment>)], slow: &[Slow]) -> wire::News {
    let mut news = wire::News::default();
    news.worker = worker;
    for (
        campaign,
        Environment {
            interpreter,
            packages,
            warnings,
        },
    ) in environments.iter().map(|(id, known)| (*id, &**known))
    {
        let mut told = wire::Environment::default();
        (told.campaign, told.system) = (campaign, environment::system());
        (told.interpreter, told.warnings) = (interpreter.clone(), warnings.clone());
        for (name, version) in packages {
            let mut package = wire::Package::default();
            (package.name, package.version) = (name.clone(), version.clone());
            told.packages.push(package);
        }
        news.environments.push(told);
    }
    for Slow {
        ticket,
        age,
        is_loading,
    } in slow
    {
        let mut told = wire::Slow::default();
        (told.ticket, told.seconds, told.loading) =
            (ticket.to_vec(), age.as_secs_f64(), *is_loading);
        news.slow.push(told);
    }
    news
}
