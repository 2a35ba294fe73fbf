//! Reads a distribution as a study writes it, such as `gamma(shape = 2, rate = 3)`.

use std::str::FromStr;

use libm::{log, log1p};

use super::{Dirichlet, Distribution, Scalar};
use crate::{InputError, did_you_mean};

/// Each distribution's name, and the ways to write it.
const FORMS: [(&str, &str); 7] = [
    ("uniform", "`uniform(low, high)`"),
    ("normal", "`normal(mean, sd)`"),
    ("lognormal", "`lognormal(meanlog, sdlog)` or `lognormal(mean = M, sd = S)`"),
    ("beta", "`beta(a, b)` or `beta(mean = M, sd = S)`"),
    ("triangular", "`triangular(low, mode, high)`"),
    ("gamma", "`gamma(shape = K, rate = R)`, `gamma(shape = K, scale = S)` or `gamma(mean = M, sd = S)`"),
    ("dirichlet", "`dirichlet(count1, count2, ...)`"),
];

/// Beyond these, the series behind the quantiles lose their accuracy.
const SHAPES: std::ops::RangeInclusive<f64> = 1e-6..=1e10;

impl FromStr for Distribution {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let call = text.trim().strip_suffix(')').and_then(|call| call.split_once('('));
        let Some((name, arguments)) = call else {
            return Err(InputError::new(format!("`{text}` is not a distribution"))
                .help("write its name, then its numbers in brackets, such as `normal(2, 0.5)`"));
        };
        let name = name.trim().to_lowercase();
        let Some((_, forms)) = FORMS.iter().find(|(known, _)| *known == name) else {
            return Err(InputError::new(format!("there is no distribution `{name}`"))
                .help(did_you_mean(&name, FORMS.map(|(known, _)| known))));
        };
        Arguments::parse(arguments)
            .and_then(|arguments| build(&name, &arguments))
            .map_err(|cause| InputError::new(format!("in `{text}`, {cause}")).help(format!("write {forms}")))
    }
}

struct Arguments<'a>(Vec<(Option<&'a str>, f64)>);

impl<'a> Arguments<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        let argument = |text: &'a str| {
            let (name, number) =
                text.split_once('=').map_or((None, text), |(name, number)| (Some(name.trim()), number));
            match number.trim().parse::<f64>() {
                Ok(number) if number.is_finite() => Ok((name, number)),
                _ if number.trim().is_empty() => Err("a number is missing".to_owned()),
                _ => Err(format!("`{}` is not a number", number.trim())),
            }
        };
        text.split(',').map(argument).collect::<Result<_, _>>().map(Self)
    }

    /// The arguments, if all carry exactly these names.
    fn named<const N: usize>(&self, names: [&str; N]) -> Option<[f64; N]> {
        self.0.iter().all(|(name, _)| name.is_some()).then(|| self.ordered(names))?
    }

    /// The arguments, where one without a name takes the name of its position.
    fn ordered<const N: usize>(&self, names: [&str; N]) -> Option<[f64; N]> {
        if self.0.len() != N {
            return None;
        }
        let mut numbers = [0.0; N];
        for (number, wanted) in numbers.iter_mut().zip(names) {
            *number = self.0.iter().zip(names).find(|((name, _), default)| name.unwrap_or(default) == wanted)?.0.1;
        }
        Some(numbers)
    }
}

fn require(holds: bool, cause: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(cause.to_owned()) }
}

