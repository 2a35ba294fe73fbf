//! The basis, and its penalised fit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::PI;

use crate::matrix::{Cholesky, add_outer, dot};
use crate::stats::{mean, variance};

const HIGHEST_DEGREE: usize = 14;
pub(super) const RUNS_A_TERM: usize = 5;

/// An input and the degree of its term, for each input in a product.
pub(super) type Term = Vec<(usize, usize)>;

pub struct Regression {
    /// For each input and run: its standard score, and the cosine of its rank.
    pub(super) inputs: Vec<Vec<(f64, f64)>>,
    pub(super) terms: Vec<Term>,
    runs: usize,
}

pub struct Fitted {
    pub values: Vec<f64>,
    /// The variance that the inputs leave unexplained.
    pub residual_variance: f64,
}

pub fn is_constant(numbers: &[f64]) -> bool {
    numbers.iter().all(|&number| number == numbers[0])
}

fn roughness(term: &Term) -> usize {
    term.iter().map(|(_, degree)| degree + 1).product()
}

/// Each number's standard score, and the cosine of its rank.
pub fn scores(numbers: &[f64]) -> Vec<(f64, f64)> {
    let (mean, sd) = (mean(numbers), variance(numbers).sqrt());
    let mut order: Vec<usize> = (0..numbers.len()).collect();
    order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
    let (mut scores, mut below) = (vec![(0.0, 0.0); numbers.len()], 0);
    for tied in order.chunk_by(|&a, &b| numbers[a] == numbers[b]) {
        let cosine =
            libm::cos(PI * (below as f64 + tied.len() as f64 / 2.0) / numbers.len() as f64);
        tied.iter()
            .for_each(|&run| scores[run] = ((numbers[run] - mean) / sd, cosine));
        below += tied.len();
    }
    scores
}

/// The smoothest terms. Those of equal roughness come all or not at all, so that no input is
/// favoured.
fn smoothest_terms(inputs: usize, most: usize) -> Vec<Term> {
    let mut waiting = BinaryHeap::from([Reverse((1, Term::new()))]);
    let mut terms: Vec<Term> = Vec::new();
    while let Some(Reverse((rough, term))) = waiting.pop() {
        if terms.len() >= most && rough > 2 {
            terms.retain(|term| roughness(term) < rough);
            break;
        }
        // Growing only the last input, or adding a later one, reaches each term once.
        let last = term.last().copied();
        let raised = last
            .filter(|&(_, degree)| degree < HIGHEST_DEGREE)
            .map(|(input, degree)| [&term[..term.len() - 1], &[(input, degree + 1)]].concat());
        let widened = (last.map_or(0, |(input, _)| input + 1)..inputs)
            .map(|input| [&term[..], &[(input, 1)]].concat());
        waiting.extend(
            raised
                .into_iter()
                .chain(widened)
                .map(|term| Reverse((roughness(&term), term))),
        );
        terms.push(term);
    }
    terms
}

impl Regression {
    /// No input may be constant.
    pub fn on(inputs: &[&[f64]], most_terms: usize) -> Self {
        Self::on_first(inputs, inputs[0].len(), most_terms)
    }

    /// For responses that only the first `known` rows have. The others get fitted values too.
    pub fn on_first(inputs: &[&[f64]], known: usize, most_terms: usize) -> Self {
        let runs = inputs[0].len();
        let terms = smoothest_terms(inputs.len(), most_terms.min(known / RUNS_A_TERM));
        Self {
            inputs: inputs.iter().map(|numbers| scores(numbers)).collect(),
            terms,
            runs,
        }
    }

    /// Passes the value of each of some terms, in each of some rows.
    pub(super) fn each_row(
        &self,
        terms: &[Term],
        rows: impl Iterator<Item = usize>,
        mut take: impl FnMut(usize, &[f64]),
    ) {
        let mut bases = vec![[0.0; HIGHEST_DEGREE + 1]; self.inputs.len()];
        let mut row = vec![0.0; terms.len()];
        for run in rows {
            for (basis, input) in bases.iter_mut().zip(&self.inputs) {
                let (score, cosine) = input[run];
                (basis[1], basis[2]) = (score, (score * score - 1.0) / 2.0);
                let (mut before, mut last) = (1.0, cosine);
                for term in &mut basis[3..] {
                    *term = last;
                    (before, last) = (last, 2.0 * cosine * last - before);
                }
            }
            row.iter_mut().zip(terms).for_each(|(x, term)| {
                *x = term
                    .iter()
                    .map(|&(input, degree)| bases[input][degree])
                    .product()
            });
            take(run, &row);
        }
    }

    pub fn fit(&self, responses: &[Vec<f64>]) -> Vec<Fitted> {
        self.fit_to(responses, 0..responses.first().map_or(0, Vec::len))
    }

    /// Learns from some of the rows alone.
    pub fn fit_to(&self, responses: &[Vec<f64>], rows: std::ops::Range<usize>) -> Vec<Fitted> {
        let (size, runs) = (self.terms.len(), rows.len() as f64);
        let means: Vec<f64> = responses
            .iter()
            .map(|response| mean(&response[rows.clone()]))
            .collect();
        let (mut gram, mut moments) = (Vec::new(), vec![vec![0.0; size]; responses.len()]);
        self.each_row(&self.terms, rows.clone(), |run, row| {
            add_outer(&mut gram, row, 1.0);
            for ((moment, response), mean) in moments.iter_mut().zip(responses).zip(&means) {
                moment
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, x)| *sum += x * (response[run] - mean));
            }
        });
        let penalties: Vec<f64> = self
            .terms
            .iter()
            .map(roughness)
            .map(|rough| if rough > 2 { rough.pow(4) as f64 } else { 0.0 })
            .collect();
        let free = penalties.iter().filter(|&&penalty| penalty == 0.0).count() as f64;
        let factor = |power: i32| {
            let weight = libm::exp2(1.5 * f64::from(power)) * runs;
            // The small ridge settles inputs that sum to one.
            let ridge = |term: usize| weight * penalties[term] + 1e-11 * runs;
            Some((
                weight,
                Cholesky::of(size, |row, column| {
                    gram[row][column] + if row == column { ridge(row) } else { 0.0 }
                })?,
            ))
        };
        let factors: Vec<(f64, Cholesky)> = (-22..4).filter_map(factor).collect();

        let best = |(moment, response): (&Vec<f64>, &Vec<f64>)| {
            let total = variance(&response[rows.clone()]) * (runs - 1.0);
            let judge = |(weight, factor): &(f64, Cholesky)| {
                let coefficients = factor.solve(moment);
                let residual = (total - dot(&coefficients, moment)).max(1e-12 * total);
                let badness = (runs - free) * libm::log(residual) + factor.log_determinant()
                    - (size as f64 - free) * libm::log(*weight);
                (badness, coefficients, residual / (runs - free))
            };
            factors
                .iter()
                .map(judge)
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or_default()
        };
        let chosen: Vec<_> = moments.iter().zip(responses).map(best).collect();
        let mut fitted: Vec<Fitted> = chosen
            .iter()
            .map(|(.., residual)| Fitted {
                values: Vec::new(),
                residual_variance: *residual,
            })
            .collect();
        self.each_row(&self.terms, 0..self.runs, |_, row| {
            for ((fitted, (_, coefficients, _)), mean) in fitted.iter_mut().zip(&chosen).zip(&means)
            {
                fitted.values.push(mean + dot(row, coefficients));
            }
        });
        fitted
    }

    /// The fitted values alone.
    pub fn expected(&self, responses: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.fit(responses)
            .into_iter()
            .map(|fitted| fitted.values)
            .collect()
    }
}
