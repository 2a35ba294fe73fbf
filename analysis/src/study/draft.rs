//! A first study for a user's script, from what its text shows. Nothing is run.

use std::collections::BTreeSet;
use std::fmt::Write;

use calibrant_shared::{InputError, InputFile, Place};
use indexmap::IndexMap;

use crate::input::code::{
    Function, functions, is_in_dotted_name, is_in_name, number_given_to, split_arguments,
    without_comment,
};

const R_WORDS: &[&str] = &[
    "if", "else", "for", "in", "while", "repeat", "function", "return", "next", "break", "TRUE",
    "FALSE", "T", "F", "NULL", "NA", "NaN", "Inf", "pi", "NA_real_", "letters", "LETTERS", "sum",
    "mean", "max", "min", "rbind", "cbind",
];

/// The text of a study, and the parameters that it has no value for.
#[doc(hidden)]
pub struct Draft {
    pub text: String,
    pub function: String,
    pub unknown: Vec<String>,
}

/// Each parameter, with its value as TOML if the code gives one.
type Found = IndexMap<String, Option<String>>;

/// What stands inside quotes, and what stands outside them.
fn quoted_and_bare(code: &str) -> (Vec<&str>, String) {
    let (mut quoted, mut bare) = (Vec::new(), String::new());
    for mut line in code.lines() {
        while let Some(open) = line.find(['"', '\'']) {
            let Some((inside, rest)) = line[open + 1..].split_once(&line[open..=open]) else {
                break;
            };
            bare.extend([&line[..open], " "]);
            quoted.push(inside);
            line = rest;
        }
        bare.extend([line, "\n"]);
    }
    (quoted, bare)
}

/// The paths that some code may source, import or read.
fn paths_in(code: &str) -> Vec<String> {
    let mut paths: Vec<String> = quoted_and_bare(code)
        .0
        .iter()
        .map(|path| path.trim_start_matches("./").to_owned())
        .collect();
    for line in code.lines().map(str::trim) {
        for (_, rest) in ["file.path(", "here(", "path.join("]
            .iter()
            .filter_map(|call| line.split_once(call))
        {
            paths.push(
                quoted_and_bare(&split_arguments(rest).0.join(","))
                    .0
                    .join("/"),
            );
        }
        let words: Vec<&str> = line
            .split([' ', ','])
            .filter(|word| !word.is_empty())
            .collect();
        let modules = match words[..] {
            ["from", module, "import", ref names @ ..] => names
                .iter()
                .map(|name| format!("{module}.{name}"))
                .chain([module.to_owned()])
                .collect(),
            ["import", ref modules @ ..] => {
                modules.iter().map(|module| (*module).to_owned()).collect()
            }
            _ => Vec::new(),
        };
        for module in modules.iter().map(|module| module.replace('.', "/")) {
            paths.extend([format!("{module}.py"), format!("{module}/__init__.py")]);
        }
    }
    paths.retain(|path| InputFile::stays_inside(path));
    paths
}

fn code_of(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    text.trim_start_matches('\u{feff}')
        .lines()
        .flat_map(|line| [without_comment(line), "\n"])
        .collect()
}

/// The files that the script leads to, and all their code after its own.
fn follow(
    script: &str,
    mut code: String,
    read: &dyn Fn(&str) -> Option<Vec<u8>>,
) -> (BTreeSet<String>, String) {
    let (mut files, mut waiting) = (BTreeSet::new(), paths_in(&code));
    while let Some(path) = waiting.pop() {
        let Some(bytes) = (path != script && !files.contains(&path))
            .then(|| read(&path))
            .flatten()
        else {
            continue;
        };
        if [".R", ".r", ".py"]
            .iter()
            .any(|ending| path.ends_with(ending))
        {
            let more = code_of(&bytes);
            waiting.extend(paths_in(&more));
            code += &more;
        }
        files.insert(path);
    }
    (files, code)
}

