//! What a method hands back, beside the fits that the ranking has kept.

use super::summary::{Emulation, Sample, Starts};
use crate::ResultTable;
use crate::design::Design;
use crate::steps::plan::Posterior;

pub struct Searched {
    /// The points in the order tried.
    pub design: Design,
    pub starts: Option<Starts>,
    /// As later steps take it, and as readers do.
    pub posterior: Option<(Posterior, Sample)>,
    pub emulation: Option<Emulation>,
    /// The method's own.
    pub tables: Vec<ResultTable>,
}

impl Searched {
    pub fn of(design: Design) -> Self {
        Self {
            design,
            starts: None,
            posterior: None,
            emulation: None,
            tables: Vec::new(),
        }
    }
}
