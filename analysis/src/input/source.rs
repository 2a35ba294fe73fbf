//! What the text of a user's model suggests. It only raises suspicions, which extra runs then test.

use std::collections::BTreeSet;

use calibrant_shared::{Conventions, ModelPackage, Program, Values, nearest_name};

use super::code::{arguments_of, is_in_dotted_name, is_in_name, number_given_to, without_comment};

/// Larger files are data or programs, whose text says little.
const LARGEST_FILE: usize = 4 << 20;
/// Ways to turn all parameters into variables or arguments at once, after which a bare name reads
/// one.
const WHOLESALE: &[&str] = &[
    "with(",
    "within(",
    "attach(",
    "list2env(",
    "do.call(",
    "modifyList(",
    "assign(",
    "(**",
    ", **",
    ".update(",
];
const SEEDING: &[&str] = &[
    "set.seed(",
    ".seed(",
    "default_rng(",
    "RandomState(",
    "Random(",
    "seed!(",
];

/// Signs that a model draws random numbers, or calls a package that may.
const DRAWING: &[&str] = &[
    "runif(",
    "rnorm(",
    "rbinom(",
    "rexp(",
    "rpois(",
    "rgamma(",
    "rbeta(",
    "rlnorm(",
    "rweibull(",
    "rmultinom(",
    "sample",
    "library(",
    "require(",
    "::",
    "import ",
    "rand(",
];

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
    conventions: Conventions,
    /// Those of a script's function.
    arguments: Vec<String>,
    /// The function takes its parameters one by one, so it gets no others.
    is_called_by_name: bool,
}

/// The character before each place where `name` stands whole in `text`.
fn mentions<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = Option<char>> + 'a {
    let whole = text
        .match_indices(name)
        .filter(move |(at, _)| !text[at + name.len()..].starts_with(is_in_name));
    whole
        .map(|(at, _)| text[..at].chars().next_back())
        .filter(|before| !before.is_some_and(is_in_name))
}

impl Source {
    /// `None` for a built-in model, which declares its parameters.
    pub fn of(model: &ModelPackage) -> Option<Self> {
        if !model.is_users_own() {
            return None;
        }
        let (mut code, mut other) = (String::new(), String::new());
        for file in model
            .files
            .iter()
            .filter(|file| file.bytes.len() <= LARGEST_FILE && file.path != Conventions::FILE)
        {
            let text = String::from_utf8_lossy(&file.bytes);
            match file.path.rsplit('.').next() {
                Some("R" | "r" | "py") => text
                    .lines()
                    .for_each(|line| code.extend([without_comment(line), "\n"])),
                _ => other.extend([&text, "\n"]),
            }
        }
        let arguments = match &model.program {
            Program::Script { function, .. } => arguments_of(&code, function),
            Program::BuiltIn { .. } | Program::Command(_) => Vec::new(),
        };
        Some(Self {
            conventions: Conventions::of(model),
            arguments: arguments
                .into_iter()
                .map(|argument| argument.name)
                .collect(),
            is_called_by_name: false,
            is_wholesale: WHOLESALE.iter().any(|call| code.contains(call)),
            code,
            other,
        })
    }

    /// Finds out from the study's parameters how the function is likely to be called.
    pub fn called_with(mut self, values: &Values) -> Self {
        let is_given = |argument: &&String| {
            values
                .iter()
                .any(|(name, _)| self.as_given(name) == *argument)
        };
        let given = self.arguments.iter().filter(is_given).count();
        self.is_called_by_name = given > 1
            && self.arguments.first().filter(is_given).is_some()
            && !self
                .arguments
                .iter()
                .any(|argument| argument.starts_with(['.', '*']));
        self
    }

