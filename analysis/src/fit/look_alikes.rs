//! Columns of a table of targets that were meant to count in the fit, and would not.

use calibrant_shared::table::{Table, words_of};
use calibrant_shared::{InputError, nearest_name};

use super::target::Measure;

/// Words in the heading of a column that says how uncertain a target is.
const OF_ERROR: &[&str] = &[
    "se",
    "ses",
    "sd",
    "sds",
    "sem",
    "std",
    "stdev",
    "stddev",
    "stderr",
    "stderror",
    "standarderror",
    "standarddeviation",
    "deviation",
    "error",
    "err",
    "sigma",
    "var",
    "variance",
    "precision",
    "cv",
    "uncertainty",
    "lb",
    "ub",
    "lcl",
    "ucl",
    "lci",
    "uci",
    "ci",
    "lower",
    "upper",
    "low",
    "high",
    "lo",
    "hi",
];

/// Other columns, such as notes, are welcome. One that was meant as `se` or `weight` must not pass
/// unread.
pub fn refuse(
    table: &Table,
    used: &[usize],
    has_errors: bool,
    measure: Measure,
) -> Result<(), InputError> {
    let uses_se = !matches!(measure, Measure::LeastSquares | Measure::Poisson);
    for heading in table.unused_columns(used) {
        let words: Vec<String> = words_of(heading)
            .iter()
            .map(|word| word.trim_matches(char::is_numeric).to_owned())
            .collect();
        let letters = words.concat();
        let is_of_age = words
            .iter()
            .any(|word| ["age", "year", "time"].contains(&word.as_str()));
        let is_error = !is_of_age
            && words
                .iter()
                .chain([&letters])
                .any(|word| OF_ERROR.contains(&word.as_str()));
        let is_weight = matches!(&*letters, "w" | "wt")
            || (letters.len() > 4
                && letters.starts_with('w')
                && nearest_name(&letters, &["weight".to_owned()]).is_some());
        let help = match () {
            () if is_error && uses_se && !has_errors => {
                "call it `se` if it holds standard errors; or call the two ends of a 95% interval \
                 `low` and `high`; or add an `se`, which is the root of a variance; or call it \
                 `note`"
            }
            () if is_weight && table.find("weight").is_none() => {
                "call it `weight` if that is what it holds, or else `note`"
            }
            () => continue,
        };
        return Err(table
            .header_place()
            .error(format!("the column `{heading}` would not be read"))
            .help(help));
    }
    Ok(())
}
