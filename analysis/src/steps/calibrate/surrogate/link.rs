//! A surface over the model's outputs, each on the scale where it is most nearly a plane.

use calibrant_numerics::{
    Interpolant, Kriging, Rows, Smoothness, Surface, Training, plane_misfits, transposed,
};
use libm::{exp, log};

use super::lab::Observation;
use super::problem::Local;
use super::residuals::Residuals;
use crate::stats::mean;

#[derive(Clone, Copy)]
enum Link {
    /// The logarithm of the output plus a shift, which lets it be zero.
    Log {
        shift: f64,
    },
    Straight,
    Logit,
}

impl Link {
    fn of(self, output: f64) -> f64 {
        match self {
            Self::Log { shift } => log(output + shift),
            Self::Straight => output,
            Self::Logit => log(output / (1.0 - output)),
        }
    }

    /// The output, and its slope by the linked value.
    fn undo(self, linked: f64) -> (f64, f64) {
        match self {
            Self::Log { shift } => {
                let raised = exp(linked.min(600.0));
                (raised - shift, raised)
            }
            Self::Straight => (linked, 1.0),
            Self::Logit => {
                let share = 1.0 / (1.0 + exp(-linked));
                (share, share * (1.0 - share))
            }
        }
    }

    /// Those that suit some values, with the one to use in doubt first.
    fn suiting(values: &[f64], observed: Option<(f64, f64)>, is_noisy: bool) -> Vec<Self> {
        let Some((observed, resolution)) = observed else {
            return vec![Self::Straight];
        };
        let (low, high) = values
            .iter()
            .fold((observed, observed), |(low, high), &value| {
                (low.min(value), high.max(value))
            });
        // A value that is all but zero would outweigh the rest on the scale of logarithms.
        let shift = if low > 1e-6 * resolution {
            0.0
        } else {
            resolution
        };
        let links = [
            (low >= 0.0).then_some(Self::Log { shift }),
            Some(Self::Straight),
            (shift == 0.0 && high < 1.0 && !is_noisy).then_some(Self::Logit),
        ];
        links.into_iter().flatten().collect()
    }
}

/// Each output's link, by the likelihood of a plane, and its values on that scale.
fn linked(
    points: &Rows,
    columns: &Rows,
    residuals: &Residuals,
    is_noisy: bool,
) -> (Vec<Link>, Rows) {
    let can_tell = points.len() > 2 * points[0].len() + 2;
    let mut options: Vec<(usize, Link)> = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let links = Link::suiting(column, residuals.observed(at), is_noisy);
        options.extend(
            links
                .into_iter()
                .take(if can_tell { 3 } else { 1 })
                .map(|link| (at, link)),
        );
    }
    let mut values: Rows = (options.iter())
        .map(|(at, link)| columns[*at].iter().map(|&output| link.of(output)).collect())
        .collect();
    let mut chosen: Vec<(usize, f64)> = Vec::new();
    for (option, misfit) in plane_misfits(points, &values).into_iter().enumerate() {
        let (at, link) = options[option];
        let stretch: f64 = values[option]
            .iter()
            .map(|&value| log(link.undo(value).1))
            .sum();
        let cost = 0.5 * points.len() as f64 * log(misfit + f64::MIN_POSITIVE) + stretch;
        match chosen.get_mut(at) {
            Some(held) if cost < held.1 => *held = (option, cost),
            Some(_) => {}
            None => chosen.push((option, cost - 0.1 * points.len() as f64)),
        }
    }
    let each = chosen.into_iter();
    each.map(|(option, _)| (options[option].1, std::mem::take(&mut values[option])))
        .unzip()
}

/// The positions of the runs that worked, how often each was repeated, and a column for each
/// output.
fn training(seen: &[&Observation]) -> Training {
    let worked = || seen.iter().filter(|seen| seen.outputs.is_some());
    Training {
        points: worked().map(|seen| seen.position.clone()).collect(),
        weights: worked().map(|seen| seen.repeats as f64).collect(),
        columns: transposed(
            &worked()
                .filter_map(|seen| seen.outputs.clone())
                .collect::<Rows>(),
        ),
    }
}

