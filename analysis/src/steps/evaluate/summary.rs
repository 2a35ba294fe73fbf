//! What an `evaluate` step found.

use serde::{Deserialize, Serialize};

use crate::figures::{Estimate, Named};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub replicates: usize,
    /// Each output, and then the paired differences from the reference strategy.
    pub outputs: Named<Estimate>,
}
