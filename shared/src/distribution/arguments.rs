//! The numbers between a distribution's brackets.

/// Beyond these, the series behind the quantiles lose their accuracy.
pub const SHAPES: std::ops::RangeInclusive<f64> = 1e-6..=1e10;

/// The cause to give for arguments that fit none of a distribution's forms.
pub const WRONG: &str = "the arguments are too few, too many, or have other names than it takes";

pub struct Arguments<'a>(Vec<(Option<&'a str>, f64)>);

impl<'a> Arguments<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let argument = |text: &'a str| {
            let (name, number) = text
                .split_once('=')
                .map_or((None, text), |(name, number)| (Some(name.trim()), number));
            match number.trim().parse::<f64>() {
                Ok(number) if number.is_finite() => Ok((name, number)),
                _ if number.trim().is_empty() => Err("a number is missing".to_owned()),
                _ => Err(format!("`{}` is not a number", number.trim())),
            }
        };
        text.split(',')
            .map(argument)
            .collect::<Result<_, _>>()
            .map(Self)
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
        let moments = self.named(["mean", "sd"]);
        let are_positive = moments.is_none_or(|[mean, sd]| mean > 0.0 && sd > 0.0);
        require(are_positive, "the mean and sd must be above zero").map(|()| moments)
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
            *number = self
                .0
                .iter()
                .zip(names)
                .find(|((name, _), default)| name.unwrap_or(default) == wanted)?
                .0
                .1;
        }
        Some(numbers)
    }
}

pub fn require(holds: bool, cause: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(cause.to_owned()) }
}
