//! Notices a best value that lies at an end of the search.

use crate::design::Design;
use crate::warning::{Edge, Warning, warn_of};

/// Warns of each parameter whose best value is the least or greatest that was tried.
pub fn warn_of_edges(design: &Design, best: usize, warnings: &mut Vec<Warning>) {
    let mut edges = Vec::new();
    for axis in &design.axes {
        let Some(value) = axis.value(best).as_number() else {
            continue;
        };
        let tried = (0..design.len).filter_map(|index| axis.value(index).as_number());
        let (low, high) = tried.fold((value, value), |(low, high), tried| {
            (low.min(tried), high.max(tried))
        });
        if low < high && (value == low || value == high) {
            edges.push(edge(&axis.parameter, value, value == low));
        }
    }
    warn_of(edges, Warning::EdgeOfSearch, warnings);
}

pub fn edge(parameter: &calibrant_shared::Parameter, value: f64, is_lower: bool) -> Edge {
    let is_bound = parameter
        .bounds()
        .is_some_and(|(low, high)| value == low || value == high);
    Edge {
        parameter: parameter.name.clone(),
        value,
        is_lower,
        is_bound,
    }
}
