//! The numbers between a distribution's brackets.

use crate::expression;

/// Beyond these, the series behind the quantiles lose their accuracy.
pub const SHAPES: std::ops::RangeInclusive<f64> = 1e-6..=1e10;

/// The cause to give for arguments that fit none of a distribution's forms.
pub const WRONG: &str = "the arguments are too few, too many, or have other names than it takes";

/// The 97.5% point of the standard normal distribution.
pub const Z: f64 = 1.959_963_984_540_054;

#[derive(Clone)]
pub struct Arguments<'a>(Vec<(Option<&'a str>, f64)>);

/// Splits at each `separator` that stands outside brackets and quotes.
pub fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut quote) = (0, None);
    let separates = |c: char| {
        match (quote, c) {
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '(') => depth += 1,
            (None, ')') => depth -= 1,
            (None, _) => return c == separator && depth == 0,
        }
        false
    };
    text.split(separates).map(str::trim).collect()
}

impl<'a> Arguments<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let argument = |text: &'a str| match text.split_once('=') {
            Some((name, number)) => Ok((Some(name.trim()), expression::number(number)?)),
            None => Ok((None, expression::number(text)?)),
        };
        split(text, ',')
            .into_iter()
            .map(argument)
            .collect::<Result<_, String>>()
            .map(Self)
    }

    /// Removes the argument of this name.
    pub fn take(&mut self, wanted: &str) -> Option<f64> {
        let at = self.0.iter().position(|(name, _)| *name == Some(wanted))?;
        Some(self.0.remove(at).1)
    }

    /// All the arguments, if none has a name.
    pub fn unnamed(&self) -> Option<Vec<f64>> {
        self.0
            .iter()
            .map(|(name, number)| name.is_none().then_some(*number))
            .collect()
    }

    /// `mean = M, sd = S`, for a distribution of positive numbers.
    pub fn moments(&self) -> Result<Option<[f64; 2]>, String> {
        let moments = self.named(["mean", "sd"]).or(self.named(["mean", "se"]));
        let are_positive = moments.is_none_or(|[mean, sd]| mean > 0.0 && sd > 0.0);
        require(are_positive, "the mean and sd must be above zero").map(|()| moments)
    }

    /// `low = L, high = H`, the 2.5% and 97.5% points, for a family whose values lie strictly
    /// within `support`.
    pub fn interval(&self, (least, most): (f64, f64)) -> Result<Option<[f64; 2]>, String> {
        let Some([low, high]) = self.named(["low", "high"]) else {
            return Ok(None);
        };
        require(low < high, "`low` must be below `high`")?;
        require(
            low > least,
            &format!("`low` must be above {least}, as all its values are"),
        )?;
        require(
            high < most,
            &format!("`high` must be below {most}, as all its values are"),
        )?;
        Ok(Some([low, high]))
    }

    /// The arguments, if all carry exactly these names.
    pub fn named<const N: usize>(&self, names: [&str; N]) -> Option<[f64; N]> {
        self.0
            .iter()
            .all(|(name, _)| name.is_some())
            .then(|| self.ordered(names))?
    }

    /// The arguments, where one without a name takes the name of its position.
    pub fn ordered<const N: usize>(&self, names: [&str; N]) -> Option<[f64; N]> {
        if self.0.len() != N {
            return None;
        }
        let mut numbers = [0.0; N];
        for (number, wanted) in numbers.iter_mut().zip(names) {
            let mut given = self.0.iter().zip(names);
            *number = given
                .find(|((name, _), default)| name.unwrap_or(default) == wanted)?
                .0
                .1;
        }
        Some(numbers)
    }

    /// The least, the likeliest and the greatest value.
    pub fn three_points(&self) -> Result<[f64; 3], String> {
        let given = self
            .ordered(["low", "mode", "high"])
            .or(self.named(["min", "mode", "max"]));
        let [low, mode, high] = given.ok_or(WRONG)?;
        let ordered = low <= mode && mode <= high && low < high && (high - low).is_finite();
        require(
            ordered,
            "the mode must lie from the low end to the high end",
        )
        .map(|()| [low, mode, high])
    }
}

pub fn require(holds: bool, cause: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(cause.to_owned()) }
}

/// The mean and SD of the normal distribution that has this 95% interval.
pub fn normal_within([low, high]: [f64; 2]) -> [f64; 2] {
    [(low + high) / 2.0, (high - low) / (2.0 * Z)]
}
