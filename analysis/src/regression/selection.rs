//! Chooses the terms of a regression on many inputs, where all products would be far too many.
//!
//! It starts from a plane. Each pass adds the terms that go clearly with what is left unexplained:
//! bends in one input, products of two or three, and products of a chosen term with one more input.

use std::collections::BTreeSet;

use super::smooth::{RUNS_A_TERM, Regression, Term};
use crate::stats::{differences, square};

const PASSES: usize = 10;
const MOST_A_PASS: usize = 30;
const MOST_ADDED: usize = 200;
const HIGHEST_ALONE: usize = 8;
/// Products are sought among so many of the inputs, those that matter most alone.
const MOST_TO_PAIR: usize = 48;
/// Up to so many inputs, every product of three is tried too.
const MOST_FOR_TRIPLES: usize = 14;
/// Only the terms that were chosen first grow by a further input.
const MOST_TO_GROW: usize = 60;
const MOST_ROWS: usize = 20_000;

/// A term times an input, which raises that input's degree if it has it already.
fn times(term: &Term, input: usize) -> Option<Term> {
    let mut product = term.clone();
    match product.binary_search_by_key(&input, |(input, _)| *input) {
        Ok(at) if product[at].1 == 1 => product[at].1 = 2,
        Ok(_) => return None,
        Err(at) => product.insert(at, (input, 1)),
    }
    Some(product)
}

impl Regression {
    /// For each term, the square of its greatest t statistic against any of the residuals.
    fn evidence(&self, terms: &[Term], residuals: &[Vec<f64>], rows: usize) -> Vec<f64> {
        let mut sums = vec![vec![[0.0; 2]; terms.len()]; residuals.len()];
        self.each_row(terms, 0..rows, |run, row| {
            for (sums, residuals) in sums.iter_mut().zip(residuals) {
                for ([sum, squares], term) in sums.iter_mut().zip(row) {
                    *sum += term * residuals[run];
                    *squares += square(term * residuals[run]);
                }
            }
        });
        let greatest = |at: usize| {
            sums.iter()
                .map(|sums| square(sums[at][0]) / sums[at][1])
                .fold(0.0, f64::max)
        };
        (0..terms.len()).map(greatest).collect()
    }

    fn candidates(&self, paired: &[usize]) -> Vec<Term> {
        let mut all = BTreeSet::new();
        for input in 0..self.inputs.len() {
            all.extend((2..=HIGHEST_ALONE).map(|degree| vec![(input, degree)]));
        }
        let alone: Vec<Term> = paired.iter().map(|&input| vec![(input, 1)]).collect();
        let chosen = self
            .terms
            .iter()
            .skip(1 + self.inputs.len())
            .take(MOST_TO_GROW);
        for term in alone.iter().chain(chosen) {
            all.extend(paired.iter().filter_map(|&input| times(term, input)));
        }
        if paired.len() <= MOST_FOR_TRIPLES {
            let pairs: Vec<Term> = alone
                .iter()
                .flat_map(|term| paired.iter().filter_map(|&input| times(term, input)))
                .collect();
            for pair in &pairs {
                all.extend(paired.iter().filter_map(|&input| times(pair, input)));
            }
        }
        all.retain(|term| !self.terms.contains(term));
        all.into_iter().collect()
    }

    /// With the terms that the responses call for. Only as many rows have responses as those have
    /// numbers, and no input may be constant.
    pub fn chosen_for(inputs: &[&[f64]], responses: &[Vec<f64>]) -> Self {
        let known = responses[0].len();
        let (mut regression, rows) = (Self::on_first(inputs, known, 0), known.min(MOST_ROWS));
        let most = (regression.terms.len() + MOST_ADDED).min(known / RUNS_A_TERM);
        let centred: Vec<Vec<f64>> = (responses.iter())
            .map(|response| differences(response, &vec![crate::stats::mean(response); known]))
            .collect();
        let alone: Vec<Term> = (0..inputs.len()).map(|input| vec![(input, 1)]).collect();
        let (slopes, mut paired) = (
            regression.evidence(&alone, &centred, rows),
            Vec::from_iter(0..inputs.len()),
        );
        paired.sort_by(|&a, &b| slopes[b].total_cmp(&slopes[a]));
        paired.truncate(MOST_TO_PAIR);
        for _ in 0..PASSES {
            let fitted = regression.fit_to(responses, 0..rows);
            let left = responses.iter().zip(&fitted).zip(&centred).filter_map(
                |((response, fitted), centred)| {
                    // What rounding leaves of an exact fit is no shape to chase.
                    let is_exact =
                        fitted.residual_variance < 1e-9 * crate::stats::variance(centred);
                    (!is_exact).then(|| differences(response, &fitted.values))
                },
            );
            let (left, candidates) = (left.collect::<Vec<_>>(), regression.candidates(&paired));
            let by_chance = 2.0 + 2.0 * libm::log((candidates.len() * left.len().max(1)) as f64);
            let evidence = regression.evidence(&candidates, &left, rows);
            let mut found: Vec<(f64, Term)> = evidence
                .into_iter()
                .zip(candidates)
                .filter(|(t, _)| *t > by_chance)
                .collect();
            found.sort_by(|a, b| b.0.total_cmp(&a.0));
            found.truncate(MOST_A_PASS.min(most.saturating_sub(regression.terms.len())));
            if found.is_empty() {
                break;
            }
            regression
                .terms
                .extend(found.into_iter().map(|(_, term)| term));
        }
        regression
    }
}
