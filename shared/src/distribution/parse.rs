//! Reads a distribution as a study writes it, such as `gamma(shape = 2, rate = 3)`.

use super::arguments::Arguments;
use super::dirichlet::Dirichlet;
use super::families::{FAMILIES, Member};
use crate::{InputError, did_you_mean};

#[derive(Debug)]
pub enum Parsed {
    Number(Member),
    Shares(Dirichlet),
}

pub fn names() -> impl Iterator<Item = &'static str> {
    FAMILIES
        .iter()
        .map(|family| family.name)
        .chain([Dirichlet::NAME])
}

pub fn parse(text: &str) -> Result<Parsed, InputError> {
    let call = text
        .trim()
        .strip_suffix(')')
        .and_then(|call| call.split_once('('));
    let Some((name, arguments)) = call else {
        return Err(InputError::new(format!("`{text}` is not a distribution"))
            .help("write its name, then its numbers in brackets, such as `normal(2, 0.5)`"));
    };
    let (name, arguments) = (name.trim().to_lowercase(), Arguments::parse(arguments));
    let (parsed, forms) = match FAMILIES.iter().find(|family| family.name == name) {
        Some(family) => (
            arguments
                .and_then(|all| (family.read)(&all))
                .map(Parsed::Number),
            family.forms,
        ),
        None if name == Dirichlet::NAME => (
            arguments
                .and_then(|all| Dirichlet::read(&all))
                .map(Parsed::Shares),
            Dirichlet::FORMS,
        ),
        None => {
            return Err(
                InputError::new(format!("there is no distribution `{name}`"))
                    .help(did_you_mean(&name, names())),
            );
        }
    };
    parsed.map_err(|cause| {
        InputError::new(format!("in `{text}`, {cause}")).help(format!("write {forms}"))
    })
}
