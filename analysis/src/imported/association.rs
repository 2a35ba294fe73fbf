//! Tests whether two tables' rows belong together, by whether any column of one goes with any
//! column of the other.
//!
//! Each column is replaced by a few cosines of its rank, so that a response which falls and then
//! rises counts too.

use calibrant_shared::distribution::normal_cdf;

use crate::matrix::dot;
use crate::regression::{is_constant, scores};
use crate::stats::{differences, mean};

const MOST_ROWS: usize = 4000;
const MOST_RESPONSES: usize = 40;
/// With fewer rows, a real association could well be missed.
const ROWS_TO_MISS_NONE: usize = 50;
/// Below this chance, an association is taken as real.
const CONVINCING: f64 = 1e-4;
/// Above this chance, there is no sign of one.
const UNREMARKABLE: f64 = 0.02;

/// The differences of each column from the first, and then the columns themselves.
pub fn with_increments(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let columns = &columns[..columns.len().min(MOST_RESPONSES / 4)];
    columns
        .iter()
        .skip(1)
        .map(|column| differences(column, &columns[0]))
        .chain(columns.iter().cloned())
        .collect()
}

/// The first `count` cosines of a column's rank, each centred and of length one.
fn shapes(column: &[f64], count: usize) -> Vec<Vec<f64>> {
    let column = &column[..column.len().min(MOST_ROWS)];
    if is_constant(column) {
        return Vec::new();
    }
    let first: Vec<f64> = scores(column)
        .into_iter()
        .map(|(_, cosine)| cosine)
        .collect();
    let multiples: [fn(f64) -> f64; 3] =
        [|c| c, |c| 2.0 * c * c - 1.0, |c| (4.0 * c * c - 3.0) * c];
    let standardised = |multiple: &fn(f64) -> f64| {
        let shape: Vec<f64> = first.iter().copied().map(multiple).collect();
        let centred = differences(&shape, &vec![mean(&shape); shape.len()]);
        let length = dot(&centred, &centred).sqrt();
        (length > 1e-6).then(|| centred.iter().map(|x| x / length).collect())
    };
    multiples[..count].iter().filter_map(standardised).collect()
}

/// The chance of so strong an association between unrelated tables, by Bonferroni's bound. `None`
/// if either is constant.
fn chance(inputs: &[Vec<f64>], responses: &[Vec<f64>]) -> Option<f64> {
    let responses: Vec<Vec<f64>> = responses
        .iter()
        .flat_map(|response| shapes(response, 2))
        .collect();
    let (rows, pairs) = (
        responses.first()?.len() as f64,
        (3 * inputs.len() * responses.len()) as f64,
    );
    let mut least = None;
    for input in inputs.iter().flat_map(|input| shapes(input, 3)) {
        let strongest = responses
            .iter()
            .map(|response| dot(&input, response).abs())
            .fold(0.0, f64::max);
        let chance = 2.0 * pairs * normal_cdf(-strongest * (rows - 1.0).sqrt());
        least = Some(chance.min(least.unwrap_or(chance)));
        if chance < CONVINCING {
            break;
        }
    }
    least
}

/// Whether there are rows enough to show an association, and none shows.
pub fn is_absent(inputs: &[Vec<f64>], responses: &[Vec<f64>]) -> bool {
    responses[0].len() >= ROWS_TO_MISS_NONE
        && chance(inputs, responses).is_some_and(|chance| chance > UNREMARKABLE)
}

/// Which of two orders of the same rows goes with the responses, if just one clearly does.
pub fn clearly_better(orders: [&[Vec<f64>]; 2], responses: &[Vec<f64>]) -> Option<usize> {
    let chances = [chance(orders[0], responses)?, chance(orders[1], responses)?];
    (0..2).find(|&one| chances[one] < CONVINCING && chances[1 - one] > CONVINCING.sqrt())
}
