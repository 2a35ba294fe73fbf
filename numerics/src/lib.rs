//! The heavy arithmetic of `calibrant-analysis`. It knows nothing of studies, and is optimised in
//! every profile. Its items serve that crate alone, and are not promised.
//!
//! Every sum has a fixed order and nothing is fused, so the bits are the same on every CPU.

#![doc(hidden)]

mod bridge;
mod chains;
mod dense;
mod interpolant;
mod kriging;
mod quadratic;
mod surface;
#[cfg(test)]
mod tests;

pub use bridge::log_evidence;
pub use chains::{Chains, Density, Draws};
pub use dense::{Normal, Rows, distance, dot, gram, least_covered, plane_misfits, transposed};
pub use interpolant::Interpolant;
pub use kriging::{Kriging, Smoothness, Training};
pub use quadratic::{Limit, constrained_step};
pub use surface::Surface;
