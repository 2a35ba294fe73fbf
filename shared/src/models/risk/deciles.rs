//! Deciles of the onset score, by exact rank.

use super::strategies::DECILES;

const BINS: usize = 4096;

/// The decile of each score, from 0 for the lowest: `10 * rank / count`, where ties rank in order
/// of position. The scores are counted into narrow bins, and only those in a bin that spans two
/// deciles need sorting.
pub fn of(scores: &[f32]) -> Vec<u8> {
    let widen = |(low, high): (f32, f32), &score: &f32| {
        (
            if score < low { score } else { low },
            if score > high { score } else { high },
        )
    };
    let (low, high) = scores.iter().fold((f32::MAX, f32::MIN), widen);
    let per_unit = BINS as f32 / (high - low).max(1e-6);
    let bin = |score: f32| (((score - low) * per_unit) as u32 as usize).min(BINS - 1);
    let decile = |rank: usize| (DECILES * rank / scores.len()) as u8;

    let mut counts = [0; BINS];
    scores.iter().for_each(|&score| counts[bin(score)] += 1);
    let (mut next_rank, mut shared_decile, mut rank) = ([0; BINS], [None; BINS], 0);
    for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
        next_rank[bin] = rank;
        shared_decile[bin] = Some(decile(rank)).filter(|&first| first == decile(rank + count - 1));
        rank += count;
    }

    let mut undecided = Vec::new();
    let place = |(position, &score): (usize, &f32)| {
        shared_decile[bin(score)].unwrap_or_else(|| {
            undecided.push((score, position as u32));
            0
        })
    };
    let mut deciles: Vec<u8> = scores.iter().enumerate().map(place).collect();
    undecided.sort_by(|one, other| one.0.total_cmp(&other.0));
    for (score, position) in undecided {
        deciles[position as usize] = decile(next_rank[bin(score)]);
        next_rank[bin(score)] += 1;
    }
    deciles
}
