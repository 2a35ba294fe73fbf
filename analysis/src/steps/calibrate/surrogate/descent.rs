//! The way down a surrogate from one position, by damped Gauss-Newton steps.
//!
//! As the damping is eased, the lowest point moves out along a path. A trust radius picks a point
//! of that path. None of this runs the model.

use calibrant_numerics::{Limit, Rows, Surface, constrained_step, distance, dot, transposed};

use super::link::Surrogate;
use super::problem::{Local, Problem};
use super::space::Limits;
use crate::stats::{differences, square};

const STEPS_A_DAMPING: usize = 3;
const MOST_DAMPINGS: usize = 60;

pub struct Descent<'a, S> {
    pub problem: &'a Problem<'a>,
    pub surrogate: &'a Surrogate<S>,
    pub centre: &'a [f64],
    pub limits: &'a Limits,
    /// Where the model failed. The path stays nearer to the centre than to these.
    pub avoided: &'a [Vec<f64>],
    /// The path ends at this damping.
    pub least_damping: f64,
}

fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter()
        .zip(to)
        .map(|(from, to)| from + share * (to - from))
        .collect()
}

impl<S: Surface> Descent<'_, S> {
    /// As the surrogate has it.
    pub fn merit(&self, position: &[f64]) -> f64 {
        let residuals = self.problem.residuals.at(&self.surrogate.outputs(position));
        self.problem.merit(position, &residuals)
    }

    fn local(&self, position: &[f64]) -> Local {
        self.surrogate.local(position, &self.problem.residuals)
    }

    /// Half the gradient of the merit, and of the damping's pull back to the centre.
    fn gradient(&self, local: &Local, damping: f64) -> Vec<f64> {
        let each = transposed(&local.slopes)
            .into_iter()
            .zip(&local.position)
            .zip(self.centre);
        each.map(|((slopes, at), centre)| {
            dot(&slopes, &local.residuals) + self.problem.pull * at + damping * (at - centre)
        })
        .collect()
    }

    fn limits_at(&self, position: &[f64]) -> Vec<Limit> {
        let mut limits = self.problem.space.rules_near(position);
        for (axis, (low, high)) in self.limits.iter().enumerate() {
            for (sign, end) in [(-1.0, low), (1.0, high)] {
                let mut normal = vec![0.0; position.len()];
                normal[axis] = sign;
                limits.push(Limit {
                    normal,
                    room: sign * (end - position[axis]),
                });
            }
        }
        for failed in self.avoided {
            let gap = distance(failed, self.centre).max(1e-12);
            let normal: Vec<f64> = differences(failed, self.centre)
                .iter()
                .map(|along| along / gap)
                .collect();
            let room = gap / 2.0 - dot(&normal, &differences(position, self.centre));
            limits.push(Limit { normal, room });
        }
        for limit in &mut limits {
            limit.room = limit.room.max(0.0);
        }
        limits
    }

    /// Towards the lowest point under one damping.
    fn settle(&self, from: &[f64], damping: f64) -> Vec<f64> {
        let cost = |position: &[f64]| {
            self.merit(position) + damping * square(distance(position, self.centre))
        };
        let (mut local, mut held, mut caution) = (self.local(from), cost(from), 0.0);
        for _ in 0..STEPS_A_DAMPING {
            let step = constrained_step(
                &local.curvature(self.problem.pull + damping + caution),
                &self.gradient(&local, damping),
                &self.limits_at(&local.position),
            );
            let moved: Vec<f64> = local
                .position
                .iter()
                .zip(step)
                .map(|(at, by)| at + by)
                .collect();
            let next = self.problem.space.restored(&moved, self.limits);
            match next
                .map(|next| (cost(&next), next))
                .filter(|(cost, _)| *cost < held)
            {
                Some((cost, next)) if held - cost < 1e-4 * held => return next,
                Some((cost, next)) => {
                    (local, held, caution) = (self.local(&next), cost, caution / 4.0)
                }
                None => caution = 8.0 * caution.max(damping + self.problem.pull),
            }
        }
        local.position
    }

    /// Where the line from `inside` to `outside` lies at a distance from the centre.
    fn crossing(&self, inside: &[f64], outside: &[f64], radius: f64) -> Vec<f64> {
        let (way, offset) = (
            differences(outside, inside),
            differences(inside, self.centre),
        );
        let (length, along) = (dot(&way, &way), dot(&way, &offset));
        let room = (square(radius) - dot(&offset, &offset)).max(0.0);
        between(
            inside,
            outside,
            ((square(along) + length * room).sqrt() - along) / length,
        )
    }

    /// The points of the path at some rising distances, or its end where that is nearer.
    pub fn path(&self, radii: &[f64]) -> Rows {
        let gradient = self.gradient(&self.local(self.centre), 0.0);
        let mut damping = 2.0 * dot(&gradient, &gradient).sqrt() / radii[0] + self.least_damping;
        let (mut reached, mut found) = (self.centre.to_vec(), Rows::new());
        for _ in 0..MOST_DAMPINGS {
            let next = self.settle(&reached, damping);
            while let Some(&radius) = radii
                .get(found.len())
                .filter(|&&radius| distance(&next, self.centre) > radius)
            {
                found.push(self.crossing(&reached, &next, radius));
            }
            reached = next;
            if found.len() == radii.len() || damping <= self.least_damping {
                break;
            }
            damping = (damping / 3.0).max(self.least_damping);
        }
        found.resize(radii.len(), reached);
        found
    }

    /// A position that can be run. Whole numbers are rounded, and the others then make up for that.
    pub fn runnable(&self, position: &[f64]) -> Option<Vec<f64>> {
        let space = &self.problem.space;
        let snapped = space.runnable(position, self.limits)?;
        if space.axes.iter().all(|axis| !axis.is_whole) {
            return Some(snapped);
        }
        let each = space.axes.iter().zip(&snapped).zip(self.limits);
        let pinned: Limits = each
            .map(|((axis, &at), &limits)| if axis.is_whole { (at, at) } else { limits })
            .collect();
        let rest = Descent {
            centre: &snapped,
            limits: &pinned,
            avoided: &[],
            ..*self
        };
        let reach = distance(&snapped, position).max(distance(&snapped, self.centre));
        let settled = rest.path(&[reach.max(1e-9)]).pop()?;
        space.runnable(&settled, &pinned)
    }
}
