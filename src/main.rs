//! The `calibrant` binary: parses the command line, and turns each command's error into a message
//! and a status.

mod arguments;
mod commands;
mod output;
mod progress;
mod remote;
mod signals;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Calibrates simulation models, and measures how uncertain their answers are.
#[derive(Parser)]
#[command(version, max_term_width = 100)]
#[command(after_help = "Example:\n  calibrant init basque && calibrant run basque/study.toml")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// How progress and logs are written to standard error
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "text",
        env = "CALIBRANT_LOG_FORMAT"
    )]
    log_format: output::LogFormat,
}

fn main() -> ExitCode {
    let Cli {
        command,
        log_format,
    } = Cli::parse();
    output::start_logging(log_format, command.is_service());
    command.run(Cli::command).unwrap_or_else(|error| {
        output::report_error(&error);
        ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
    })
}
