//! The outputs of many runs, gathered by name.

use std::collections::HashMap;
use std::sync::Arc;

use calibrant_shared::Outputs;

/// All outputs of some runs, as columns. An output that a run lacks is undefined there.
#[derive(Default)]
pub struct Columns {
    pub names: Vec<String>,
    pub numbers: Vec<Vec<f64>>,
    pub len: usize,
    positions: HashMap<String, usize>,
    layout: Option<(Arc<[String]>, Vec<usize>)>,
}

impl Columns {
    pub fn push(&mut self, outputs: &Outputs) {
        self.layout.take_if(|(names, _)| *names != outputs.names);
        let Self {
            names,
            numbers,
            len,
            positions,
            layout,
        } = self;
        let mut position = |name: &String| {
            *positions.entry(name.clone()).or_insert_with(|| {
                names.push(name.clone());
                numbers.push(vec![f64::NAN; *len]);
                names.len() - 1
            })
        };
        let (_, positions) = layout.get_or_insert_with(|| {
            (
                outputs.names.clone(),
                outputs.names.iter().map(&mut position).collect(),
            )
        });
        numbers.iter_mut().for_each(|column| column.push(f64::NAN));
        positions
            .iter()
            .zip(&outputs.numbers)
            .for_each(|(&position, &number)| numbers[position][*len] = number);
        *len += 1;
    }

    pub fn get(&self, name: &str) -> Option<&[f64]> {
        self.positions
            .get(name)
            .map(|&position| self.numbers[position].as_slice())
    }

    pub fn retain(&mut self, keep: &[bool]) {
        for column in &mut self.numbers {
            let mut keep = keep.iter();
            column.retain(|_| keep.next() == Some(&true));
        }
        self.len = keep.iter().filter(|&&keep| keep).count();
    }
}
