//! Draws a few hundred women at a time, in short vector loops. A woman's numbers follow from her id alone.

use super::natural_history::NaturalHistory;
use super::population::{NONCARRIER, Population, Scores};
use crate::simd::{Group, Kernel, LANES, Simd, U32, vectorised};

const GROUPS: usize = 16;
pub const BLOCK: usize = GROUPS * LANES;

/// One number for each woman of a block.
#[derive(Default)]
pub struct PerWoman([[f32; LANES]; GROUPS]);

impl PerWoman {
    pub fn of(&self, woman: usize) -> f32 {
        self.0.as_flattened()[woman]
    }
}

#[derive(Default)]
pub struct Block {
    pub onset_score: PerWoman,
    pub progression_score: PerWoman,
    brca_status: PerWoman,
    pub onset: PerWoman,
    pub progression_rate: PerWoman,
    pub sojourn: PerWoman,
    pub ten_year_risk: PerWoman,
    pub lifetime_risk: PerWoman,
    pub other_death: PerWoman,
    pub lethal_hazard: PerWoman,
}

impl Block {
    pub fn is_carrier(&self, woman: usize) -> bool {
        self.brca_status.of(woman) < NONCARRIER as f32
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Needs neither risks nor deaths.
    Ranking,
    FollowUp,
}

/// Fills a block with the women from `first` on.
pub struct Draw<'a> {
    pub population: &'a Population,
    pub history: &'a NaturalHistory,
    pub purpose: Purpose,
    pub first: u32,
    pub block: &'a mut Block,
}

impl Kernel for Draw<'_> {
    type Output = ();

    fn run<S: Simd>(self) {
        let Self { population, history, purpose, first, block } = self;
        let (mut ids, mut scores, mut log_rates) = vectorised!(S, {
            let nobody = Scores::<S>::default();
            ([U32::<S>::splat(0); GROUPS], [nobody; GROUPS], [nobody.onset; GROUPS])
        });
        vectorised!(S, {
            for group in 0..GROUPS {
                ids[group] = Group::consecutive(first + (group * LANES) as u32, population.women).id;
                scores[group] = population.scores(ids[group]);
                block.onset_score.0[group] = scores[group].onset.to_array();
                block.progression_score.0[group] = scores[group].progression.to_array();
            }
        });
        vectorised!(S, {
            for group in 0..GROUPS {
                let status = population.brca_status(ids[group]);
                log_rates[group] = history.log_onset_rate(status, scores[group].onset);
                block.brca_status.0[group] = status.to_float().to_array();
                block.onset.0[group] = history.onset(ids[group], log_rates[group]).to_array();
            }
        });
        vectorised!(S, {
            for group in 0..GROUPS {
                let rate = history.progression_rate(scores[group].progression);
                block.progression_rate.0[group] = rate.to_array();
                block.sojourn.0[group] = history.sojourn(ids[group], rate).to_array();
            }
        });
        if purpose == Purpose::Ranking {
            return;
        }
        vectorised!(S, {
            for (group, &log_rate) in log_rates.iter().enumerate() {
                let [ten_year, lifetime] = history.risks(log_rate);
                block.ten_year_risk.0[group] = ten_year.to_array();
                block.lifetime_risk.0[group] = lifetime.to_array();
            }
        });
        vectorised!(S, {
            for (group, &id) in ids.iter().enumerate() {
                block.other_death.0[group] = history.other_death(id).to_array();
                block.lethal_hazard.0[group] = history.lethal_hazard(id).to_array();
            }
        });
    }
}
