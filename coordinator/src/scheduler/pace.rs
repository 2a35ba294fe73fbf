//! How long a step's evaluations take, and so how many go into a unit.

/// Long enough that messages cost nothing, and short enough that a lost unit does not matter.
const UNIT_SECONDS: f64 = 0.1;
/// A large fleet gets longer units, so that it asks for no more than this many a second, up to a
/// point.
const UNITS_A_SECOND: f64 = 2000.0;
const LONGEST_UNIT_SECONDS: f64 = 0.5;
const LARGEST_UNIT: usize = 4096;
/// Evaluations longer than this do not queue behind a busy thread, since another may come free
/// first.
const QUEUED_BELOW_SECONDS: f64 = 2.0;

#[derive(Default)]
pub struct Pace {
    mean_seconds: Option<f64>,
    completed: usize,
}

impl Pace {
    pub fn record(&mut self, seconds: f64) {
        self.completed += 1;
        let mean = self.mean_seconds.unwrap_or(seconds);
        self.mean_seconds = Some(mean + (seconds - mean) / self.completed.min(256) as f64);
    }

    /// Units start at one evaluation and grow with the evidence.
    pub fn unit_size(&self, threads: usize) -> usize {
        let length = (threads as f64 / UNITS_A_SECOND).clamp(UNIT_SECONDS, LONGEST_UNIT_SECONDS);
        let fitting = self.mean_seconds.map_or(1.0, |seconds| length / seconds);
        (fitting as usize)
            .min(2 * self.completed)
            .clamp(1, LARGEST_UNIT)
    }

    pub fn mean_seconds(&self) -> Option<f64> {
        self.mean_seconds
    }

    pub fn may_queue(&self) -> bool {
        self.mean_seconds
            .is_some_and(|seconds| seconds < QUEUED_BELOW_SECONDS)
    }

    pub fn seconds(&self, evaluations: usize) -> f64 {
        self.mean_seconds.unwrap_or(UNIT_SECONDS) * evaluations as f64
    }

    /// With no evaluation finished there is nothing to call slow.
    pub fn is_slow(&self, evaluations: usize, age_seconds: f64) -> bool {
        let turns = if self.may_queue() { 3.0 } else { 2.0 };
        self.mean_seconds.is_some() && age_seconds > 1.0 + turns * self.seconds(evaluations)
    }
}