    /// The name under which a parameter reaches the model: its own, or that of its vector.
    fn as_given<'a>(&self, name: &'a str) -> &'a str {
        self.conventions
            .vector_of(name)
            .map_or(name, |(vector, _)| vector)
    }

    /// Whether it may read names that its files do not show: it is a program, or hands its
    /// parameters on.
    pub fn is_opaque(&self) -> bool {
        self.code.is_empty() || self.is_wholesale || self.names_read().is_empty()
    }

    /// Whether the name stands anywhere in the model's files.
    pub fn names(&self, name: &str) -> bool {
        let name = self.as_given(name);
        mentions(&self.code, name)
            .chain(mentions(&self.other, name))
            .next()
            .is_some()
    }

    fn seems_to_read(&self, name: &str) -> bool {
        if let Some((_, element)) = self.conventions.vector_of(name) {
            return self.names(name) && mentions(&self.code, element).next().is_some();
        }
        if self.is_called_by_name {
            return self.arguments.iter().any(|argument| argument == name);
        }
        let picks = |before: Option<char>| {
            self.is_wholesale || matches!(before, Some('"' | '\'' | '$' | '.' | '`'))
        };
        mentions(&self.code, name).any(picks) || mentions(&self.other, name).next().is_some()
    }

    /// The names in `parameters$name`, `parameters["name"]` and `parameters.get("name")`, or else
    /// all words.
    pub fn names_read(&self) -> Vec<String> {
        if self.is_called_by_name {
            return self.arguments.clone();
        }
        let mut names = BTreeSet::new();
        if self.is_wholesale {
            names.extend(self.code.split(|c| !is_in_dotted_name(c)));
        }
        for opening in ["$", "[\"", "['", ".get(\"", ".get('"] {
            names.extend(
                self.code
                    .split(opening)
                    .skip(1)
                    .filter_map(|rest| rest.split(|c| !is_in_dotted_name(c)).next()),
            );
        }
        names
            .into_iter()
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
            .collect()
    }

    /// Those of some parameters, each with its position, that the text does not seem to read. One
    /// that is `varied` is also suspect if the code gives it a number, which may be a default or
    /// may replace the study's.
    pub fn suspects<'a>(
        &self,
        parameters: impl Iterator<Item = (usize, &'a str)>,
        varied: &[usize],
    ) -> Vec<Suspect> {
        let is_suspect = |(position, name): &(usize, &str)| {
            !self.seems_to_read(name)
                || (varied.contains(position)
                    && !self.is_called_by_name
                    && number_given_to(&self.code, name).is_some())
        };
        let unread: Vec<(usize, &str)> = parameters.filter(is_suspect).collect();
        let read = if unread.is_empty() {
            Vec::new()
        } else {
            self.names_read()
        };
        let suspect = |(position, name): (usize, &str)| Suspect {
            position,
            name: name.to_owned(),
            nearest: nearest_name(name, &read)
                .filter(|_| !self.seems_to_read(name))
                .cloned(),
        };
        unread.into_iter().map(suspect).collect()
    }

    /// Whether a statement of its own gives `name` a whole number. An argument's default is no such
    /// statement.
    fn is_constant(&self, name: &str) -> bool {
        self.code.split(['\n', ';', '{']).any(|statement| {
            let parts = statement
                .split_once("<-")
                .or_else(|| statement.split_once('='));
            parts.is_some_and(|(to, from)| {
                to.trim() == name && from.trim().trim_end_matches('L').parse::<u64>().is_ok()
            })
        })
    }

    /// A call such as `set.seed(1)` inside a function. One at the top of the script runs once, and
    /// does no harm.
    pub fn fixed_seed(&self) -> Option<String> {
        let may_draw = DRAWING.iter().any(|sign| self.code.contains(sign));
        let inner = self
            .code
            .lines()
            .filter(|_| may_draw)
            .filter(|line| line.starts_with([' ', '\t']) || line.contains("function("));
        inner
            .flat_map(|line| SEEDING.iter().map(move |call| (line, call)))
            .find_map(|(line, call)| {
                let (before, after) = line.split_once(call)?;
                let number = after.split_once(')')?.0;
                let owner = before.rsplit(|c: char| !is_in_name(c) && c != '.').next()?;
                let source = number.rsplit('=').next()?.trim();
                let is_fixed =
                    source.trim_end_matches('L').parse::<u64>().is_ok() || self.is_constant(source);
                is_fixed.then(|| format!("{owner}{call}{number})"))
            })
    }
}

#[cfg(test)]
mod tests {
    use calibrant_shared::{InputFile, Program};

    use super::*;

    fn source(path: &str, text: &str) -> Source {
        let files = vec![InputFile::new(path, text.as_bytes())];
        Source::of(&ModelPackage {
            program: Program::Command(vec!["run".into()]),
            files,
            timeout: None,
        })
        .unwrap()
    }

    #[test]
    fn a_name_is_suspect_unless_the_code_picks_it_from_the_parameters() {
        for (path, text, expected) in [
            (
                "m.py",
                "p['uptake'] * p.get(\"price\")  # uptak",
                Some(Some("uptake")),
            ),
            ("m.py", "uptak = 0.5\nreturn uptak * 2", Some(None)),
            ("m.R", "with(as.list(p), uptake * 2)", Some(Some("uptake"))),
            ("m.R", "with(as.list(p), uptak * 2)", None),
            ("m.R", "p$uptak", None),
            ("m.R", "with(p, { uptak <- 0.9; uptak * 2 })", Some(None)),
            ("m.R", "if (p$uptak == 1) 2", None),
            ("m.jl", "p[:uptak]", None),
        ] {
            let suspects = source(path, text).suspects([(0, "uptak")].into_iter(), &[0]);
            assert_eq!(
                suspects.first().map(|suspect| suspect.nearest.as_deref()),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn a_seed_is_fixed_by_a_number_inside_a_function() {
        for (path, text, call) in [
            (
                "m.py",
                "import numpy\ndef f(p):\n    np.random.seed(42)",
                Some("np.random.seed(42)"),
            ),
            (
                "m.py",
                "import numpy\nSEED = 4\ndef f(p):\n    default_rng(SEED)",
                Some("default_rng(SEED)"),
            ),
            (
                "m.R",
                "f <- function(p, s) { s <- 12; set.seed(s); runif(1) }",
                Some("set.seed(s)"),
            ),
            (
                "m.R",
                "set.seed(1)\nf <- function(p, s = 1) {\n  set.seed(s)\n  runif(1)\n}",
                None,
            ),
            ("m.R", "f <- function(p) { set.seed(1); p$x }", None),
        ] {
            assert_eq!(source(path, text).fixed_seed().as_deref(), call, "{text}");
        }
    }
}
