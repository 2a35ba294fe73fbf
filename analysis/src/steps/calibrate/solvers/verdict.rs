//! Judges where a solver's starts ended: whether they really converged, and whether they agree.

use calibrant_shared::Parameter;

use super::oracle::{Oracle, Stop, Tried};
use super::solver::Solver;
use super::space::Scale;
use crate::figures::NamedValues;
use crate::steps::calibrate::summary::Start;
use crate::warning::{Warning, warn_of};

/// Starts agree if they end this near, in units of the parameters' spread.
const AGREEMENT: f64 = 0.2;
/// A fit that is exactly the same this many units away is flat, and not merely converged.
const PLATEAU: f64 = 0.05;
/// So many units from where its distribution lies, a parameter has left the range that was meant.
const FAR_AWAY: f64 = 20.0;
const NEAR_EDGE: f64 = 0.01;

/// Where one start began and ended.
pub struct Ending {
    start: Vec<f64>,
    pub stop: Stop,
    tried: usize,
    pub best: Option<Tried>,
    path: Vec<Tried>,
}

impl Ending {
    /// A search stops either by itself or when its oracle refuses it.
    pub fn new(start: Vec<f64>, stop: Result<Stop, Stop>, oracle: Oracle) -> Self {
        let (Ok(stop) | Err(stop)) = stop;
        Self {
            start,
            stop,
            tried: oracle.tried(),
            best: oracle.best().ok(),
            path: oracle.into_path(),
        }
    }
}

/// A parameter whose best value lies near an end of its range.
pub struct NearEdge {
    pub axis: usize,
    pub is_lower: bool,
    /// The value half way from the best one to that end.
    pub beyond: f64,
}

impl Solver {
    /// The axes along which a search that feels its way found the same fit, and so no way.
    fn flat_axes(&self, best: &Tried, path: &[Tried], parameters: &[&Parameter]) -> Vec<usize> {
        if !self.kind.feels_its_way() {
            return Vec::new();
        }
        let offset = |tried: &Tried, axis: usize| {
            (self.scales[axis].folded(tried.position[axis])
                - self.scales[axis].folded(best.position[axis]))
            .abs()
        };
        let is_flat = |&axis: &usize| {
            let (scale, parameter) = (&self.scales[axis], parameters[axis]);
            // A whole number is flat between its values by nature.
            let value = |tried: &Tried| parameter.value_at(scale.value(tried.position[axis]));
            path.iter().any(|tried| {
                tried.fit == best.fit
                    && offset(tried, axis) >= PLATEAU
                    && value(tried) != value(best)
            })
        };
        (0..self.scales.len()).filter(is_flat).collect()
    }

    /// The axes along which it went far off, and met nothing worse that lay as far again.
    fn runaway_axes(&self, best: &Tried, path: &[Tried]) -> Vec<usize> {
        let runs_away = |&axis: &usize| {
            let at = self.scales[axis].folded(best.position[axis]);
            let is_worse_beyond = |tried: &Tried| {
                self.scales[axis].folded(tried.position[axis]) / at > 1.001 && tried.fit > best.fit
            };
            at.abs() > FAR_AWAY && (at.abs() > 1e9 || !path.iter().any(is_worse_beyond))
        };
        (0..self.scales.len()).filter(runs_away).collect()
    }

    /// Corrects a start's reason for stopping, and gives the warning that goes with it.
    /// `fits_well` says that no other point could fit the targets much better.
    pub(super) fn judge(
        &self,
        ending: &mut Ending,
        parameters: &[&Parameter],
        fits_well: bool,
    ) -> Option<Warning> {
        let best = ending.best.as_ref()?;
        let name = |&axis: &usize| parameters[axis].name.clone();
        let runaways = self.runaway_axes(best, &ending.path);
        if !runaways.is_empty() && !fits_well {
            ending.stop = Stop::RanAway;
            let reached =
                |axis: &usize| (name(axis), self.scales[*axis].value(best.position[*axis]));
            return Some(Warning::RunsAway(runaways.iter().map(reached).collect()));
        }
        if ending.stop == Stop::MaxEvaluations {
            // No further search could better an exact fit.
            return (!fits_well || best.fit.abs() > 1e-9).then_some(Warning::MaxEvaluations);
        }
        let flat = self.flat_axes(best, &ending.path, parameters);
        if flat.is_empty() || fits_well {
            return None;
        }
        ending.stop = Stop::Flat;
        Some(Warning::FlatFit(flat.iter().map(name).collect()))
    }

    pub(super) fn near_edges(&self, best: &Tried) -> Vec<NearEdge> {
        let near_edge = |(axis, (scale, &position)): (usize, (&Scale, &f64))| {
            let (low, high) = if self.kind.is_swarm() {
                scale.reach()
            } else {
                (scale.low, scale.high)
            };
            let (low, at, high) = (
                low.max(scale.low),
                scale.folded(position),
                high.min(scale.high),
            );
            let is_lower = at - low < high - at;
            let end = if is_lower { low } else { high };
            ((at - end).abs() < NEAR_EDGE).then(|| NearEdge {
                axis,
                is_lower,
                beyond: scale.value_inside((at + end) / 2.0),
            })
        };
        self.scales
            .iter()
            .zip(&best.position)
            .enumerate()
            .filter_map(near_edge)
            .collect()
    }

    /// Whether the starts agree, if there are several.
    pub(super) fn agreement(
        &self,
        endings: &[Ending],
        best: &Tried,
        parameters: &[&Parameter],
        warnings: &mut Vec<Warning>,
    ) -> Option<bool> {
        let is_apart = |other: &Tried, axis: usize| {
            (self.scales[axis].folded(other.position[axis])
                - self.scales[axis].folded(best.position[axis]))
            .abs()
                > AGREEMENT
        };
        let ends: Vec<&Tried> = endings
            .iter()
            .filter_map(|ending| ending.best.as_ref())
            .collect();
        let dissent: Vec<&Tried> = ends
            .iter()
            .copied()
            .filter(|end| (0..parameters.len()).any(|axis| is_apart(end, axis)))
            .collect();
        let tolerance = best.se.max(1e-4 * best.fit.abs()).max(1e-6);
        let is_loose = |&axis: &usize| {
            dissent
                .iter()
                .any(|end| end.fit - best.fit < tolerance && is_apart(end, axis))
        };
        let loose = (0..parameters.len())
            .filter(is_loose)
            .map(|axis| parameters[axis].name.clone())
            .collect();
        let agree = (ends.len() > 1).then_some(dissent.is_empty());
        warn_of(
            dissent,
            |dissent| Warning::StartsDisagree {
                away: dissent.len(),
                starts: endings.len(),
                loose,
            },
            warnings,
        );
        agree
    }

    pub(super) fn describe(
        &self,
        ending: &Ending,
        parameters: &[&Parameter],
        replicates: usize,
    ) -> Start {
        let values = |position: &[f64]| -> NamedValues {
            let each = parameters.iter().zip(&self.scales).zip(position);
            each.map(|((parameter, scale), &at)| {
                (parameter.name.clone(), parameter.value_at(scale.value(at)))
            })
            .collect()
        };
        let Ending {
            start,
            stop,
            tried,
            best,
            ..
        } = ending;
        Start {
            from: (!self.kind.is_swarm()).then(|| values(start)),
            best: best.as_ref().map(|best| values(&best.position)),
            fit: best.as_ref().map(|best| best.fit),
            evaluations: tried * replicates,
            stopped: *stop,
        }
    }
}
