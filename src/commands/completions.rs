use clap::CommandFactory;

use crate::error::Result;
use crate::output::say;

/// Prints a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(calibrant completions bash)")]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "calibrant", &mut script);
    say(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
