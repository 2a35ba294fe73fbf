//! Runs several searches in step, so that their points go out together.
//!
//! A search asks for some points and waits, so each has a thread. A round goes out only when every
//! search has asked, in the order of the searches, which keeps the step deterministic.

use std::sync::mpsc::{Receiver, Sender, channel};

use crate::StepError;

/// One search's way to the model.
pub struct Line<Question, Answer> {
    questions: Sender<Vec<Question>>,
    answers: Receiver<Vec<Answer>>,
}

impl<Question, Answer> Line<Question, Answer> {
    /// `None` once the step has failed or been interrupted.
    pub fn ask(&self, questions: Vec<Question>) -> Option<Vec<Answer>> {
        self.questions.send(questions).ok()?;
        self.answers.recv().ok()
    }
}

/// The step's end of a [`Line`].
type End<Question, Answer> = (Receiver<Vec<Question>>, Sender<Vec<Answer>>);

fn answer_all<Question, Answer>(
    mut ends: Vec<End<Question, Answer>>,
    mut answer: impl FnMut(Vec<Question>) -> Result<Vec<Answer>, StepError>,
) -> Result<(), StepError> {
    loop {
        let (mut round, mut counts) = (Vec::new(), Vec::new());
        ends.retain(|(questions, _)| {
            let Ok(asked) = questions.recv() else {
                return false;
            };
            counts.push(asked.len());
            round.extend(asked);
            true
        });
        if ends.is_empty() {
            return Ok(());
        }
        let mut answers = answer(round)?.into_iter();
        for ((_, back), count) in ends.iter().zip(counts) {
            drop(back.send(answers.by_ref().take(count).collect()));
        }
    }
}

/// Runs `search` for each number below `count`, and has `answer` serve their rounds.
pub fn in_step<Question: Send, Answer: Send, Ending: Send>(
    count: usize,
    search: impl Fn(usize, Line<Question, Answer>) -> Ending + Sync,
    answer: impl FnMut(Vec<Question>) -> Result<Vec<Answer>, StepError>,
) -> Result<Vec<Ending>, StepError> {
    std::thread::scope(|scope| {
        let (mut ends, mut threads, search) = (Vec::new(), Vec::new(), &search);
        for number in 0..count {
            let ((questions, asked), (back, answers)) = (channel(), channel());
            ends.push((asked, back));
            threads.push(scope.spawn(move || search(number, Line { questions, answers })));
        }
        answer_all(ends, answer)?;
        let joined = threads.into_iter().map(|thread| thread.join());
        Ok(joined
            .map(|ending| ending.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect())
    })
}
