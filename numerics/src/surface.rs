//! What stands in for a model between the points at which it was run.

use crate::Rows;

/// Several smooth functions of one position.
pub trait Surface: Send + Sync {
    /// Each function's value.
    fn values(&self, position: &[f64]) -> Vec<f64>;

    /// For each function, its slope along each axis.
    fn slopes(&self, position: &[f64]) -> Rows;
}
