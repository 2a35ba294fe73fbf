//! Gathers the warnings of all steps, so that one cause gets one message however many steps it
//! touches.

use calibrant_analysis::summary::Summary;

pub struct Gathered<'a> {
    cause: Cause<'a>,
    /// The positions of the steps that it touches.
    steps: Vec<usize>,
    /// In the words of the last of them.
    pub message: &'a str,
    /// The others word it alike, with the same figures.
    is_same_in_all: bool,
}

#[derive(PartialEq)]
enum Cause<'a> {
    Finding {
        code: &'a str,
        about: &'a [String],
    },
    /// The first release wrote no findings, so only equal messages count as one cause.
    Unknown {
        message: &'a str,
    },
}

/// A part of the label that says which steps a warning touches.
pub enum Piece {
    /// By its position.
    Step(usize),
    Words(&'static str),
}

pub fn gather(summaries: &[Summary]) -> Vec<Gathered<'_>> {
    let mut gathered: Vec<Gathered> = Vec::new();
    for (step, summary) in summaries.iter().enumerate() {
        for (index, message) in summary.warnings.iter().enumerate() {
            let cause = match summary.findings.get(index) {
                Some(finding) => Cause::Finding {
                    code: &finding.code,
                    about: &finding.about,
                },
                None => Cause::Unknown { message },
            };
            match gathered
                .iter_mut()
                .find(|known| known.cause == cause && !known.steps.contains(&step))
            {
                Some(earlier) => {
                    earlier.steps.push(step);
                    earlier.is_same_in_all &=
                        std::mem::replace(&mut earlier.message, message) == message;
                }
                None => gathered.push(Gathered {
                    cause,
                    steps: vec![step],
                    message,
                    is_same_in_all: true,
                }),
            }
        }
    }
    gathered
}

/// The codes which say that the values handed on to a PSA may be wrong, and not just imprecise.
const UNDERMINING: [&str; 12] = [
    "unread-parameter",
    "fixed-seed",
    "missed-targets",
    "failed-validation",
    "poor-surrogate",
    "modes-left-out",
    "small-effective-sample",
    "max-evaluations",
    "unconfirmed-convergence",
    "rough-fit",
    "flat-fit",
    "runs-away",
];

impl Gathered<'_> {
    pub fn touches(&self, step: usize) -> bool {
        self.steps.contains(&step)
    }

    /// Whether it casts doubt on the results of later steps too.
    pub fn undermines(&self) -> bool {
        match self.cause {
            Cause::Finding { code, .. } => UNDERMINING.contains(&code),
            Cause::Unknown { .. } => true,
        }
    }

    /// Such as "a, b", or "b (and likewise a)" where the figures in the message are b's alone.
    pub fn label(&self) -> Vec<Piece> {
        match self.steps.split_last() {
            Some((&last, others)) if !self.is_same_in_all => {
                let start = [Piece::Step(last), Piece::Words(" (and likewise ")];
                start
                    .into_iter()
                    .chain(listed(others))
                    .chain([Piece::Words(")")])
                    .collect()
            }
            _ => listed(&self.steps).collect(),
        }
    }
}

fn listed(steps: &[usize]) -> impl Iterator<Item = Piece> {
    steps
        .iter()
        .flat_map(|&step| [Piece::Words(", "), Piece::Step(step)])
        .skip(1)
}