/// `model`, or else the one that best looks the part: no other calls it, it speaks of costs, and it
/// has most parameters.
fn main_function<'a, 'b>(own: &'a [Function<'b>], code: &str) -> Option<&'a Function<'b>> {
    let merit = |function: &&Function| {
        let is_called = own.iter().any(|other| {
            other.name != function.name
                && other.body.contains(&format!("{}(", function.name))
                && other.name != "main"
        });
        let body = function.body.to_lowercase();
        let is_economic = body.contains("cost")
            && ["effect", "qaly", "daly"]
                .iter()
                .any(|word| body.contains(word));
        (
            function.name == "model",
            !function.arguments.is_empty(),
            !is_called && is_economic,
            !is_called,
            parameters(function, code).len(),
        )
    };
    own.iter().max_by_key(merit)
}

/// A literal of R or Python, as TOML.
fn literal(text: &str) -> Option<String> {
    let listed = text.strip_prefix("c(").or(text.strip_prefix(['[', '(']));
    if let Some((parts, "")) = listed.map(split_arguments) {
        return Some(format!(
            "[{}]",
            parts
                .into_iter()
                .map(literal)
                .collect::<Option<Vec<_>>>()?
                .join(", ")
        ));
    }
    let number = text.trim_end_matches('L').replace('_', "");
    match (text, quoted_and_bare(text)) {
        ("TRUE" | "True" | "T", _) => Some("true".to_owned()),
        ("FALSE" | "False" | "F", _) => Some("false".to_owned()),
        (_, (quoted, bare)) if quoted.len() == 1 && bare.trim().is_empty() => {
            Some(in_quotes(quoted[0]))
        }
        _ if number.parse::<i64>().is_ok() => {
            number.parse::<i64>().ok().map(|whole| whole.to_string())
        }
        _ => number
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .map(|number| format!("{number:?}")),
    }
}

fn in_quotes(text: &str) -> String {
    serde_json::json!(text).to_string()
}

/// The names in `list$name`, `list["name"]` and `list.get("name", default)`.
fn picked_from(list: &str, code: &str, found: &mut Found) {
    for (at, _) in code
        .match_indices(list)
        .filter(|(at, _)| !code[..*at].ends_with(is_in_dotted_name))
    {
        let rest = &code[at + list.len()..];
        if let Some(rest) = rest.strip_prefix('$') {
            found
                .entry(
                    rest.split(|c| !is_in_dotted_name(c))
                        .next()
                        .unwrap_or_default()
                        .to_owned(),
                )
                .or_default();
        } else if let Some(rest) = ["[[", "[", ".get("]
            .iter()
            .find_map(|opening| rest.strip_prefix(opening))
        {
            let (parts, _) = split_arguments(rest);
            if let Some(name) = parts.first().filter(|name| name.starts_with(['"', '\''])) {
                let value = found
                    .entry(name.trim_matches(['"', '\'']).to_owned())
                    .or_default();
                *value = value
                    .take()
                    .or(parts.get(1).and_then(|default| literal(default)));
            }
        }
    }
    found.shift_remove("");
}

/// The variables that a function uses inside R's `with`, and that nothing gives it.
fn free_variables(function: &Function, found: &mut Found) {
    let bare = quoted_and_bare(function.body.split("\n}").next().unwrap_or_default()).1;
    let (mut given, mut used): (Vec<&str>, Vec<&str>) = (
        function
            .arguments
            .iter()
            .map(|argument| argument.name.as_str())
            .collect(),
        Vec::new(),
    );
    let starts = bare
        .char_indices()
        .filter(|&(at, c)| c.is_alphabetic() && !bare[..at].ends_with(is_in_dotted_name));
    for (at, _) in starts {
        let name = bare[at..]
            .split(|c| !is_in_dotted_name(c))
            .next()
            .unwrap_or_default();
        let (before, after) = (
            bare[..at].trim_end_matches(' '),
            bare[at + name.len()..].trim_start(),
        );
        let is_named_argument = after.starts_with('=') && !after.starts_with("==");
        if after.starts_with("<-") || after.starts_with("in ") || before.ends_with("function(") {
            given.extend((!used.contains(&name)).then_some(name));
        } else if !is_named_argument && !after.starts_with(['(', '%']) || after.starts_with("%*%") {
            used.extend(
                (!before.ends_with(['$', '@']) && !after.starts_with("::")).then_some(name),
            );
        }
    }
    for name in used
        .into_iter()
        .filter(|name| !given.contains(name) && !R_WORDS.contains(name))
    {
        found.entry(name.to_owned()).or_default();
    }
}

