//! How far a campaign has come, and how fast it is going.

use std::collections::VecDeque;

use calibrant_proto::wire::CampaignStatus;

/// The rate is taken over this long, or over the last few results if they are further apart.
const RECENT_SECONDS: f64 = 30.0;
const FEWEST_SAMPLES: usize = 20;

#[derive(Default)]
pub struct Progress {
    pub status: CampaignStatus,
    /// Evaluations that workers have run, as opposed to those found in the store.
    simulated: u64,
    samples: VecDeque<(f64, u64)>,
}

impl Progress {
    pub fn new(status: CampaignStatus) -> Self {
        Self {
            status,
            ..Self::default()
        }
    }

    pub fn start_clock(&mut self, now: f64) {
        if self.samples.is_empty() {
            self.samples.push_back((now, 0));
        }
    }

    pub fn add_simulated(&mut self, count: usize, now: f64) {
        self.simulated += count as u64;
        if self.samples.back().is_none_or(|(then, _)| now - then > 0.5) {
            self.samples.push_back((now, self.simulated));
        }
        while self.samples.len() > FEWEST_SAMPLES && self.samples[0].0 < now - RECENT_SECONDS {
            self.samples.pop_front();
        }
    }

    pub fn has_simulated(&self) -> bool {
        self.simulated > 0
    }

    pub fn at(&self, now: f64) -> CampaignStatus {
        let rate = self
            .samples
            .front()
            .map(|(then, simulated)| (self.simulated - simulated) as f64 / (now - then));
        let rate = rate.filter(|rate| rate.is_normal());
        let seconds_left =
            rate.map(|rate| self.status.total.saturating_sub(self.status.done) as f64 / rate);
        CampaignStatus {
            rate,
            seconds_left,
            ..self.status.clone()
        }
    }
}
