use std::collections::{BTreeMap, VecDeque};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn profile(name: &str, threads: usize) -> Profile {
    Profile {
        name: name.into(),
        threads,
        allow_scripts: true,
    }
}

fn finished(seconds: f64, digest: u64) -> Report<Box<dyn FnOnce() -> u64>> {
    Report::Finished {
        seconds,
        digest: Box::new(move || digest),
    }
}

fn with_tasks(tickets: std::ops::Range<Ticket>) -> Scheduler<()> {
    let mut scheduler = Scheduler::new(usize::MAX);
    scheduler.open(1, false);
    scheduler.push(1, tickets.map(|ticket| (ticket, ())), false);
    scheduler
}

#[derive(Clone, Copy, Debug)]
enum Event {
    Finish(usize),
    HandBack(usize),
    /// The worker keeps what it holds, and comes back with it.
    Cut(usize),
    Kill(usize),
    Connect(usize),
    /// Time passes, and this worker is silent.
    Freeze(usize),
    Wait,
    /// A campaign breaks off its batch and asks again.
    AskAgain(CampaignId),
    RestartCoordinator,
}

const TASKS: Ticket = 60;

/// Three workers and two campaigns. Every seventh evaluation always crashes.
struct World {
    scheduler: Scheduler<()>,
    now: f64,
    workers: [(Option<WorkerId>, VecDeque<Ticket>); 3],
    counted: BTreeMap<Ticket, usize>,
    crashes: BTreeMap<Ticket, usize>,
}

impl World {
    fn restart(&mut self) {
        self.scheduler = Scheduler::new(usize::MAX);
        self.workers.iter_mut().for_each(|worker| worker.0 = None);
        for campaign in [0, 1] {
            self.scheduler.open(campaign, false);
            self.ask(campaign);
        }
    }

    fn ask(&mut self, campaign: CampaignId) {
        let wanted = (0..TASKS)
            .filter(|ticket| ticket % 2 == campaign.into() && !self.counted.contains_key(ticket));
        self.scheduler
            .push(campaign, wanted.map(|ticket| (ticket, ())), false);
    }

    fn apply(&mut self, event: Event) {
        match event {
            Event::Finish(at) | Event::HandBack(at) => {
                if let (Some(id), held) = &mut self.workers[at]
                    && let Some(ticket) = held.pop_front()
                {
                    let report = match event {
                        Event::HandBack(_) => Report::HandedBack,
                        _ if ticket % 7 == 0 => {
                            *self.crashes.entry(ticket).or_default() += 1;
                            Report::Crashed
                        }
                        _ => finished(0.02, ticket as u64),
                    };
                    match self.scheduler.report(*id, ticket, report) {
                        Verdict::Counted(campaign) => {
                            assert_eq!(Ticket::from(campaign), ticket % 2);
                            *self.counted.entry(ticket).or_default() += 1;
                        }
                        verdict => assert_eq!(verdict, Verdict::Ignored),
                    }
                }
            }
            Event::Cut(at) | Event::Kill(at) => {
                self.workers[at]
                    .0
                    .take()
                    .map(|id| self.scheduler.leave(id, true));
                self.workers[at]
                    .1
                    .retain(|_| matches!(event, Event::Cut(_)));
            }
            Event::Connect(at) => {
                let (id, held) = &mut self.workers[at];
                let units = held
                    .make_contiguous()
                    .chunks(3)
                    .map(<[Ticket]>::to_vec)
                    .collect();
                id.get_or_insert_with(|| {
                    self.scheduler.join(profile("w", at + 1), units, self.now)
                });
            }
            Event::Freeze(frozen) => {
                self.now += SILENCE_SECONDS + 1.0;
                for (_, (id, _)) in self
                    .workers
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| *at != frozen)
                {
                    id.map(|id| self.scheduler.heard(id, self.now));
                }
                assert_eq!(
                    self.scheduler.silent(self.now),
                    Vec::from_iter(self.workers[frozen].0)
                );
                self.apply(Event::Cut(frozen));
            }
            Event::Wait => self.now += 3.0,
            Event::AskAgain(campaign) => {
                self.scheduler.withdraw(campaign);
                self.ask(campaign);
            }
            Event::RestartCoordinator => self.restart(),
        }
        let mut units = self.scheduler.dispatch(self.now);
        units.extend(self.scheduler.duplicate(self.now));
        for unit in units {
            let (_, held) = self
                .workers
                .iter_mut()
                .find(|(id, _)| *id == Some(unit.worker))
                .unwrap();
            assert!(
                unit.tickets
                    .iter()
                    .all(|ticket| !held.contains(ticket) && !self.counted.contains_key(ticket))
            );
            held.extend(unit.tickets);
        }
    }
}

