//! Decides when to submit, warn and give up, from what the queue shows. No I/O, and time is passed
//! in as seconds.

use std::collections::{BTreeMap, BTreeSet};

use super::commands::{Job, State, number_of};

/// How many rounds of failed jobs, with no worker at work, end the study.
const STRIKES: u32 = 3;
const LONGEST_BACK_OFF: f64 = 300.0;
/// Jobs whose script has run this long with none connecting earn a warning, and then end the study.
const SILENCE_WARNED: f64 = 20.0;
const SILENCE_FATAL: f64 = 120.0;
/// A job that the queue has not shown for this long since it was submitted is given up.
const UNLISTED_SECONDS: f64 = 10.0;
/// How many rounds of jobs may end with no evaluation finished: at their time limit, or in any way.
const FRUITLESS_ROUNDS: [usize; 2] = [2, 5];

#[derive(Debug, PartialEq)]
pub enum News {
    Ended(Job),
    /// It is no longer wanted, and must be cancelled before another takes its place.
    Unwanted(String),
    NeverConnects {
        id: String,
        fatal: bool,
    },
    KeepsFailing(Job),
    NeverListed(String),
    TooShort(Job),
    AllSetAside,
}

/// What the coordinator sees. Jobs go by their number.
#[derive(Default)]
pub struct Fleet {
    pub connected: BTreeSet<String>,
    pub set_aside: BTreeSet<String>,
    /// How many workers can run the model, including those that are no Slurm job.
    pub able: usize,
    /// It changes whenever an evaluation finishes.
    pub progress: u64,
    /// Some worker has finished an evaluation.
    pub has_results: bool,
}

#[derive(Default)]
struct Member {
    submitted: f64,
    is_listed: bool,
    is_running: bool,
    /// When its script was first seen to have started.
    started: Option<f64>,
    connected: bool,
    pending_for: String,
}

#[derive(Default)]
pub struct Roster {
    wanted: usize,
    members: BTreeMap<String, Member>,
    /// Jobs that were given up, which may linger in the queue.
    dropped: BTreeSet<String>,
    strikes: u32,
    refusals: u32,
    next_submission: f64,
    ever_connected: bool,
    ever_productive: bool,
    warned: bool,
    progress: u64,
    /// Of the jobs that have ended since an evaluation last finished: those that timed out, and
    /// all.
    fruitless: [usize; 2],
}

fn back_off(tries: u32) -> f64 {
    f64::from(1u32 << tries.min(16)).min(LONGEST_BACK_OFF)
}

impl Roster {
    pub fn new(wanted: usize) -> Self {
        Self {
            wanted,
            ..Self::default()
        }
    }

    pub fn add(&mut self, id: String, now: f64) {
        self.refusals = 0;
        self.members.entry(id).or_insert(Member {
            submitted: now,
            ..Member::default()
        });
    }

    pub fn ids(&self) -> Vec<String> {
        self.members.keys().cloned().collect()
    }

    pub fn wants_another(&self, now: f64) -> bool {
        self.members.len() < self.wanted && now >= self.next_submission
    }

    /// Notes that Slurm took no job, which is no failure of one. Returns how many times in a row
    /// that has happened.
    pub fn refused(&mut self, now: f64) -> u32 {
        self.refusals += 1;
        self.next_submission = now + back_off(self.refusals).min(60.0);
        self.refusals
    }

    fn strike(&mut self, now: f64) -> bool {
        self.strikes += 1;
        self.next_submission = now + back_off(self.strikes);
        self.strikes >= STRIKES
    }

    fn drop_member(&mut self, id: &str) -> News {
        self.members.remove(id);
        self.dropped.insert(id.to_owned());
        News::Unwanted(id.to_owned())
    }

    /// Takes in what the coordinator sees. A job whose worker cannot run the model would only idle,
    /// so it goes.
    pub fn hear(&mut self, fleet: &Fleet, now: f64) -> Vec<News> {
        for (_, member) in self
            .members
            .iter_mut()
            .filter(|(id, _)| fleet.connected.contains(number_of(id)))
        {
            (member.connected, self.ever_connected) = (true, true);
        }
        self.ever_productive |= fleet.has_results;
        if std::mem::replace(&mut self.progress, fleet.progress) != fleet.progress {
            self.fruitless = [0; 2];
        }
        let (idle, others): (Vec<_>, Vec<_>) = self
            .members
            .iter()
            .partition(|(id, _)| fleet.set_aside.contains(number_of(id)));
        // Another that is about to connect may be on a node that has what the model needs.
        let is_coming = |(_, member): &(&String, &Member)| {
            !member.connected && now - member.started.unwrap_or(member.submitted) < SILENCE_WARNED
        };
        if idle.is_empty() || (fleet.able == 0 && others.iter().any(is_coming)) {
            return Vec::new();
        }
        let idle: Vec<String> = idle.into_iter().map(|(id, _)| id.clone()).collect();
        let is_hopeless = self.strike(now) || !self.ever_productive;
        if is_hopeless && fleet.able == 0 {
            return vec![News::AllSetAside];
        }
        idle.iter().map(|id| self.drop_member(id)).collect()
    }

