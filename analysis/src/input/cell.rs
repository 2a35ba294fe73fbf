//! The cells of the tables that give parameters their values.

use calibrant_shared::table::Row;
use calibrant_shared::{InputError, Value};

use super::tree::{Entry, Span};
use crate::stats::rounded;

/// A number, true or false, a list as a study writes it, or a name. What looks like a number that
/// went wrong is refused.
pub fn value_in(row: Row, column: usize) -> Result<Value, InputError> {
    let text = row.name(column)?;
    let is_word = text.starts_with(char::is_alphabetic)
        && !text.contains('(')
        && !["na", "n/a", "nan", "inf", "null"].contains(&text.to_lowercase().as_str());
    match (row.number(column), text.to_lowercase().parse()) {
        (Ok(number), _) if text.parse() == Ok(number as i64) => Ok(Value::Integer(number as i64)),
        (Ok(number), _) => Ok(Value::Number(number)),
        (_, Ok(flag)) => Ok(Value::Flag(flag)),
        _ if text.starts_with('[') => {
            let entry = Entry::of_flag("value", text, &Span::of_row(row.place()))?;
            match entry.as_text() {
                Some(_) => {
                    Err(entry.must_be("a list with commas, and with names in quotes", "[0.2, 0.8]"))
                }
                None => entry.value(),
            }
        }
        _ if is_word => Ok(Value::Choice(text.to_owned())),
        (Err(error), _) => Err(error),
    }
}

/// The cause and the cure, if only one of a value and its `se` is a percentage: 20% may be meant of
/// the value, and 2 may be meant as points.
pub fn mixed_percentages(row: Row, value: usize, se: usize) -> Option<[String; 2]> {
    let (number, error) = (row.number(value).ok()?.abs(), row.number(se).ok()?);
    let (value, se) = (row.text(value), row.text(se));
    match (value.contains('%'), se.contains('%')) {
        (false, true) => Some([
            format!("the `se` {se} is a percentage, but the value {value} is not"),
            format!(
                "write {} if it is that share of the value, or else {error}",
                rounded(error * number)
            ),
        ]),
        (true, false) if error >= number.max(0.1) => Some([
            format!("the value {value} is a percentage, but its `se` {se} is not"),
            format!("write {se}% if it is in percentage points"),
        ]),
        _ => None,
    }
}