fn event() -> impl Strategy<Value = Event> {
    let worker = || 0usize..3;
    prop_oneof![
        12 => worker().prop_map(Event::Finish),
        2 => worker().prop_map(Event::HandBack),
        2 => worker().prop_map(Event::Cut),
        1 => worker().prop_map(Event::Kill),
        6 => worker().prop_map(Event::Connect),
        1 => worker().prop_map(Event::Freeze),
        3 => Just(Event::Wait),
        1 => (0u64..2).prop_map(Event::AskAgain),
        1 => Just(Event::RestartCoordinator),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1996), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_evaluation_counts_once_and_the_work_ends(events in prop::collection::vec(event(), 0..300)) {
        let (workers, counted, crashes) = Default::default();
        let mut world = World { scheduler: Scheduler::new(1), now: 0.0, workers, counted, crashes };
        world.restart();
        events.into_iter().for_each(|event| world.apply(event));
        [Event::Kill(1), Event::Kill(2), Event::Connect(0)].into_iter().for_each(|event| world.apply(event));
        (0..4 * TASKS).for_each(|_| world.apply(Event::Finish(0)));
        prop_assert_eq!(world.counted, (0..TASKS).map(|ticket| (ticket, 1)).collect());
        prop_assert!(world.crashes.values().all(|&crashes| crashes >= 3));
        prop_assert!(world.scheduler.entries.is_empty());
        prop_assert!(world.scheduler.campaigns.values().all(|campaign| campaign.pending + campaign.leased == 0));
    }
}

#[test]
fn lost_workers_are_no_tries_but_three_crashes_are() {
    let mut scheduler = with_tasks(0..1);
    for attempt in 0..10 {
        let worker = scheduler.join(profile("pre-empted", 1), vec![], 0.0);
        assert_eq!(scheduler.dispatch(0.0)[0].guarded, attempt > 0);
        scheduler.leave(worker, true);
    }
    let worker = scheduler.join(profile("steady", 1), vec![], 0.0);
    for expected in [Verdict::Ignored, Verdict::Ignored, Verdict::Counted(1)] {
        assert_eq!(scheduler.dispatch(0.0)[0].tickets, [0]);
        assert_eq!(
            scheduler.report(worker, 0, Report::<fn() -> u64>::Crashed),
            expected
        );
    }
}

#[test]
fn a_long_evaluation_is_left_alone_and_a_straggler_is_duplicated_and_compared() {
    let mut scheduler = with_tasks(0..2);
    let [slow, quick, idle] =
        ["slow", "quick", "idle"].map(|name| scheduler.join(profile(name, 1), vec![], 0.0));
    assert_eq!(scheduler.dispatch(0.0).len(), 2);
    assert!(scheduler.duplicate(3600.0).is_empty());
    assert_eq!(
        scheduler.report(idle, 1, finished(1.0, 0)),
        Verdict::NeverLeased
    );
    assert_eq!(
        scheduler.report(quick, 1, finished(3600.0, 0)),
        Verdict::Counted(1)
    );
    assert!(scheduler.duplicate(5000.0).is_empty());
    let copies = scheduler.duplicate(8000.0);
    assert_eq!(
        (copies.len(), copies[0].worker, &copies[0].tickets[..]),
        (1, quick, &[0][..])
    );
    assert_eq!(
        scheduler.report(quick, 0, finished(3600.0, 1)),
        Verdict::Counted(1)
    );
    assert_eq!(
        scheduler.take_withdrawn(),
        BTreeMap::from([(slow, vec![0])])
    );
    assert_eq!(
        scheduler.report(slow, 0, finished(9e3, 2)),
        Verdict::Mismatch {
            campaign: 1,
            other_worker: "quick".into()
        }
    );
}

#[test]
fn scripts_go_only_to_workers_that_allow_them_and_can_run_them() {
    let mut scheduler = Scheduler::new(1);
    scheduler.open(1, true);
    scheduler.push(1, [(0, ())], false);
    scheduler.join(
        Profile {
            allow_scripts: false,
            ..profile("wary", 4)
        },
        vec![],
        0.0,
    );
    let without_r = scheduler.join(profile("without R", 4), vec![], 0.0);
    scheduler.set_aside(without_r, 1);
    assert!(scheduler.dispatch(0.0).is_empty() && !scheduler.has_worker_for(1));
    let able = scheduler.join(profile("able", 1), vec![], 0.0);
    assert_eq!(scheduler.dispatch(0.0)[0].worker, able);
}

/// Runs one thread for `seconds`, and returns the time that each campaign had and its largest unit.
fn share_one_thread(costs: [f64; 2], seconds: f64) -> [(f64, usize); 2] {
    let mut scheduler = with_tasks(0..200_000);
    scheduler.open(0, false);
    scheduler.push(0, (200_000..400_000).map(|ticket| (ticket, ())), false);
    let worker = scheduler.join(profile("w", 1), vec![], 0.0);
    let (mut now, mut queue, mut had) = (0.0, VecDeque::new(), [(0.0, 0); 2]);
    while now < seconds {
        queue.extend(scheduler.dispatch(now));
        let unit = queue.pop_front().expect("the thread is never idle");
        let (cost, had) = (
            costs[unit.campaign as usize],
            &mut had[unit.campaign as usize],
        );
        *had = (
            had.0 + cost * unit.tickets.len() as f64,
            had.1.max(unit.tickets.len()),
        );
        now += cost * unit.tickets.len() as f64;
        unit.tickets
            .iter()
            .for_each(|&ticket| drop(scheduler.report(worker, ticket, finished(cost, 0))));
    }
    had
}

#[test]
fn campaigns_get_equal_time_in_units_that_suit_their_pace() {
    let [(quick_time, quick_unit), (slow_time, slow_unit)] = share_one_thread([0.001, 5.0], 200.0);
    assert!(
        (quick_time - slow_time).abs() < 10.0,
        "{quick_time} {slow_time}"
    );
    assert!((99..=100).contains(&quick_unit) && slow_unit == 1);
}
