//! Everything that a worker needs to run a model.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::Value;

pub type ContentHash = blake3::Hash;

#[derive(Clone, Debug, PartialEq)]
pub struct InputFile {
    /// Relative to the study file, with `/` between folders.
    pub path: String,
    pub bytes: Arc<[u8]>,
    pub hash: ContentHash,
}

impl InputFile {
    pub fn new(path: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes = bytes.into();
        Self { path: path.into(), hash: blake3::hash(&bytes), bytes }
    }

    /// Whether `path`, joined to a folder, stays inside it.
    pub fn stays_inside(path: &str) -> bool {
        !path.contains(['\\', '\0']) && path.split('/').all(|part| !matches!(part, "" | "." | ".."))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    R,
    Python,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Program {
    BuiltIn {
        kind: String,
        version: u32,
    },
    /// `interpreter` is empty when the study leaves the choice to the worker.
    Script {
        language: Language,
        path: String,
        function: String,
        interpreter: Vec<String>,
    },
    Command(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ModelPackage {
    pub program: Program,
    /// A built-in model's tables, in its order, or the files of a user's model.
    pub files: Vec<InputFile>,
    pub timeout: Option<Duration>,
}

impl ModelPackage {
    pub fn is_users_own(&self) -> bool {
        !matches!(self.program, Program::BuiltIn { .. })
    }

    /// Changes with anything that can change a result. The time-out cannot, nor can a table's file name.
    pub fn hash(&self) -> ContentHash {
        let mut words: Vec<String> = match &self.program {
            Program::BuiltIn { kind, version } => vec!["built-in".into(), kind.clone(), version.to_string()],
            Program::Script { path, function, interpreter, .. } => {
                [&["script".into(), path.clone(), function.clone()], interpreter.as_slice()].concat()
            }
            Program::Command(command) => [&["command".into()], command.as_slice()].concat(),
        };
        for file in &self.files {
            words.push(format!("{}:{}", file.hash, if self.is_users_own() { &file.path } else { "" }));
        }
        let mut bytes = Vec::new();
        words.into_iter().for_each(|word| Value::Choice(word).encode(&mut bytes));
        blake3::hash(&bytes)
    }
}

impl fmt::Display for ModelPackage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.program {
            Program::BuiltIn { kind, version } => write!(f, "the built-in model {kind}, version {version}"),
            Program::Script { path, function, .. } => write!(f, "the function {function} in {path}"),
            Program::Command(words) => write!(f, "the command {}", words.join(" ")),
        }
    }
}