/// The function, and those that it calls, directly or not.
fn reached<'a, 'b>(main: &'a Function<'b>, all: &'a [Function<'b>]) -> Vec<&'a Function<'b>> {
    let mut reached = vec![main];
    while let Some(next) = all.iter().find(|other| {
        reached.iter().all(|known| known.name != other.name)
            && reached
                .iter()
                .any(|known| known.body.contains(&format!("{}(", other.name)))
    }) {
        reached.push(next);
    }
    reached
}

fn parameters(main: &Function, code: &str) -> Found {
    let (mut found, all) = (Found::new(), functions(code));
    let list = main
        .arguments
        .first()
        .map_or("", |first| first.name.as_str());
    for function in reached(main, &all).into_iter().filter(|_| !list.is_empty()) {
        picked_from(list, function.body, &mut found);
        if [format!("with({list}"), format!("with(as.list({list}")]
            .iter()
            .any(|call| function.body.contains(call))
        {
            free_variables(function, &mut found);
            found.retain(|name, _| {
                !code.lines().any(|line| {
                    line.strip_prefix(name.as_str()).is_some_and(|rest| {
                        rest.trim_start().starts_with("<-") && number_given_to(line, name).is_none()
                    })
                })
            });
        }
    }
    if found.is_empty() {
        for argument in main.arguments.iter().filter(|argument| {
            argument.name.starts_with(is_in_name) && !argument.name.contains("seed")
        }) {
            match argument.default.as_deref().map(literal) {
                Some(None) => None,
                default => found.insert(argument.name.clone(), default.flatten()),
            };
        }
    }
    for (name, value) in &mut found {
        *value = value
            .take()
            .or_else(|| number_given_to(code, name).map(|number| number.to_string()));
    }
    found
}

fn text_of(
    script: &str,
    function: &str,
    files: &BTreeSet<String>,
    found: &Found,
) -> Result<String, std::fmt::Error> {
    let mut text = format!(
        "# A first study, from the text of the model. Check each line before you rely on it.\n\
         \n[model]\nscript = {}\n",
        in_quotes(script)
    );
    writeln!(text, "function = {}", in_quotes(function))?;
    writeln!(
        text,
        "files = [{}]",
        files
            .iter()
            .map(|file| in_quotes(file))
            .collect::<Vec<_>>()
            .join(", ")
    )?;
    text += "# If the model has other words for its costs and effects, name them:\n\
         # cost = \"Costs\"\n# effect = \"QALYs\"\n\n[parameters]\n";
    for (name, value) in found {
        let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let key = if is_bare {
            name.clone()
        } else {
            in_quotes(name)
        };
        match value {
            Some(value) => writeln!(text, "{key} = {value}")?,
            None => writeln!(text, "# {key} =")?,
        }
    }
    text += "\n[[step]]\nname = \"base-case\"\nkind = \"evaluate\"\n# replicates = 20\n\n";
    Ok(text
        + "# [[step]]\n# name = \"psa\"\n# kind = \"psa\"\n\
             # threshold = 20000\n# vary.<parameter> = \"beta(mean=0.2, sd=0.02)\"\n")
}

/// `script` is a name in the folder from which `read` takes files.
#[doc(hidden)]
pub fn draft(
    script: &InputFile,
    read: &dyn Fn(&str) -> Option<Vec<u8>>,
) -> Result<Draft, InputError> {
    let own = code_of(&script.bytes);
    let (files, code) = follow(&script.path, own.clone(), read);
    let (own, all) = (functions(&own), functions(&code));
    let main = main_function(&own, &code)
        .or_else(|| main_function(&all, &code))
        .ok_or_else(|| {
            Place::file(&script.path)
                .error("the script defines no function")
                .help("put the model in one, which takes the parameters and returns named numbers")
        })?;
    let found = parameters(main, &code);
    Ok(Draft {
        text: text_of(&script.path, main.name, &files, &found).expect("a string takes any text"),
        function: main.name.to_owned(),
        unknown: found
            .into_iter()
            .filter(|(_, value)| value.is_none())
            .map(|(name, _)| name)
            .collect(),
    })
}
