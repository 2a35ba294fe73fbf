//! Finds the posterior's modes, by `gauss-newton` with the priors as further residuals.

use calibrant_numerics::Normal;

use crate::StepError;
use crate::steps::calibrate::gauss_newton::{Found, Settings, search_all};
use crate::steps::calibrate::surrogate::{Lab, Local, Observation, Problem, Seeding, Trial};

/// The medians, and one opposite pair.
pub const USUAL_STARTS: usize = 3;
const MOST_STARTS: usize = 15;
/// Each mode needs a surrogate of its own.
const MOST_MODES: usize = 8;
/// Ends nearer than three standard deviations are one mode.
const SAME: f64 = 9.0;
/// A mode that is lower by this, in the logarithm of its weight, is left out.
const NEGLIGIBLE: f64 = 15.0;

/// A peak of the posterior, and the normal distribution that it would be if the model were linear.
pub struct Mode {
    pub local: Local,
    merit: f64,
    pub shape: Normal,
}

impl Mode {
    fn new(found: &Found) -> Self {
        Self {
            shape: Normal::of_precision(found.local.position.clone(), &found.local.curvature(1.0)),
            local: found.local.clone(),
            merit: found.merit,
        }
    }

    /// Its account of the posterior's energy at a position.
    pub fn energy(&self, position: &[f64]) -> f64 {
        (self.merit + self.shape.squared_deviations(position)) / 2.0
    }

    /// Whether a run fits well enough to have weight, though this mode's shape would give it none.
    /// That shows a plateau or a shoulder.
    pub fn overlooks(&self, position: &[f64], merit: f64) -> bool {
        merit < self.merit + 2.0 * position.len() as f64 + 16.0
            && self.energy(position) > merit / 2.0 + 8.0
    }

    fn log_weight(&self) -> f64 {
        -self.merit / 2.0 - self.shape.log_density(&self.shape.mean)
    }

    fn is_near(&self, other: &Self, allowance: f64) -> bool {
        let deviations = |from: &Self, to: &Self| from.shape.squared_deviations(&to.shape.mean);
        deviations(self, other).min(deviations(other, self)) < SAME + allowance
    }
}

#[derive(Default)]
pub struct Modes {
    /// The weightiest first.
    pub all: Vec<Mode>,
    /// What noise adds to the merit of one point. `None` if no seed made any difference.
    pub noise: Option<f64>,
    pub starts: usize,
    /// How many were found beyond those that are kept.
    pub left_out: usize,
    /// Whether the budget ended the search for more.
    pub was_cut_short: bool,
    /// Every run of the searches.
    pub seen: Vec<Observation>,
}

impl Modes {
    /// Without a number of `starts`, it adds more while they find new modes. The `settings` have
    /// the budget of all together.
    pub fn find(
        problem: &Problem,
        starts: Option<usize>,
        settings: Settings,
        lab: &mut Lab,
    ) -> Result<Self, StepError> {
        let (mut modes, least) = (Self::default(), 3 * problem.space.dimensions() + 12);
        let mut count = starts.unwrap_or(if settings.budget < USUAL_STARTS * least {
            1
        } else {
            USUAL_STARTS
        });
        loop {
            let budget = settings.budget.saturating_sub(lab.spent()) / count;
            let numbers = modes.starts..modes.starts + count;
            let endings = search_all(problem, Settings { budget, ..settings }, numbers, lab)?;
            let before = modes.all.len().max(1);
            modes.starts += count;
            for found in endings.iter().filter_map(|ending| ending.found.as_ref()) {
                modes.all.push(Mode::new(found));
            }
            let noisy = endings
                .iter()
                .filter_map(|ending| ending.found.as_ref())
                .filter(|found| found.noise.is_some());
            modes.noise = modes.noise.or(noisy
                .min_by(|a, b| a.merit.total_cmp(&b.merit))
                .and_then(|found| found.noise));
            modes
                .seen
                .extend(endings.into_iter().flat_map(|ending| ending.seen));
            modes.merge(problem, lab)?;
            count = modes.starts + 1;
            let has_room =
                settings.budget >= lab.spent() + count * least && modes.starts < MOST_STARTS;
            if starts.is_some() || modes.all.len() <= before || !has_room {
                modes.was_cut_short = starts.is_none()
                    && modes.starts < MOST_STARTS
                    && (modes.starts == 1 || modes.all.len() > before);
                modes.left_out = modes.all.len().saturating_sub(MOST_MODES);
                modes.all.truncate(MOST_MODES);
                return Ok(modes);
            }
        }
    }

    /// Drops those that are negligible, or on the same hill as a weightier one.
    fn merge(&mut self, problem: &Problem, lab: &mut Lab) -> Result<(), StepError> {
        self.all
            .sort_by(|a, b| b.log_weight().total_cmp(&a.log_weight()));
        let (noise, mut kept) = (self.noise.unwrap_or(0.0), Vec::<Mode>::new());
        for mode in std::mem::take(&mut self.all) {
            let is_negligible = kept
                .first()
                .is_some_and(|best| mode.log_weight() < best.log_weight() - NEGLIGIBLE);
            if !is_negligible
                && !kept
                    .iter()
                    .any(|known| known.is_near(&mode, noise.min(SAME)))
            {
                kept.push(mode);
            }
        }
        // On a long hill two ends may be far apart, and have no valley between them.
        let halfway = |mode: &Mode| {
            let each = mode.shape.mean.iter().zip(&kept[0].shape.mean);
            Trial::new(
                problem
                    .space
                    .snapped(&each.map(|(a, b)| (a + b) / 2.0).collect::<Vec<_>>()),
                Seeding::Common,
            )
        };
        let seen = lab.run(
            kept.iter()
                .skip(1)
                .take(2 * MOST_MODES)
                .map(halfway)
                .collect(),
        )?;
        let mut merits = [f64::INFINITY]
            .into_iter()
            .chain(seen.iter().map(|seen| problem.merit_of(seen)));
        let highest = kept.first().map_or(0.0, |best| best.merit);
        kept.retain(|mode| {
            merits
                .next()
                .is_none_or(|merit| merit > mode.merit.max(highest) + 4.0 + 2.0 * noise)
        });
        self.all = kept;
        Ok(())
    }
}
