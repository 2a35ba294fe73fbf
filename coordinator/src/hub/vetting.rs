//! Lets a worker's results of a user's model count only once it has repeated a finished evaluation.
//!
//! That evaluation is the reference: a stored one, or else the first result of the worker that
//! joined first. Until a worker has passed it gets no new work, and the results that it has already
//! are held back.

use calibrant_shared::{Outcome, Outputs};

use super::state::{Candidate, Fleet, Reference, State, Task, Vetting};
use crate::scheduler::{CampaignId, Ticket, WorkerId};
use crate::wire::Reported;

/// Outputs that differ by no more than this share are the same.
const TOLERANCE: f64 = 1e-9;
/// How long others' results wait for those of the first worker, beyond twice their own run time.
const PATIENCE_SECONDS: f64 = 5.0;

/// A slower evaluation is not repeated just to see whether the model agrees with itself.
const SELF_CHECK_SECONDS: f64 = 60.0;

#[derive(Debug, PartialEq)]
enum Judgement {
    Agrees,
    /// It must repeat the evaluation twice more, in a fresh process, to show whether it agrees with
    /// itself.
    Doubtful,
    Unsteady(String),
    Differs(String),
}

/// The first output that differs, with both its values.
fn difference(found: &Outputs, expected: &Outputs) -> Option<String> {
    let is_same = |a: f64, b: f64| {
        (a.is_nan() && b.is_nan()) || (a - b).abs() <= TOLERANCE * a.abs().max(b.abs())
    };
    if found.names != expected.names {
        let lacks = |one: &Outputs, other: &Outputs| {
            other
                .names
                .iter()
                .find(|name| !one.names.contains(name))
                .cloned()
        };
        if let Some(name) = lacks(found, expected).or_else(|| lacks(expected, found)) {
            return Some(format!("the output `{name}` only one of the times"));
        }
    }
    let own = |at: usize, name: &str| {
        if found.names[at] == name {
            Some(found.numbers[at])
        } else {
            found.get(name)
        }
    };
    (expected.names.iter().zip(&expected.numbers).enumerate()).find_map(|(at, (name, &number))| {
        own(at, name)
            .filter(|&own| !is_same(own, number))
            .map(|own| format!("`{name}` = {own} instead of {number}"))
    })
}

fn judge(reference: &Outputs, repeats: &[Outcome]) -> Judgement {
    let answers: Vec<&Outputs> = repeats.iter().flatten().collect();
    let Some(first) = answers.first() else {
        let why = repeats.iter().find_map(|repeat| {
            repeat
                .as_ref()
                .err()?
                .message
                .lines()
                .rfind(|line| !line.starts_with(' '))
        });
        return if repeats.len() < 3 {
            Judgement::Doubtful
        } else {
            Judgement::Differs(format!("a failure ({})", why.unwrap_or_default()))
        };
    };
    if let Some(difference) = answers.iter().find_map(|other| difference(other, first)) {
        return Judgement::Unsteady(difference);
    }
    match difference(first, reference) {
        None => Judgement::Agrees,
        Some(_) if repeats.len() < 3 => Judgement::Doubtful,
        Some(difference) => Judgement::Differs(difference),
    }
}

impl Vetting {
    pub fn awaits(&self, worker: WorkerId, ticket: Ticket) -> bool {
        self.self_check == Some((worker, ticket))
            || self
                .candidates
                .get(&worker)
                .is_some_and(|candidate| candidate.awaited.contains(&ticket))
    }
}

impl State {
    /// Makes candidates of the workers that a campaign has not met.
    pub(crate) fn admit(
        &mut self,
        campaign: CampaignId,
        workers: impl IntoIterator<Item = WorkerId>,
    ) {
        let Some(vetting) = self
            .vetting
            .get_mut(&campaign)
            .filter(|vetting| !vetting.is_unsteady)
        else {
            return;
        };
        for worker in workers {
            if self
                .scheduler
                .workers()
                .get(&worker)
                .is_some_and(|worker| worker.profile.allow_scripts)
            {
                vetting.candidates.insert(worker, Candidate::default());
                self.scheduler
                    .hold_back(worker, campaign, vetting.reference.is_some());
            }
        }
    }