fn build(name: &str, arguments: &Arguments) -> Result<Distribution, String> {
    let wrong = || "the arguments are not those that it takes".to_owned();
    let moments = arguments.named(["mean", "sd"]);
    if let (Some([mean, sd]), "lognormal" | "beta" | "gamma") = (moments, name) {
        require(mean > 0.0 && sd > 0.0, "the mean and sd must be above zero")?;
    }
    let scalar = match (name, moments) {
        ("uniform", _) => {
            let [low, high] =
                arguments.ordered(["low", "high"]).or(arguments.named(["min", "max"])).ok_or_else(wrong)?;
            require(low < high && (high - low).is_finite(), "the low end must be below the high end")?;
            Scalar::Uniform { low, high }
        }
        ("normal", _) => {
            let [mean, sd] = arguments.ordered(["mean", "sd"]).ok_or_else(wrong)?;
            require(sd > 0.0, "the sd must be above zero")?;
            Scalar::Normal { mean, sd }
        }
        ("lognormal", _) => {
            let from_moments = moments.map(|[mean, sd]| {
                let variance = log1p(sd / mean * (sd / mean));
                [log(mean) - variance / 2.0, variance.sqrt()]
            });
            let [meanlog, sdlog] = from_moments.or(arguments.ordered(["meanlog", "sdlog"])).ok_or_else(wrong)?;
            require(sdlog > 0.0 && sdlog.is_finite(), "sdlog must be above zero")?;
            require(meanlog < 700.0, "meanlog is too large to be the logarithm of a number")?;
            Scalar::LogNormal { meanlog, sdlog }
        }
        ("beta", Some([mean, sd])) => {
            require(mean < 1.0, "the mean must be below 1")?;
            let widest = (mean * (1.0 - mean)).sqrt();
            require(sd < widest, &format!("the sd must be below {widest:.4} for this mean"))?;
            let total = mean * (1.0 - mean) / (sd * sd) - 1.0;
            beta(mean * total, (1.0 - mean) * total)?
        }
        ("beta", None) => {
            let shapes = arguments.ordered(["a", "b"]).or(arguments.named(["shape1", "shape2"]));
            let [a, b] = shapes.or(arguments.named(["alpha", "beta"])).ok_or_else(wrong)?;
            beta(a, b)?
        }
        ("triangular", _) => {
            let [low, mode, high] = arguments.ordered(["low", "mode", "high"]).ok_or_else(wrong)?;
            let ordered = low <= mode && mode <= high && low < high && (high - low).is_finite();
            require(ordered, "the mode must lie from the low end to the high end")?;
            Scalar::Triangular { low, mode, high }
        }
        ("gamma", _) => {
            let [shape, scale] = moments
                .map(|[mean, sd]| [mean / sd * (mean / sd), sd * sd / mean])
                .or(arguments.named(["shape", "scale"]))
                .or(arguments.named(["shape", "rate"]).map(|[shape, rate]| [shape, 1.0 / rate]))
                .ok_or(
                    "both numbers need their names, since tools disagree on whether the second is a rate or a scale",
                )?;
            require(SHAPES.contains(&shape), "the shape must be from 1e-6 to 1e10")?;
            require(scale > 0.0 && scale.is_finite(), "the rate or scale must be above zero")?;
            Scalar::Gamma { shape, scale }
        }
        _ => return dirichlet(arguments),
    };
    Ok(Distribution::Scalar(scalar))
}

fn beta(a: f64, b: f64) -> Result<Scalar, String> {
    require(SHAPES.contains(&a) && SHAPES.contains(&b), "both shapes must be above zero, from 1e-6 to 1e10")?;
    Ok(Scalar::Beta { a, b })
}

fn dirichlet(arguments: &Arguments) -> Result<Distribution, String> {
    require(arguments.0.iter().all(|(name, _)| name.is_none()), "the counts take no names")?;
    let counts: Vec<f64> = arguments.0.iter().map(|&(_, count)| count).collect();
    require(counts.len() >= 2, "two counts at least are needed")?;
    require(counts.iter().all(|count| *count == 0.0 || SHAPES.contains(count)), "a count must be 0, or 1e-6 to 1e10")?;
    require(counts.iter().any(|&count| count > 0.0), "one count at least must be above zero")?;
    Ok(Distribution::Dirichlet(Dirichlet { counts }))
}
