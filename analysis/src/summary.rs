//! `summary.json` as types, for `calibrant-report`.
//!
//! The file's keys are what is promised. These types follow them, and gain fields and variants from
//! release to release.

use serde::{Deserialize, Serialize};

use crate::economics::direction::Better;
pub use crate::economics::summary as economics;
pub use crate::figures::{Correlation, Drawn, Estimate, InputRow, Named, NamedValues, Spread};
pub use crate::means::is_paired;
use crate::results::StepResult;
use crate::steps::plan::Findings;
pub use crate::steps::{Found, summaries::*};
pub use crate::warning::Finding;
use crate::warning::{Warning, findings};

/// All that a step says of itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    #[serde(flatten)]
    pub found: Found,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lower_effect_is_better: bool,
    /// The values that the step started from.
    pub base: NamedValues,
    /// The message of each finding.
    pub warnings: Vec<String>,
    /// The first release wrote none.
    #[serde(default)]
    pub findings: Vec<Finding>,
}

impl Findings<Found> {
    pub(crate) fn into_result(
        self,
        better: Better,
        base: NamedValues,
        warnings: &[Warning],
    ) -> StepResult {
        let findings = findings(warnings);
        let summary = Summary {
            found: self.summary,
            lower_effect_is_better: better == Better::Lower,
            base,
            warnings: findings
                .iter()
                .map(|finding| finding.message.clone())
                .collect(),
            findings,
        };
        StepResult {
            summary: serde_json::json!(summary),
            tables: self.tables,
        }
    }
}
