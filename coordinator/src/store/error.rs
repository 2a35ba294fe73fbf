//! What can go wrong with a store, each with its cure.

use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

/// The format version, kept in SQLite's `user_version`.
pub const FORMAT: i32 = 1;

/// Why a store cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    /// Another process has it open.
    #[error(
        "{0} is in use by another coordinator\nhelp: wait for it, stop it, or choose another \
         folder. The lock ends with its process."
    )]
    InUse(PathBuf),
    /// A later release wrote it, in the format `found`.
    #[error(
        "{path} has format version {found}, which is newer than the version {known} that this \
         release reads\nhelp: upgrade Calibrant, or choose another folder. Nothing was changed.",
        known = FORMAT
    )]
    Newer {
        /// The file.
        path: PathBuf,
        /// Its format version.
        found: i32,
    },
    /// It is no store, or a damaged one.
    #[error(
        "{path} is damaged: {cause}\nhelp: it was left as it is. Restore it from a backup, or \
         move it away to simulate again; `run --fresh` does that for you."
    )]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// Its disk is full, or read-only.
    #[error(
        "cannot write {path}: {cause}\nhelp: the disk or your quota may be full. Make room, then \
         give the same command again; all that was stored is safe."
    )]
    Unwritable {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// Any other fault.
    #[error(
        "cannot use {path}: {cause}\nhelp: check that the folder exists, is writable, and \
         supports file locks"
    )]
    Other {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
}

impl StoreError {
    pub(super) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(super) fn no_locks(path: &Path) -> Self {
        let cause = "its file system has no working file locks. Choose a folder on another disk; \
             on Lustre, ask for the `flock` mount option, and on NFS for its lock service";
        Self::Other {
            path: path.to_owned(),
            cause: cause.to_owned(),
        }
    }

    pub(super) fn of(path: &Path, error: rusqlite::Error) -> Self {
        let (path, cause) = (path.to_owned(), error.to_string());
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::InUse(path),
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                Self::Unwritable { path, cause }
            }
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown)
            | None => Self::Damaged { path, cause },
            Some(_) => Self::Other { path, cause },
        }
    }
}
