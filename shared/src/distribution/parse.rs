//! Reads a distribution as a study writes it, such as `gamma(shape = 2, rate = 3)`.

use super::arguments::{Arguments, require};
use super::choice::Choice;
use super::dirichlet::Dirichlet;
use super::families::{FAMILIES, Listed, Member};
use super::foreign;
use crate::{InputError, did_you_mean};

#[derive(Debug)]
pub enum Parsed {
    /// With the least and greatest values that `min` and `max` leave it.
    Number(Member, [f64; 2]),
    Choice(Choice),
    Shares(Dirichlet),
}

pub fn names() -> impl Iterator<Item = &'static str> {
    FAMILIES
        .iter()
        .map(|family| family.name)
        .chain([Dirichlet::NAME, Choice::NAME])
}

pub fn parse(text: &str) -> Result<Parsed, InputError> {
    refuse_thousands(text)?;
    let call = text
        .trim()
        .strip_suffix(')')
        .and_then(|call| call.split_once('('));
    let Some((name, arguments)) = call else {
        return Err(InputError::new(format!("`{text}` is not a distribution"))
            .help("write its name, then its numbers in brackets, such as `normal(2, 0.5)`"));
    };
    let name = name.trim().to_lowercase();
    let (parsed, forms) = match FAMILIES.iter().find(|family| family.name == name) {
        Some(family) => (number(family, arguments), family.forms),
        None if name == Dirichlet::NAME => (shares(arguments), Dirichlet::FORMS),
        None if name == Choice::NAME => {
            (Choice::read(arguments).map(Parsed::Choice), Choice::FORMS)
        }
        None => return Err(unknown(&name)),
    };
    parsed.map_err(|cause| {
        InputError::new(format!("in `{text}`, {cause}")).help(format!("write {forms}"))
    })
}

pub fn unknown(name: &str) -> InputError {
    let help = foreign::advice(name).unwrap_or_else(|| did_you_mean(name, names()));
    InputError::new(format!("there is no distribution `{name}`")).help(help)
}

pub const UNLIMITED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

fn number(family: &Listed, text: &str) -> Result<Parsed, String> {
    let mut arguments = Arguments::parse(text)?;
    // To some families, `min` and `max` are their own ends.
    let whole = (family.read)(&arguments).map(|member| Parsed::Number(member, UNLIMITED));
    let (min, max) = (arguments.take("min"), arguments.take("max"));
    if whole.is_ok() || min.or(max).is_none() {
        return whole;
    }
    let [min, max] = [min.unwrap_or(UNLIMITED[0]), max.unwrap_or(UNLIMITED[1])];
    require(min < max, "`min` must be below `max`")?;
    let member = (family.read)(&arguments)?;
    require(
        member.cdf(max) - member.cdf(min) >= 1e-6,
        "`min` and `max` leave almost none of it",
    )?;
    Ok(Parsed::Number(member, [min, max]))
}

fn shares(text: &str) -> Result<Parsed, String> {
    Dirichlet::read(&Arguments::parse(text)?).map(Parsed::Shares)
}

/// The commas in `choice(1,000, 2,000)` would give four numbers.
fn refuse_thousands(text: &str) -> Result<(), InputError> {
    let is_grouped =
        |five: &[u8]| matches!(five, [b'0'..=b'9', b',', b'0', b'0'..=b'9', b'0'..=b'9']);
    if text.as_bytes().windows(5).any(is_grouped) {
        return Err(
            InputError::new(format!("a comma in {text} seems to mark thousands"))
                .help("write 1000 for 1,000, since commas separate the arguments"),
        );
    }
    Ok(())
}
