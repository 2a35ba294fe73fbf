//! The `argmin` solvers, each set up to need no tuning. Each runs until its oracle stops it.

use std::borrow::Borrow;
use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::neldermead::NelderMead;
use argmin::solver::particleswarm::{Particle, ParticleSwarm};
use argmin::solver::quasinewton::BFGS;
use argmin::solver::simulatedannealing::{Anneal, SimulatedAnnealing};
use calibrant_shared::random::Stream;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::oracle::{Oracle, Stop};
use super::space::draw;
use crate::stats::{differences, quantile, square};

/// Only a solver that keeps asking for points it has seen comes near this many iterations a point.
const ITERATIONS_A_POINT: u64 = 20;

fn iterations(oracle: &Oracle) -> u64 {
    ITERATIONS_A_POINT * oracle.budget as u64
}

/// argmin's own errors, such as a failed line search, all mean that the solver can go no further.
fn stop_of<T>(result: Result<T, Error>) -> Stop {
    result
        .err()
        .and_then(|error| error.downcast().ok())
        .unwrap_or(Stop::Converged)
}

fn moved(position: &[f64], axis: usize, by: f64) -> Vec<f64> {
    let mut moved = position.to_vec();
    moved[axis] += by;
    moved
}

fn has_gained(before: f64, oracle: &Oracle) -> bool {
    oracle
        .best()
        .is_ok_and(|best| before - best.fit > (1e-6 * before.abs()).max(0.25 * best.se).max(1e-12))
}

struct Simplex<'a> {
    oracle: &'a Oracle<'a>,
    asked: RefCell<Vec<Vec<f64>>>,
}

impl CostFunction for Simplex<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64, Error> {
        let (fit, mut asked) = (self.oracle.fit(position)?, self.asked.borrow_mut());
        asked.push(position.clone());
        if let Some(earlier) = asked.len().checked_sub(position.len() + 2) {
            self.oracle.check_settled(&asked[earlier..])?;
        }
        Ok(fit)
    }
}

/// Nelder and Mead (1965). Beyond two parameters a simplex can collapse early, so it starts anew
/// while that gains.
pub fn nelder_mead(oracle: &Oracle, mut start: Vec<f64>, _: &mut Stream) -> Result<Stop, Stop> {
    let mut size = 0.5;
    loop {
        let inward =
            |axis: usize| moved(&start, axis, if start[axis] > 0.0 { -size } else { size });
        let vertices: Vec<Vec<f64>> = (0..start.len())
            .map(inward)
            .chain([start.clone()])
            .collect();
        let before = oracle.fits(&vertices)?[start.len()];
        let solver = NelderMead::new(vertices)
            .with_sd_tolerance(0.0)
            .expect("zero is a valid tolerance");
        let executor = Executor::new(
            Simplex {
                oracle,
                asked: RefCell::default(),
            },
            solver,
        );
        let stop = stop_of(
            executor
                .configure(|state| state.max_iters(iterations(oracle)))
                .run(),
        );
        if start.len() <= 2 || stop == Stop::MaxEvaluations || !has_gained(before, oracle) {
            return Ok(stop);
        }
        (start, size) = (oracle.best()?.position, 0.1);
    }
}

struct Slope<'a> {
    oracle: &'a Oracle<'a>,
    step: f64,
    /// The best fit on the path so far, and how many points have failed to beat it.
    record: Cell<(f64, usize)>,
}

impl Slope<'_> {
    /// The fit at a position, and a step to either side along each axis, as one batch.
    fn around(&self, position: &[f64]) -> Result<(f64, Vec<[f64; 2]>), Stop> {
        let sides = (0..position.len())
            .flat_map(|axis| [-self.step, self.step].map(|by| moved(position, axis, by)));
        let fits = self.oracle.fits(
            &[position.to_vec()]
                .into_iter()
                .chain(sides)
                .collect::<Vec<_>>(),
        )?;
        // A line search needs finite numbers, so a point without a fit is merely very bad.
        let best = self.oracle.best()?.fit;
        let centre = if fits[0].is_finite() {
            fits[0]
        } else {
            self.record.get().0.min(f64::MAX / 8.0) + 1.0 + best.abs()
        };
        let side = |fit: f64, other: f64| {
            [fit, 2.0 * centre - other, centre]
                .into_iter()
                .find(|fit| fit.is_finite())
                .unwrap_or(centre)
        };
        Ok((
            centre,
            fits[1..]
                .chunks(2)
                .map(|pair| [side(pair[0], pair[1]), side(pair[1], pair[0])])
                .collect(),
        ))
    }
}

