//! Runs searches from several starts at once.

use calibrant_numerics::Rows;
use calibrant_shared::random::{Seeds, Stream};

use super::bench::{Bench, Settings};
use super::ending::Ending;
use super::noisy::Noisy;
use super::opening::Opening;
use super::smooth::Smooth;
use crate::StepError;
use crate::steps::calibrate::lockstep::in_step;
use crate::steps::calibrate::summary::Stop;
use crate::steps::calibrate::surrogate::{Lab, Problem, Space};

/// The first start is at the medians. The others come in opposite pairs, well out on each axis, and
/// the first pairs differ in which axes go together. So few starts try each side of each parameter.
fn start(space: &Space, number: usize, seeds: Seeds) -> Option<Vec<f64>> {
    let pair = number.saturating_sub(1) / 2;
    let (mut sides, mut depths) = (seeds.stream("sides"), seeds.stream(&format!("pair {pair}")));
    let along = |at: usize| {
        let flips = (at & pair).count_ones() as usize + number + sides.below(2);
        let depth = 0.04 + if pair == 0 { 0.16 } else { 0.36 } * depths.uniform();
        let p = match flips % 2 {
            _ if number == 0 => 0.5,
            0 => depth,
            _ => 1.0 - depth,
        };
        space.axes[at].snapped(space.axes[at].quantile(p))
    };
    let position: Vec<f64> = (0..space.dimensions()).map(along).collect();
    // A start that breaks a rule is drawn again, which keeps it clear of that rule's edge.
    Some(position)
        .filter(|position| space.allows(position))
        .or_else(|| space.draw(&mut seeds.stream(&format!("require {number}"))))
}

fn search(bench: &mut Bench, start: Vec<f64>, stream: &mut Stream) -> Ending {
    let (stop, found) = match Opening::run(bench, &start, stream) {
        Err(_) => (Stop::NoFit, None),
        Ok(opening) => {
            let mut smooth = Smooth::new(bench, opening);
            let (Ok(stop) | Err(stop)) = smooth.run(bench, stream);
            let found = smooth.found(bench);
            if found.noise.is_some() {
                let mut noisy = Noisy::new(found);
                (noisy.run(bench, stop, stream), Some(noisy.found))
            } else {
                (stop, Some(found))
            }
        }
    };
    Ending {
        start,
        stop,
        spent: bench.spent(),
        seen: std::mem::take(&mut bench.seen),
        found,
    }
}

/// Searches from the starts with these numbers, each with the budget of the `settings`.
pub fn search_all(
    problem: &Problem,
    settings: Settings,
    numbers: std::ops::Range<usize>,
    lab: &mut Lab,
) -> Result<Vec<Ending>, StepError> {
    let seeds = lab.runner.seeds;
    let starts: Rows = numbers
        .clone()
        .filter_map(|number| start(&problem.space, number, seeds))
        .collect();
    in_step(
        starts.len(),
        |at, line| {
            let mut stream = seeds.stream(&format!("start {}", numbers.start + at));
            let mut ask = |trials| line.ask(trials);
            search(
                &mut Bench::new(problem, settings, &mut ask),
                starts[at].clone(),
                &mut stream,
            )
        },
        |trials| lab.run(trials),
    )
}
