//! Compares names as people and their tools respell them.

/// The runs of letters and digits in a name, in lower case.
pub fn words_of(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// What is left of a name whatever has respelt it: `Usual care`, `usual_care` and R's `Usual.care`
/// agree, as do BUGS's `beta[1]`, R's `beta.1.` and `beta.1`, and `1st line` and R's `X1st.line`.
pub fn spelling_key(name: &str) -> String {
    let name = name
        .strip_prefix('X')
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        .unwrap_or(name);
    words_of(name).join(" ")
}

/// The position of `name` among `names`, or else of the only one that differs from it in spelling
/// alone.
pub fn position_by_spelling(name: &str, names: &[String]) -> Option<usize> {
    names.iter().position(|known| known == name).or_else(|| {
        let key = spelling_key(name);
        let mut alike =
            (0..names.len()).filter(|&at| !key.is_empty() && spelling_key(&names[at]) == key);
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// A heading without the unit in brackets at its end, as in `Cost (EUR)`. A unit that scales the
/// numbers stays, so that the column is not read as if it had none.
pub fn without_unit(heading: &str) -> &str {
    match heading
        .strip_suffix([')', ']'])
        .and_then(|rest| rest.rsplit_once(['(', '[']))
    {
        Some((name, unit)) if !name.trim().is_empty() && !is_scale(unit) => name.trim_end(),
        _ => heading,
    }
}

/// Whether a unit says that the numbers are not what they seem, as `%`, `'000` and `millions` do.
pub fn is_scale(unit: &str) -> bool {
    const SCALES: &[&str] = &[
        "thousand",
        "thousands",
        "million",
        "millions",
        "billion",
        "billions",
        "percent",
        "k",
        "m",
        "bn",
        "log",
        "ln",
    ];
    unit.contains(|c: char| c == '%' || c.is_ascii_digit())
        || words_of(unit).iter().any(|word| SCALES.contains(&&**word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_respelt_name_is_found_unless_two_could_be_meant() {
        let names = ["Usual care", "1st line", "beta[1,2]", "a+", "a-"].map(String::from);
        let found = [
            "usual.CARE",
            "X1st.line",
            "beta.1.2.",
            "a-",
            "a.",
            "beta.12",
        ];
        let found = found.map(|name| position_by_spelling(name, &names));
        assert_eq!(found, [Some(0), Some(1), Some(2), Some(4), None, None]);
    }
}