impl CostFunction for Slope<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64, Error> {
        let (fit, (record, misses)) = (self.around(position)?.0, self.record.get());
        let gained = fit < record - 1e-12 * fit.abs();
        self.record.set(if gained {
            (fit, 0)
        } else {
            (record, misses + 1)
        });
        if !gained && misses >= 3 {
            Err(Stop::Converged.into())
        } else {
            Ok(fit)
        }
    }
}

impl Gradient for Slope<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, position: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self
            .around(position)?
            .1
            .iter()
            .map(|[below, above]| (above - below) / (2.0 * self.step))
            .collect())
    }
}

/// BFGS with the line search of Moré and Thuente (1994), on central differences. The differences
/// start wide, which sees past a microsimulation's roughness, and narrow each time that the solver
/// stalls.
pub fn bfgs(oracle: &Oracle, mut start: Vec<f64>, _: &mut Stream) -> Result<Stop, Stop> {
    for step in [0.1, 1e-3, 1e-5] {
        loop {
            let slope = Slope {
                oracle,
                step,
                record: Cell::new((oracle.fit(&start)?, 0)),
            };
            let (before, sides) = slope.around(&start)?;
            // The first move is Newton's along each axis, but no longer than one unit.
            let reach = |[below, above]: &[f64; 2]| {
                ((below + above - 2.0 * before) / square(step))
                    .max((above - below).abs() / (2.0 * step))
            };
            let row = |(axis, sides)| {
                moved(
                    &vec![0.0; start.len()],
                    axis,
                    Some(1.0 / reach(sides))
                        .filter(|r| r.is_finite())
                        .unwrap_or(0.0),
                )
            };
            let inverse_hessian: Vec<Vec<f64>> = sides.iter().enumerate().map(row).collect();
            let solver = BFGS::new(MoreThuenteLineSearch::new())
                .with_tolerance_grad(0.0)
                .and_then(|solver| solver.with_tolerance_cost(0.0));
            let executor = Executor::new(slope, solver.expect("zero is a valid tolerance"));
            let ran = executor
                .configure(|state| {
                    state
                        .param(start)
                        .inv_hessian(inverse_hessian)
                        .max_iters(iterations(oracle))
                })
                .run();
            if stop_of(ran) == Stop::MaxEvaluations {
                return Ok(Stop::MaxEvaluations);
            }
            start = oracle.best()?.position;
            if !has_gained(before, oracle) {
                break;
            }
        }
        if oracle.best()?.se > 0.0 && step < 0.1 {
            return Ok(Stop::WithinNoise);
        }
    }
    Ok(Stop::Converged)
}

struct Swarm<'a>(&'a Oracle<'a>);

impl CostFunction for Swarm<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.0.fit(position)?)
    }

    fn bulk_cost<P: Borrow<Vec<f64>>>(&self, positions: &[P]) -> Result<Vec<f64>, Error> {
        let mut positions: Vec<Vec<f64>> = positions
            .iter()
            .map(|position| position.borrow().clone())
            .collect();
        let fits = self.0.fits(&positions)?;
        // A few particles always stray, so the better half decides.
        let (median, mut each) = (quantile(&mut fits.clone(), 0.5), fits.iter());
        positions.retain(|_| each.next().is_some_and(|&fit| fit <= median));
        self.0.check_settled(&positions)?;
        Ok(fits)
    }
}

