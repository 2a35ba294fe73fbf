//! The simulation crate: the [`Model`] seam, random streams, distributions, input tables and the built-in models.
//! It has no async code and no network.

pub mod distribution;
mod input_error;
mod model;
pub mod models;
mod package;
mod parameter;
pub mod random;
mod simd;
pub mod table;

pub use input_error::{InputError, Place, did_you_mean, nearest_name};
pub use model::{BuiltIn, BuiltInTable, Failure, FailureKind, Model, Outcome, Outputs};
pub use package::{ContentHash, InputFile, Language, ModelPackage, Program};
pub use parameter::{Domain, Parameter, Value, Values};
pub use simd::vector_path;

/// Results depend on the release, so coordinator and workers must have the same one.
pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1996), failure_persistence: None, ..Config::default() }
}
