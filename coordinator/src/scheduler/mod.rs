//! Leases, retries and duplicates, as a state machine with no I/O. Time is passed in, as seconds.

mod dispatch;
mod pace;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

pub use dispatch::Unit;
use pace::Pace;

pub type Ticket = u128;
pub type CampaignId = u64;
pub type WorkerId = u64;

/// A worker that is silent for this long loses its leases. Workers send a heartbeat every 2 s.
pub const SILENCE_SECONDS: f64 = 15.0;
/// How often an evaluation may crash before that is its result.
const TRIES: u8 = 3;
/// How many results of evaluations that were leased twice are kept for comparing.
const REMEMBERED: usize = 1 << 16;

#[derive(Clone, Debug)]
pub struct Profile {
    pub name: String,
    pub threads: usize,
    pub allow_scripts: bool,
}

pub enum Report<D> {
    /// `digest` makes the result comparable. It is worked out only for evaluations that were leased
    /// twice.
    Finished {
        seconds: f64,
        digest: D,
    },
    Crashed,
    HandedBack,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    /// This is the evaluation's one result.
    Counted(CampaignId),
    Ignored,
    NeverLeased,
    Mismatch {
        campaign: CampaignId,
        other_worker: String,
    },
}

/// An evaluation that a campaign is waiting for.
struct Pending<T> {
    task: T,
    campaign: CampaignId,
    crashes: u8,
    /// A worker died while it held this. That is no try, but the next one is guarded.
    suspect: bool,
}

/// A ticket that is pending, held, or both.
struct Entry<T> {
    pending: Option<Pending<T>>,
    holders: Vec<WorkerId>,
    /// A second result may come.
    contested: bool,
}

impl<T> Default for Entry<T> {
    fn default() -> Self {
        Self {
            pending: None,
            holders: Vec::new(),
            contested: false,
        }
    }
}

struct Lease {
    /// `None` for what a worker brought from an earlier connection and nobody waits for.
    campaign: Option<CampaignId>,
    tickets: Vec<Ticket>,
    unreported: usize,
    since: f64,
}

pub struct Worker {
    pub profile: Profile,
    pub done: u64,
    heard: f64,
    leases: BTreeMap<u64, Lease>,
    held: HashMap<Ticket, u64>,
    set_aside: HashSet<CampaignId>,
    /// It may run these once it has been checked.
    held_back: HashSet<CampaignId>,
}

impl Worker {
    pub fn units(&self) -> usize {
        self.leases.len()
    }

    /// Units for each thousand threads.
    fn load(&self) -> usize {
        1000 * self.leases.len() / self.profile.threads
    }

    fn can_run(&self, id: CampaignId, campaign: &Campaign) -> bool {
        (self.profile.allow_scripts || !campaign.needs_scripts) && !self.set_aside.contains(&id)
    }

    fn may_lease(&self, id: CampaignId, campaign: &Campaign) -> bool {
        self.can_run(id, campaign) && !self.held_back.contains(&id)
    }

    pub fn is_set_aside(&self, id: CampaignId) -> bool {
        self.set_aside.contains(&id)
    }
}

#[derive(Default)]
struct Campaign {
    needs_scripts: bool,
    /// May hold tickets that have since been adopted or finished. They are skipped.
    queue: VecDeque<Ticket>,
    pending: usize,
    leased: usize,
    pace: Pace,
    /// Seconds of workers' time that it has had.
    served: f64,
    /// An evaluation of this step has crashed.
    guarded: bool,
}

pub struct Scheduler<T> {
    largest_unit: usize,
    entries: HashMap<Ticket, Entry<T>>,
    campaigns: BTreeMap<CampaignId, Campaign>,
    workers: BTreeMap<WorkerId, Worker>,
    by_load: BTreeSet<(usize, WorkerId)>,
    threads: usize,
    next_id: u64,
    results: HashMap<Ticket, (u64, CampaignId, String)>,
    result_order: VecDeque<Ticket>,
    withdrawn: BTreeMap<WorkerId, Vec<Ticket>>,
}

