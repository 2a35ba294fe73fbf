//! Calls `sbatch`, `squeue` and `scancel`. Their flags and job states are those of the Slurm 22.05 manual.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Pending,
    Running,
    /// Ended by the cluster or a person: a time limit, pre-emption, a lost node, `scancel`.
    Stopped,
    Failed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub id: String,
    pub state: State,
    /// Slurm's own word for the state, or for why it is pending.
    pub detail: String,
}

/// One results folder's jobs. Their working folder tells them from all others, also after a restart.
pub struct Queue {
    pub folder: PathBuf,
    pub script: String,
    pub sbatch_args: Vec<String>,
}

impl Queue {
    pub fn submit(&self) -> Result<String, String> {
        let mut sbatch = Command::new("sbatch");
        // Jobs are replaced here, so Slurm must not requeue them too. The user's flags come later, and win.
        sbatch.args([
            "--parsable",
            "--job-name=calibrant",
            "--nodes=1",
            "--ntasks=1",
            "--no-requeue",
            "--output=%j.log",
        ]);
        sbatch.args(&self.sbatch_args).arg("--chdir").arg(&self.folder);
        // These would reach the worker from a job that holds the coordinator.
        sbatch.env_remove("SLURM_CPUS_PER_TASK").env_remove("SLURM_CPUS_ON_NODE");
        let said = call(&mut sbatch, &self.script)?;
        let id = said.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default().trim();
        if id.parse::<u64>().is_ok() { Ok(id.to_owned()) } else { Err(format!("sbatch gave no job id: {said}")) }
    }

    /// Ended jobs stay in the list for some minutes.
    pub fn list(&self) -> Result<Vec<Job>, String> {
        let mut squeue = Command::new("squeue");
        squeue.args(["--me", "--all", "--noheader", "--states=all", "--format=%i|%T|%r|%Z"]);
        for (variable, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_")) {
            squeue.env_remove(variable);
        }
        Ok(call(&mut squeue, "")?.lines().filter_map(|line| parse(line, &self.folder)).collect())
    }

    pub fn cancel(&self, ids: &[String]) -> Result<(), String> {
        call(Command::new("scancel").arg("--quiet").args(ids), "").map(drop)
    }

    /// The last lines that a job wrote.
    pub fn log(&self, id: &str) -> String {
        let path = self.folder.join(format!("{id}.log"));
        let Ok(bytes) = std::fs::read(&path) else {
            return format!("Job {id} left no {}. Can the nodes write there?", path.display());
        };
        let text = String::from_utf8_lossy(&bytes);
        let lines: Vec<&str> = text.lines().collect();
        format!("{} ends:\n  {}", path.display(), lines[lines.len().saturating_sub(15)..].join("\n  "))
    }
}

fn parse(line: &str, folder: &Path) -> Option<Job> {
    let [id, word, reason, working_folder] = line.splitn(4, '|').collect::<Vec<_>>()[..] else { return None };
    let state = match word {
        "FAILED" | "OUT_OF_MEMORY" | "BOOT_FAIL" | "DEADLINE" | "SPECIAL_EXIT" => State::Failed,
        "COMPLETED" | "CANCELLED" | "TIMEOUT" | "PREEMPTED" | "NODE_FAIL" | "REVOKED" => State::Stopped,
        "RUNNING" | "COMPLETING" | "SIGNALING" | "RESIZING" | "STAGE_OUT" => State::Running,
        // Suspended, held, requeued or booting: it may yet run, so it keeps its place.
        _ => State::Pending,
    };
    let detail = if word == "PENDING" { reason } else { word };
    (Path::new(working_folder) == folder).then(|| Job { id: id.to_owned(), state, detail: detail.to_owned() })
}

/// An error is in Slurm's own words.
fn call(command: &mut Command, input: &str) -> Result<String, String> {
    let program = command.get_program().display().to_string();
    let cannot_run = |error| format!("cannot run {program}: {error}");
    // In a group of its own, so that Ctrl-C cannot cut a submission short and leave its job unknown.
    let mut child = command
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(cannot_run)?;
    child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output().map_err(cannot_run)?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}
