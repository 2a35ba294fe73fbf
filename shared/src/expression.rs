//! Arithmetic and comparisons, as a study writes them in a distribution or a rule.
//!
//! The crates for this use the platform's `exp` and `log`, whose last bits differ between systems.

use crate::did_you_mean;

/// Brackets, signs and powers nest by recursion.
const DEEPEST: usize = 60;
const MOST_OPERATORS: usize = 1000;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const FUNCTIONS: &[(&str, Unary)] = &[
    ("log", libm::log),
    ("exp", libm::exp),
    ("sqrt", f64::sqrt),
    ("logit", logit),
    ("inv_logit", inv_logit),
    ("abs", f64::abs),
];
/// The longer signs come first, so that `<=` is not read as `<`.
const COMPARISONS: &[(&str, Binary)] = &[
    ("<=", |a, b| f64::from(a <= b)),
    (">=", |a, b| f64::from(a >= b)),
    ("==", |a, b| f64::from(a == b)),
    ("!=", |a, b| f64::from(a != b && !a.is_nan() && !b.is_nan())),
    ("<", |a, b| f64::from(a < b)),
    (">", |a, b| f64::from(a > b)),
];
const SUMS: &[(&str, Binary)] = &[
    ("+", |a, b| a + b),
    ("-", |a, b| a - b),
    ("−", |a, b| a - b),
];
const PRODUCTS: &[(&str, Binary)] = &[("*", |a, b| a * b), ("/", |a, b| a / b)];
const POWERS: &[(&str, Binary)] = &[("^", libm::pow), ("**", libm::pow)];

pub(crate) fn logit(p: f64) -> f64 {
    libm::log(p) - libm::log1p(-p)
}

pub(crate) fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-x))
}

#[derive(Clone, Debug)]
enum Node {
    Number(f64),
    /// By its place among the names.
    Name(usize),
    Apply(Unary, Box<Node>),
    Combine(Binary, Box<[Node; 2]>),
}

impl Node {
    fn value(&self, values: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Name(place) => values[*place],
            Self::Apply(function, argument) => function(argument.value(values)),
            Self::Combine(operator, sides) => {
                operator(sides[0].value(values), sides[1].value(values))
            }
        }
    }
}

/// The value of an expression of numbers alone. An error is the cause.
pub(crate) fn number(text: &str) -> Result<f64, String> {
    let (text, mut parser) = (text.trim(), Parser::of(text));
    if text.is_empty() {
        return Err("a number is missing".to_owned());
    }
    let node = parser.sum()?;
    parser.end()?;
    if let Some(name) = parser.names.first() {
        return Err(format!("`{name}` is not a number"));
    }
    Some(node.value(&[]))
        .filter(|number| number.is_finite())
        .ok_or_else(|| format!("`{text}` gives no number"))
}

/// A comparison of expressions of named numbers, such as `0 < a + b <= 1`.
#[derive(Clone, Debug)]
pub struct Condition {
    /// All must hold.
    comparisons: Vec<Node>,
    names: Vec<String>,
}

impl Condition {
    /// An error is the cause.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parser = Parser::of(text);
        let (mut left, mut comparisons) = (parser.sum()?, Vec::new());
        while let Some(operator) = parser.operator(COMPARISONS)? {
            let right = parser.sum()?;
            comparisons.push(Node::Combine(operator, Box::new([left, right.clone()])));
            left = right;
        }
        parser.end()?;
        if comparisons.is_empty() {
            return Err("nothing is compared".to_owned());
        }
        Ok(Self {
            comparisons,
            names: parser.names,
        })
    }

    /// Each name in it once.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// For each comparison, by how much it holds. That is negative where it does not.
    #[doc(hidden)]
    pub fn margins(&self, values: &[f64]) -> Vec<f64> {
        let margin = |comparison: &Node| {
            let Node::Combine(compare, sides) = comparison else {
                return None;
            };
            let excess = sides[0].value(values) - sides[1].value(values);
            Some(excess * (compare(1.0, 0.0) - compare(0.0, 1.0)))
        };
        self.comparisons.iter().filter_map(margin).collect()
    }

    /// `values` has one for each name. A comparison with an undefined side does not hold.
    pub fn holds(&self, values: &[f64]) -> bool {
        self.comparisons
            .iter()
            .all(|comparison| comparison.value(values) == 1.0)
    }
}

struct Parser<'a> {
    rest: &'a str,
    names: Vec<String>,
    depth: usize,
    operators: usize,
}

impl<'a> Parser<'a> {
    fn of(text: &'a str) -> Self {
        Self {
            rest: text,
            names: Vec::new(),
            depth: 0,
            operators: 0,
        }
    }

