//! The `calibrant` binary: parses the command line, and turns each command's error into a message and a status.

mod commands;
mod drive;
mod error;
mod listener;
mod local;
mod open_files;
mod output;
mod plan;
mod progress;
mod project;
mod remote;
mod shards;
mod signals;
mod slurm;
mod study_file;

use std::process::ExitCode;

use clap::Parser;

/// Calibrates simulation models, and measures how uncertain their answers are.
#[derive(Parser)]
#[command(version, max_term_width = 100)]
#[command(after_help = "Example:\n  calibrant init basque && calibrant run basque/study.toml")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// How progress and logs are written to standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", env = "CALIBRANT_LOG_FORMAT")]
    log_format: output::LogFormat,
}

fn main() -> ExitCode {
    let Cli { command, log_format } = Cli::parse();
    output::start_logging(log_format, command.is_service());
    command.run().unwrap_or_else(|error| {
        output::report_error(&error);
        error.exit_code()
    })
}
