//! The built-in models. A new one is one folder and one line in [`ALL`].

mod basque;
mod probe;
mod tumour;

use crate::BuiltIn;

pub static ALL: &[&BuiltIn] = &[&basque::MODEL, &probe::MODEL, &tumour::MODEL];

pub fn find(kind: &str) -> Option<&'static BuiltIn> {
    ALL.iter().copied().find(|model| model.kind == kind)
}
