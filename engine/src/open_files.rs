//! The limit on open files, which a fleet's connections and a worker's interpreters both press
//! against.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// An interpreter takes three pipes, and the rest allows for a second campaign's now and then.
const FILES_A_THREAD: u64 = 4;
const OTHER_FILES: u64 = 64;

/// Raises the soft limit to the hard one, and returns it.
pub fn raise_limit() -> u64 {
    let limit = getrlimit(Resource::Nofile);
    // Without a hard limit, most systems still refuse an unlimited soft one.
    let _ = setrlimit(
        Resource::Nofile,
        Rlimit {
            current: limit.maximum.or(Some(1 << 16)).max(limit.current),
            ..limit
        },
    );
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// As many of the `wanted` threads as can each have an interpreter, out of `limit` files.
pub fn threads_within(limit: u64, wanted: usize) -> usize {
    let most = (limit.saturating_sub(OTHER_FILES) / FILES_A_THREAD).max(1);
    if wanted as u64 <= most {
        return wanted;
    }
    tracing::warn!(
        "{most} threads simulate here and not {wanted}, since the limit on open files allows no \
         more interpreters. Raise `ulimit -Hn`, or start several workers."
    );
    most as usize
}
