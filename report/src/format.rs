//! Numbers as readers want them: rounded, and with their thousands set off.

use calibrant_shared::Value;

use crate::sequence::extent;

/// Stands for a number that is undefined.
pub const UNDEFINED: &str = "–";

/// Four significant digits, but every digit before the point.
pub fn figure(number: f64) -> String {
    significant(number, 4)
}

pub fn significant(number: f64, digits: i32) -> String {
    if !number.is_finite() {
        return UNDEFINED.to_owned();
    }
    let scientific = format!("{number:.*e}", digits as usize - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
    match exponent.parse::<i32>().unwrap_or_default() {
        exponent @ -5..15 => with_decimals(number, (digits - 1 - exponent).max(0) as usize),
        _ => format!("{}e{exponent}", without_trailing_zeros(mantissa)),
    }
}

/// Up to `decimals` decimals.
pub fn with_decimals(number: f64, decimals: usize) -> String {
    set_off(
        number,
        without_trailing_zeros(&format!("{:.decimals$}", number.abs())),
    )
}

/// Just so many decimals, unless the number is too large or too small for that.
pub fn fixed(number: f64, decimals: i32) -> String {
    if !number.is_finite() || decimals > 9 || number.abs() >= 1e15 {
        return figure(number);
    }
    set_off(
        number,
        &format!("{:.*}", decimals.max(0) as usize, number.abs()),
    )
}

/// A number's digits, with its sign and its thousands set off.
fn set_off(number: f64, plain: &str) -> String {
    let whole = plain.find('.').unwrap_or(plain.len());
    let mut text = String::from(
        if number < 0.0 && plain.contains(|digit| !"0.".contains(digit)) {
            "-"
        } else {
            ""
        },
    );
    for (at, digit) in plain.char_indices() {
        if at > 0 && at < whole && (whole - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        text
    }
}

/// A parameter's value, rounded.
pub fn shown(value: &Value) -> String {
    written(value, figure)
}

/// A parameter's value, in full.
pub fn exact(value: &Value) -> String {
    written(value, |number| number.to_string())
}

fn written(value: &Value, write: fn(f64) -> String) -> String {
    match value {
        Value::Unset => UNDEFINED.to_owned(),
        Value::Flag(_) | Value::Choice(_) => value.to_string(),
        Value::Integer(integer) => write(*integer as f64),
        Value::Number(number) => write(*number),
        Value::Vector(numbers) => numbers
            .iter()
            .copied()
            .map(write)
            .collect::<Vec<_>>()
            .join(", "),
    }
}

/// A value with its Monte Carlo error, which is itself known only roughly.
pub fn with_error(estimate: f64, error: f64) -> String {
    // Anything smaller is rounding, not simulation.
    if !(1e-12 * estimate.abs()..f64::INFINITY).contains(&error) || error == 0.0 {
        return figure(estimate);
    }
    // Digits beyond the error's second are noise, though the estimate keeps four.
    let place = |number: f64, digits: f64| {
        libm::exp10(libm::log10(number.abs()).floor() + 1.0 - digits).max(1.0)
    };
    let rounded = |number: f64, place: f64| {
        if place > 1.0 {
            (number / place).round() * place
        } else {
            number
        }
    };
    let kept = rounded(estimate, place(error, 2.0).min(place(estimate, 4.0)));
    format!(
        "{} ± {}",
        resolving(kept, error),
        significant(rounded(error, place(error, 2.0)), 2)
    )
}

/// Four significant digits, or up to eight if it takes that to show a change of `step`.
fn resolving(number: f64, step: f64) -> String {
    let exponent = |number: f64| libm::log10(number.abs()).floor();
    let digits = if step > 0.0 && number != 0.0 {
        exponent(number) - exponent(step) + 1.0
    } else {
        0.0
    };
    significant(number, digits.clamp(4.0, 8.0) as i32)
}

/// One of a column's numbers, with enough digits to tell them `all` apart.
pub fn among(all: impl IntoIterator<Item = f64>, number: f64) -> String {
    let (low, high) = extent(all);
    resolving(number, (high - low) / 100.0)
}

/// A number in a sentence.
pub fn amount(number: f64) -> String {
    match number.abs() {
        1e6..1e9 => format!("{} million", significant(number / 1e6, 3)),
        1e9..1e12 => format!("{} billion", significant(number / 1e9, 3)),
        _ => figure(number),
    }
}

pub fn range(low: f64, high: f64) -> String {
    if low.is_finite() && high.is_finite() {
        format!("{} to {}", figure(low), figure(high))
    } else {
        UNDEFINED.to_owned()
    }
}

/// Never rounds to 0% or 100% what is neither.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        percent if percent > 0.0 && percent < 0.1 => "<0.1%".to_owned(),
        percent if percent > 99.9 && percent < 100.0 => ">99.9%".to_owned(),
        percent if percent.is_finite() => format!("{}%", with_decimals(percent, 1)),
        _ => UNDEFINED.to_owned(),
    }
}

/// Like [`percent`], always with one decimal.
pub fn percent_fixed(share: f64) -> String {
    match percent(share) {
        text if text.ends_with('%') && !text.contains('.') => text.replace('%', ".0%"),
        text => text,
    }
}

/// Words that are safe in a file's name.
pub fn slug(text: &str) -> String {
    let text = text.to_lowercase();
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-")
}

pub fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        figure(count as f64),
        if count == 1 { "" } else { "s" }
    )
}

/// A time in the unit that suits it, such as "3.2 min".
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.9995 => format!("{} ms", significant(seconds * 1e3, 2)),
        ..100.0 => format!("{} s", significant(seconds, 2)),
        ..6000.0 => format!("{} min", significant(seconds / 60.0, 2)),
        ..172_800.0 => format!("{} h", significant(seconds / 3600.0, 2)),
        _ => format!("{} days", significant(seconds / 86_400.0, 2)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_rounded_for_reading() {
        let cases = [
            (4650.27, "4,650"),
            (-837_123_456.7, "-837,123,457"),
            (2.13, "2.13"),
            (0.000_123_456, "0.0001235"),
        ];
        for (number, text) in cases.into_iter().chain([
            (-0.0, "0"),
            (999.99, "1,000"),
            (1.5e-9, "1.5e-9"),
            (f64::NAN, "–"),
        ]) {
            assert_eq!(figure(number), text);
        }
        assert_eq!(with_error(48_583_857.0, 77_031.0), "48,584,000 ± 77,000");
        assert_eq!(with_error(13.951_234, 0.000_36), "13.9512 ± 0.00036");
        assert_eq!(
            [0.9999, 1.0, 0.5, 0.0].map(percent),
            [">99.9%", "100%", "50%", "0%"]
        );
    }
}