impl<T> Scheduler<T> {
    pub fn new(largest_unit: usize) -> Self {
        Self {
            largest_unit,
            entries: HashMap::new(),
            campaigns: BTreeMap::new(),
            workers: BTreeMap::new(),
            by_load: BTreeSet::new(),
            threads: 0,
            next_id: 0,
            results: HashMap::new(),
            result_order: VecDeque::new(),
            withdrawn: BTreeMap::new(),
        }
    }

    pub fn open(&mut self, id: CampaignId, needs_scripts: bool) {
        self.campaigns.insert(
            id,
            Campaign {
                needs_scripts,
                ..Campaign::default()
            },
        );
    }

    pub fn close(&mut self, id: CampaignId) {
        self.withdraw(id);
        self.campaigns.remove(&id);
    }

    /// One step's evaluations say nothing of the next one's.
    pub fn start_step(&mut self, id: CampaignId) {
        if let Some(campaign) = self.campaigns.get_mut(&id) {
            (campaign.pace, campaign.guarded) = (Pace::default(), false);
        }
    }

    pub fn push(
        &mut self,
        id: CampaignId,
        tasks: impl IntoIterator<Item = (Ticket, T)>,
        suspect: bool,
    ) {
        // Time spent idle earns no credit.
        let busy = self
            .campaigns
            .values()
            .filter(|campaign| campaign.pending > 0);
        let least_served = busy.map(|campaign| campaign.served).min_by(f64::total_cmp);
        let Some(campaign) = self.campaigns.get_mut(&id) else {
            return;
        };
        if campaign.pending == 0 {
            campaign.served =
                least_served.map_or(0.0, |least| campaign.served.clamp(least, least + 1.0));
        }
        for (ticket, task) in tasks {
            let entry = self.entries.entry(ticket).or_default();
            if entry.pending.is_none() {
                entry.pending = Some(Pending {
                    task,
                    campaign: id,
                    crashes: 0,
                    suspect,
                });
                campaign.pending += 1;
                campaign.queue.push_back(ticket);
            }
        }
    }

    /// Forgets all that a campaign is waiting for.
    pub fn withdraw(&mut self, id: CampaignId) {
        let Some(campaign) = self
            .campaigns
            .get_mut(&id)
            .filter(|campaign| campaign.pending > 0)
        else {
            return;
        };
        campaign.queue.clear();
        campaign.pending = 0;
        self.entries.retain(|&ticket, entry| {
            if entry
                .pending
                .take_if(|pending| pending.campaign == id)
                .is_some()
            {
                entry
                    .holders
                    .iter()
                    .for_each(|&holder| self.withdrawn.entry(holder).or_default().push(ticket));
            }
            entry.pending.is_some() || !entry.holders.is_empty()
        });
    }

    /// The tickets that each worker should be told to give up.
    pub fn take_withdrawn(&mut self) -> BTreeMap<WorkerId, Vec<Ticket>> {
        std::mem::take(&mut self.withdrawn)
    }

    /// Adds a worker, which keeps the units that it `held` on an earlier connection.
    pub fn join(&mut self, profile: Profile, held: Vec<Vec<Ticket>>, now: f64) -> WorkerId {
        self.next_id += 1;
        let id = self.next_id;
        self.threads += profile.threads;
        let (leases, set_aside, held_back) = Default::default();
        self.workers.insert(
            id,
            Worker {
                profile,
                done: 0,
                heard: now,
                leases,
                held: HashMap::new(),
                set_aside,
                held_back,
            },
        );
        self.by_load.insert((0, id));
        let mut seen = HashSet::new();
        for mut tickets in held {
            tickets.retain(|&ticket| seen.insert(ticket));
            let campaign_of = |ticket: &Ticket| self.campaign_of(*ticket);
            let unwanted = tickets
                .iter()
                .filter(|ticket| campaign_of(ticket).is_none())
                .copied()
                .collect::<Vec<_>>();
            let campaign = tickets.iter().find_map(campaign_of);
            if !unwanted.is_empty() {
                self.withdrawn.entry(id).or_default().extend(unwanted);
            }
            if !tickets.is_empty() {
                self.lease(id, campaign, tickets, now);
            }
        }
        id
    }

