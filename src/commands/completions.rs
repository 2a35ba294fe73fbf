use crate::output::say;
use calibrant_engine::Result;

/// Prints a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(calibrant completions bash)")]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut commands: clap::Command) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut commands, "calibrant", &mut script);
    say(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
