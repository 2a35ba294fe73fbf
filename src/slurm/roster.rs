//! Decides when to submit, warn and give up, from what the queue shows. No I/O, and time is passed in as seconds.

use std::collections::{BTreeMap, BTreeSet};

use super::commands::{Job, State};

/// How many rounds of failed jobs, with no worker connected, end the study.
const STRIKES: u32 = 3;
const LONGEST_BACK_OFF: f64 = 300.0;
/// Jobs that run this long with none connecting earn a warning, and then end the study.
const SILENCE_WARNED: f64 = 20.0;
const SILENCE_FATAL: f64 = 120.0;

#[derive(Debug, PartialEq)]
pub enum News {
    Ended(Job),
    NeverConnects { id: String, fatal: bool },
    KeepsFailing(Job),
}

#[derive(Default)]
struct Member {
    running_since: Option<f64>,
    connected: bool,
    pending_for: String,
}

#[derive(Default)]
pub struct Roster {
    wanted: usize,
    members: BTreeMap<String, Member>,
    strikes: u32,
    next_submission: f64,
    ever_connected: bool,
    warned: bool,
}

impl Roster {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, ..Self::default() }
    }

    pub fn add(&mut self, id: String) {
        self.members.entry(id).or_default();
    }

    pub fn ids(&self) -> Vec<String> {
        self.members.keys().cloned().collect()
    }

    pub fn wants_another(&self, now: f64) -> bool {
        self.members.len() < self.wanted && now >= self.next_submission
    }

    pub fn back_off(&mut self, now: f64) {
        self.strikes += 1;
        self.next_submission = now + f64::from(1u32 << self.strikes.min(16)).min(LONGEST_BACK_OFF);
    }

    pub fn is_hopeless(&self) -> bool {
        self.strikes >= STRIKES
    }

    /// Notes the jobs whose workers are connected.
    pub fn hear(&mut self, connected: &BTreeSet<String>) {
        for (_, member) in self.members.iter_mut().filter(|(id, _)| connected.contains(*id)) {
            (member.connected, self.ever_connected) = (true, true);
        }
    }

    pub fn update(&mut self, queue: &[Job], any_connected: bool, now: f64) -> Vec<News> {
        let (mut news, mut failed, mut proven) = (Vec::new(), None, false);
        self.members.retain(|id, member| {
            let gone = Job { id: id.clone(), state: State::Stopped, detail: "gone from the queue".to_owned() };
            let job = queue.iter().find(|job| job.id == *id).unwrap_or(&gone);
            match job.state {
                State::Pending => (member.running_since, member.pending_for) = (None, job.detail.clone()),
                State::Running => member.running_since = member.running_since.or(Some(now)),
                State::Failed => failed = Some(job.clone()),
                // A worker that exits by itself, before it ever connects, has failed whatever its status.
                State::Stopped if !member.connected && job.detail == "COMPLETED" => failed = Some(job.clone()),
                State::Stopped => proven |= member.connected,
            }
            let is_alive = matches!(job.state, State::Pending | State::Running);
            news.extend((!is_alive).then(|| News::Ended(job.clone())));
            is_alive
        });
        if proven {
            self.strikes = 0;
        }
        match failed {
            Some(job) => {
                self.back_off(now);
                news.extend((self.is_hopeless() && !any_connected).then_some(News::KeepsFailing(job)));
            }
            None if !news.is_empty() => self.next_submission = self.next_submission.max(now + 1.0),
            None => {}
        }
        let longest = self
            .members
            .iter()
            .filter_map(|(id, member)| Some((now - member.running_since?, id)))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((silence, id)) = longest.filter(|(silence, _)| !self.ever_connected && *silence > SILENCE_WARNED) {
            let (fatal, is_first) = (silence > SILENCE_FATAL, !std::mem::replace(&mut self.warned, true));
            news.extend((fatal || is_first).then(|| News::NeverConnects { id: id.clone(), fatal }));
        }
        news
    }

    pub fn describe(&self) -> String {
        let pending: Vec<&Member> = self.members.values().filter(|member| member.running_since.is_none()).collect();
        let reason =
            pending.iter().map(|member| member.pending_for.as_str()).find(|reason| !matches!(*reason, "" | "None"));
        let reason = reason.map(|reason| format!(" ({reason})")).unwrap_or_default();
        format!("Slurm jobs: {} running, {} pending{reason}", self.members.len() - pending.len(), pending.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(id: u32, state: State, detail: &str) -> Job {
        Job { id: id.to_string(), state, detail: detail.into() }
    }

    #[test]
    fn jobs_that_time_out_or_are_pre_empted_are_replaced_for_ever() {
        let mut roster = Roster::new(1);
        for id in 0..50 {
            let now = 10.0 * f64::from(id);
            assert!(roster.wants_another(now));
            roster.add(id.to_string());
            roster.hear(&[id.to_string()].into());
            assert!(
                roster.update(&[job(id, State::Pending, "Priority")], false, now).is_empty()
                    && !roster.wants_another(now)
            );
            assert_eq!(roster.describe(), "Slurm jobs: 0 running, 1 pending (Priority)");
            let ended = job(id, State::Stopped, ["TIMEOUT", "PREEMPTED"][id as usize % 2]);
            assert_eq!(roster.update(std::slice::from_ref(&ended), false, now + 5.0), [News::Ended(ended)]);
        }
    }

    #[test]
    fn failing_jobs_are_replaced_ever_more_slowly_and_end_the_study_unless_others_work() {
        for others_work in [false, true] {
            let (mut roster, mut now) = (Roster::new(1), 0.0);
            for (id, wait) in [(1, 2.0), (2, 4.0), (3, 8.0)] {
                roster.add(id.to_string());
                let news = roster.update(&[job(id, State::Failed, "FAILED")], others_work, now);
                assert_eq!(matches!(news.last(), Some(News::KeepsFailing(_))), id == 3 && !others_work);
                now += wait;
                assert!(!roster.wants_another(now - 0.1) && roster.wants_another(now));
            }
        }
    }

    #[test]
    fn jobs_that_run_but_never_connect_are_reported_once_and_then_end_the_study() {
        let mut roster = Roster::new(1);
        roster.add("1".into());
        let news = [0.0, 10.0, 30.0, 60.0, 130.0]
            .map(|now| roster.update(&[job(1, State::Running, "RUNNING")], false, now).pop());
        let said = |fatal| Some(News::NeverConnects { id: "1".into(), fatal });
        assert_eq!(news, [None, None, said(false), None, said(true)]);
    }
}