    /// Removes a worker, and queues again what it held. It was `lost` unless it said that it was
    /// leaving.
    pub fn leave(&mut self, id: WorkerId, lost: bool) -> Option<Profile> {
        let tickets = self
            .workers
            .get(&id)?
            .leases
            .values()
            .flat_map(|lease| lease.tickets.clone());
        for ticket in tickets.rev().collect::<Vec<_>>() {
            if self.release(id, ticket) {
                if lost
                    && let Some(Entry {
                        pending: Some(pending),
                        contested,
                        ..
                    }) = self.entries.get_mut(&ticket)
                {
                    (pending.suspect, *contested) = (true, true);
                }
                self.requeue(ticket);
            }
        }
        let worker = self.workers.remove(&id)?;
        self.by_load.remove(&(0, id));
        self.withdrawn.remove(&id);
        self.threads -= worker.profile.threads;
        Some(worker.profile)
    }

    /// Notes a sign of life. False for a worker that has been removed.
    pub fn heard(&mut self, id: WorkerId, now: f64) -> bool {
        self.workers
            .get_mut(&id)
            .map(|worker| worker.heard = now)
            .is_some()
    }

    pub fn silent(&self, now: f64) -> Vec<WorkerId> {
        self.workers
            .iter()
            .filter(|(_, worker)| now - worker.heard > SILENCE_SECONDS)
            .map(|(&id, _)| id)
            .collect()
    }

    pub fn set_aside(&mut self, id: WorkerId, campaign: CampaignId) -> bool {
        self.workers
            .get_mut(&id)
            .is_some_and(|worker| worker.set_aside.insert(campaign))
    }

    /// Starts or ends a time in which a worker gets none of a campaign's work.
    pub fn hold_back(&mut self, id: WorkerId, campaign: CampaignId, is_held_back: bool) {
        if let Some(Worker { held_back, .. }) = self.workers.get_mut(&id) {
            if is_held_back {
                held_back.insert(campaign)
            } else {
                held_back.remove(&campaign)
            };
        }
    }

    /// Leases tickets that no campaign waits for. They occupy a thread, and their results count for
    /// nothing.
    pub fn lease_aside(&mut self, id: WorkerId, tickets: Vec<Ticket>, now: f64) {
        self.lease(id, None, tickets, now);
    }

    pub fn is_waiting(&self, id: CampaignId) -> bool {
        self.campaigns
            .get(&id)
            .is_some_and(|campaign| campaign.pending > 0)
    }

    /// `None` until an evaluation of the campaign's step has finished.
    pub fn mean_seconds(&self, id: CampaignId) -> Option<f64> {
        self.campaigns.get(&id)?.pace.mean_seconds()
    }

    pub fn campaign_of(&self, ticket: Ticket) -> Option<CampaignId> {
        Some(self.entries.get(&ticket)?.pending.as_ref()?.campaign)
    }

    pub fn holds(&self, id: WorkerId, ticket: Ticket) -> bool {
        self.workers
            .get(&id)
            .is_some_and(|worker| worker.held.contains_key(&ticket))
    }

    pub fn has_worker_for(&self, id: CampaignId) -> bool {
        self.campaigns.get(&id).is_some_and(|campaign| {
            self.workers
                .values()
                .any(|worker| worker.can_run(id, campaign))
        })
    }

    pub fn workers(&self) -> &BTreeMap<WorkerId, Worker> {
        &self.workers
    }

    pub fn task(&self, ticket: Ticket) -> Option<&T> {
        Some(&self.entries.get(&ticket)?.pending.as_ref()?.task)
    }

