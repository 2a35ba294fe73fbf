//! What an `evaluate` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Estimate, Named};

/// The means at the base values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// How many runs they are over.
    pub replicates: usize,
    /// Each output, and then the paired differences from the reference strategy.
    pub outputs: Named<Estimate>,
}
