//! The years and the stages that the model covers.

/// The programme's first year, and how many it is followed for.
pub const FIRST_YEAR: usize = 1996;
pub const YEARS: usize = 16;
/// The date at which invitations stop and discounting starts.
pub const PRESENT: f64 = (FIRST_YEAR + YEARS) as f64;

pub const STAGES: [&str; 6] = ["in_situ", "i", "iia", "iib", "iii", "iv"];
/// The number of boundaries between stages.
pub const STAGE_LIMITS: usize = STAGES.len() - 1;
pub const IN_SITU: u32 = 0;
pub const METASTATIC: u32 = 5;
