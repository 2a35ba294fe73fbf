//! What an `evaluate` step found.

use serde::{Deserialize, Serialize};

use crate::economics::summary::Strategy;
use crate::figures::{Estimate, Named};

/// The means at the base values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// How many runs they are over.
    pub replicates: usize,
    /// Each output, and then the paired differences from the reference strategy.
    pub outputs: Named<Estimate>,
    /// The fully incremental table, the cheapest first. Empty without costs and effects.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub strategies: Vec<Strategy>,
}
