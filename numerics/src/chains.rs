//! Hamiltonian Monte Carlo in a box, whose walls reflect.
//!
//! Several chains move in step, and share one step size and one covariance. Both are learnt first,
//! and then held while draws are kept.

use calibrant_shared::random::Stream;

use crate::dense::{Normal, Rows, add_scaled, dot};

const CHAINS: usize = 16;
/// It is high, since long steps never enter the narrow ends of a curved ridge.
const ACCEPTANCE: f64 = 0.9;
const LEAST_STEP: f64 = 1e-4;
const MOST_STEPS: usize = 32;
const MOST_BOUNCES: usize = 50;

/// What is sampled: a density in proportion to `exp(-energy - penalty)`.
pub trait Density {
    /// The least and greatest position along each axis.
    fn walls(&self) -> &[(f64, f64)];

    /// The smooth part, and its gradient.
    fn energy(&self, position: &[f64]) -> (f64, Vec<f64>);

    /// The part that has no gradient. It is infinite where the density is zero.
    fn penalty(&self, position: &[f64]) -> f64;
}

#[derive(Clone)]
struct State {
    position: Vec<f64>,
    energy: f64,
    gradient: Vec<f64>,
    penalty: f64,
}

impl State {
    fn at(position: Vec<f64>, density: &dyn Density) -> Self {
        let (energy, gradient) = density.energy(&position);
        Self {
            penalty: density.penalty(&position),
            position,
            energy,
            gradient,
        }
    }
}

/// Chains that have settled on a density.
#[derive(Clone)]
pub struct Chains {
    states: Vec<State>,
    shape: Normal,
    step: f64,
}

/// Positions of all chains, one sweep after another.
#[derive(Default)]
pub struct Draws {
    /// In that order.
    pub positions: Rows,
}

impl Chains {
    /// Settles chains that start at some of the `starts`, with `shape` as a guess of the density's.
    /// `None` if the density is zero at all of those.
    pub fn settle(
        density: &dyn Density,
        starts: &[Vec<f64>],
        shape: Normal,
        stream: &mut Stream,
    ) -> Option<Self> {
        // Many starts are draws from a density much like this one, and so need less settling.
        let skipped = if starts.len() >= CHAINS { 2 } else { 0 };
        let order = stream.permutation(starts.len()).into_iter();
        let possible: Vec<State> = order
            .map(|at| State::at(starts[at].clone(), density))
            .filter(|state| (state.energy + state.penalty).is_finite())
            .take(CHAINS)
            .collect();
        let mut chains = Self {
            states: possible.iter().cycle().take(CHAINS).cloned().collect(),
            shape,
            step: 0.2,
        };
        let axes = chains.states.first()?.position.len();
        for sweeps in [8, 8 + axes / 3, 8, 10 + axes / 3]
            .into_iter()
            .skip(skipped)
        {
            let seen = chains.adapt_step(density, sweeps, stream);
            chains.shape = chains
                .shape
                .updated(&seen[2 * CHAINS..], 2.0 + axes as f64 / 2.0);
        }
        chains.adapt_step(density, 6, stream);
        Some(chains)
    }

    fn adapt_step(&mut self, density: &dyn Density, sweeps: usize, stream: &mut Stream) -> Rows {
        let mut seen = Rows::new();
        for _ in 0..sweeps {
            let accepted = self.sweep(density, stream, &mut seen);
            self.step =
                (self.step * libm::exp(2.0 * (accepted - ACCEPTANCE))).clamp(LEAST_STEP, 1.0);
        }
        seen
    }

    /// The mean and covariance that they settled on.
    pub fn shape(&self) -> &Normal {
        &self.shape
    }

    /// Adds at least `count` draws.
    pub fn draw(
        &mut self,
        density: &dyn Density,
        count: usize,
        stream: &mut Stream,
        draws: &mut Draws,
    ) {
        for _ in 0..count.div_ceil(CHAINS) {
            self.sweep(density, stream, &mut draws.positions);
        }
    }

    /// Moves each chain once. Returns the mean chance of acceptance, by the smooth part alone.
    fn sweep(&mut self, density: &dyn Density, stream: &mut Stream, seen: &mut Rows) -> f64 {
        let mut accepted = 0.0;
        for chain in 0..CHAINS {
            if let Some((next, rise)) = self.trajectory(&self.states[chain], density, stream) {
                accepted += libm::exp(-rise.max(0.0));
                if rise + next.penalty - self.states[chain].penalty < -libm::log(stream.uniform()) {
                    self.states[chain] = next;
                }
            }
            seen.push(self.states[chain].position.clone());
        }
        accepted / CHAINS as f64
    }

