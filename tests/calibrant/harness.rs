//! A scratch folder to run the binary in, and processes that end with the test.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value as Json;

pub const BINARY: &str = env!("CARGO_BIN_EXE_calibrant");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Long enough for a loaded machine. No test passes or fails on how fast it is within this.
const PATIENCE: Duration = Duration::from_secs(240);

pub type Files = BTreeMap<String, Vec<u8>>;

/// Polls until `found` gives something.
#[track_caller]
pub fn until<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(Instant::now() < deadline, "never happened: {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn reference(path: &str) -> PathBuf {
    Path::new(&std::env::var("CALIBRANT_REFERENCE").expect("CALIBRANT_REFERENCE names the reference folder")).join(path)
}

/// Every file in a folder or below it, by its path from there.
pub fn files_under(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(files_under(&entry.path()).into_iter().map(|(path, bytes)| (format!("{name}/{path}"), bytes)));
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

pub fn probe_psa(runs: usize, sleep: f64) -> String {
    format!(
        "model.kind = 'probe'\nparameters = {{ noise = 1, sleep = {sleep} }}\n\
         [[step]]\nname = 'psa'\nkind = 'psa'\nruns = {runs}\nwtp = [100]\nvary.x1 = 'uniform(1, 4)'\n"
    )
}

pub struct Place {
    folder: tempfile::TempDir,
    processes: AtomicUsize,
}

impl Place {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("calibrant test ").tempdir().unwrap();
        Self { folder, processes: AtomicUsize::new(0) }
    }

    pub fn with_study(text: &str) -> Self {
        let place = Self::new();
        place.write("study.toml", text);
        place
    }

    /// Copies a shipped study's files here.
    pub fn with_example(name: &str) -> Self {
        Self::with_copy_of(format!("configs/{name}"))
    }

    /// Copies all that lies in a folder, whose path is absolute or starts from the project's root.
    pub fn with_copy_of(folder: impl AsRef<Path>) -> Self {
        let place = Self::new();
        files_under(&Path::new(ROOT).join(folder)).iter().for_each(|(path, bytes)| place.write(path, bytes));
        place
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap_or_else(|error| panic!("{file}: {error}"))
    }

    #[track_caller]
    pub fn edit(&self, file: &str, from: &str, to: &str) {
        assert!(self.read(file).contains(from));
        self.write(file, self.read(file).replace(from, to));
    }

    #[track_caller]
    pub fn json(&self, file: &str) -> Json {
        serde_json::from_str(&self.read(file)).unwrap()
    }

    #[track_caller]
    pub fn number(&self, file: &str, pointer: &str) -> f64 {
        self.json(file)
            .pointer(pointer)
            .and_then(Json::as_f64)
            .unwrap_or_else(|| panic!("{file} has no number at {pointer}"))
    }

    pub fn column(&self, file: &str, name: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(file)).unwrap();
        let position = reader.headers().unwrap().iter().position(|heading| heading == name).unwrap();
        reader.records().map(|row| row.unwrap()[position].to_owned()).collect()
    }

    pub fn numbers(&self, file: &str, name: &str) -> Vec<f64> {
        self.column(file, name).iter().map(|cell| cell.parse().unwrap()).collect()
    }

    /// How many evaluations each step simulated in the last run.
    pub fn simulated(&self, out: &str) -> Vec<u64> {
        let manifest = self.json(&format!("{out}/manifest.json"));
        manifest["steps"].as_array().unwrap().iter().map(|step| step["simulated"].as_u64().unwrap()).collect()
    }

    /// Every file in the step folders.
    pub fn step_files(&self, out: &str) -> Files {
        let steps =
            fs::read_dir(self.path(out)).unwrap().flatten().filter(|step| step.path().join("summary.json").exists());
        let files = steps.flat_map(|step| fs::read_dir(step.path()).unwrap().flatten()).map(|file| file.path());
        let named =
            |path: PathBuf| (path.strip_prefix(self.path(out)).unwrap().display().to_string(), fs::read(path).unwrap());
        let files: Files = files.map(named).collect();
        assert!(!files.is_empty(), "{out} holds no steps");
        files
    }

    #[track_caller]
    pub fn assert_same_bytes(&self, one: &str, other: &str) {
        let (ones, others) = (self.step_files(one), self.step_files(other));
        assert_eq!(ones.keys().collect::<Vec<_>>(), others.keys().collect::<Vec<_>>());
        ones.iter()
            .for_each(|(name, bytes)| assert!(*bytes == others[name], "{name} differs between {one} and {other}"));
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(self.path("")).env_remove("CALIBRANT_ACCESS");
        command
    }

    pub fn start_command(&self, command: &mut Command) -> Process {
        let log = self.path(&format!(".process-{}", self.processes.fetch_add(1, Ordering::Relaxed)));
        let stream = |extension| File::create(log.with_extension(extension)).unwrap();
        Process {
            child: command.stdin(Stdio::null()).stdout(stream("out")).stderr(stream("err")).spawn().unwrap(),
            log,
        }
    }

    pub fn start(&self, arguments: &str) -> Process {
        self.start_command(&mut self.command(arguments))
    }

    /// Returns standard output.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.start(arguments).exits(0, &[]).stdout()
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        self.start(arguments).exits(status, words);
    }

    /// `None` while the coordinator in `folder` does not answer.
    pub fn status(&self, folder: &str) -> Option<Json> {
        serde_json::from_slice(
            &self.command(&format!("status --json --access {folder}/access.toml")).output().unwrap().stdout,
        )
        .ok()
    }

    #[track_caller]
    pub fn until_status(&self, folder: &str, holds: impl Fn(&Json) -> bool) -> Json {
        until("a status", || self.status(folder).filter(&holds))
    }

    #[track_caller]
    pub fn until_done(&self, folder: &str, at_least: u64) -> u64 {
        until("progress", || self.status(folder)?["campaigns"][0]["done"].as_u64().filter(|&done| done >= at_least))
    }

    /// Starts a standing coordinator in `state`, and waits until it answers.
    pub fn serve(&self) -> Process {
        let coordinator = self.start("serve --state state");
        self.until_status("state", |_| true);
        coordinator
    }
}

pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn has_exited(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn kill(&mut self) {
        drop(self.child.kill());
        self.child.wait().unwrap();
    }

    pub fn stdout(&self) -> String {
        fs::read_to_string(self.log.with_extension("out")).unwrap()
    }

    pub fn stderr(&self) -> String {
        fs::read_to_string(self.log.with_extension("err")).unwrap_or_default()
    }

    #[track_caller]
    pub fn until_logged(&self, words: &str) {
        until(words, || self.stderr().contains(words).then_some(()));
    }

    /// Waits for the exit `status`, with each of `words` on standard error.
    #[track_caller]
    pub fn exits(mut self, status: i32, words: &[&str]) -> Self {
        let ended = until("an exit", || self.child.try_wait().unwrap());
        let said = self.stderr();
        assert!(
            ended.code() == Some(status) && words.iter().all(|word| said.contains(word)),
            "{ended}, wanted {status} and {words:?}"
        );
        assert!(!said.contains("panicked at"));
        self
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("--- standard error of process {}\n{}", self.child.id(), self.stderr());
        }
    }
}
