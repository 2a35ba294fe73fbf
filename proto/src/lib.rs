//! The gRPC interface, and the files that give access to a coordinator.

mod access;
mod identity;

pub use access::{Access, AccessError, AuxiliaryClient, Client, describe};
pub use identity::Identity;
pub use prost::Message;

/// Generated from `calibrant.proto`.
pub mod wire {
    tonic::include_proto!("calibrant.v1");

    impl CampaignStatus {
        pub fn is_over(&self) -> bool {
            !matches!(self.state.as_str(), "queued" | "running")
        }
    }
}

/// Room for the largest study in one message.
pub const MAX_MESSAGE_BYTES: usize = 272 << 20;

/// The header in which the answer to `Work` gives a worker its number.
pub const WORKER_HEADER: &str = "calibrant-worker";

/// The name under which a coordinator's certificate is checked, so that its host may change.
const SERVER_NAME: &str = "calibrant";
