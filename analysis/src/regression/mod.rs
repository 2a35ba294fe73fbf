//! A smooth regression on a few inputs, with nothing to tune.
//!
//! Each input has the terms x, x² and cosines of its rank. Products of these, smoothest first, make
//! the basis. Linear terms are free. The others are penalised by their roughness, with one weight
//! chosen by marginal likelihood.

mod selection;
mod smooth;

pub use smooth::{Regression, is_constant, scores};
