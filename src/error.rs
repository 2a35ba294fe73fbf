//! Why a command did not finish.

use std::process::ExitCode;

use calibrant_coordinator::StoreError;
use calibrant_proto::{AccessError, describe};
use calibrant_report::FileError;
use calibrant_shared::InputError;
use calibrant_worker::WorkerError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Access(#[from] AccessError),
    #[error(transparent)]
    Worker(#[from] WorkerError),
    #[error("{}", describe(.0))]
    Call(#[from] tonic::Status),
    #[error("stopped, with all finished work stored\nhelp: give the same command again, without --fresh, to go on")]
    Stopped,
    #[error("{0}")]
    Failed(String),
}

pub type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    pub fn input(message: impl Into<String>, help: impl Into<String>) -> Self {
        InputError::new(message).help(help).into()
    }

    /// For `map_err`: "cannot ...", and then why.
    pub fn cannot<E: std::fmt::Display>(what: impl std::fmt::Display) -> impl FnOnce(E) -> Self {
        move |cause| Self::Failed(format!("cannot {what}: {cause}"))
    }

    pub fn exit_code(&self) -> ExitCode {
        let is_bad_input = match self {
            Self::Input(_) => true,
            Self::File(error) => error.is_refusal(),
            Self::Access(error) | Self::Worker(WorkerError::Access(error)) => {
                matches!(error, AccessError::Unreadable { .. } | AccessError::Malformed { .. })
            }
            Self::Call(status) => matches!(status.code(), tonic::Code::InvalidArgument | tonic::Code::NotFound),
            _ => false,
        };
        ExitCode::from(if is_bad_input { 2 } else { 1 })
    }
}
