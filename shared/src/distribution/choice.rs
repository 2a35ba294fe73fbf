//! One of some numbers or names, each with its chance.

use super::arguments::{require, split};
use crate::{Value, expression};

#[derive(Clone, Debug)]
pub struct Choice {
    /// Numbers are in rising order, so that this is a quantile function. The chances sum to one.
    pub options: Vec<(Value, f64)>,
}

impl Choice {
    pub const NAME: &str = "choice";
    pub const FORMS: &str = "`choice(a, b, c)` or `choice(a: 0.7, b: 0.3)`";

    pub fn read(text: &str) -> Result<Self, String> {
        let (ends, listed): (Vec<&str>, Vec<&str>) = split(text, ',')
            .into_iter()
            .partition(|part| split(part, '=').len() > 1);
        let mut options = with_chances(&listed)?;
        let numbers = options
            .iter()
            .filter(|(value, _)| value.as_number().is_some())
            .count();
        require(
            numbers == 0 || numbers == options.len(),
            "the options must all be numbers, or all names",
        )?;
        if options
            .iter()
            .any(|(value, _)| matches!(value, Value::Number(_)))
        {
            options
                .iter_mut()
                .for_each(|(value, _)| *value = Value::Number(number_of(value)));
        }
        options.sort_by(|a, b| number_of(&a.0).total_cmp(&number_of(&b.0)));
        for end in ends {
            cut(&mut options, end)?;
        }
        options.retain(|(_, chance)| *chance > 0.0);
        require(!options.is_empty(), "no option is left")?;
        let total: f64 = options.iter().map(|(_, chance)| chance).sum();
        options.iter_mut().for_each(|(_, chance)| *chance /= total);
        Ok(Self { options })
    }

    pub fn quantile(&self, p: f64) -> &Value {
        let mut reached = 0.0;
        let found = self.options.iter().find(|(_, chance)| {
            reached += chance;
            p <= reached
        });
        &found.unwrap_or(&self.options[self.options.len() - 1]).0
    }

    /// The mean and SD, if the options are numbers.
    pub fn moments(&self) -> Option<[f64; 2]> {
        let sum = |term: &dyn Fn(f64) -> f64| -> Option<f64> {
            self.options
                .iter()
                .map(|(value, chance)| Some(chance * term(value.as_number()?)))
                .sum()
        };
        let mean = sum(&|x| x)?;
        Some([mean, sum(&|x| (x - mean) * (x - mean))?.sqrt()])
    }
}

fn number_of(value: &Value) -> f64 {
    value.as_number().unwrap_or(f64::NAN)
}

fn with_chances(listed: &[&str]) -> Result<Vec<(Value, f64)>, String> {
    let parts: Vec<Vec<&str>> = listed.iter().map(|option| split(option, ':')).collect();
    if parts.iter().all(|parts| parts.len() == 1) {
        return parts
            .iter()
            .map(|parts| Ok((option(parts[0])?, 1.0)))
            .collect();
    }
    require(
        parts.iter().all(|parts| parts.len() == 2),
        "every option needs its chance, or none may have one",
    )?;
    let read = |parts: &Vec<&str>| Ok((option(parts[0])?, expression::number(parts[1])?));
    let options = parts.iter().map(read).collect::<Result<Vec<_>, String>>()?;
    require(
        options.iter().all(|(_, chance)| *chance >= 0.0),
        "no chance may be negative",
    )?;
    let total: f64 = options.iter().map(|(_, chance)| chance).sum();
    let are_counts = options.iter().all(|(_, chance)| chance.fract() == 0.0);
    require(
        are_counts || (total - 1.0).abs() < 0.011,
        &format!("the chances sum to {total:.3}, and must sum to 1 or be whole counts"),
    )?;
    Ok(options)
}

fn option(text: &str) -> Result<Value, String> {
    let unquoted = ['"', '\'']
        .iter()
        .find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote));
    if let Some(name) = unquoted {
        return Ok(Value::Choice(name.to_owned()));
    }
    let is_name = text.contains(char::is_alphabetic) && !text.contains('(');
    match expression::number(text) {
        Ok(number) => Ok(text.parse().map_or(Value::Number(number), Value::Integer)),
        Err(_) if is_name => Ok(text
            .parse()
            .map_or_else(|_| Value::Choice(text.to_owned()), Value::Flag)),
        Err(cause) => Err(cause),
    }
}

/// Applies `min = x` or `max = x`.
fn cut(options: &mut Vec<(Value, f64)>, end: &str) -> Result<(), String> {
    match split(end, '=')[..] {
        [name @ ("min" | "max"), limit]
            if options.iter().all(|(value, _)| value.as_number().is_some()) =>
        {
            let limit = expression::number(limit)?;
            options.retain(|(value, _)| {
                if name == "min" {
                    number_of(value) >= limit
                } else {
                    number_of(value) <= limit
                }
            });
            Ok(())
        }
        _ => Err(format!("`{end}` is no option; a chance follows a colon")),
    }
}
