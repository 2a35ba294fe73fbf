//! The first release's enums of distributions. Programs may match on them whole, so they can gain
//! no family.
#![expect(deprecated, reason = "this is where they are defined")]

use std::str::FromStr;

use super::dirichlet::Dirichlet;
use super::families::Member;
use super::families::beta::Beta;
use super::families::gamma::Gamma;
use super::families::lognormal::LogNormal;
use super::families::normal::Normal;
use super::families::triangular::Triangular;
use super::families::uniform::Uniform;
use super::parse::{Parsed, UNLIMITED, parse};
use super::truncated::Truncated;
use crate::InputError;

/// A distribution of one of the first release's families.
#[deprecated(note = "use `Prior`, which takes every family")]
#[derive(Clone, Debug, PartialEq)]
pub enum Distribution {
    /// Over one number.
    Scalar(Scalar),
    /// Over shares that sum to one.
    Dirichlet(Dirichlet),
}

/// A distribution over one number, with the arguments that a study gives it.
#[deprecated(note = "use `Prior`, which takes every family")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each is named as in a study file")]
pub enum Scalar {
    Uniform { low: f64, high: f64 },
    Normal { mean: f64, sd: f64 },
    LogNormal { meanlog: f64, sdlog: f64 },
    Beta { a: f64, b: f64 },
    Triangular { low: f64, mode: f64, high: f64 },
    Gamma { shape: f64, scale: f64 },
}

/// Converts both ways between each variant of [`Scalar`] and the family of the same name.
macro_rules! released {
    ($($name:ident { $($field:ident),* },)*) => {
        impl Scalar {
            fn member(self) -> Member {
                match self { $(Self::$name { $($field),* } => Member::$name($name { $($field),* })),* }
            }

            /// `None` for a later family.
            fn of(member: Member) -> Option<Self> {
                $(if let Member::$name($name { $($field),* }) = member {
                    return Some(Self::$name { $($field),* });
                })*
                None
            }
        }
    };
}

released! {
    Uniform { low, high },
    Normal { mean, sd },
    LogNormal { meanlog, sdlog },
    Beta { a, b },
    Triangular { low, mode, high },
    Gamma { shape, scale },
}

impl Scalar {
    /// The chance of a value of `x` or less.
    pub fn cdf(&self, x: f64) -> f64 {
        self.member().cdf(x)
    }

    /// For `p` strictly between 0 and 1.
    pub fn quantile(&self, p: f64) -> f64 {
        self.member().quantile(p)
    }

    /// The part of it from `low` to `high`.
    pub fn truncated(self, low: f64, high: f64) -> Truncated {
        Truncated::new(self.member(), low, high)
    }
}

impl FromStr for Distribution {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let too_new =
            || InputError::new(format!("`Distribution` cannot hold `{text}`")).help("use `Prior`");
        match parse(text)? {
            Parsed::Number(member, limits) if limits == UNLIMITED => {
                Scalar::of(member).map(Self::Scalar).ok_or_else(too_new)
            }
            Parsed::Number(..) | Parsed::Choice(_) => Err(too_new()),
            Parsed::Shares(dirichlet) => Ok(Self::Dirichlet(dirichlet)),
        }
    }
}
