//! A model's parameters, and the values that they take.

use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer, ser::SerializeMap};

use crate::{InputError, Value, did_you_mean};

/// The values that a parameter may take. Bounds include their ends.
#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// Any number between two bounds.
    Number {
        /// The least.
        low: f64,
        /// The greatest, which may be infinite.
        high: f64,
    },
    /// A whole number between two bounds.
    Integer {
        /// The least.
        low: i64,
        /// The greatest.
        high: i64,
    },
    /// Counts or shares, none negative and not all zero. The model scales them to sum to one.
    Shares {
        /// How many there are.
        len: usize,
    },
    /// One of these names.
    Choice(&'static [&'static str]),
    /// A parameter of a user's own model, which declares nothing.
    Any,
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number {
                low: f64::NEG_INFINITY,
                high,
            } => write!(f, "a number up to {high}"),
            Self::Integer {
                low: i64::MIN,
                high: i64::MAX,
            } => write!(f, "a whole number"),
            Self::Integer {
                low: i64::MIN,
                high,
            } => write!(f, "a whole number up to {high}"),
            Self::Integer {
                low,
                high: i64::MAX,
            } => write!(f, "a whole number from {low}"),
            Self::Number { low, high } if *high == f64::INFINITY => {
                write!(f, "a number from {low}")
            }
            Self::Number { low, high } => write!(f, "a number from {low} to {high}"),
            Self::Integer { low, high } => write!(f, "a whole number from {low} to {high}"),
            Self::Shares { len } => write!(f, "a list of {len} counts or shares"),
            Self::Choice(names) => write!(f, "one of \"{}\"", names.join("\", \"")),
            Self::Any => write!(f, "a number, a list of numbers, a text, true or false"),
        }
    }
}

/// One input of a model, which a study may set or vary.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// What a study calls it.
    pub name: String,
    /// The values that it may take.
    pub domain: Domain,
    /// [`Value::Unset`] makes the parameter optional.
    pub default: Value,
    /// Such as "years". Empty if it has none.
    pub unit: &'static str,
    /// What it means, and where its default comes from.
    pub help: String,
}

impl Parameter {
    /// A parameter with no unit and no help.
    pub fn new(name: impl Into<String>, domain: Domain, default: Value) -> Self {
        Self {
            name: name.into(),
            domain,
            default,
            unit: "",
            help: String::new(),
        }
    }

    pub(crate) fn number(name: impl Into<String>, default: f64, low: f64, high: f64) -> Self {
        Self::new(name, Domain::Number { low, high }, Value::Number(default))
    }

    pub(crate) fn integer(name: impl Into<String>, default: i64, low: i64, high: i64) -> Self {
        Self::new(name, Domain::Integer { low, high }, Value::Integer(default))
    }

    pub(crate) fn optional(name: impl Into<String>, low: f64, high: f64) -> Self {
        Self::new(name, Domain::Number { low, high }, Value::Unset)
    }

    pub(crate) fn shares(name: impl Into<String>, default: &[f64]) -> Self {
        Self::new(
            name,
            Domain::Shares { len: default.len() },
            Value::Vector(default.to_vec()),
        )
    }

