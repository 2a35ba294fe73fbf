//! Why a job did not finish.

use calibrant_coordinator::StoreError;
use calibrant_proto::{AccessError, describe};
use calibrant_report::FileError;
use calibrant_shared::InputError;
use calibrant_worker::WorkerError;

/// Why a job did not finish. It prints with its cure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The study, a file that it names or an option is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The stored evaluations cannot be read or written.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A result file cannot be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// A coordinator cannot be reached, or its access file read.
    #[error(transparent)]
    Access(#[from] AccessError),
    /// The worker in this process failed.
    #[error(transparent)]
    Worker(#[from] WorkerError),
    /// A coordinator refused a call.
    #[error("{}", describe(.0))]
    Call(#[from] tonic::Status),
    /// It was asked to stop. To run it again goes on from there.
    #[error(
        "stopped, with all finished work stored\nhelp: give the same command again, without \
         --fresh, to go on"
    )]
    Stopped,
    /// Anything else, such as a model that fails.
    #[error("{0}")]
    Failed(String),
}

/// The result of a job.
pub type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    #[doc(hidden)]
    pub fn input(message: impl Into<String>, help: impl Into<String>) -> Self {
        InputError::new(message).help(help).into()
    }

    /// For `map_err`: "cannot ...", and then why.
    #[doc(hidden)]
    pub fn cannot<E: std::fmt::Display>(what: impl std::fmt::Display) -> impl FnOnce(E) -> Self {
        move |cause| Self::Failed(format!("cannot {what}: {cause}"))
    }

    /// Whether the fault lies in what the user gave, so that trying again cannot help.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Input(_) => true,
            Self::File(error) => error.is_refusal(),
            Self::Access(error) | Self::Worker(WorkerError::Access(error)) => {
                matches!(
                    error,
                    AccessError::Unreadable { .. } | AccessError::Malformed { .. }
                )
            }
            Self::Call(status) => matches!(
                status.code(),
                tonic::Code::InvalidArgument | tonic::Code::NotFound
            ),
            Self::Store(_) | Self::Worker(_) | Self::Stopped | Self::Failed(_) => false,
        }
    }
}
