//! The age at a woman's first mammogram in the programme.

use super::scope::NEVER;
use crate::Values;
use crate::simd::{Bands, F32, LANES, Simd};

/// For one year of birth, the share who have entered by each of some ages. It is linear between
/// them.
pub struct EntryCurve {
    pub born: f64,
    pub points: Vec<(f64, f64)>,
}

/// The inverse of one cohort's curve: for each stretch, its first share, its first age and its
/// years per share. Stretches come in sets of 16, which are read from registers and so several
/// times faster.
pub struct ProgramEntry(Vec<Bands<3>>);

impl ProgramEntry {
    /// A cohort without a curve enters at the same dates as the nearest that has one. Entry is
    /// conditional on being eligible, so a cohort that is never eligible at those dates does not
    /// enter.
    pub fn new(curves: &[EntryCurve], values: &Values, year: f64) -> Self {
        let distance = |curve: &EntryCurve| (curve.born - year).abs();
        let curve = curves
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .expect("a table has rows");
        let (youngest, oldest) = (values.number("eligible_age"), values.number("insured_age"));
        let eligible_part = |pair: &[(f64, f64)]| {
            let [from, to] = [pair[0].0, pair[1].0]
                .map(|age| (age + curve.born - year).max(youngest).min(oldest));
            (
                from,
                to - from,
                (to - from) * (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0),
            )
        };
        let stretches: Vec<_> = curve
            .points
            .windows(2)
            .map(eligible_part)
            .filter(|part| part.2 > 0.0)
            .collect();
        let total: f64 = stretches.iter().map(|part| part.2).sum();

        let (mut rows, mut entered) = (Vec::new(), 0.0);
        for (age, years, share) in stretches {
            let share = share / total * values.number("program_uptake");
            rows.push([entered, age, years / share.max(1e-20)]);
            entered += share;
        }
        rows.push([entered, NEVER.into(), 0.0]);
        let set = |rows: &[[f64; 3]]| {
            Bands::new(&rows.iter().map(|row| row[0]).collect::<Vec<_>>(), |row| {
                rows[row]
            })
        };
        Self(rows.chunks(LANES).map(set).collect())
    }

    #[inline(always)]
    pub fn age<S: Simd>(&self, uniform: F32<S>) -> F32<S> {
        let mut entry = F32::splat(NEVER);
        for set in &self.0 {
            let [share, age, years_per_share] = set.at(uniform);
            entry = uniform
                .at_least(share)
                .select(age + (uniform - share) * years_per_share, entry);
        }
        entry
    }
}