    fn take(&mut self, sign: &str) -> bool {
        self.rest
            .trim_start()
            .strip_prefix(sign)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn operator(&mut self, known: &[(&str, Binary)]) -> Result<Option<Binary>, String> {
        let found = known
            .iter()
            .find(|(sign, _)| self.take(sign))
            .map(|(_, operator)| *operator);
        self.operators += usize::from(found.is_some());
        if self.operators > MOST_OPERATORS {
            return Err(format!(
                "the expression is above the limit of {MOST_OPERATORS} operators"
            ));
        }
        Ok(found)
    }

    fn unexpected(&self) -> String {
        match self.rest.trim().chars().take(20).collect::<String>() {
            rest if rest.is_empty() => "the expression ends too soon".to_owned(),
            rest => format!("`{rest}` cannot stand there"),
        }
    }

    fn end(&self) -> Result<(), String> {
        if self.rest.trim().is_empty() {
            Ok(())
        } else {
            Err(self.unexpected())
        }
    }

    fn chain(
        &mut self,
        known: &[(&str, Binary)],
        side: fn(&mut Self) -> Result<Node, String>,
    ) -> Result<Node, String> {
        let mut node = side(self)?;
        while let Some(operator) = self.operator(known)? {
            node = Node::Combine(operator, Box::new([node, side(self)?]));
        }
        Ok(node)
    }

    fn sum(&mut self) -> Result<Node, String> {
        self.chain(SUMS, |parser| parser.chain(PRODUCTS, Self::signed))
    }

    /// As in R and Python, `-2^2` is -4 and `2^3^2` is 512.
    fn signed(&mut self) -> Result<Node, String> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(format!(
                "the expression is above the limit of {DEEPEST} levels"
            ));
        }
        let node = if self.take("-") || self.take("−") {
            Node::Apply(|x| -x, Box::new(self.signed()?))
        } else if self.take("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            match self.operator(POWERS)? {
                Some(power) => Node::Combine(power, Box::new([base, self.signed()?])),
                None => base,
            }
        };
        self.depth -= 1;
        Ok(node)
    }

    fn in_brackets(&mut self) -> Result<Node, String> {
        let inner = self.sum()?;
        if self.take(")") {
            Ok(inner)
        } else {
            Err(self.unexpected())
        }
    }

    fn atom(&mut self) -> Result<Node, String> {
        if self.take("(") {
            return self.in_brackets();
        }
        if self.take("`") {
            let (name, rest) = self
                .rest
                .split_once('`')
                .ok_or("a backtick is never closed")?;
            self.rest = rest;
            return Ok(self.name(name));
        }
        let word = self.word()?;
        if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return word
                .parse()
                .map(Node::Number)
                .map_err(|_| format!("`{word}` is not a number"));
        }
        if !self.take("(") {
            return Ok(self.name(word));
        }
        let Some((_, function)) = FUNCTIONS.iter().find(|(name, _)| *name == word) else {
            let known = did_you_mean(word, FUNCTIONS.iter().map(|(name, _)| name));
            return Err(format!("there is no function `{word}` ({known})"));
        };
        Ok(Node::Apply(*function, Box::new(self.in_brackets()?)))
    }

    /// A name, or a number with any exponent.
    fn word(&mut self) -> Result<&'a str, String> {
        let text = self.rest.trim_start();
        let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let ends_word = |&(at, c): &(usize, char)| {
            let is_of_exponent =
                is_number && matches!(c, '+' | '-') && text[..at].ends_with(['e', 'E']);
            !(c.is_alphanumeric() || matches!(c, '_' | '.') || is_of_exponent)
        };
        let word;
        (word, self.rest) = text.split_at(
            text.char_indices()
                .find(ends_word)
                .map_or(text.len(), |(at, _)| at),
        );
        if word.is_empty() {
            Err(self.unexpected())
        } else {
            Ok(word)
        }
    }

    fn name(&mut self, name: &str) -> Node {
        let known = self.names.iter().position(|known| known == name);
        Node::Name(known.unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn arithmetic_follows_r() {
        for (text, value) in [
            ("200 - 30 - 20", 150.0),
            ("1 + 2 * 3 / 4", 2.5),
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2 * 2**-1", 1.0),
            ("1e-3-1E+2", -99.999),
            ("sqrt(exp(log(16))) * .5", 2.0),
            ("inv_logit(logit(0.25))", 0.25),
        ] {
            assert!((number(text).unwrap() - value).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn a_chain_of_comparisons_holds_if_each_does() {
        let rule = Condition::parse("0 < p.sick + `p 2` <= 1").unwrap();
        assert_eq!(rule.names(), ["p.sick", "p 2"]);
        let cases = [[0.5, 0.5], [0.6, 0.5], [0.0, 0.0], [f64::NAN, 0.5]];
        assert_eq!(
            cases.map(|values| rule.holds(&values)),
            [true, false, false, false]
        );
    }

    #[test]
    fn endless_nesting_is_refused() {
        for text in [
            "(".repeat(100_000),
            "-".repeat(100_000),
            "1+".repeat(100_000),
        ] {
            assert!(number(&text).unwrap_err().contains("limit"));
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(3000))]

        #[test]
        fn whatever_is_read_gives_a_finite_number(text in "([-+*/^().`é ]|[0-9]|e|log){0,12}") {
            prop_assert!(number(&text).ok().is_none_or(f64::is_finite));
        }
    }
}
