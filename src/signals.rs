//! The async runtime, and the signals that stop a command.

use rustix::process::Signal;
use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{SignalKind, signal};

use crate::error::{Error, Result};

/// `threads` beyond one serve a coordinator's connections.
pub fn runtime(threads: usize) -> Result<Runtime> {
    let mut builder = if threads > 1 { Builder::new_multi_thread() } else { Builder::new_current_thread() };
    builder.worker_threads(threads.max(1)).enable_all().build().map_err(Error::cannot("start"))
}

/// Completes at the first Ctrl-C or SIGTERM. A second Ctrl-C ends the process at once, which loses nothing stored.
pub fn stop_requested() -> Result<impl Future<Output = ()> + Send + use<>> {
    let listen = |kind| signal(kind).map_err(Error::cannot("listen for signals"));
    let (mut interrupt, mut terminate) = (listen(SignalKind::interrupt())?, listen(SignalKind::terminate())?);
    // A file-size limit then fails a write with an error, and does not kill the process.
    drop(listen(SignalKind::from_raw(Signal::XFSZ.as_raw()))?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
        tokio::spawn(async move {
            interrupt.recv().await;
            std::process::exit(1);
        });
    })
}
