//! The software that runs a model here, for the manifest.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

/// The glue reports all of it but the system.
#[derive(Default, PartialEq, serde::Deserialize)]
#[serde(default)]
pub struct Environment {
    pub interpreter: String,
    pub packages: BTreeMap<String, String>,
    /// What the glue has noticed about the script or the interpreter.
    pub warnings: Vec<String>,
}

/// That of a built-in model or a command, of which nothing is known but the system.
pub static BARE: LazyLock<Arc<Environment>> = LazyLock::new(Arc::default);

/// Such as "Debian GNU/Linux 12 (bookworm), x86_64".
pub fn system() -> String {
    let release = std::fs::read_to_string("/etc/os-release").unwrap_or_default();
    let name = release
        .lines()
        .find_map(|line| line.strip_prefix("PRETTY_NAME="))
        .map(|name| name.trim_matches('"'));
    format!(
        "{}, {}",
        name.unwrap_or(std::env::consts::OS),
        std::env::consts::ARCH
    )
}
