//! What `[model]` says of a user's own model in place of the model itself: the values that its
//! parameters may take, and its conventions.

use calibrant_shared::{Conventions, Domain, InputError};

use crate::input::parameters::{Bounded, Parameters};
use crate::input::section::{Section, flatten};
use crate::input::tree::{Entry, Item};

pub const KEYS: &[&str] = &["bounds", "whole", "vectors", "cost", "effect"];

fn listed<'a>(section: &'a Section, key: &str) -> &'a [Entry] {
    section.get(key).map_or(&[], Entry::elements)
}

fn bounded(entry: &Entry) -> Result<Bounded, InputError> {
    let end = |end: &Entry| match &end.item {
        Item::Scalar(value) => value.as_number(),
        Item::List(_) | Item::Table(_) => None,
    };
    match entry.elements().iter().map(end).collect::<Vec<_>>()[..] {
        [Some(low), Some(high)] if low < high => Ok(Bounded {
            name: entry.key.clone(),
            span: entry.key_span.clone(),
            domain: Domain::Number { low, high },
        }),
        _ => Err(entry
            .span
            .error(format!(
                "the bounds of `{}` must be two numbers, the lower first",
                entry.key
            ))
            .help(format!(
                "for example: bounds.{} = [0, 1], or [0, inf] for no upper bound",
                entry.key
            ))),
    }
}

pub fn domains(section: &Section) -> Result<Vec<Bounded>, InputError> {
    let bounds = flatten(section.under("bounds")?, |_| false)?;
    let mut all: Vec<Bounded> = bounds.iter().map(bounded).collect::<Result<_, _>>()?;
    for entry in listed(section, "whole") {
        let name = entry.text()?;
        // An infinity becomes the least or greatest integer, which stands for no bound.
        let (low, high) = match all
            .extract_if(.., |known| known.name == name)
            .next()
            .map(|known| known.domain)
        {
            Some(Domain::Number { low, high }) => (low.ceil() as i64, high.floor() as i64),
            Some(Domain::Integer { low, high }) => (low, high),
            _ => (i64::MIN, i64::MAX),
        };
        if low > high {
            return Err(entry
                .span
                .error(format!(
                    "no whole number lies within the bounds of `{name}`"
                ))
                .help("widen them"));
        }
        all.push(Bounded {
            name: name.to_owned(),
            span: entry.span.clone(),
            domain: Domain::Integer { low, high },
        });
    }
    Ok(all)
}

pub fn conventions(section: &Section) -> Result<Conventions, InputError> {
    let vectors = listed(section, "vectors")
        .iter()
        .map(|entry| entry.text().map(str::to_owned));
    let (cost, effect) = (section.text("cost")?, section.text("effect")?);
    if let Some(entry) = section.get("effect").filter(|_| cost == effect) {
        return Err(entry
            .span
            .error("`cost` and `effect` name the same outputs")
            .help("give each its own name"));
    }
    Ok(Conventions {
        vectors: vectors.collect::<Result<_, _>>()?,
        cost: cost.map(str::to_owned),
        effect: effect.map(str::to_owned),
    })
}

/// Refuses a named vector that has no elements, or whose name a parameter has too.
pub fn check_vectors(section: &Section, parameters: &Parameters) -> Result<(), InputError> {
    for entry in listed(section, "vectors") {
        let (vector, mut names) = (
            entry.text()?,
            parameters.all.iter().map(|parameter| &parameter.name),
        );
        if names.clone().any(|name| name == vector) {
            return Err(entry
                .span
                .error(format!(
                    "`{vector}` is a parameter of its own, so it cannot gather others"
                ))
                .help("remove it from `vectors`; a list of numbers arrives as a vector anyway"));
        }
        if !names.any(|name| name.starts_with(&format!("{vector}."))) {
            return Err(entry
                .span
                .error(format!("no parameter's name starts with `{vector}.`"))
                .help(format!(
                    "name its elements, as in {vector} = {{ first = 1, second = 2 }} under \
                     [parameters]"
                )));
        }
    }
    Ok(())
}
