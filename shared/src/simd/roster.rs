//! Lists of individuals. Setting aside the few who need more work keeps every lane busy while it is
//! done.

use super::{LANES, Mask, Simd, U32};

const LANE_NUMBERS: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// Up to 16 individuals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Group<S: Simd> {
    pub id: U32<S>,
    /// The lanes that hold someone. Results in the others must be left out.
    pub present: Mask<S>,
}

impl<S: Simd> Group<S> {
    /// The ids from `first` on, short of `end`.
    #[inline(always)]
    pub fn consecutive(first: u32, end: u32) -> Self {
        Self::leading(
            U32::load(&LANE_NUMBERS) + first,
            end.saturating_sub(first) as usize,
        )
    }

    #[inline(always)]
    fn leading(id: U32<S>, count: usize) -> Self {
        Self {
            id,
            present: U32::load(&LANE_NUMBERS)
                .to_float()
                .below(count.min(LANES) as f32),
        }
    }
}

pub(crate) struct Roster {
    ids: Vec<u32>,
    len: usize,
}

impl Roster {
    pub fn with_room_for(individuals: usize) -> Self {
        Self {
            ids: vec![0; individuals + LANES],
            len: 0,
        }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, id: U32<S>, chosen: Mask<S>) {
        S::compress(
            chosen.0,
            id.0,
            self.ids[self.len..]
                .first_chunk_mut()
                .expect("the roster has room"),
        );
        self.len += chosen.count() as usize;
    }

    pub fn groups(&self) -> usize {
        self.len.div_ceil(LANES)
    }

    #[inline(always)]
    pub fn group<S: Simd>(&self, group: usize) -> Group<S> {
        let Group { id, present } = Group::leading(
            U32::load(&self.ids.as_chunks().0[group]),
            self.len - group * LANES,
        );
        // The paths leave different words beyond the end of the list.
        Group {
            id: present.select_index(id, 0),
            present,
        }
    }
}