    /// Makes a finished evaluation the reference, unless there is one. `worker` gave it, if it was
    /// not stored.
    pub(crate) fn offer_reference(
        &mut self,
        campaign: CampaignId,
        task: Task,
        outputs: Outputs,
        worker: Option<String>,
    ) {
        if let Some(vetting) = self
            .vetting
            .get_mut(&campaign)
            .filter(|vetting| vetting.reference.is_none())
        {
            vetting.reference = Some(Reference {
                task,
                outputs,
                worker,
            });
            vetting
                .candidates
                .keys()
                .for_each(|&worker| self.scheduler.hold_back(worker, campaign, true));
        }
    }

    /// Returns the reports that may go on to the scheduler now.
    pub(super) fn screen(
        &mut self,
        worker: WorkerId,
        reports: Vec<Reported>,
        now: f64,
    ) -> Vec<Reported> {
        let is_known = |vetting: &Vetting| {
            !vetting.candidates.contains_key(&worker)
                && !vetting.refused.contains(&worker)
                && vetting.self_check.is_none()
        };
        if self.vetting.values().all(is_known) {
            return reports;
        }
        let mut passed = Vec::new();
        for report in reports {
            let repeated = self
                .vetting
                .iter()
                .find(|(_, vetting)| vetting.awaits(worker, report.ticket))
                .map(|(&id, _)| id);
            match (repeated, self.scheduler.campaign_of(report.ticket)) {
                (Some(campaign), _) => passed.extend(self.take_repeat(campaign, worker, report)),
                (None, Some(campaign)) if self.scheduler.holds(worker, report.ticket) => {
                    passed.extend(self.screen_result(campaign, worker, report, now));
                }
                (None, _) => passed.push(report),
            }
        }
        passed
    }

    fn screen_result(
        &mut self,
        campaign: CampaignId,
        worker: WorkerId,
        report: Reported,
        now: f64,
    ) -> Vec<Reported> {
        let Some(vetting) = self.vetting.get_mut(&campaign) else {
            return vec![report];
        };
        if vetting.refused.contains(&worker) {
            return vec![Reported {
                outcome: None,
                ..report
            }];
        }
        let may_found = vetting.reference.is_none()
            && (vetting.is_open_to_all || vetting.candidates.keys().next() == Some(&worker));
        match (vetting.candidates.get_mut(&worker), &report.outcome) {
            (None, _) | (_, None) => vec![report],
            (Some(_), Some(Err(_))) if may_found => {
                vetting.is_open_to_all = true;
                vec![report]
            }
            (Some(_), Some(Ok(outputs))) if may_found => {
                let (task, name) = (
                    self.scheduler.task(report.ticket).cloned(),
                    self.name_of(worker).to_owned(),
                );
                if let Some(task) = task {
                    if report.seconds < SELF_CHECK_SECONDS {
                        self.send_self_check(campaign, worker, &task, now);
                    }
                    self.offer_reference(campaign, task, outputs.clone(), Some(name));
                }
                self.trust(campaign, worker)
                    .into_iter()
                    .chain([report])
                    .collect()
            }
            (Some(candidate), Some(_)) => {
                candidate
                    .deadline
                    .get_or_insert(now + PATIENCE_SECONDS + 2.0 * report.seconds);
                candidate.held.push(report);
                Vec::new()
            }
        }
    }

    fn send_self_check(&mut self, campaign: CampaignId, worker: WorkerId, task: &Task, now: f64) {
        let ticket: Ticket = rand::random();
        self.vetting
            .entry(campaign)
            .and_modify(|vetting| vetting.self_check = Some((worker, ticket)));
        self.scheduler.lease_aside(worker, vec![ticket], now);
        self.send_unit(worker, campaign, &[(ticket, task)], false);
    }

    fn declare_unsteady(&mut self, campaign: CampaignId, worker: WorkerId, difference: &str) {
        let Some(vetting) = self
            .vetting
            .get_mut(&campaign)
            .filter(|vetting| !vetting.is_unsteady)
        else {
            return;
        };
        vetting.is_unsteady = true;
        let name = self.name_of(worker).to_owned();
        self.warn(
            campaign,
            format!(
                "The model differs from itself: on the worker {name}, the same parameters and seed \
             gave {difference}. So the results are not reproducible, and workers cannot be checked \
             against each other. Draw all random numbers from the seed, and keep no state between \
             calls."
            ),
        );
    }

