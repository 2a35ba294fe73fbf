//! The value of a parameter.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Programs may match on [`Value`] whole, so it can gain no variant. A [`Structure`] travels as a
/// text of this mark and its JSON.
const MARK: char = '\0';

/// The value of one parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// An optional parameter that was left out.
    Unset,
    /// True or false.
    Flag(bool),
    /// A whole number.
    Integer(i64),
    /// Any finite number.
    Number(f64),
    /// A name, or any other text.
    Choice(String),
    /// A list of numbers.
    Vector(Vec<f64>),
}

impl Value {
    /// The number, whole or not, if it is one.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Integer(integer) => Some(integer as f64),
            _ => None,
        }
    }

    /// Appends bytes that no other value shares, for hashing.
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let mut put = |tag: u8, word: u64| {
            bytes.push(tag);
            bytes.extend(word.to_le_bytes());
        };
        match self {
            Self::Unset => put(0, 0),
            Self::Flag(flag) => put(1, u64::from(*flag)),
            Self::Integer(integer) => put(2, *integer as u64),
            Self::Number(number) => put(3, number.to_bits()),
            Self::Choice(name) => {
                put(4, name.len() as u64);
                bytes.extend(name.as_bytes());
            }
            Self::Vector(numbers) => {
                put(5, numbers.len() as u64);
                bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => write!(f, "unset"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Choice(text) => write!(f, "{}", text.trim_start_matches(MARK)),
            Self::Vector(numbers) => {
                write!(
                    f,
                    "[{}]",
                    numbers
                        .iter()
                        .map(f64::to_string)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }
}

/// A value of a user's own model that is more than a number, a text or a list of numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[doc(hidden)]
pub enum Structure {
    Names(Vec<String>),
    Flags(Vec<bool>),
    /// By rows, all of one length.
    Matrix(Vec<Vec<f64>>),
}

impl From<Structure> for Value {
    fn from(structure: Structure) -> Self {
        Self::Choice(format!("{MARK}{}", serde_json::json!(structure)))
    }
}

impl Value {
    /// The matrix or the list that it holds, if it is a text only in form.
    #[doc(hidden)]
    pub fn as_structure(&self) -> Option<Structure> {
        let Self::Choice(text) = self else {
            return None;
        };
        serde_json::from_str(text.strip_prefix(MARK)?).ok()
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Unset => serializer.serialize_unit(),
            Self::Flag(flag) => flag.serialize(serializer),
            Self::Integer(integer) => integer.serialize(serializer),
            Self::Number(number) => number.serialize(serializer),
            Self::Vector(numbers) => numbers.serialize(serializer),
            Self::Choice(text) => match self.as_structure() {
                Some(structure) => structure.serialize(serializer),
                None => text.serialize(serializer),
            },
        }
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Written {
    Unset,
    Flag(bool),
    Integer(i64),
    Number(f64),
    Choice(String),
    Vector(Vec<f64>),
    Structure(Structure),
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Written::deserialize(deserializer)? {
            Written::Unset => Self::Unset,
            Written::Flag(flag) => Self::Flag(flag),
            Written::Integer(integer) => Self::Integer(integer),
            Written::Number(number) => Self::Number(number),
            Written::Choice(text) => Self::Choice(text),
            Written::Vector(numbers) => Self::Vector(numbers),
            Written::Structure(structure) => structure.into(),
        })
    }
}
