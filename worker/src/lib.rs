//! The stateless worker: connects, simulates and reports. It also hosts users' own model processes.

mod connection;
mod environment;
mod pool;
mod process;
mod shelf;
mod simulator;
mod wire;

pub use connection::{AccessSource, Options, WorkerError, work};
pub use process::{host_built_in, keep};
pub use simulator::{Hosting, LoadedModel, Simulator, Trouble};
