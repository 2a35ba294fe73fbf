//! How text enters the templates. `askama.toml` passes every value in them through [`Escaper`].

use std::fmt;

/// Escapes for HTML and SVG alike.
#[derive(Clone, Copy)]
pub struct Escaper;

impl askama::filters::Escaper for Escaper {
    fn write_escaped_str<W: fmt::Write>(&self, mut out: W, text: &str) -> fmt::Result {
        text.chars().try_for_each(|c| match c {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            '\n' => out.write_char(c),
            // XML allows none of these, even as references.
            '\u{fffe}' | '\u{ffff}' => out.write_char(' '),
            _ if c.is_control() => out.write_char(' '),
            _ => out.write_char(c),
        })
    }
}

/// A stretch of a sentence.
pub struct Span {
    pub text: String,
    pub is_name: bool,
}

/// Splits a sentence in which `backticks` mark names.
pub fn prose(text: &str) -> Vec<Span> {
    let span = |(index, part): (usize, &str)| Span {
        text: part.to_owned(),
        is_name: index % 2 == 1,
    };
    if text.matches('`').count().is_multiple_of(2) {
        text.split('`').enumerate().map(span).collect()
    } else {
        vec![span((0, text))]
    }
}

/// The text of a template, whose values are all of types that cannot fail to print.
pub fn rendered(template: &impl askama::Template) -> String {
    template.render().expect("a string takes any text")
}
