use std::io::{IsTerminal, Write};
use std::time::Duration;

use calibrant_proto::wire::{CampaignStatus, Overview, WorkerStatus};
use calibrant_report::{aligned, duration, figure};

use crate::output::printable;
use crate::remote::Remote;
use crate::signals;
use calibrant_engine::Result;

const LISTED_WORKERS: usize = 20;

/// Shows a coordinator's campaigns and workers
#[derive(clap::Args)]
#[command(after_help = "Example:\n  calibrant status --access state/access.toml --watch")]
pub struct Args {
    /// One campaign [default: all]
    id: Option<String>,
    #[command(flatten)]
    remote: Remote,
    /// Prints JSON, one object a line
    #[arg(long)]
    json: bool,
    /// Repeats each second, until the campaigns shown are over
    #[arg(long)]
    watch: bool,
}

pub fn run(args: Args) -> Result {
    let clear = if args.watch && !args.json && std::io::stdout().is_terminal() {
        "\x1b[2J\x1b[H"
    } else {
        ""
    };
    let show = |overview: &Overview| {
        let text = if args.json {
            serde_json::json!(overview).to_string()
        } else {
            describe(overview)
        };
        let is_read = writeln!(std::io::stdout(), "{clear}{}", printable(text.trim_end())).is_ok();
        is_read
            && args.watch
            && (overview.campaigns.is_empty()
                || !overview.campaigns.iter().all(CampaignStatus::is_over))
    };
    let id = args.id.clone().unwrap_or_default();
    signals::runtime(1)?
        .block_on(args.remote.follow(&id, Duration::from_secs(1), show))
        .map(drop)
}

fn describe(Overview { campaigns, workers }: &Overview) -> String {
    let campaign = |c: &CampaignStatus| {
        let optional = [
            c.rate.map(|rate| format!("{}/s", figure(rate))),
            c.seconds_left.map(duration),
            c.best_fit.map(figure),
        ];
        let always = [
            c.id.clone(),
            c.name.clone(),
            c.state.clone(),
            c.step.clone().unwrap_or_default(),
        ];
        let counts = [c.done, c.total].map(|count| figure(count as f64));
        always
            .into_iter()
            .chain(counts)
            .chain(optional.map(Option::unwrap_or_default))
            .collect()
    };
    let header = [
        "Id", "Name", "State", "Step", "Done", "Total", "Rate", "Left", "Best fit",
    ];
    let mut text = if campaigns.is_empty() {
        "No campaigns.\n".into()
    } else {
        aligned(&header, 4, campaigns.iter().map(campaign).collect())
    };
    for CampaignStatus {
        id,
        waiting,
        error,
        warnings,
        ..
    } in campaigns
    {
        text.extend(
            waiting
                .iter()
                .map(|reason| format!("Campaign {id} is waiting: {reason}\n")),
        );
        text.extend(
            error
                .iter()
                .chain(warnings)
                .map(|trouble| format!("Campaign {id}: {trouble}\n")),
        );
    }
    let threads: u32 = workers.iter().map(|worker| worker.threads).sum();
    text += &format!("\nWorkers: {}, with {threads} threads\n", workers.len());
    let worker = |w: &WorkerStatus| {
        let scripts = if w.allow_scripts { "yes" } else { "no" };
        vec![
            w.name.clone(),
            scripts.to_owned(),
            w.threads.to_string(),
            w.units.to_string(),
            figure(w.done as f64),
        ]
    };
    match workers.len() {
        0 => text,
        1..=LISTED_WORKERS => {
            text + &aligned(
                &["Worker", "Scripts", "Threads", "Units", "Done"],
                2,
                workers.iter().map(worker).collect(),
            )
        }
        _ => text + "--json lists them all\n",
    }
}
