//! The distributions that a study may draw from. Every draw is a quantile, so that random numbers,
//! Latin hypercubes and Sobol points all serve alike.

mod arguments;
mod choice;
mod dirichlet;
mod families;
mod family;
mod first_release;
mod fitting;
mod foreign;
mod parse;
mod prior;
mod special;
#[cfg(test)]
mod tests;
mod truncated;

pub use dirichlet::Dirichlet;
#[expect(
    deprecated,
    reason = "programs that were written against the first release name them"
)]
pub use first_release::{Distribution, Scalar};
pub use prior::Prior;
pub(crate) use special::binomial_quantile;
pub use special::{normal_cdf, normal_quantile};
pub use truncated::Truncated;