    /// The first name is the default.
    pub(crate) fn choice(name: impl Into<String>, names: &'static [&'static str]) -> Self {
        Self::new(
            name,
            Domain::Choice(names),
            Value::Choice(names[0].to_owned()),
        )
    }

    pub(crate) fn about(self, unit: &'static str, help: impl Into<String>) -> Self {
        Self {
            unit,
            help: help.into(),
            ..self
        }
    }

    /// The ends of a numeric parameter's range, or `None` for one that is not a single number.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        match self.domain {
            Domain::Number { low, high } => Some((low, high)),
            Domain::Integer { low, high } => Some((open_end(low), open_end(high))),
            Domain::Any => Some((f64::NEG_INFINITY, f64::INFINITY)),
            Domain::Shares { .. } | Domain::Choice(_) => None,
        }
    }

    /// Like [`Parameter::bounds`], with an error that says how else to vary the parameter.
    pub fn numeric_bounds(&self) -> Result<(f64, f64), InputError> {
        let help = match self.domain {
            Domain::Shares { .. } => {
                "draw it from \"dirichlet(...)\", or list its values in a grid"
            }
            _ => "list its values in a grid",
        };
        let refusal = || {
            InputError::new(format!(
                "`{}` is {}, not a single number",
                self.name, self.domain
            ))
            .help(help)
        };
        self.bounds().ok_or_else(refusal)
    }

    /// The value for a drawn or searched number: rounded, if the parameter is whole.
    pub fn value_at(&self, number: f64) -> Value {
        match self.domain {
            Domain::Integer { .. } => Value::Integer(number.round() as i64),
            _ => Value::Number(number),
        }
    }

    /// Checks a value that a user wrote, and gives it the type that the model expects.
    pub fn accept(&self, value: Value) -> Result<Value, InputError> {
        let finite = match &value {
            Value::Number(number) => number.is_finite(),
            Value::Vector(numbers) => numbers.iter().all(|number| number.is_finite()),
            _ => true,
        };
        let refusal = InputError::new(format!("`{}` cannot be {value}", self.name));
        let in_bounds = |number: &f64| {
            self.bounds()
                .is_some_and(|(low, high)| (low..=high).contains(number))
        };
        let accepted = match (&self.domain, &value) {
            _ if !finite => None,
            (Domain::Any, _) => Some(value),
            (Domain::Number { .. }, _) => value.as_number().filter(in_bounds).map(Value::Number),
            (Domain::Integer { .. }, _) => value
                .as_number()
                .filter(|number| in_bounds(number) && number.fract() == 0.0)
                .map(|n| self.value_at(n)),
            (Domain::Shares { len }, Value::Vector(shares)) if shares.len() == *len => {
                let total: f64 = shares.iter().sum();
                if shares.iter().any(|&share| share < 0.0) || total <= 0.0 || total.is_infinite() {
                    return Err(refusal
                        .help("no share may be negative, and one at least must be above zero"));
                }
                Some(value)
            }
            (Domain::Choice(names), Value::Choice(name)) if !names.contains(&name.as_str()) => {
                return Err(refusal.help(did_you_mean(name, *names)));
            }
            (Domain::Choice(_), Value::Choice(_)) => Some(value),
            _ => None,
        };
        accepted.ok_or_else(|| refusal.help(format!("it must be {}", self.domain)))
    }
}

/// A value for each of a model's parameters, in the order that the model declares them.
///
/// The typed readers are for a model's own code. They panic on a name or type that it did not
/// declare.
#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    names: Arc<[String]>,
    values: Vec<Value>,
}

impl Values {
    /// Each parameter at its default.
    pub fn defaults(parameters: &[Parameter]) -> Self {
        parameters
            .iter()
            .map(|parameter| (parameter.name.clone(), parameter.default.clone()))
            .collect()
    }

    /// Each name with its value, in the order of the parameters.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.names.iter().map(String::as_str).zip(&self.values)
    }

    /// Where a parameter stands in that order.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    /// A copy with the values at some positions replaced.
    pub fn with(&self, changes: &[(usize, Value)]) -> Self {
        let mut changed = self.clone();
        for (position, value) in changes {
            changed.values[*position] = value.clone();
        }
        changed
    }

    /// The value at a position, which must exist.
    pub fn at(&self, position: usize) -> &Value {
        &self.values[position]
    }

    fn named(&self, name: &str) -> &Value {
        self.at(self
            .position(name)
            .unwrap_or_else(|| panic!("`{name}` is not a declared parameter")))
    }

    pub(crate) fn optional(&self, name: &str) -> Option<f64> {
        self.named(name).as_number()
    }

    pub(crate) fn number(&self, name: &str) -> f64 {
        self.optional(name)
            .unwrap_or_else(|| panic!("`{name}` is not a number"))
    }

    pub(crate) fn vector(&self, name: &str) -> &[f64] {
        match self.named(name) {
            Value::Vector(numbers) => numbers,
            _ => panic!("`{name}` is not a vector"),
        }
    }

    pub(crate) fn choice(&self, name: &str) -> &str {
        match self.named(name) {
            Value::Choice(chosen) => chosen,
            _ => panic!("`{name}` is not a choice"),
        }
    }
}

impl FromIterator<(String, Value)> for Values {
    fn from_iter<I: IntoIterator<Item = (String, Value)>>(pairs: I) -> Self {
        let (names, values): (Vec<_>, _) = pairs.into_iter().unzip();
        Self {
            names: names.into(),
            values,
        }
    }
}

/// An object of the parameters that are set.
impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (name, value) in self.iter().filter(|(_, value)| **value != Value::Unset) {
            map.serialize_entry(name, value)?;
        }
        map.end()
    }
}

/// The least and the greatest integer stand for no bound.
fn open_end(bound: i64) -> f64 {
    match bound {
        i64::MIN => f64::NEG_INFINITY,
        i64::MAX => f64::INFINITY,
        _ => bound as f64,
    }
}