    pub fn report(
        &mut self,
        id: WorkerId,
        ticket: Ticket,
        report: Report<impl FnOnce() -> u64>,
    ) -> Verdict {
        if !self.release(id, ticket) {
            return Verdict::NeverLeased;
        }
        let (Some(entry), Some(worker)) =
            (self.entries.get_mut(&ticket), self.workers.get_mut(&id))
        else {
            return Verdict::NeverLeased;
        };
        let awaited = entry
            .pending
            .as_mut()
            .and_then(|p| Some((p.campaign, self.campaigns.get_mut(&p.campaign)?, p)));
        let verdict = match (report, awaited) {
            (Report::Finished { seconds, digest }, Some((campaign_id, campaign, _))) => {
                campaign.pace.record(seconds);
                campaign.served += seconds;
                if entry.contested {
                    self.results
                        .insert(ticket, (digest(), campaign_id, worker.profile.name.clone()));
                    self.result_order.push_back(ticket);
                }
                Verdict::Counted(campaign_id)
            }
            (Report::Finished { digest, .. }, None) => match self.results.get(&ticket) {
                Some((first, campaign, name)) if *first != digest() => Verdict::Mismatch {
                    campaign: *campaign,
                    other_worker: name.clone(),
                },
                _ => Verdict::Ignored,
            },
            (Report::Crashed, Some((campaign_id, campaign, pending))) => {
                campaign.guarded = true;
                pending.crashes += 1;
                if pending.crashes == TRIES {
                    Verdict::Counted(campaign_id)
                } else {
                    Verdict::Ignored
                }
            }
            _ => Verdict::Ignored,
        };
        if let Verdict::Counted(campaign) = verdict {
            entry.pending = None;
            worker.done += 1;
            self.campaigns
                .entry(campaign)
                .and_modify(|campaign| campaign.pending -= 1);
            entry
                .holders
                .iter()
                .for_each(|&holder| self.withdrawn.entry(holder).or_default().push(ticket));
        }
        if self.result_order.len() > REMEMBERED {
            self.result_order
                .pop_front()
                .map(|oldest| self.results.remove(&oldest));
        }
        self.requeue(ticket);
        verdict
    }

    fn lease(
        &mut self,
        id: WorkerId,
        campaign: Option<CampaignId>,
        tickets: Vec<Ticket>,
        now: f64,
    ) {
        let Some(worker) = self.workers.get_mut(&id) else {
            return;
        };
        self.next_id += 1;
        for &ticket in &tickets {
            let entry = self.entries.entry(ticket).or_default();
            entry.contested |= !entry.holders.is_empty();
            entry.holders.push(id);
            worker.held.insert(ticket, self.next_id);
        }
        if let Some(campaign) = campaign.and_then(|campaign| self.campaigns.get_mut(&campaign)) {
            campaign.leased += tickets.len();
        }
        self.by_load.remove(&(worker.load(), id));
        worker.leases.insert(
            self.next_id,
            Lease {
                campaign,
                unreported: tickets.len(),
                tickets,
                since: now,
            },
        );
        self.by_load.insert((worker.load(), id));
    }

    /// Ends a worker's hold on a ticket. False if it had none.
    fn release(&mut self, id: WorkerId, ticket: Ticket) -> bool {
        let Some(worker) = self.workers.get_mut(&id) else {
            return false;
        };
        let Some(lease_id) = worker.held.remove(&ticket) else {
            return false;
        };
        let lease = worker
            .leases
            .get_mut(&lease_id)
            .expect("a held ticket has a lease");
        lease.unreported -= 1;
        if let Some(campaign) = lease
            .campaign
            .and_then(|campaign| self.campaigns.get_mut(&campaign))
        {
            campaign.leased -= 1;
        }
        if lease.unreported == 0 {
            self.by_load.remove(&(worker.load(), id));
            worker.leases.remove(&lease_id);
            self.by_load.insert((worker.load(), id));
        }
        self.entries
            .entry(ticket)
            .and_modify(|entry| entry.holders.retain(|&holder| holder != id));
        true
    }

    /// Puts a ticket that nobody holds at the front of its queue, or forgets it if nobody waits for
    /// it.
    fn requeue(&mut self, ticket: Ticket) {
        let Some(entry) = self
            .entries
            .get(&ticket)
            .filter(|entry| entry.holders.is_empty())
        else {
            return;
        };
        match entry
            .pending
            .as_ref()
            .and_then(|pending| self.campaigns.get_mut(&pending.campaign))
        {
            Some(campaign) => campaign.queue.push_front(ticket),
            None => drop(self.entries.remove(&ticket)),
        }
    }
}