    /// Where a leapfrog path ends, and how far its total energy rose. `None` if it diverged.
    fn trajectory(
        &self,
        from: &State,
        density: &dyn Density,
        stream: &mut Stream,
    ) -> Option<(State, f64)> {
        let step = self.step * (0.5 + 0.7 * stream.uniform());
        let steps = (((0.6 + 2.0 * stream.uniform()) / step) as usize).clamp(1, MOST_STEPS);
        let mut momentum: Vec<f64> = from.position.iter().map(|_| stream.normal()).collect();
        let (mut state, mut rise) = (from.clone(), 0.0);
        let total = from.energy + 0.5 * dot(&momentum, &momentum);
        for _ in 0..steps {
            add_scaled(
                &mut momentum,
                -0.5 * step,
                &self.shape.pull_back(&state.gradient),
            );
            self.drift(&mut state.position, &mut momentum, step, density.walls())?;
            (state.energy, state.gradient) = density.energy(&state.position);
            add_scaled(
                &mut momentum,
                -0.5 * step,
                &self.shape.pull_back(&state.gradient),
            );
            rise = Some(state.energy + 0.5 * dot(&momentum, &momentum) - total)
                .filter(|rise| *rise < 1e3)?;
        }
        state.penalty = density.penalty(&state.position);
        Some((state, rise))
    }

    fn drift(
        &self,
        position: &mut [f64],
        momentum: &mut [f64],
        mut time: f64,
        walls: &[(f64, f64)],
    ) -> Option<()> {
        for _ in 0..MOST_BOUNCES {
            let velocity = self.shape.colour(momentum);
            let until_wall = |axis: usize| {
                let wall = if velocity[axis] > 0.0 {
                    walls[axis].1
                } else {
                    walls[axis].0
                };
                (axis, ((wall - position[axis]) / velocity[axis]).abs())
            };
            let hits = (0..position.len())
                .map(until_wall)
                .filter(|(_, until)| *until < time);
            let Some((axis, until)) = hits.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                add_scaled(position, time, &velocity);
                return Some(());
            };
            add_scaled(position, until, &velocity);
            let normal = &self.shape.root()[axis];
            add_scaled(
                momentum,
                -2.0 * velocity[axis] / dot(normal, normal),
                normal,
            );
            time -= until;
        }
        None
    }
}

impl Draws {
    /// How many independent draws they are worth, for the mean or the spread of the slowest axis.
    pub fn effective_size(&self) -> f64 {
        let slowest = |axis: usize| {
            let values: Vec<f64> = self
                .positions
                .iter()
                .map(|position| position[axis])
                .collect();
            let spreads: Vec<f64> = centred(&values).iter().map(|x| x.abs()).collect();
            correlation_time(&values).max(correlation_time(&spreads))
        };
        let axes = self.positions.first().map_or(0, Vec::len);
        self.positions.len() as f64 / (0..axes).map(slowest).fold(1.0, f64::max)
    }

    /// `count` of them, as far apart within each chain as they can be.
    pub fn thinned(&self, count: usize) -> Rows {
        let (sweeps, count) = (
            self.positions.len() / CHAINS,
            count.min(self.positions.len()),
        );
        let each = (0..count).map(|at| at * self.positions.len() / count);
        each.map(|at| self.positions[at % sweeps * CHAINS + at / sweeps].clone())
            .collect()
    }
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

/// The sum of autocorrelations, up to the first pair that is negative. They are taken about the
/// mean of all chains, so chains that disagree count as correlated.
fn correlation_time(values: &[f64]) -> f64 {
    let values = centred(values);
    let at_lag = |sweeps: usize| {
        let kept = values.len() - sweeps * CHAINS;
        dot(&values[..kept], &values[sweeps * CHAINS..]) / dot(&values, &values)
    };
    let pairs = (0..values.len() / CHAINS / 2).map(|pair| at_lag(2 * pair) + at_lag(2 * pair + 1));
    2.0 * pairs.take_while(|pair| *pair > 0.0).sum::<f64>() - 1.0
}