    /// Takes in the queue. `has_started` says whether a job's script has.
    pub fn update(
        &mut self,
        queue: &[Job],
        has_started: impl Fn(&str) -> bool,
        any_able: bool,
        now: f64,
    ) -> Vec<News> {
        let mut news = self.adopt_strays(queue, now);
        let (mut failed, mut unlisted, mut proven) = (None, None, false);
        for id in self.ids() {
            let Some(member) = self.members.get_mut(&id) else {
                continue;
            };
            let listed = queue.iter().find(|job| job.id == id);
            if listed.is_none() && !member.is_listed {
                // It may be queued where `squeue` does not look, so it keeps its place until it has
                // been cancelled.
                if !member.connected && now - member.submitted > UNLISTED_SECONDS {
                    news.push(self.drop_member(&id));
                    unlisted = Some(id);
                    continue;
                }
                if !member.connected || any_able {
                    continue;
                }
                news.push(News::Unwanted(id.clone()));
            }
            let job = listed.cloned().unwrap_or(Job {
                id: id.clone(),
                state: State::Stopped,
                detail: "gone from the queue".to_owned(),
            });
            (member.is_listed, member.is_running) = (true, job.state == State::Running);
            match job.state {
                State::Pending => (member.started, member.pending_for) = (None, job.detail.clone()),
                State::Running => {
                    member.started = member.started.or_else(|| has_started(&id).then_some(now))
                }
                State::Failed => failed = Some(job.clone()),
                // A worker that exits by itself, before it ever connects, has failed whatever its
                // status.
                State::Stopped if !member.connected && job.detail == "COMPLETED" => {
                    failed = Some(job.clone())
                }
                State::Stopped => proven |= member.connected,
            }
            if !job.is_alive() {
                let has_tried = member.connected || job.detail == "TIMEOUT";
                self.members.remove(&id);
                self.next_submission = self.next_submission.max(now + 1.0);
                news.push(
                    if has_tried && job.state == State::Stopped && self.is_too_short(&job) {
                        News::TooShort(job)
                    } else {
                        News::Ended(job)
                    },
                );
            }
        }
        if proven {
            self.strikes = 0;
        }
        if let Some(last) = failed
            .map(News::KeepsFailing)
            .or(unlisted.map(News::NeverListed))
        {
            news.extend((self.strike(now) && !any_able).then_some(last));
        }
        news.extend(self.silence(now));
        news
    }

    /// A submission that was cut short may have queued its job all the same.
    fn adopt_strays(&mut self, queue: &[Job], now: f64) -> Vec<News> {
        let mut news = Vec::new();
        for job in queue.iter().filter(|job| job.is_alive()) {
            if !self.members.contains_key(&job.id) && !self.dropped.contains(&job.id) {
                self.add(job.id.clone(), now);
                news.extend((self.members.len() > self.wanted).then(|| self.drop_member(&job.id)));
            }
        }
        news
    }

    pub fn disown(&mut self, ids: Vec<String>) {
        self.dropped.extend(ids);
    }

    fn is_too_short(&mut self, ended: &Job) -> bool {
        self.fruitless[0] += usize::from(ended.detail == "TIMEOUT");
        self.fruitless[1] += 1;
        self.fruitless
            .iter()
            .zip(FRUITLESS_ROUNDS)
            .any(|(&jobs, rounds)| jobs >= rounds * self.wanted)
    }

