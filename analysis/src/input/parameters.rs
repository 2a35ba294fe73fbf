//! The parameters that a study may name: a built-in model's own, or any that the study gives to a
//! user's model.

use calibrant_shared::{Domain, InputError, Parameter, Value, did_you_mean};

use super::section::flatten;
use super::tree::{Entry, Span};
use crate::Point;

/// Result files have these columns beside those of the parameters.
const FIXED_COLUMNS: &[&str] = &["run", "point", "fit", "fit_se", "weight", "seed", "message"];

/// The values that a study allows a parameter of a user's own model.
pub struct Bounded {
    pub name: String,
    pub span: Span,
    pub domain: Domain,
}

pub struct Parameters {
    pub all: Vec<Parameter>,
    /// The built-in model that declares them.
    kind: Option<&'static str>,
    /// Every mention of a parameter.
    pub named: Vec<(usize, Span)>,
    /// What `bounds` and `whole` say of a user's own model.
    domains: Vec<Bounded>,
}

impl Parameters {
    pub fn new(built_in: Option<&calibrant_shared::BuiltIn>, domains: Vec<Bounded>) -> Self {
        let all = built_in
            .map(|model| (model.parameters)())
            .unwrap_or_default();
        Self {
            all,
            kind: built_in.map(|model| model.kind),
            named: Vec::new(),
            domains,
        }
    }

    /// The position of the parameter that a key names. A user's model gains it, if it is new.
    pub fn declare(&mut self, entry: &Entry) -> Result<usize, InputError> {
        let name = &entry.key;
        if self.kind.is_none() && self.all.iter().all(|parameter| parameter.name != *name) {
            if name.trim().is_empty() || FIXED_COLUMNS.contains(&name.as_str()) {
                return Err(entry
                    .key_span
                    .error(format!("a parameter cannot be called `{name}`"))
                    .help(format!(
                        "rename it; result files have their own columns {}",
                        FIXED_COLUMNS.join(", ")
                    )));
            }
            let bounded = self.domains.iter().find(|bounded| bounded.name == *name);
            let domain = bounded.map_or(Domain::Any, |bounded| bounded.domain.clone());
            self.all.push(Parameter::new(name, domain, Value::Unset));
        }
        let position = self.find(name, &entry.key_span)?;
        self.named.push((position, entry.key_span.clone()));
        Ok(position)
    }

    pub fn is_built_in(&self) -> bool {
        self.kind.is_some()
    }

    /// Refuses bounds for a parameter that the whole study never gives a value.
    pub fn check_domains(&self) -> Result<(), InputError> {
        self.domains
            .iter()
            .try_for_each(|bounded| self.find(&bounded.name, &bounded.span).map(drop))
    }

    pub fn find(&self, name: &str, span: &Span) -> Result<usize, InputError> {
        self.all
            .iter()
            .position(|parameter| parameter.name == name)
            .ok_or_else(|| {
                let nearest = did_you_mean(name, self.all.iter().map(|parameter| &parameter.name));
                match self.kind {
                    Some(kind) => span
                        .error(format!("the model `{kind}` has no parameter `{name}`"))
                        .help(format!(
                            "{nearest} `calibrant models {kind}` lists them all"
                        )),
                    None => span
                        .error(format!("the study names no parameter `{name}`"))
                        .help(nearest),
                }
            })
    }

    pub fn accept(&self, position: usize, entry: &Entry) -> Result<Value, InputError> {
        self.all[position]
            .accept(entry.value()?)
            .map_err(|error| error.at(&entry.span.place()))
    }

    /// Checks lines of `name = value`.
    pub fn assignments(&mut self, entries: Vec<Entry>) -> Result<Point, InputError> {
        let assign = |entry: &Entry| {
            let position = self.declare(entry)?;
            Ok((position, self.accept(position, entry)?))
        };
        flatten(entries, |_| false)?.iter().map(assign).collect()
    }
}
