//! What `gauss-newton` and `emulator` share: a space to move in, the targets' residuals, surfaces
//! that stand in for the model, and the way down on such a surface.

mod axis;
mod descent;
mod lab;
mod link;
mod problem;
mod residuals;
mod space;

pub use axis::LogPrior;
pub use descent::Descent;
pub use lab::{Lab, Observation, Seeder, Seeding, Trial};
pub use link::Surrogate;
pub use problem::{Local, Problem};
pub use residuals::Residuals;
pub use space::{Limits, Space};
