//! The built-in models. A new one is one folder and one line in [`ALL`].

mod basque;
mod markov;
mod probe;
mod risk;
mod tumour;

use crate::BuiltIn;

pub static ALL: &[&BuiltIn] = &[&basque::MODEL, &tumour::MODEL, &risk::MODEL, &markov::MODEL, &probe::MODEL];

pub fn find(kind: &str) -> Option<&'static BuiltIn> {
    ALL.iter().copied().find(|model| model.kind == kind)
}
