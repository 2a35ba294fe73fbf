//! The lines that a model's process sends to its worker.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use calibrant_shared::{Failure, Outcome, Outputs};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value as Json;

/// Starts each line from the glue or the keeper, which sets it apart from whatever a script prints.
pub const MARK: &str = "\u{1}calibrant ";

#[derive(Default, Deserialize)]
pub struct Reply {
    pub id: Option<f64>,
    outputs: Option<Pairs>,
    error: Option<Json>,
    crash: Option<String>,
    /// From the glue: the script has loaded, or why it has not.
    pub ready: Option<bool>,
    pub broken: Option<String>,
    /// From the glue, whenever it has changed.
    pub environment: Option<Json>,
    /// From the keeper.
    pub unable: Option<String>,
}

/// An object's members in order, repeats included.
struct Pairs(Vec<(String, Json)>);

impl<'de> Deserialize<'de> for Pairs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members;
        impl<'de> Visitor<'de> for Members {
            type Value = Pairs;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object of named numbers")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Pairs, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Pairs)
            }
        }
        deserializer.deserialize_map(Members)
    }
}

impl Reply {
    /// Also takes `NaN` and `Infinity`, which many languages write although JSON has neither.
    pub fn parse(line: &str) -> Option<Self> {
        let parse = |line: &str| serde_json::from_str(line).ok();
        line.trim_start()
            .starts_with('{')
            .then(|| parse(line).or_else(|| parse(&nulls_for_non_numbers(line))))?
    }

    /// `known` holds the names of the last outputs, which the next ones will most likely share.
    pub fn outcome(self, known: &mut Arc<[String]>) -> Outcome {
        let pairs = match (self.crash, self.error, self.outputs) {
            (Some(message), ..) => return Err(Failure::crash(message)),
            (_, Some(Json::String(message)), _) => return Err(Failure::error(message)),
            (_, Some(other), _) => return Err(Failure::error(other.to_string())),
            (.., Some(Pairs(pairs))) if !pairs.is_empty() => pairs,
            _ => return Err(Failure::error("the model returned no outputs")),
        };
        let number = |(name, value): &(String, Json)| match value {
            Json::Null => Ok(f64::NAN),
            _ => value.as_f64().ok_or_else(|| {
                Failure::error(format!(
                    "the output `{name}` is {}, not a number",
                    excerpt(&value.to_string())
                ))
            }),
        };
        let numbers = pairs.iter().map(number).collect::<Result<_, _>>()?;
        if !pairs.iter().map(|(name, _)| name).eq(known.iter()) {
            let mut seen = HashSet::new();
            match pairs
                .iter()
                .find(|(name, _)| name.is_empty() || !seen.insert(name))
            {
                Some((name, _)) if name.is_empty() => {
                    return Err(Failure::error("an output has no name"));
                }
                Some((name, _)) => {
                    return Err(Failure::error(format!(
                        "the model returned the output `{name}` twice"
                    )));
                }
                None => *known = pairs.into_iter().map(|(name, _)| name).collect(),
            }
        }
        Ok(Outputs::new(known.clone(), numbers))
    }
}

fn nulls_for_non_numbers(line: &str) -> String {
    const WORDS: [&str; 10] = [
        "-Infinity",
        "Infinity",
        "-Inf",
        "Inf",
        "-inf",
        "inf",
        "-nan",
        "nan",
        "NaN",
        "NA",
    ];
    let (mut mended, mut rest) = (String::new(), line);
    let (mut quoted, mut escaped) = (false, false);
    while let Some(c) = rest.chars().next() {
        if let Some(after) = WORDS
            .iter()
            .find_map(|word| rest.strip_prefix(word))
            .filter(|_| !quoted)
        {
            mended += "null";
            rest = after;
            continue;
        }
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        mended.push(c);
        rest = &rest[c.len_utf8()..];
    }
    mended
}

pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn outcome(line: &str) -> Outcome {
        Reply::parse(line).unwrap().outcome(&mut Arc::default())
    }

    #[test]
    fn non_numbers_are_undefined_but_names_keep_their_letters() {
        let outputs =
            outcome(r#"{"id": 1, "outputs": {"NaN \" inf": NaN, "b": -Infinity, "c": 0.1}}"#)
                .unwrap();
        assert_eq!(
            outputs,
            Outputs::new(
                ["NaN \" inf".into(), "b".into(), "c".into()].into(),
                vec![f64::NAN, f64::NAN, 0.1]
            )
        );
    }

    #[test]
    fn outputs_of_the_wrong_shape_are_named() {
        for (outputs, words) in [
            (r#"{"a": 1, "a": 2}"#, "`a` twice"),
            (r#"{"a": "1"}"#, "not a number"),
            ("{}", "no outputs"),
        ] {
            assert!(
                outcome(&format!(r#"{{"outputs": {outputs}}}"#))
                    .unwrap_err()
                    .message
                    .contains(words)
            );
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1996), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_damaged_line_gives_well_formed_outputs_or_none(at in 0usize..60, cut in 0usize..6, noise in "(NaN|é|[ -~]){0,4}") {
            let mut line: Vec<char> = r#"{"id": 7, "outputs": {"a": 1.5e3, "é\"": NaN, "b": null}}"#.chars().collect();
            let at = at.min(line.len());
            line.splice(at..(at + cut).min(line.len()), noise.chars());
            if let Some(Ok(outputs)) = Reply::parse(&String::from_iter(line)).map(|reply| reply.outcome(&mut Arc::default())) {
                prop_assert_eq!(outputs.names.iter().collect::<HashSet<_>>().len(), outputs.numbers.len());
            }
        }
    }
}
