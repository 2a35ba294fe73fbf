//! Turns the coordinator's own types into messages, and messages into them.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use calibrant_analysis::Bundle;
use calibrant_proto::wire::{self, model};
use calibrant_shared::{
    Failure, FailureKind, InputFile, Language, ModelPackage, Outcome, Outputs, Program, RELEASE,
    Value,
};

use prost::Message;
use prost::encoding::{WireType, encode_key, encode_varint};

use crate::scheduler::Ticket;

/// A study as `submit` sends it.
pub fn pack(bundle: &Bundle) -> wire::Study {
    let Bundle {
        path,
        text,
        seed,
        settings,
        files,
    } = bundle.clone();
    let files = files
        .into_iter()
        .map(|file| wire::File {
            path: file.path,
            content: file.bytes.to_vec(),
        })
        .collect();
    wire::Study {
        release: RELEASE.to_owned(),
        path,
        text,
        seed,
        settings,
        files,
    }
}

/// The encoding of [`pack`]'s message in pieces, which borrow the study's files rather than copy
/// them.
pub fn encoded(bundle: &Bundle) -> Vec<Cow<'_, [u8]>> {
    let opening = |field: u32, length: usize| {
        let mut bytes = Vec::new();
        encode_key(field, WireType::LengthDelimited, &mut bytes);
        encode_varint(length as u64, &mut bytes);
        bytes
    };
    let mut pieces = vec![
        pack(&Bundle {
            files: Vec::new(),
            ..bundle.clone()
        })
        .encode_to_vec()
        .into(),
    ];
    for file in &bundle.files {
        let path = wire::File {
            path: file.path.clone(),
            content: Vec::new(),
        }
        .encode_to_vec();
        let head = [path, opening(2, file.bytes.len())].concat();
        pieces.extend([
            [opening(6, head.len() + file.bytes.len()), head]
                .concat()
                .into(),
            Cow::from(&file.bytes[..]),
        ]);
    }
    pieces
}

pub fn unpack(
    wire::Study {
        path,
        text,
        seed,
        settings,
        files,
        ..
    }: wire::Study,
) -> Bundle {
    Bundle {
        path,
        text,
        seed,
        settings,
        files: files
            .into_iter()
            .map(|file| InputFile::new(file.path, file.content))
            .collect(),
    }
}

pub fn value(value: &Value) -> wire::Value {
    use wire::value::Value as Wire;
    let value = match value.clone() {
        Value::Unset => None,
        Value::Flag(flag) => Some(Wire::Flag(flag)),
        Value::Integer(integer) => Some(Wire::Integer(integer)),
        Value::Number(number) => Some(Wire::Number(number)),
        Value::Choice(name) => Some(Wire::Choice(name)),
        Value::Vector(numbers) => Some(Wire::Vector(wire::Vector { numbers })),
    };
    wire::Value { value }
}

pub fn model(package: &ModelPackage) -> wire::Model {
    let program = match package.program.clone() {
        Program::BuiltIn { kind, version } => {
            model::Program::BuiltIn(model::BuiltIn { kind, version })
        }
        Program::Script {
            language,
            path,
            function,
            interpreter,
        } => {
            let language = if language == Language::R {
                model::script::Language::R
            } else {
                model::script::Language::Python
            };
            model::Program::Script(model::Script {
                language: language.into(),
                path,
                function,
                interpreter,
            })
        }
        Program::Command(words) => model::Program::Command(model::Command { words }),
    };
    let name = |file: &InputFile| model::FileName {
        path: file.path.clone(),
        hash: file.hash.as_bytes().to_vec(),
    };
    wire::Model {
        program: Some(program),
        files: package.files.iter().map(name).collect(),
    }
}

pub fn ticket(bytes: &[u8]) -> Result<Ticket, &'static str> {
    bytes
        .try_into()
        .map(Ticket::from_le_bytes)
        .map_err(|_| "a ticket is not 16 bytes long")
}

pub fn tickets(tickets: &[Ticket]) -> wire::Tickets {
    wire::Tickets {
        tickets: tickets
            .iter()
            .map(|ticket| ticket.to_le_bytes().to_vec())
            .collect(),
    }
}

pub struct Reported {
    pub ticket: Ticket,
    pub seconds: f64,
    /// `None` when it was handed back.
    pub outcome: Option<Outcome>,
}

/// An error says what is wrong with the message's shape.
pub fn reports(message: wire::Reports) -> Result<Vec<Reported>, &'static str> {
    let layouts: Vec<Arc<[String]>> = message
        .layouts
        .into_iter()
        .map(|layout| layout.names.into())
        .collect();
    if layouts
        .iter()
        .any(|names| names.is_empty() || names.iter().collect::<HashSet<_>>().len() < names.len())
    {
        return Err("its outputs have no names, or the same name twice");
    }
    let outcome = |outcome| match outcome {
        wire::report::Outcome::Outputs(wire::Outputs { layout, numbers }) => {
            let names = layouts
                .get(layout as usize)
                .filter(|names| names.len() == numbers.len());
            Ok(Ok(Outputs::new(
                names.ok_or("its numbers do not match their names")?.clone(),
                numbers,
            )))
        }
        wire::report::Outcome::Failure(failure) => {
            let kind = match failure.kind() {
                wire::failure::Kind::Error => FailureKind::Error,
                wire::failure::Kind::Crash => FailureKind::Crash,
                wire::failure::Kind::TimeOut => FailureKind::TimeOut,
            };
            Ok(Err(Failure {
                kind,
                message: failure.message,
            }))
        }
    };
    let report = |report: wire::Report| {
        if !(0.0..1e9).contains(&report.seconds) {
            return Err("its run time is impossible");
        }
        let outcome: Option<Result<Outcome, &str>> = report.outcome.map(outcome);
        Ok(Reported {
            ticket: ticket(&report.ticket)?,
            seconds: report.seconds,
            outcome: outcome.transpose()?,
        })
    };
    message.reports.into_iter().map(report).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_study_in_pieces_is_the_message_that_submit_sends() {
        let files = vec![
            InputFile::new("é.R", vec![7; 300]),
            InputFile::new("empty", Vec::new()),
        ];
        let bundle = Bundle {
            path: "s.toml".into(),
            text: "text".into(),
            seed: Some(0),
            settings: vec!["a=1".into()],
            files,
        };
        assert_eq!(
            wire::Study::decode(&encoded(&bundle).concat()[..]).unwrap(),
            pack(&bundle)
        );
    }
}
