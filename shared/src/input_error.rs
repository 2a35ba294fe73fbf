//! An error in something that a user wrote: where it is, what is wrong, and the cure.

use std::fmt;
use std::ops::Range;

/// A place in a user's file.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    file: String,
    line: Option<usize>,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq)]
struct Excerpt {
    text: String,
    column: usize,
    width: usize,
}

impl Place {
    /// A whole file, or a flag.
    pub fn file(file: &str) -> Self {
        Self {
            file: file.to_owned(),
            line: None,
            excerpt: None,
        }
    }

    /// One line of a file, counted from 1.
    pub fn line(file: &str, line: usize) -> Self {
        Self {
            line: Some(line),
            ..Self::file(file)
        }
    }

    /// The bytes `span` of `text`, which is the content of `file`.
    pub fn span(file: &str, text: &str, span: Range<usize>) -> Self {
        let start = (0..=span.start.min(text.len()))
            .rfind(|&at| text.is_char_boundary(at))
            .unwrap_or(0);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line = text[line_start..].lines().next().unwrap_or("");
        let marked = text[start..]
            .char_indices()
            .take_while(|&(at, c)| start + at < span.end && c != '\n');
        let excerpt = Excerpt {
            text: line.replace('\t', " "),
            column: text[line_start..start].chars().count(),
            width: marked.count().max(1),
        };
        Self {
            excerpt: Some(excerpt),
            ..Self::line(file, text[..start].matches('\n').count() + 1)
        }
    }

    /// An error at this place.
    pub fn error(&self, message: impl Into<String>) -> InputError {
        InputError::new(message).at(self)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "  --> {}", self.file)?;
        let Some(line) = self.line else { return Ok(()) };
        write!(f, ":{line}")?;
        let Some(Excerpt {
            text,
            column,
            width,
        }) = &self.excerpt
        else {
            return Ok(());
        };
        let number = format!("{line:>2}");
        write!(f, ":{}\n{number} | {text}\n", column + 1)?;
        write!(
            f,
            "{} | {}{}",
            " ".repeat(number.len()),
            " ".repeat(*column),
            "^".repeat(*width)
        )
    }
}

/// Bad input. The binary exits with status 2 on these.
#[derive(Clone, Debug, PartialEq)]
pub struct InputError {
    message: String,
    place: Option<Box<Place>>,
    help: Option<String>,
}

impl InputError {
    /// An error that has no place or cure yet.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            place: None,
            help: None,
        }
    }

    /// Gives the error a place, unless it has a more exact one already.
    pub fn at(mut self, place: &Place) -> Self {
        self.place.get_or_insert_with(|| Box::new(place.clone()));
        self
    }

    /// Adds the cure.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.message)?;
        if let Some(place) = &self.place {
            write!(f, "\n{place}")?;
        }
        self.help
            .iter()
            .try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for InputError {}

/// The valid name that a wrong one was most likely meant to be, if any is near.
pub fn nearest_name<'a>(wrong: &str, valid: &'a [String]) -> Option<&'a String> {
    let wrong = wrong.to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let contained =
            wrong.len() > 2 && name.len() > 2 && (name.contains(&wrong) || wrong.contains(&name));
        let edits = strsim::normalized_damerau_levenshtein(&wrong, &name);
        if contained { 0.5 + edits / 2.0 } else { edits }
    };
    valid
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|name| likeness(name) >= 0.5)
}

/// Names the valid name nearest to a wrong one, or lists the valid names when none is near.
pub fn did_you_mean<S: AsRef<str>>(wrong: &str, valid: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 12;
    let valid: Vec<String> = valid
        .into_iter()
        .map(|name| name.as_ref().to_owned())
        .collect();
    match nearest_name(wrong, &valid) {
        Some(name) => format!("did you mean `{name}`?"),
        None if valid.is_empty() => "there are none to choose from.".to_owned(),
        None => {
            let listed: Vec<String> = valid
                .iter()
                .take(LISTED)
                .map(|name| format!("`{name}`"))
                .collect();
            let rest = if valid.len() > LISTED {
                format!(" and {} more", valid.len() - LISTED)
            } else {
                String::new()
            };
            format!("choose from {}{rest}.", listed.join(", "))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_the_span_in_characters() {
        let text = "a = 1\n\"é\".bad = 2\n";
        let error = Place::span("study.toml", text, 11..14)
            .error("wrong")
            .help("mend it");
        assert_eq!(
            error.to_string(),
            "wrong\n  --> study.toml:2:5\n 2 | \"é\".bad = 2\n   |     ^^^\nhelp: mend it"
        );
    }

    #[test]
    fn suggests_a_near_name_and_otherwise_lists() {
        assert_eq!(
            did_you_mean("mean_sojurn", ["risk", "mean_sojourn"]),
            "did you mean `mean_sojourn`?"
        );
        assert_eq!(did_you_mean("zzz", ["a", "b"]), "choose from `a`, `b`.");
    }
}