    fn silence(&mut self, now: f64) -> Option<News> {
        let ages = self
            .members
            .iter()
            .filter_map(|(id, member)| Some((now - member.started?, id)));
        let (silence, id) = ages
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|(silence, _)| !self.ever_connected && *silence > SILENCE_WARNED)?;
        let (fatal, is_first) = (
            silence > SILENCE_FATAL,
            !std::mem::replace(&mut self.warned, true),
        );
        (fatal || is_first).then(|| News::NeverConnects {
            id: id.clone(),
            fatal,
        })
    }

    pub fn describe(&self) -> String {
        let pending: Vec<&Member> = self
            .members
            .values()
            .filter(|member| !member.is_running)
            .collect();
        let reason = pending
            .iter()
            .map(|member| member.pending_for.as_str())
            .find(|reason| !matches!(*reason, "" | "None"));
        let reason = reason
            .map(|reason| format!(" ({reason})"))
            .unwrap_or_default();
        let starting = self
            .members
            .values()
            .filter(|member| member.is_running && member.started.is_none() && !member.connected)
            .count();
        let starting = if starting > 0 {
            format!(" ({starting} still starting)")
        } else {
            String::new()
        };
        format!(
            "Slurm jobs: {} running{starting}, {} pending{reason}",
            self.members.len() - pending.len(),
            pending.len()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn job(id: u32, state: State, detail: &str) -> Job {
        Job {
            id: id.to_string(),
            state,
            detail: detail.into(),
        }
    }

    fn connected(id: u32, progress: u64) -> Fleet {
        Fleet {
            connected: [id.to_string()].into(),
            able: 1,
            progress,
            has_results: progress > 0,
            ..Fleet::default()
        }
    }

    #[test]
    fn jobs_that_time_out_or_are_pre_empted_are_replaced_for_as_long_as_they_get_work_done() {
        let mut roster = Roster::new(1);
        for id in 0..50 {
            let now = 10.0 * f64::from(id);
            assert!(roster.wants_another(now));
            roster.add(id.to_string(), now);
            assert!(
                roster
                    .update(
                        &[job(id, State::Pending, "Priority")],
                        |_| false,
                        false,
                        now
                    )
                    .is_empty()
                    && !roster.wants_another(now)
            );
            assert_eq!(
                roster.describe(),
                "Slurm jobs: 0 running, 1 pending (Priority)"
            );
            roster.hear(&connected(id, u64::from(id) + 1), now);
            let ended = job(
                id,
                State::Stopped,
                ["TIMEOUT", "PREEMPTED"][id as usize % 2],
            );
            assert_eq!(
                roster.update(std::slice::from_ref(&ended), |_| true, false, now + 5.0),
                [News::Ended(ended)]
            );
        }
    }

    #[test]
    fn jobs_that_all_end_before_an_evaluation_does_are_too_short() {
        for (detail, rounds) in [("TIMEOUT", 2), ("PREEMPTED", 5)] {
            let mut roster = Roster::new(1);
            for id in 1..=rounds {
                roster.add(id.to_string(), 0.0);
                roster.hear(&connected(id, 0), 0.0);
                let news = roster.update(&[job(id, State::Stopped, detail)], |_| true, false, 0.0);
                assert_eq!(matches!(news[..], [News::TooShort(_)]), id == rounds);
            }
        }
    }

    #[test]
    fn failing_jobs_are_replaced_ever_more_slowly_and_end_the_study_unless_others_work() {
        for others_work in [false, true] {
            let (mut roster, mut now) = (Roster::new(1), 0.0);
            for (id, wait) in [(1, 2.0), (2, 4.0), (3, 8.0)] {
                roster.add(id.to_string(), now);
                let news = roster.update(
                    &[job(id, State::Failed, "FAILED")],
                    |_| true,
                    others_work,
                    now,
                );
                assert_eq!(
                    matches!(news.last(), Some(News::KeepsFailing(_))),
                    id == 3 && !others_work
                );
                now += wait;
                assert!(!roster.wants_another(now - 0.1) && roster.wants_another(now));
            }
        }
    }

    #[test]
    fn refusals_are_no_strikes() {
        let mut roster = Roster::new(5);
        roster.add("1".into(), 0.0);
        assert_eq!([0.0; 9].map(|now| roster.refused(now))[8], 9);
        let failed = job(1, State::Failed, "FAILED");
        assert_eq!(
            roster.update(std::slice::from_ref(&failed), |_| true, false, 0.0),
            [News::Ended(failed)]
        );
    }

    #[test]
    fn silence_is_timed_from_the_scripts_own_start_and_reported_once_before_it_ends_the_study() {
        let mut roster = Roster::new(1);
        roster.add("1".into(), 0.0);
        let news = [0.0, 900.0, 1000.0, 1010.0, 1030.0, 1060.0, 1130.0].map(|now| {
            roster
                .update(
                    &[job(1, State::Running, "RUNNING")],
                    |_| now >= 1000.0,
                    false,
                    now,
                )
                .pop()
        });
        let said = |fatal| {
            Some(News::NeverConnects {
                id: "1".into(),
                fatal,
            })
        };
        assert_eq!(
            news,
            [None, None, None, None, said(false), None, said(true)]
        );
    }

    #[test]
    fn a_job_that_the_queue_never_shows_keeps_its_place_until_it_is_cancelled() {
        let mut roster = Roster::new(1);
        for (id, now) in [(1, 0.0), (2, 100.0), (3, 200.0)] {
            roster.add(id.to_string(), now);
            assert!(
                roster.update(&[], |_| false, false, now + 5.0).is_empty()
                    && !roster.wants_another(now + 5.0)
            );
            let news = roster.update(&[], |_| false, false, now + 11.0);
            assert_eq!(news[0], News::Unwanted(id.to_string()));
            assert_eq!(
                news.get(1),
                (id == 3).then_some(&News::NeverListed("3".into()))
            );
        }
    }

    #[test]
    fn a_job_that_is_set_aside_is_cancelled_and_ends_the_study_if_no_other_can_work() {
        for (able, expected) in [(1, News::Unwanted("1".into())), (0, News::AllSetAside)] {
            let mut roster = Roster::new(2);
            roster.add("1".into(), 0.0);
            roster.add("2".into(), 0.0);
            let fleet = Fleet {
                set_aside: ["1".into()].into(),
                able,
                ..connected(1, 0)
            };
            assert_eq!(roster.hear(&fleet, 1.0).is_empty(), able == 0);
            if able == 0 {
                assert_eq!(roster.hear(&fleet, 30.0), [expected]);
            } else {
                assert_eq!(roster.ids(), ["2"]);
            }
        }
    }
}
