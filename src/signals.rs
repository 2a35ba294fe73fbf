//! The async runtime, and the signals that stop a command.

use rustix::process::Signal;
use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{SignalKind, signal};

use calibrant_engine::{Error, Result};

/// `threads` beyond one serve a coordinator's connections.
pub fn runtime(threads: usize) -> Result<Runtime> {
    let mut builder = if threads > 1 {
        Builder::new_multi_thread()
    } else {
        Builder::new_current_thread()
    };
    builder
        .worker_threads(threads.max(1))
        .enable_all()
        .build()
        .map_err(Error::cannot("start"))
}

/// `nohup` has asked for a hang-up to be ignored, and listening for one would undo that.
#[expect(
    unsafe_code,
    reason = "a system call that no safe crate offers: it only reads how a signal is handled"
)]
fn ignores_hang_ups() -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only fills in
    // the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Completes at the first Ctrl-C, SIGTERM or hang-up.
/// A second Ctrl-C ends the process at once, which loses nothing stored.
pub fn stop_requested() -> Result<impl Future<Output = ()> + Send + use<>> {
    let listen = |kind| signal(kind).map_err(Error::cannot("listen for signals"));
    let (mut interrupt, mut terminate) = (
        listen(SignalKind::interrupt())?,
        listen(SignalKind::terminate())?,
    );
    // A file-size limit then fails a write with an error, and does not kill the process.
    drop(listen(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);
    let mut hang_up = (!ignores_hang_ups())
        .then(|| listen(SignalKind::hangup()))
        .transpose()?;
    Ok(async move {
        tokio::select! {
         _ = interrupt.recv() => {}
         _ = terminate.recv() => {}
         Some(()) = async { hang_up.as_mut()?.recv().await } => {}
        }
        tokio::spawn(async move {
            interrupt.recv().await;
            std::process::exit(1);
        });
    })
}
