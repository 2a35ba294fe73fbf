//! A distribution for one parameter.

use std::fmt;

use super::choice::Choice;
use super::dirichlet::Dirichlet;
use super::fitting::moments;
use super::parse::{Parsed, names, parse, unknown};
use super::truncated::Truncated;
use crate::{Domain, InputError, Parameter, Value};

/// A distribution for a parameter, cut to that parameter's bounds. It prints as it was written.
///
/// ```
/// use calibrant_shared::distribution::Prior;
/// use calibrant_shared::{Domain, Parameter, Value};
///
/// let share = Parameter::new("share", Domain::Number { low: 0.0, high: 1.0 }, Value::Unset);
/// let prior = Prior::new("uniform(0, 2)", &share)?;
/// assert_eq!((prior.cut_off(), prior.draw(&[0.5])), (0.5, Value::Number(0.5)));
/// # Ok::<(), calibrant_shared::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Prior {
    text: String,
    parameter: Parameter,
    shape: Shape,
    /// The share that its own `min` and `max` leave.
    meant: f64,
}

#[derive(Clone, Debug)]
enum Shape {
    Number(Truncated),
    Shares(Dirichlet),
    Choice(Choice),
}

impl Prior {
    /// Reads a distribution as a study writes it, and refuses one that cannot give the parameter's
    /// values.
    pub fn new(text: &str, parameter: &Parameter) -> Result<Self, InputError> {
        let Parameter { name, domain, .. } = parameter;
        let refusal =
            |message: String| Err(InputError::new(message).help(format!("it must be {domain}")));
        let mut meant = 1.0;
        let shape = match parse(text)? {
            Parsed::Choice(mut choice) => {
                for (value, _) in &mut choice.options {
                    *value = parameter.accept(value.clone())?;
                }
                Shape::Choice(choice)
            }
            Parsed::Number(member, [min, max]) => {
                let (low, high) = parameter.numeric_bounds()?;
                let truncated = Truncated::new(member, low.max(min), high.min(max));
                meant -= Truncated::new(member, min, max).cut_off();
                if truncated.cut_off() > 1.0 - 1e-6 {
                    return refusal(format!("{text} lies outside the bounds of `{name}`"));
                }
                Shape::Number(truncated)
            }
            Parsed::Shares(dirichlet) => {
                let len = dirichlet.counts().len();
                if ![Domain::Any, Domain::Shares { len }].contains(domain) {
                    return refusal(format!("`{name}` cannot be {len} shares"));
                }
                Shape::Shares(dirichlet)
            }
        };
        Ok(Self {
            text: text.to_owned(),
            parameter: parameter.clone(),
            shape,
            meant,
        })
    }

    /// How many uniform numbers one draw takes.
    pub fn dimensions(&self) -> usize {
        match &self.shape {
            Shape::Number(_) | Shape::Choice(_) => 1,
            Shape::Shares(dirichlet) => dirichlet.counts().len(),
        }
    }

    /// The value at a point of the unit cube, which has [`Prior::dimensions`] numbers.
    pub fn draw(&self, uniforms: &[f64]) -> Value {
        match &self.shape {
            Shape::Number(truncated) => self.parameter.value_at(truncated.quantile(uniforms[0])),
            Shape::Choice(choice) => choice.quantile(uniforms[0]).clone(),
            Shape::Shares(dirichlet) => Value::Vector(dirichlet.shares(uniforms)),
        }
    }

    /// `None` unless it is a continuous distribution over one number.
    pub fn as_number(&self) -> Option<Truncated> {
        match self.shape {
            Shape::Number(truncated) => Some(truncated),
            Shape::Shares(_) | Shape::Choice(_) => None,
        }
    }

    /// Refuses a name that is none of the distributions'.
    pub fn check_family(name: &str) -> Result<(), InputError> {
        if names().any(|known| known == name) {
            Ok(())
        } else {
            Err(unknown(name))
        }
    }

    /// The mean and the SD, if it gives one number. Any rounding to a whole number is ignored.
    pub fn moments(&self) -> Option<[f64; 2]> {
        match &self.shape {
            Shape::Number(truncated) => Some(moments(|p| truncated.quantile(p))),
            Shape::Choice(choice) => choice.moments(),
            Shape::Shares(_) => None,
        }
    }

    /// The share that the parameter's bounds cut off, of what its own `min` and `max` leave.
    pub fn cut_off_by_bounds(&self) -> f64 {
        1.0 - (1.0 - self.cut_off()) / self.meant
    }

    /// The share of it that the parameter's bounds, and its own `min` and `max`, cut off.
    pub fn cut_off(&self) -> f64 {
        self.as_number()
            .map_or(0.0, |truncated| truncated.cut_off())
    }

    /// Whether its ends are as likely as its middle.
    pub fn is_uniform(&self) -> bool {
        self.as_number()
            .is_some_and(|truncated| truncated.is_uniform())
    }
}

impl fmt::Display for Prior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
