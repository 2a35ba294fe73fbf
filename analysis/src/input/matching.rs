//! Finds the parameters that a table's headings stand for, whichever tool has spelt them.

use calibrant_shared::table::position_by_spelling;
use calibrant_shared::{InputError, did_you_mean};

use super::parameters::Parameters;
use super::source::Source;
use super::tree::{Entry, Item, Span};

/// A parameter's position, and an element of it, counted from 1.
pub type Matched = (usize, Option<usize>);

/// `beta` and 2, for `beta[2]`, `beta.2` and R's `beta.2.`.
fn element_of(heading: &str) -> Option<(&str, usize)> {
    let (vector, element) = heading
        .trim_end_matches([']', '.'])
        .rsplit_once(['[', '.'])?;
    Some((vector, element.parse().ok().filter(|&element| element > 0)?))
}

/// A parameter that the study has named, or else that the model's files name.
fn recognised(
    heading: &str,
    known: &[String],
    source: Option<&Source>,
) -> Option<(String, Option<usize>)> {
    let of_study = |name: &str| Some(known[position_by_spelling(name, known)?].clone());
    let of_model = |name: &str| source?.names(name).then(|| name.to_owned());
    let element = |find: &dyn Fn(&str) -> Option<String>| {
        let (vector, element) = element_of(heading)?;
        Some((find(vector)?, Some(element)))
    };
    let is_indexed = heading.ends_with(']');
    of_study(heading)
        .map(|name| (name, None))
        .or_else(|| element(&of_study))
        .or_else(|| {
            of_model(heading)
                .filter(|_| !is_indexed)
                .map(|name| (name, None))
        })
        .or_else(|| element(&of_model))
}

/// Each heading comes with where it stands. If a user's model shows none of the names, as a
/// compiled one cannot, all are taken as they are.
pub fn parameters_for(
    headings: &[(&str, Span)],
    parameters: &mut Parameters,
    source: Option<&Source>,
) -> Result<Vec<Matched>, InputError> {
    let known: Vec<String> = parameters
        .all
        .iter()
        .map(|parameter| parameter.name.clone())
        .collect();
    let found: Vec<_> = headings
        .iter()
        .map(|(heading, _)| recognised(heading, &known, source))
        .collect();
    let is_opaque = source.is_some_and(Source::is_opaque) && found.iter().all(Option::is_none);
    let mut matched = Vec::new();
    for ((heading, span), found) in headings.iter().zip(found) {
        let (name, element) = match (found, element_of(heading)) {
            (Some(found), _) => found,
            (None, Some((vector, element))) if is_opaque && heading.ends_with(']') => {
                (vector.to_owned(), Some(element))
            }
            (None, _) if is_opaque => ((*heading).to_owned(), None),
            (None, _) => return Err(unmatched(heading, span, &known, source)),
        };
        let position = parameters.declare(&Entry::new(&name, Item::List(Vec::new()), span))?;
        let clashes = |(at, other): &Matched| {
            *at == position && (*other == element || other.is_none() || element.is_none())
        };
        if matched.iter().any(clashes) {
            return Err(span
                .error(format!(
                    "`{heading}` gives the parameter `{name}` a second time"
                ))
                .help("keep one"));
        }
        matched.push((position, element));
    }
    Ok(matched)
}

fn unmatched(heading: &str, span: &Span, known: &[String], source: Option<&Source>) -> InputError {
    let mut names = known.to_vec();
    names.extend(source.map(Source::names_read).unwrap_or_default());
    let cure = match source {
        Some(_) => {
            "Rename or remove it; or, if the model does read it, give it a value under [parameters]"
        }
        None => "Rename or remove it",
    };
    let shown = if names.len() > 30 && calibrant_shared::nearest_name(heading, &names).is_none() {
        known
    } else {
        &names
    };
    span.error(format!("`{heading}` matches no parameter of the model"))
        .help(format!("{} {cure}", did_you_mean(heading, shown)))
}
