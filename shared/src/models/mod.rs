//! The built-in models. A new one is one folder and one line in [`ALL`].

mod basque;
mod probe;
mod risk;

use crate::BuiltIn;

pub static ALL: &[&BuiltIn] = &[&basque::MODEL, &risk::MODEL, &probe::MODEL];

pub fn find(kind: &str) -> Option<&'static BuiltIn> {
    ALL.iter().copied().find(|model| model.kind == kind)
}