/// What stands in for the model.
pub struct Surrogate<S> {
    pub surface: S,
    links: Vec<Link>,
    /// Added to each linked value, since the mean of a logarithm is below that of the mean.
    lifts: Vec<f64>,
}

impl Surrogate<Interpolant> {
    /// Through runs of which the first is the best, and has worked. For each output, `weights` says
    /// how much each axis counts.
    pub fn through(seen: &[&Observation], weights: &Rows, residuals: &Residuals) -> Self {
        let Training {
            points, columns, ..
        } = training(seen);
        let (links, columns) = linked(&points, &columns, residuals, false);
        Self {
            surface: Interpolant::new(&points, &columns, weights),
            lifts: vec![0.0; links.len()],
            links,
        }
    }
}

impl Surrogate<Kriging> {
    /// `None` if too few of the runs worked to tell a plane from noise.
    pub fn near(
        seen: &[&Observation],
        residuals: &Residuals,
        is_noisy: bool,
        earlier: Option<&Smoothness>,
    ) -> Option<Self> {
        let mut training = training(seen);
        if training.points.len() < training.points.first()?.len() + 3 {
            return None;
        }
        let links;
        (links, training.columns) =
            linked(&training.points, &training.columns, residuals, is_noisy);
        let surface = Kriging::new(&training, earlier);
        let mut lifts = vec![0.0; links.len()];
        if is_noisy {
            let fitted = transposed(
                &training
                    .points
                    .iter()
                    .map(|point| surface.values(point))
                    .collect::<Rows>(),
            );
            for (at, link) in links.iter().enumerate() {
                let ratios = training.columns[at]
                    .iter()
                    .zip(&fitted[at])
                    .map(|(seen, fitted)| exp(seen - fitted));
                if matches!(link, Link::Log { .. }) {
                    lifts[at] = log(mean(&ratios.collect::<Vec<_>>()));
                }
            }
        }
        Some(Self {
            surface,
            links,
            lifts,
        })
    }

    /// Half the sum of squares at a position, and its gradient.
    pub fn energy(&self, position: &[f64], residuals: &Residuals) -> (f64, Vec<f64>) {
        self.surface.loss_and_gradient(position, &|linked| {
            let (values, slopes) = self.residuals_of(linked, residuals);
            let weights = values
                .iter()
                .zip(slopes)
                .map(|(value, slope)| value * slope);
            (
                0.5 * calibrant_numerics::dot(&values, &values),
                weights.collect(),
            )
        })
    }

    /// The standard error of each residual, by the surface's own account.
    pub fn errors(&self, position: &[f64], residuals: &Residuals) -> Vec<f64> {
        let (_, slopes) = self.residuals_of(&self.surface.values(position), residuals);
        let each = self.surface.errors(position).into_iter().zip(slopes);
        each.map(|(error, slope)| error * slope.abs()).collect()
    }
}

impl<S: Surface> Surrogate<S> {
    fn undo(&self, linked: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let each = self.links.iter().zip(linked).zip(&self.lifts);
        each.map(|((link, value), lift)| link.undo(value + lift))
            .unzip()
    }

    /// The residuals, and the slope of each by its linked value.
    fn residuals_of(&self, linked: &[f64], residuals: &Residuals) -> (Vec<f64>, Vec<f64>) {
        let (outputs, stretches) = self.undo(linked);
        let slopes = residuals.slopes(&outputs).into_iter().zip(stretches);
        (
            residuals.at(&outputs),
            slopes.map(|(slope, stretch)| slope * stretch).collect(),
        )
    }

    pub fn outputs(&self, position: &[f64]) -> Vec<f64> {
        self.undo(&self.surface.values(position)).0
    }

    pub fn local(&self, position: &[f64], residuals: &Residuals) -> Local {
        let (values, factors) = self.residuals_of(&self.surface.values(position), residuals);
        let mut slopes = self.surface.slopes(position);
        for (row, factor) in slopes.iter_mut().zip(factors) {
            for slope in row {
                *slope = Some(*slope * factor)
                    .filter(|slope| slope.is_finite())
                    .unwrap_or(0.0);
            }
        }
        Local {
            position: position.to_vec(),
            residuals: values,
            slopes,
        }
    }
}
