//! Reads a little of the text of R and Python, without running it.

pub fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn without_comment(line: &str) -> &str {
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

/// The whole number or decimal that the code gives `name`, as in `name <- 0.9` or `"name":
/// 0.9`.
pub fn number_given_to(code: &str, name: &str) -> Option<f64> {
    let ends = code
        .match_indices(name)
        .filter(|(at, _)| !code[..*at].ends_with(is_in_name));
    ends.map(|(at, _)| &code[at + name.len()..])
        .find_map(|rest| {
            let rest = rest.trim_start_matches(['"', '\'', ']', ' ']);
            let value = ["<-", "=", ":"]
                .iter()
                .find_map(|sign| rest.strip_prefix(sign))?;
            value
                .split([',', ';', ')', '}', '\n'])
                .next()?
                .trim()
                .trim_end_matches('L')
                .parse()
                .ok()
        })
}

pub fn is_in_dotted_name(c: char) -> bool {
    is_in_name(c) || c == '.'
}

pub struct Argument {
    /// With the stars of Python's `**rest`.
    pub name: String,
    /// As it is written.
    pub default: Option<String>,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub arguments: Vec<Argument>,
    /// Up to the next function.
    pub body: &'a str,
}

/// The name of the function that a line starts to define, and where its arguments start.
fn heading(line: &str) -> Option<(&str, usize)> {
    let open = line.find('(')?;
    let before = line[..open].trim_end();
    let name = match before.strip_prefix("def ") {
        Some(name) => name.trim(),
        None => {
            let assigned = before.strip_suffix("function")?.trim_end();
            assigned
                .strip_suffix("<-")
                .or(assigned.strip_suffix('='))?
                .trim_end()
        }
    };
    (!name.is_empty() && name.chars().all(is_in_dotted_name)).then_some((name, open + 1))
}

/// The parts between the commas of a bracket that has just opened, and what follows its end.
pub fn split_arguments(text: &str) -> (Vec<&str>, &str) {
    let (mut parts, mut start, mut depth, mut quote) = (Vec::new(), 0, 0, None);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != c),
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') if depth > 0 => depth -= 1,
            (None, ',' | ')' | ']' | '}') if depth == 0 => {
                parts.extend(Some(text[start..at].trim()).filter(|part| !part.is_empty()));
                start = at + 1;
                if c != ',' {
                    break;
                }
            }
            (None, _) => {}
        }
    }
    (parts, &text[start..])
}

fn argument(text: &str) -> Argument {
    let (name, default) = text
        .split_once('=')
        .map_or((text, None), |(name, default)| {
            (name, Some(default.trim().to_owned()))
        });
    Argument {
        name: name.split(':').next().unwrap_or(name).trim().to_owned(),
        default,
    }
}

/// The functions that are defined at the start of a line, in code without comments.
pub fn functions(code: &str) -> Vec<Function<'_>> {
    let (mut found, mut end) = (Vec::new(), code.len());
    let mut start = code.len();
    for line in code.split_inclusive('\n').rev() {
        start -= line.len();
        if let Some((name, open)) = heading(line) {
            let (parts, body) = split_arguments(&code[start + open..end]);
            let named = parts.into_iter().filter(|part| !["*", "/"].contains(part));
            found.push(Function {
                name,
                arguments: named.map(argument).collect(),
                body,
            });
            end = start;
        }
    }
    found.reverse();
    found
}

pub fn arguments_of(code: &str, function: &str) -> Vec<Argument> {
    let found = functions(code)
        .into_iter()
        .rfind(|found| found.name == function);
    found.map(|found| found.arguments).unwrap_or_default()
}