    fn take_repeat(
        &mut self,
        campaign: CampaignId,
        worker: WorkerId,
        report: Reported,
    ) -> Vec<Reported> {
        let Reported {
            ticket, outcome, ..
        } = report;
        let mut passed = vec![Reported {
            ticket,
            seconds: 0.0,
            outcome: None,
        }];
        let Some(Vetting {
            reference: Some(reference),
            candidates,
            self_check,
            ..
        }) = self.vetting.get_mut(&campaign)
        else {
            return passed;
        };
        if self_check
            .take_if(|check| *check == (worker, ticket))
            .is_some()
        {
            if let Some(difference) =
                outcome.and_then(|outcome| difference(&outcome.ok()?, &reference.outputs))
            {
                self.declare_unsteady(campaign, worker, &difference);
            }
            return passed;
        }
        let Some(candidate) = candidates.get_mut(&worker) else {
            return passed;
        };
        candidate.awaited.retain(|&awaited| awaited != ticket);
        candidate.repeats.extend(outcome);
        if !candidate.awaited.is_empty() {
            return passed;
        }
        let (seed, origin) = (reference.task.seed, reference.worker.clone());
        match judge(&reference.outputs, &candidate.repeats) {
            Judgement::Doubtful => {}
            Judgement::Agrees => passed.extend(self.trust(campaign, worker)),
            Judgement::Unsteady(difference) => {
                self.declare_unsteady(campaign, worker, &difference);
                passed.extend(self.trust(campaign, worker));
            }
            Judgement::Differs(difference) => {
                passed.extend(self.refuse(campaign, worker));
                self.set_aside_as_different(campaign, worker, &difference, seed, origin);
            }
        }
        passed
    }

    fn set_aside_as_different(
        &mut self,
        campaign: CampaignId,
        worker: WorkerId,
        difference: &str,
        seed: u32,
        origin: Option<String>,
    ) {
        let (repeated, cure) = match origin {
            Some(other) => (
                format!("an evaluation that the worker {other} had finished"),
                "",
            ),
            None => (
                "a stored evaluation".to_owned(),
                " If they were changed on purpose, `run --fresh` simulates all anew.",
            ),
        };
        let name = self.name_of(worker).to_owned();
        let what =
            format!("the worker {name} repeated {repeated} (seed {seed}), and got {difference}");
        let cure = format!("the same interpreter, packages, environment and unlisted files.{cure}");
        self.scheduler.set_aside(worker, campaign);
        self.campaigns.entry(campaign).and_modify(|open| {
            open.unable = Some((
                format!("{what}\nhelp: all results must come from {cure}"),
                false,
            ))
        });
        if self.fleet == Fleet::Open {
            self.warn(
                campaign,
                format!(
                    "A worker was set aside, and none of its results counts: {what}. Give every \
                     worker {cure}"
                ),
            );
        }
    }

    /// Returns what the worker has had held back.
    fn trust(&mut self, campaign: CampaignId, worker: WorkerId) -> Vec<Reported> {
        self.scheduler.hold_back(worker, campaign, false);
        let candidate = self
            .vetting
            .get_mut(&campaign)
            .and_then(|vetting| vetting.candidates.remove(&worker));
        candidate
            .map(|candidate| candidate.held)
            .unwrap_or_default()
    }

    /// Returns what a candidate has had held back, as undone.
    pub(super) fn refuse(&mut self, campaign: CampaignId, worker: WorkerId) -> Vec<Reported> {
        let Some(vetting) = self.vetting.get_mut(&campaign) else {
            return Vec::new();
        };
        let Some(candidate) = vetting.candidates.remove(&worker) else {
            return Vec::new();
        };
        vetting.refused.insert(worker);
        candidate
            .held
            .into_iter()
            .map(|report| Reported {
                outcome: None,
                ..report
            })
            .collect()
    }

    pub(super) fn forget_candidate(&mut self, worker: WorkerId) {
        for vetting in self.vetting.values_mut() {
            vetting.candidates.remove(&worker);
            vetting.refused.remove(&worker);
        }
    }

