//! What the reading of draws has to say of them.

use crate::warning::Warning;

/// What is worth saying, gathered as the files are read.
#[derive(Default)]
pub struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}
