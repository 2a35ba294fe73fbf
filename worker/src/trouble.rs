//! What keeps a worker from giving an outcome.

/// Why an evaluation has no outcome. None of these is held against it.
#[derive(Clone, Debug)]
pub enum Trouble {
    /// This machine cannot run the model.
    Unable {
        /// The cause, and its cure.
        reason: String,
        /// The interpreter started, but the script did not load.
        script_failed: bool,
    },
    /// The evaluation was no longer wanted.
    Abandoned,
}

impl Trouble {
    pub(crate) fn unable(cause: impl std::fmt::Display, cure: &str) -> Self {
        Self::Unable {
            reason: format!("{cause}\nhelp: {cure}"),
            script_failed: false,
        }
    }
}
