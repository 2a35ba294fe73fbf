//! What the text of a user's model suggests. It only raises suspicions, which extra runs then test.

use std::collections::BTreeSet;

use calibrant_shared::{ModelPackage, nearest_name};

/// Larger files are data or programs, whose text says little.
const LARGEST_FILE: usize = 4 << 20;
/// Ways to turn all parameters into variables or arguments at once, after which a bare name reads one.
const WHOLESALE: &[&str] =
    &["with(", "within(", "attach(", "list2env(", "do.call(", "modifyList(", "assign(", "(**", ", **", ".update("];
const SEEDING: &[&str] = &["set.seed(", ".seed(", "default_rng(", "RandomState(", "Random(", "seed!("];

/// A parameter that the model does not seem to read.
#[derive(Clone, Debug)]
pub struct Suspect {
    pub position: usize,
    pub name: String,
    /// The nearest name that it does read.
    pub nearest: Option<String>,
}

pub struct Source {
    /// R and Python, without comments.
    code: String,
    /// Every other text, which may name parameters in any way.
    other: String,
    is_wholesale: bool,
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn without_comment(line: &str) -> &str {
    let mut quote = None;
    for (at, c) in line.char_indices() {
        match (quote, c) {
            (None, '#') => return &line[..at],
            (None, '"' | '\'') => quote = Some(c),
            (Some(open), _) if open == c => quote = None,
            _ => {}
        }
    }
    line
}

/// The character before each place where `name` stands whole in `text`.
fn mentions<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = Option<char>> + 'a {
    let whole = text.match_indices(name).filter(move |(at, _)| !text[at + name.len()..].starts_with(is_in_name));
    whole.map(|(at, _)| text[..at].chars().next_back()).filter(|before| !before.is_some_and(is_in_name))
}

impl Source {
    /// `None` for a built-in model, which declares its parameters.
    pub fn of(model: &ModelPackage) -> Option<Self> {
        if !model.is_users_own() {
            return None;
        }
        let (mut code, mut other) = (String::new(), String::new());
        for file in model.files.iter().filter(|file| file.bytes.len() <= LARGEST_FILE) {
            let text = String::from_utf8_lossy(&file.bytes);
            match file.path.rsplit('.').next() {
                Some("R" | "r" | "py") => text.lines().for_each(|line| code.extend([without_comment(line), "\n"])),
                _ => other.extend([&text, "\n"]),
            }
        }
        Some(Self { is_wholesale: WHOLESALE.iter().any(|call| code.contains(call)), code, other })
    }

    fn seems_to_read(&self, name: &str) -> bool {
        let picks = |before: Option<char>| self.is_wholesale || matches!(before, Some('"' | '\'' | '$' | '.' | '`'));
        mentions(&self.code, name).any(picks) || mentions(&self.other, name).next().is_some()
    }

    /// The names in `parameters$name`, `parameters["name"]` and `parameters.get("name")`, or else all words.
    fn names_read(&self) -> Vec<String> {
        let is_in_dotted_name = |c: char| is_in_name(c) || c == '.';
        let mut names = BTreeSet::new();
        if self.is_wholesale {
            names.extend(self.code.split(|c| !is_in_dotted_name(c)));
        }
        for opening in ["$", "[\"", "['", ".get(\"", ".get('"] {
            names.extend(
                self.code.split(opening).skip(1).filter_map(|rest| rest.split(|c| !is_in_dotted_name(c)).next()),
            );
        }
        names.into_iter().filter(|name| !name.is_empty()).map(str::to_owned).collect()
    }

    /// Those of some parameters, each with its position, that the text does not seem to read.
    pub fn suspects<'a>(&self, parameters: impl Iterator<Item = (usize, &'a str)>) -> Vec<Suspect> {
        let unread: Vec<(usize, &str)> = parameters.filter(|(_, name)| !self.seems_to_read(name)).collect();
        let read = if unread.is_empty() { Vec::new() } else { self.names_read() };
        let suspect = |(position, name): (usize, &str)| Suspect {
            position,
            name: name.to_owned(),
            nearest: nearest_name(name, &read).cloned(),
        };
        unread.into_iter().map(suspect).collect()
    }

    /// A call such as `set.seed(1)` inside a function. One at the top of the script runs once, and does no harm.
    pub fn fixed_seed(&self) -> Option<String> {
        let inner = self.code.lines().filter(|line| line.starts_with([' ', '\t']) || line.contains("function("));
        inner.flat_map(|line| SEEDING.iter().map(move |call| (line, call))).find_map(|(line, call)| {
            let (before, after) = line.split_once(call)?;
            let number = after.split_once(')')?.0;
            let owner = before.rsplit(|c: char| !is_in_name(c) && c != '.').next()?;
            number.trim_end_matches('L').parse::<u64>().is_ok().then(|| format!("{owner}{call}{number})"))
        })
    }
}

#[cfg(test)]
mod tests {
    use calibrant_shared::{InputFile, Program};

    use super::*;

    fn source(path: &str, text: &str) -> Source {
        let files = vec![InputFile::new(path, text.as_bytes())];
        Source::of(&ModelPackage { program: Program::Command(vec!["run".into()]), files, timeout: None }).unwrap()
    }

    #[test]
    fn a_name_is_suspect_unless_the_code_picks_it_from_the_parameters() {
        for (path, text, expected) in [
            ("m.py", "p['uptake'] * p.get(\"price\")  # uptak", Some(Some("uptake"))),
            ("m.py", "uptak = 0.5\nreturn uptak * 2", Some(None)),
            ("m.R", "with(as.list(p), uptake * 2)", Some(Some("uptake"))),
            ("m.R", "with(as.list(p), uptak * 2)", None),
            ("m.R", "p$uptak", None),
            ("m.jl", "p[:uptak]", None),
        ] {
            let suspects = source(path, text).suspects([(0, "uptak")].into_iter());
            assert_eq!(suspects.first().map(|suspect| suspect.nearest.as_deref()), expected, "{text}");
        }
    }

    #[test]
    fn a_seed_is_fixed_by_a_number_inside_a_function() {
        assert_eq!(source("m.py", "def f(p):\n    np.random.seed(42)").fixed_seed().unwrap(), "np.random.seed(42)");
        assert_eq!(source("m.R", "set.seed(1)\nf <- function(p, s) {\n  set.seed(s)\n}").fixed_seed(), None);
    }
}
