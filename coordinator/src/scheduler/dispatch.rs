//! Decides which worker gets which evaluations.

use super::{CampaignId, Scheduler, Ticket, WorkerId};

/// Loads, in units for each thousand threads.
const EVERY_THREAD_BUSY: usize = 1000;
const EVERY_THREAD_HAS_ONE_WAITING: usize = 2000;

/// The bounds on how far a campaign looks ahead, which bound its memory.
const LEAST_WINDOW: usize = 8192;
const GREATEST_WINDOW: usize = 1 << 18;

#[derive(Debug)]
pub struct Unit {
    pub worker: WorkerId,
    pub campaign: CampaignId,
    pub tickets: Vec<Ticket>,
    pub guarded: bool,
}

impl<T> Scheduler<T> {
    /// How many evaluations a campaign should have under way to keep every thread busy.
    pub fn window(&self, id: CampaignId) -> usize {
        let unit = self.campaigns.get(&id).map_or(1, |campaign| {
            campaign.pace.unit_size(self.threads).min(self.largest_unit)
        });
        (8 * self.threads * unit).clamp(LEAST_WINDOW, GREATEST_WINDOW)
    }

    /// Leases queued work: always of the campaign that has had least, to the worker that holds
    /// least.
    pub fn dispatch(&mut self, now: f64) -> Vec<Unit> {
        let mut units = Vec::new();
        while let Some((id, worker)) = self.next_match() {
            let (tickets, guarded) = self.take_unit(id);
            if !tickets.is_empty() {
                self.lease(worker, Some(id), tickets.clone(), now);
                units.push(Unit {
                    worker,
                    campaign: id,
                    tickets,
                    guarded,
                });
            }
        }
        units
    }

    fn next_match(&self) -> Option<(CampaignId, WorkerId)> {
        let candidates = self
            .campaigns
            .iter()
            .filter(|(_, campaign)| !campaign.queue.is_empty());
        let mut ranked: Vec<_> = candidates
            .map(|(&id, c)| (c.served + c.pace.seconds(c.leased), id, c))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A campaign that may not queue must still get its turn, so the others leave a thread to
        // come free for it.
        let mut limit = EVERY_THREAD_HAS_ONE_WAITING;
        for (_, id, campaign) in ranked {
            let own_limit = if campaign.pace.may_queue() {
                limit
            } else {
                EVERY_THREAD_BUSY
            };
            let mut able = self
                .by_load
                .iter()
                .filter(|(_, worker)| self.workers[worker].may_lease(id, campaign));
            match able.next() {
                Some(&(load, worker)) if load < own_limit => return Some((id, worker)),
                Some(_) => limit = own_limit,
                None => {}
            }
        }
        None
    }

    /// Units shrink as the queue empties, so that all threads end together. One that has crashed
    /// goes alone.
    fn take_unit(&mut self, id: CampaignId) -> (Vec<Ticket>, bool) {
        let campaign = self
            .campaigns
            .get_mut(&id)
            .expect("only an open campaign is matched");
        let share = campaign.queue.len().div_ceil(2 * self.threads);
        let size = campaign
            .pace
            .unit_size(self.threads)
            .min(share)
            .min(self.largest_unit);
        let (mut tickets, mut guarded) = (Vec::new(), campaign.guarded && !campaign.needs_scripts);
        let mut taken = std::collections::HashSet::new();
        while tickets.len() < size
            && let Some(ticket) = campaign.queue.pop_front()
        {
            let free = self
                .entries
                .get(&ticket)
                .filter(|entry| entry.holders.is_empty());
            let Some(pending) = free
                .and_then(|entry| entry.pending.as_ref())
                .filter(|_| taken.insert(ticket))
            else {
                continue;
            };
            if pending.crashes > 0 && !tickets.is_empty() {
                campaign.queue.push_front(ticket);
                break;
            }
            // A user's model is apart from its worker anyway, and gets a fresh process only after a
            // crash.
            guarded |= if campaign.needs_scripts {
                pending.crashes > 0
            } else {
                pending.suspect
            };
            tickets.push(ticket);
            if pending.crashes > 0 {
                break;
            }
        }
        (tickets, guarded)
    }

    /// Gives idle threads a second copy of what is slow elsewhere. Call it after
    /// [`Scheduler::dispatch`].
    pub fn duplicate(&mut self, now: f64) -> Vec<Unit> {
        let mut units = Vec::new();
        for (holder, id, slow) in self.slow_leases(now) {
            let campaign = &self.campaigns[&id];
            let (size, guarded) = (
                campaign.pace.unit_size(self.threads).min(self.largest_unit),
                campaign.guarded,
            );
            // From the back, since the holder is working from the front.
            for tickets in slow.rchunks(size) {
                let idle = self
                    .by_load
                    .iter()
                    .take_while(|(load, _)| *load < EVERY_THREAD_BUSY)
                    .map(|&(_, worker)| worker);
                let able = |worker: &WorkerId| {
                    *worker != holder && self.workers[worker].may_lease(id, &self.campaigns[&id])
                };
                let Some(worker) = idle.into_iter().find(able) else {
                    break;
                };
                let is_suspect = |ticket| {
                    self.entries[ticket]
                        .pending
                        .as_ref()
                        .is_some_and(|pending| pending.suspect)
                };
                let guarded = !self.campaigns[&id].needs_scripts
                    && (guarded || tickets.iter().any(is_suspect));
                self.lease(worker, Some(id), tickets.to_vec(), now);
                units.push(Unit {
                    worker,
                    campaign: id,
                    tickets: tickets.to_vec(),
                    guarded,
                });
            }
        }
        units
    }

    fn slow_leases(&self, now: f64) -> Vec<(WorkerId, CampaignId, Vec<Ticket>)> {
        if self
            .by_load
            .first()
            .is_none_or(|(load, _)| *load >= EVERY_THREAD_BUSY)
        {
            return Vec::new();
        }
        let mut slow = Vec::new();
        for (&holder, worker) in &self.workers {
            for (lease_id, lease) in &worker.leases {
                let Some((&id, campaign)) = lease
                    .campaign
                    .and_then(|id| self.campaigns.get_key_value(&id))
                else {
                    continue;
                };
                if campaign
                    .pace
                    .is_slow(lease.tickets.len(), now - lease.since)
                {
                    let is_sole = |ticket: &&Ticket| {
                        worker.held.get(ticket) == Some(lease_id)
                            && self.entries[ticket].holders.len() == 1
                            && self.entries[ticket]
                                .pending
                                .as_ref()
                                .is_some_and(|pending| pending.campaign == id)
                    };
                    slow.push((
                        holder,
                        id,
                        lease.tickets.iter().filter(is_sole).copied().collect(),
                    ));
                }
            }
        }
        slow
    }
}
