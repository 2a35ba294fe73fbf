//! A small process between a worker and a model, so that no model outlives a worker, however that
//! dies.
//!
//! The keeper leads a process group. The model, and whatever the model starts, belong to it.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

use rustix::process::{Signal, getppid, kill_current_process_group};

use super::protocol::MARK;

/// Runs `command` on this process's own streams, and returns its exit status as a shell would.
/// If the process `worker` dies first, removes `scratch` and kills the process group.
pub fn keep(worker: i32, scratch: &Path, command: &[OsString]) -> u8 {
    let mut child = match spawn(command) {
        Ok(child) => child,
        Err(error) => {
            let program = command[0].to_string_lossy();
            println!(
                "{MARK}{}",
                serde_json::json!({ "unable": format!("cannot start `{program}`: {error}") })
            );
            return 127;
        }
    };
    let orphaned = move || getppid().is_none_or(|parent| parent.as_raw_nonzero().get() != worker);
    let scratch = scratch.to_owned();
    let end_if_orphaned = move || {
        if orphaned() {
            drop(std::fs::remove_dir_all(&scratch));
            let _ = kill_current_process_group(Signal::KILL);
        }
    };
    let watch = end_if_orphaned.clone();
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(Duration::from_millis(200));
            watch();
        }
    });
    let status = child.wait();
    // A dying worker closes its pipes, which ends the model, a moment before its children get a new
    // parent.
    std::thread::sleep(Duration::from_millis(20));
    end_if_orphaned();
    status
        .ok()
        .and_then(|status| status.code().or(status.signal().map(|signal| 128 + signal)))
        .unwrap_or(1) as u8
}

fn spawn(words: &[OsString]) -> io::Result<Child> {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    #[cfg(target_os = "linux")]
    #[expect(
        unsafe_code,
        reason = "a system call between fork and exec, so that the model dies with its keeper"
    )]
    // SAFETY: prctl is async-signal-safe, and the closure neither allocates nor locks.
    unsafe {
        command.pre_exec(|| {
            Ok(rustix::process::set_parent_process_death_signal(Some(
                Signal::KILL,
            ))?)
        });
    }
    // A program that was just written is busy while any fork of the worker still holds it open.
    for _ in 0..50 {
        match command.spawn() {
            Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => {
                std::thread::sleep(Duration::from_millis(20))
            }
            spawned => return spawned,
        }
    }
    command.spawn()
}