    /// Frees the leases that held-back results still occupy.
    pub(crate) fn end_vetting(&mut self, campaign: CampaignId) {
        let candidates = self
            .vetting
            .get(&campaign)
            .map(|vetting| Vec::from_iter(vetting.candidates.keys().copied()));
        for worker in candidates.unwrap_or_default() {
            let undone = self.refuse(campaign, worker);
            self.count(worker, undone);
        }
        if let Some((worker, ticket)) = self
            .vetting
            .get(&campaign)
            .and_then(|vetting| vetting.self_check)
        {
            self.count(
                worker,
                vec![Reported {
                    ticket,
                    seconds: 0.0,
                    outcome: None,
                }],
            );
        }
        self.vetting.remove(&campaign);
    }

    /// Sends the repeats that are due, and lets go of results that no longer need to wait.
    pub(super) fn advance_vetting(&mut self, now: f64) {
        let busy = self
            .vetting
            .iter()
            .filter(|(_, vetting)| !vetting.candidates.is_empty());
        for campaign in busy.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.screen_again(campaign, now);
            if self.scheduler.is_waiting(campaign) {
                self.send_repeats(campaign, now);
            }
        }
    }

    fn screen_again(&mut self, campaign: CampaignId, now: f64) {
        let Some(vetting) = self
            .vetting
            .get_mut(&campaign)
            .filter(|vetting| vetting.reference.is_none() || vetting.is_unsteady)
        else {
            return;
        };
        vetting.is_open_to_all |= vetting
            .candidates
            .values()
            .any(|candidate| candidate.deadline.is_some_and(|deadline| now > deadline));
        let (is_unsteady, count) = (
            vetting.is_unsteady,
            if vetting.is_open_to_all || vetting.is_unsteady {
                usize::MAX
            } else {
                1
            },
        );
        let held: Vec<_> = vetting
            .candidates
            .iter_mut()
            .take(count)
            .map(|(&id, c)| (id, std::mem::take(&mut c.held)))
            .collect();
        for (worker, held) in held {
            if is_unsteady {
                self.trust(campaign, worker);
            }
            let passed = self.screen(worker, held, now);
            self.count(worker, passed);
        }
    }

    fn send_repeats(&mut self, campaign: CampaignId, now: f64) {
        let Some(Vetting {
            reference: Some(reference),
            candidates,
            ..
        }) = self.vetting.get_mut(&campaign)
        else {
            return;
        };
        let mut due = Vec::new();
        for (&worker, candidate) in candidates
            .iter_mut()
            .filter(|(_, candidate)| candidate.awaited.is_empty())
        {
            candidate.awaited = (0..if candidate.repeats.is_empty() { 1 } else { 2 })
                .map(|_| rand::random())
                .collect();
            self.scheduler
                .lease_aside(worker, candidate.awaited.clone(), now);
            due.push((worker, candidate.awaited.clone(), reference.task.clone()));
        }
        for (worker, tickets, task) in due {
            let tasks: Vec<(Ticket, &Task)> =
                tickets.iter().map(|&ticket| (ticket, &task)).collect();
            self.send_unit(worker, campaign, &tasks, tickets.len() > 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use calibrant_shared::Failure;

    use super::*;

    fn outputs(number: f64) -> Outputs {
        Outputs::new(["cost".into(), "gap".into()].into(), vec![number, f64::NAN])
    }

    #[test]
    fn a_worker_is_judged_against_the_reference_and_then_against_itself() {
        let judged = |repeats: &[f64]| {
            let outcome = |&number: &f64| {
                if number < 0.0 {
                    Err(Failure::error("no package"))
                } else {
                    Ok(outputs(number))
                }
            };
            judge(
                &outputs(1000.0),
                &repeats.iter().map(outcome).collect::<Vec<_>>(),
            )
        };
        assert_eq!(judged(&[1_000.000_000_5]), Judgement::Agrees);
        assert_eq!(judged(&[1_000.000_002]), Judgement::Doubtful);
        assert_eq!(judged(&[-1.0, 1000.0, 1000.0]), Judgement::Agrees);
        assert_eq!(
            judged(&[7.0, 7.0, 7.0]),
            Judgement::Differs("`cost` = 7 instead of 1000".into())
        );
        assert_eq!(
            judged(&[-1.0, -1.0, -1.0]),
            Judgement::Differs("a failure (no package)".into())
        );
        assert_eq!(
            judged(&[7.0, 7.0, 8.0]),
            Judgement::Unsteady("`cost` = 8 instead of 7".into())
        );
    }
}