/// Kennedy and Eberhart (1995), with the constriction weights of Clerc and Kennedy (2002).
pub fn particle_swarm(
    oracle: &Oracle,
    particles: usize,
    stream: &mut Stream,
) -> Result<Stop, Stop> {
    // argmin's own first velocities throw most particles against the walls, where they stick.
    let positions: Vec<Vec<f64>> = (0..particles)
        .map(|_| draw(oracle.scales, stream))
        .collect();
    let launch = |(position, fit): (&Vec<f64>, f64)| {
        let velocity = differences(&draw(oracle.scales, stream), position)
            .iter()
            .map(|gap| gap / 2.0)
            .collect();
        Particle::new(position.clone(), fit, velocity)
    };
    let swarm: Vec<_> = positions
        .iter()
        .zip(oracle.fits(&positions)?)
        .map(launch)
        .collect();
    let bounds: (Vec<f64>, Vec<f64>) = oracle.scales.iter().map(|scale| scale.reach()).unzip();
    let solver = ParticleSwarm::new(bounds, particles)
        .with_rng_generator(Pcg64::seed_from_u64(stream.bits()));
    let weighted = solver
        .with_inertia_factor(0.7298)
        .and_then(|s| s.with_cognitive_factor(1.4962))
        .and_then(|s| s.with_social_factor(1.4962));
    let executor = Executor::new(Swarm(oracle), weighted.expect("the weights are positive"));
    Ok(stop_of(
        executor
            .configure(|state| state.population(swarm).max_iters(iterations(oracle)))
            .run(),
    ))
}

struct Walk<'a> {
    oracle: &'a Oracle<'a>,
    stream: &'a RefCell<Stream>,
    visited: &'a RefCell<Vec<Vec<f64>>>,
    /// Steps range over this many powers of e.
    depth: f64,
}

impl CostFunction for Walk<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, position: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.oracle.fit(position)?)
    }
}

impl Anneal for Walk<'_> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;
    type Float = f64;

    /// A step of any size, or the difference of two recent positions, which follows a narrow
    /// valley.
    fn anneal(&self, position: &Vec<f64>, _: f64) -> Result<Vec<f64>, Error> {
        let (mut stream, mut visited) = (self.stream.borrow_mut(), self.visited.borrow_mut());
        if visited.last() != Some(position) {
            visited.push(position.clone());
        }
        let recent = &visited[visited.len().saturating_sub(8 * position.len())..];
        let (a, b) = (stream.below(recent.len()), stream.below(recent.len()));
        let (size, along) = (
            2.0 * libm::exp(-self.depth * stream.uniform()),
            stream.normal(),
        );
        let follows = a != b && stream.uniform() < 0.5;
        let step = |axis: usize| {
            position[axis]
                + if follows {
                    along * (recent[a][axis] - recent[b][axis])
                } else {
                    size * stream.normal()
                }
        };
        Ok((0..position.len()).map(step).collect())
    }
}

/// Kirkpatrick, Gelatt and Vecchi (1983). It cools in stages that share the budget, from the spread
/// of fits at the start.
pub fn annealing(oracle: &Oracle, mut start: Vec<f64>, stream: &mut Stream) -> Result<Stop, Stop> {
    const STAGES: usize = 12;
    let sample: Vec<Vec<f64>> = (0..8).map(|_| draw(oracle.scales, stream)).collect();
    let mut fits: Vec<f64> = oracle
        .fits(&sample)?
        .into_iter()
        .filter(|fit| fit.is_finite())
        .collect();
    let mut temperature = Some(quantile(&mut fits, 0.5) - oracle.best()?.fit)
        .filter(|&spread| spread > 0.0)
        .unwrap_or(1.0)
        * 10.0;
    let (steps, visited) = (
        (oracle.budget - oracle.tried()) / STAGES,
        RefCell::default(),
    );
    let (mut before, moves) = (f64::INFINITY, RefCell::new(stream.clone()));
    for stage in 0..STAGES {
        if stage == STAGES - 1 {
            before = oracle.best()?.fit;
        }
        let walk = Walk {
            oracle,
            stream: &moves,
            visited: &visited,
            depth: 2.0 + 0.6 * stage as f64,
        };
        let solver =
            SimulatedAnnealing::new_with_rng(temperature, Pcg64::seed_from_u64(stream.bits()))
                .map_err(|_| Stop::Converged)?;
        let ran = Executor::new(walk, solver)
            .configure(|state| state.param(start).max_iters(steps.max(1) as u64))
            .run();
        if ran.is_err() {
            return Ok(stop_of(ran));
        }
        (start, temperature) = (oracle.best()?.position, temperature / 5.0);
    }
    let still_gaining = before - oracle.best()?.fit
        > (1e-4 * (quantile(&mut fits, 0.5) - before)).max(0.25 * oracle.best()?.se);
    Ok(if still_gaining {
        Stop::MaxEvaluations
    } else {
        Stop::Converged
    })
}
