//! What workers say of themselves: the software that they run, and the evaluations that are taking
//! long.

use calibrant_proto::wire::{self, News};
use calibrant_shared::Environment;

use super::state::{Open, Running, State, Task};
use crate::scheduler::{CampaignId, WorkerId};

/// An evaluation is slow once it has run this long, and this many times the mean.
const SLOW_SECONDS: f64 = 10.0;
const SLOW_FACTOR: f64 = 10.0;
const LISTED_RUNS: usize = 5;
const LISTED_PARAMETERS: usize = 12;

/// What holds a campaign up: one line, and then the details.
pub struct Delay {
    pub account: String,
    /// Nobody can say when the campaign will end.
    pub is_open_ended: bool,
}

fn record(told: wire::Environment) -> Environment {
    let mut record = Environment::default();
    record.system = told.system;
    record.interpreter = Some(told.interpreter).filter(|name| !name.is_empty());
    record.packages = told
        .packages
        .into_iter()
        .map(|package| (package.name, package.version))
        .collect();
    record.warnings = told.warnings;
    record
}

fn describe(task: &Task, worker: &str, age: f64) -> String {
    let names: Vec<&str> = task.base.iter().map(|(name, _)| name).collect();
    let values = task
        .point
        .iter()
        .take(LISTED_PARAMETERS)
        .map(|(position, value)| format!(", {} = {value}", names[*position]));
    let run = task
        .run
        .map_or("a run".to_owned(), |run| format!("run {run}"));
    format!(
        "\n  {run} (seed {}{}), on the worker {worker}, for {age:.0} s",
        task.seed,
        values.collect::<String>()
    )
}

fn limit_of(open: &Open) -> String {
    match open.model.timeout {
        Some(timeout) => format!("is {} s", timeout.as_secs_f64()),
        None => "is not set: write, say, timeout = \"10m\"".to_owned(),
    }
}

impl State {
    pub(super) fn hear(&mut self, news: News, now: f64) {
        let worker = news.worker;
        if !self.scheduler.workers().contains_key(&worker) {
            return;
        }
        for environment in news.environments {
            let campaign = environment.campaign;
            environment
                .warnings
                .iter()
                .for_each(|warning| self.warn(campaign, warning.clone()));
            if let Some(open) = self.campaigns.get_mut(&campaign) {
                open.environments
                    .entry(worker)
                    .or_default()
                    .push(record(environment));
            }
        }
        let running = news.slow.into_iter().filter_map(|slow| {
            Some(Running {
                ticket: crate::wire::ticket(&slow.ticket).ok()?,
                since: now - slow.seconds,
                is_loading: slow.loading,
            })
        });
        self.running.insert(worker, running.collect());
    }

    pub(super) fn delay(&self, campaign: CampaignId, open: &Open, now: f64) -> Option<Delay> {
        let is_ours = |&(worker, running): &(WorkerId, &Running)| {
            let is_repeat = self
                .vetting
                .get(&campaign)
                .is_some_and(|vetting| vetting.awaits(worker, running.ticket));
            self.scheduler.holds(worker, running.ticket)
                && (is_repeat || self.scheduler.campaign_of(running.ticket) == Some(campaign))
        };
        let all = self
            .running
            .iter()
            .flat_map(|(&worker, all)| all.iter().map(move |running| (worker, running)));
        let mut all: Vec<(WorkerId, &Running)> = all.filter(is_ours).collect();
        all.sort_by(|a, b| a.1.since.total_cmp(&b.1.since));
        let mean = self.scheduler.mean_seconds(campaign);
        if let Some((worker, running)) = all
            .iter()
            .find(|(_, running)| running.is_loading && mean.is_none())
        {
            let account = format!(
                "the model is still loading, after {:.0} s\n  on the worker {}. Code outside the \
                 model's function runs each time that it loads.\n\
                 help: loading may take a minute longer than `timeout` under [model], which {}",
                now - running.since,
                self.name_of(*worker),
                limit_of(open)
            );
            return Some(Delay {
                account,
                is_open_ended: true,
            });
        }
        let slow_after = mean.map_or(2.0 * SLOW_SECONDS, |mean| {
            SLOW_SECONDS.max(SLOW_FACTOR * mean)
        });
        all.retain(|(_, running)| !running.is_loading && now - running.since > slow_after);
        let age = now - all.first()?.1.since;
        let mut account = match (mean, all.len()) {
            (None, _) => format!("no run has finished yet, after {age:.0} s"),
            (Some(_), 1) => format!("1 run is slow, at {age:.0} s"),
            (Some(_), count) => format!("{count} runs are slow, the oldest at {age:.0} s"),
        };
        for (worker, running) in all.iter().take(LISTED_RUNS) {
            account.extend(
                self.scheduler
                    .task(running.ticket)
                    .map(|task| describe(task, self.name_of(*worker), now - running.since)),
            );
        }
        if open.model.is_users_own() {
            account += &format!(
                "\nhelp: a run that hangs is ended by `timeout` under [model], which {}",
                limit_of(open)
            );
        }
        Some(Delay {
            account,
            is_open_ended: mean.is_some(),
        })
    }
}
