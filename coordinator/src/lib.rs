//! The coordinator: schedules evaluations onto workers, stores what comes back, and serves gRPC.

mod campaign;
mod hub;
mod progress;
mod replay;
mod scheduler;
mod server;
mod standing;
mod store;
mod wire;

pub use campaign::{Campaign, CampaignError, Effort};
pub use hub::{Fleet, Hub};
pub use replay::{Replayed, find_run};
pub use server::serve;
pub use standing::{Driver, Ending, Standing};
pub use store::{Store, StoreError};
pub use wire::pack;
