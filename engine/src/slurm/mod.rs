//! `run --slurm`: keeps a number of workers in Slurm's queue for as long as the study lasts.

mod commands;
mod minder;
mod roster;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use calibrant_coordinator::Hub;
use calibrant_report::FileError;
use commands::Queue;
use minder::{Minder, REQUEST_FILE};
use roster::Roster;
use tokio::sync::oneshot;

use crate::error::{Error, Result};
use crate::listener::ACCESS_FILE;
use crate::options::RunOptions;
use crate::words::quoted;

const FOLDER: &str = "slurm";
const SCRIPT_START: &str = "#!/bin/sh\ncd ";

/// Dropping it cancels the jobs.
pub struct Jobs {
    is_stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    pub description: Arc<Mutex<String>>,
}

/// Refuses flags that cannot work, and a results folder with a user's file in the way.
pub fn check(sbatch_args: &[String], out: &Path) -> Result {
    if let Some(arg) = commands::own_flag(sbatch_args) {
        return Err(Error::input(
            format!("`{arg}` cannot be passed to sbatch"),
            "remove it; --slurm submits and follows each job itself",
        ));
    }
    let request = out.join(FOLDER).join(REQUEST_FILE);
    let is_ours = |text: String| {
        text.is_empty() || (text.starts_with(SCRIPT_START) && text.contains(" worker --access "))
    };
    if request.exists() && !std::fs::read_to_string(&request).is_ok_and(is_ours) {
        return Err(FileError::not_ours(&request).into());
    }
    Ok(())
}

impl Jobs {
    /// The receiver gets the reason if Slurm refuses the first job, or if the jobs prove hopeless.
    pub fn start(
        count: usize,
        options: &RunOptions,
        allow_scripts: bool,
        hub: Arc<Hub>,
    ) -> Result<(Self, oneshot::Receiver<Error>)> {
        let (is_stopping, description): (Arc<AtomicBool>, Arc<Mutex<String>>) = Default::default();
        let mut minder = Minder {
            queue: queue_for(options, allow_scripts)?,
            wanted: count,
            roster: Roster::new(count),
            hub,
            description: description.clone(),
            is_stopping: is_stopping.clone(),
            has_submitted: false,
        };
        let (give_up, gave_up) = oneshot::channel();
        let thread = std::thread::spawn(move || {
            if let Err(error) = minder.mind() {
                drop(give_up.send(error));
            }
            minder.cancel_all();
        });
        Ok((
            Self {
                is_stopping,
                thread: Some(thread),
                description,
            },
            gave_up,
        ))
    }
}

impl Drop for Jobs {
    fn drop(&mut self) {
        self.is_stopping.store(true, Ordering::Relaxed);
        self.thread
            .take()
            .inspect(|thread| thread.thread().unpark())
            .map(JoinHandle::join);
    }
}

fn queue_for(options: &RunOptions, allow_scripts: bool) -> Result<Queue> {
    let folder = options.out.join(FOLDER);
    let folder = std::fs::create_dir_all(&folder)
        .and_then(|()| folder.canonicalize())
        .map_err(FileError::writing(&folder))?;
    let here = std::env::current_dir().map_err(Error::cannot("find the current folder"))?;
    let script = format!(
        "{SCRIPT_START}{} || true\ntrue >{}/.\"$SLURM_JOB_ID\".started\n\
         exec {} worker --access {}{}\n",
        quoted(here),
        quoted(&folder),
        quoted(&options.binary),
        quoted(folder.with_file_name(ACCESS_FILE)),
        if allow_scripts {
            " --allow-scripts"
        } else {
            ""
        }
    );
    Ok(Queue {
        folder,
        script,
        sbatch_args: options.sbatch_args.clone(),
        clusters: Vec::new(),
    })
}
