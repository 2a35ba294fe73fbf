//! A few extra runs that test a suspicion about the model before a warning states it.
//!
//! They repeat witnesses: runs of the step's first batch, chosen by their place in it alone. So a
//! shard can run the checks of its own witnesses ahead, without knowing what the whole step will
//! find.

use std::ops::ControlFlow;

use calibrant_shared::random::Seeds;
use calibrant_shared::{Failure, Outcome, Outputs, Structure, Value, Values};

use crate::input::rules::Gate;
use crate::input::source::Suspect;
use crate::warning::Warning;
use crate::{Batch, Evaluator, Interrupted, Request};

/// Checks count their draws down from here, where no step's own runs reach.
const LAST_DRAW: u32 = (1 << 31) - 1;

/// Which runs of a step's first batch are its witnesses.
#[derive(Clone, Copy)]
pub enum Witnesses {
    /// So many, spread evenly.
    Spread(usize),
    First(usize),
}

impl Witnesses {
    pub fn among(self, runs: usize) -> Vec<usize> {
        let mut indices: Vec<usize> = match self {
            Self::Spread(count) => (0..count)
                .map(|part| (2 * part + 1) * runs / (2 * count))
                .collect(),
            Self::First(count) => (0..count.min(runs)).collect(),
        };
        indices.dedup();
        indices
    }
}

pub struct Witness {
    /// Its place among all the step's witnesses, including those that failed or fell to another
    /// shard.
    pub place: usize,
    pub is_alone: bool,
    pub request: Request,
    pub outputs: Outputs,
}

pub struct Checker<'a> {
    pub evaluator: &'a mut dyn Evaluator,
    pub base: &'a Values,
    pub seeds: Seeds,
    pub witnesses: &'a [Witness],
    pub gate: Gate<'a>,
}

impl Checker<'_> {
    /// `None` if the evaluator cannot run them. One that breaks a rule fails without being run.
    pub fn outcomes(&mut self, requests: &[Request]) -> Result<Option<Vec<Outcome>>, Interrupted> {
        let allowed: Vec<Request> = requests
            .iter()
            .filter(|request| self.gate.allows(&request.point))
            .cloned()
            .collect();
        let Some(mut outcomes) = self.run(&allowed)?.map(Vec::into_iter) else {
            return Ok(None);
        };
        let outcome = |request: &Request| match self.gate.allows(&request.point) {
            true => outcomes.next(),
            false => Some(Err(Failure::error("it breaks a rule"))),
        };
        Ok(requests.iter().map(outcome).collect())
    }

    fn run(&mut self, requests: &[Request]) -> Result<Option<Vec<Outcome>>, Interrupted> {
        let mut outcomes = Vec::new();
        if !requests.is_empty() {
            let request = |index: usize| requests[index].clone();
            let batch = Batch {
                base: self.base,
                seeds: self.seeds,
                runs_before: None,
                len: requests.len(),
                request: &request,
            };
            self.evaluator.check(&batch, &mut |outcome| {
                outcomes.push(outcome);
                ControlFlow::Continue(())
            })?;
        }
        Ok((outcomes.len() == requests.len()).then_some(outcomes))
    }

    /// The outputs of each witness, and then those of the same parameters on another seed.
    pub fn on_other_seeds(&mut self) -> Result<Vec<[Outputs; 2]>, Interrupted> {
        let mut repeated = Vec::new();
        for witness in self.witnesses {
            // One repeat of one run could agree by chance.
            repeated.extend(
                (0..=usize::from(witness.is_alone)).map(|again| (witness, witness.place + again)),
            );
        }
        let request = |(witness, place): &(&Witness, usize)| Request {
            point: witness.request.point.clone(),
            draw: LAST_DRAW - *place as u32,
        };
        let outcomes = self
            .outcomes(&repeated.iter().map(request).collect::<Vec<_>>())?
            .unwrap_or_default();
        let pair = |((witness, _), outcome): (&(&Witness, usize), Outcome)| {
            Some([witness.outputs.clone(), outcome.ok()?])
        };
        Ok(repeated.iter().zip(outcomes).filter_map(pair).collect())
    }

    /// Changes each suspect in turn, down and then up, and warns of those that change no output
    /// either way.
    pub fn unread(&mut self, suspects: &[Suspect]) -> Result<Option<Warning>, Interrupted> {
        let Some(Witness {
            request, outputs, ..
        }) = self.witnesses.first()
        else {
            return Ok(None);
        };
        let (values, mut left) = (self.base.with(&request.point), suspects.to_vec());
        for factor in [0.5, 1.5] {
            let changed = |suspect: &Suspect| {
                let mut point = request.point.clone();
                point.push((
                    suspect.position,
                    changed(values.at(suspect.position), factor),
                ));
                Request {
                    point,
                    draw: request.draw,
                }
            };
            let Some(outcomes) = self.outcomes(&left.iter().map(changed).collect::<Vec<_>>())?
            else {
                return Ok(None);
            };
            let mut outcomes = outcomes.into_iter();
            left.retain(|_| {
                outcomes
                    .next()
                    .is_some_and(|outcome| outcome.as_ref() == Ok(outputs))
            });
        }
        let named: Vec<_> = left
            .into_iter()
            .map(|suspect| (suspect.name, suspect.nearest))
            .collect();
        Ok((!named.is_empty()).then_some(Warning::UnreadParameters(named)))
    }
}

/// Another value of the same type.
fn changed(value: &Value, factor: f64) -> Value {
    let scaled = |number: f64| {
        if number == 0.0 {
            factor
        } else {
            number * factor
        }
    };
    match value {
        Value::Unset => Value::Number(factor),
        Value::Flag(flag) => Value::Flag(!flag),
        Value::Integer(integer) if factor < 1.0 => Value::Integer(integer / 2),
        Value::Integer(integer) => Value::Integer(integer.saturating_add(1 + integer / 2)),
        Value::Number(number) => Value::Number(scaled(*number)),
        Value::Choice(text) => match value.as_structure() {
            None => Value::Choice(format!("{text} changed")),
            Some(Structure::Names(names)) => {
                Structure::Names(names.iter().map(|name| format!("{name} changed")).collect())
                    .into()
            }
            Some(Structure::Flags(flags)) => {
                Structure::Flags(flags.iter().map(|flag| !flag).collect()).into()
            }
            Some(Structure::Matrix(rows)) => Structure::Matrix(
                rows.iter()
                    .map(|row| row.iter().copied().map(scaled).collect())
                    .collect(),
            )
            .into(),
        },
        Value::Vector(numbers) if factor < 1.0 => {
            Value::Vector(numbers.iter().copied().map(scaled).collect())
        }
        // A model may scale shares to sum to one, so this time they change unevenly.
        Value::Vector(numbers) => Value::Vector(
            numbers
                .iter()
                .zip(1..)
                .map(|(number, n)| scaled(*number) / f64::from(n))
                .collect(),
        ),
    }
}
