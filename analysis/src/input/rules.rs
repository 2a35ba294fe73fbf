//! A study's `require`: rules that the parameters of every run must keep.

use std::sync::Arc;

use calibrant_shared::expression::Condition;
use calibrant_shared::{InputError, Value, Values};

use super::parameters::Parameters;
use super::tree::{Entry, Span};
use crate::Point;

/// With fewer points allowed than this share, a rule is most likely a mistake.
const LEAST_ALLOWED: f64 = 0.01;

pub struct Rule {
    text: String,
    span: Span,
    condition: Condition,
    /// For each name in it, a parameter's position, and an element if that is a vector.
    terms: Vec<(usize, Option<usize>)>,
}

#[derive(Clone, Default)]
pub struct Rules(Arc<[Rule]>);

fn term(
    name: &str,
    parameters: &Parameters,
    span: &Span,
) -> Result<(usize, Option<usize>), InputError> {
    let of_vector = || {
        let (vector, element) = name.rsplit_once('.')?;
        let element = element.parse::<usize>().ok()?.checked_sub(1)?;
        Some((parameters.find(vector, span).ok()?, Some(element)))
    };
    parameters
        .find(name, span)
        .map(|position| (position, None))
        .or_else(|error| of_vector().ok_or(error))
}

impl Rule {
    fn read(entry: &Entry, parameters: &Parameters) -> Result<Self, InputError> {
        let (text, span) = (entry.text()?, &entry.span);
        let unreadable = |cause: String| {
            span.error(format!("cannot read the rule `{text}`: {cause}"))
                .help(
                    "compare parameters with <, <=, > or >=, as in \"p_sick < p_sicker\" or \"a + \
                     b <= 1\"",
                )
        };
        let condition = Condition::parse(text).map_err(unreadable)?;
        let terms = condition
            .names()
            .iter()
            .map(|name| term(name, parameters, span));
        Ok(Self {
            text: text.to_owned(),
            span: span.clone(),
            terms: terms.collect::<Result<_, _>>()?,
            condition,
        })
    }

    /// The value of each name. `None` if the step leaves one unset, so that the rule does not
    /// apply.
    fn numbers(&self, base: &Values, point: &Point) -> Option<Vec<f64>> {
        let number = |&(position, element): &(usize, Option<usize>)| {
            let changed = point.iter().rfind(|(at, _)| *at == position);
            match (
                changed.map_or(base.at(position), |(_, value)| value),
                element,
            ) {
                (Value::Unset, _) => None,
                (Value::Vector(numbers), Some(at)) => {
                    Some(numbers.get(at).copied().unwrap_or(f64::NAN))
                }
                (value, None) => Some(value.as_number().unwrap_or(f64::NAN)),
                (_, Some(_)) => Some(f64::NAN),
            }
        };
        self.terms.iter().map(number).collect()
    }

    fn is_broken(&self, base: &Values, point: &Point) -> bool {
        self.numbers(base, point)
            .is_some_and(|numbers| !self.condition.holds(&numbers))
    }

    /// Such as "a = 1, b = 2".
    fn shown_at(&self, base: &Values, point: &Point) -> String {
        let numbers = self.numbers(base, point).unwrap_or_default();
        let one = |(name, number): (&String, f64)| match number.is_nan() {
            true => format!("`{name}` is not one number"),
            false => format!("{name} = {number}"),
        };
        self.condition
            .names()
            .iter()
            .zip(numbers)
            .map(one)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl Rules {
    pub fn read(listed: Option<&Entry>, parameters: &Parameters) -> Result<Self, InputError> {
        let entries = listed.map_or(&[][..], Entry::elements).iter();
        entries
            .map(|entry| Rule::read(entry, parameters))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at<'a>(&'a self, base: &'a Values) -> Gate<'a> {
        Gate {
            rules: self.0.iter().collect(),
            base,
        }
    }
}

/// The rules, with the values that a step starts from.
pub struct Gate<'a> {
    rules: Vec<&'a Rule>,
    pub base: &'a Values,
}

impl Gate<'_> {
    /// Leaves out the rules on parameters whose values are not known yet.
    pub fn without(mut self, unknown: &[usize]) -> Self {
        self.rules
            .retain(|rule| !rule.terms.iter().any(|(at, _)| unknown.contains(at)));
        self
    }

    pub fn is_open(&self) -> bool {
        self.rules.is_empty()
    }

    /// For each comparison that applies, by how much a point keeps it.
    pub fn margins(&self, point: &Point) -> Vec<f64> {
        let of_rule = |rule: &&Rule| Some(rule.condition.margins(&rule.numbers(self.base, point)?));
        self.rules.iter().filter_map(of_rule).flatten().collect()
    }

    pub fn allows(&self, point: &Point) -> bool {
        !self
            .rules
            .iter()
            .any(|rule| rule.is_broken(self.base, point))
    }

    /// For a point that cannot be left out. `what` says whose it is.
    pub fn insist(&self, point: &Point, what: &str) -> Result<(), InputError> {
        let Some(rule) = self
            .rules
            .iter()
            .find(|rule| rule.is_broken(self.base, point))
        else {
            return Ok(());
        };
        Err(rule
            .span
            .error(format!(
                "{what} would break the rule `{}`, where {}",
                rule.text,
                rule.shown_at(self.base, point)
            ))
            .help(
                "change the rule, or those values or their ranges; only a PSA's own draws, a \
                 calibration and a sweep can leave such points out",
            ))
    }

    /// Refuses rules that allow almost none of some points, and names the strictest.
    pub fn refuse_if_strict(
        &self,
        points: impl Iterator<Item = Point>,
        what: &str,
    ) -> Result<(), InputError> {
        let (mut breaches, mut allowed, mut all, mut last) =
            (vec![0usize; self.rules.len()], 0, 0, Point::new());
        for point in points {
            for (count, rule) in breaches.iter_mut().zip(&self.rules) {
                *count += usize::from(rule.is_broken(self.base, &point));
            }
            allowed += usize::from(self.allows(&point));
            (all, last) = (all + 1, point);
        }
        match self
            .rules
            .iter()
            .zip(breaches)
            .rev()
            .max_by_key(|(_, count)| *count)
        {
            Some((rule, count)) if (allowed as f64) < LEAST_ALLOWED * f64::from(all) => Err(rule
                .span
                .error(format!(
                    "the rule `{}` rejects {count} of {all} points of {what}, and the rules allow \
                     only {allowed}; at one of them, {}",
                    rule.text,
                    rule.shown_at(self.base, &last)
                ))
                .help("check which way round it is, or move the ranges to where it holds")),
            _ => Ok(()),
        }
    }
}
