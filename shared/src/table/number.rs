//! Reads numbers as people write them: `1 234,5`, `$1,234.50`, `(12)`, `79.7%`.

/// Starts the text of a formula that has no stored value. The cell's name follows.
pub const UNCALCULATED: &str = "\u{1}uncalculated ";

/// Which decimal marks some unambiguous numbers use.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    point: bool,
    comma: bool,
    /// Spreadsheets separate by semicolons where the comma is the decimal mark.
    semicolons: bool,
}

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Missing,
    /// Such as `1,234`, in a file that does not show which mark is its decimal one.
    Ambiguous,
    NotANumber,
}

impl Marks {
    pub fn new(semicolons: bool) -> Self {
        Self {
            semicolons,
            ..Self::default()
        }
    }

    pub fn learn(&mut self, cell: &str) {
        if !(cell.contains(',') || !self.point && cell.contains('.')) {
            return;
        }
        match Written::parse(cell).map(|written| (written.read('.'), written.read(','))) {
            Some((Some(_), None)) => self.point = true,
            Some((None, Some(_))) => self.comma = true,
            _ => {}
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            point: self.point || other.point,
            comma: self.comma || other.comma,
            ..self
        }
    }

    pub fn shows_a_mark(self) -> bool {
        self.point || self.comma
    }

    pub fn read(self, cell: &str) -> Result<f64, Unreadable> {
        let point_is_decimal = !self.comma && (self.point || !self.semicolons);
        if let (true, Ok(number)) = (point_is_decimal, cell.parse::<f64>())
            && number.is_finite()
        {
            return Ok(number);
        }
        if is_missing(cell) {
            return Err(Unreadable::Missing);
        }
        let written = Written::parse(cell).ok_or(Unreadable::NotANumber)?;
        match (written.read('.'), written.read(',')) {
            (None, None) => Err(Unreadable::NotANumber),
            (Some(number), None) | (None, Some(number)) => Ok(number),
            (Some(with_point), Some(with_comma)) => match (self.point, self.comma) {
                _ if with_point == with_comma => Ok(with_point),
                (true, false) => Ok(with_point),
                (false, true) => Ok(with_comma),
                (false, false) if point_is_decimal && cell.contains('.') => Ok(with_point),
                _ => Err(Unreadable::Ambiguous),
            },
        }
    }
}

pub fn is_missing(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "."]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn looks_numeric(cell: &str) -> bool {
    Marks::default()
        .read(cell)
        .map_or_else(|cause| cause == Unreadable::Ambiguous, |_| true)
}

/// Whether a cell holds a number, or stands where one was lost: `NA`, `#DIV/0!`, `Inf` or a formula
/// with no value.
pub fn holds_value(cell: &str) -> bool {
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    looks_numeric(cell)
        || is_missing(cell)
        || is_error
        || cell.parse::<f64>().is_ok()
        || cell.starts_with(UNCALCULATED)
}

/// Whether a cell is one number with a decimal point and another with a decimal comma, as `12.500`
/// is.
pub fn is_ambiguous(cell: &str) -> bool {
    let readings = |written: Written| written.read('.').zip(written.read(','));
    cell.contains(['.', ','])
        && Written::parse(cell)
            .and_then(readings)
            .is_some_and(|(point, comma)| point != comma)
}

/// A number without its sign, currency, percent sign and exponent.
struct Written<'a> {
    digits: &'a str,
    negative: bool,
    exponent: i32,
}

impl<'a> Written<'a> {
    fn parse(cell: &'a str) -> Option<Self> {
        let bare = |text: &'a str| {
            let text =
                ["EUR", "USD", "GBP", "CHF", "US$"]
                    .iter()
                    .fold(text.trim(), |text, code| {
                        text.strip_prefix(code)
                            .or(text.strip_suffix(code))
                            .unwrap_or(text)
                    });
            text.trim_matches(['€', '$', '£', '¥', '₹']).trim()
        };
        // Excel marks text with a leading apostrophe, and some exports write ="12".
        let cell = cell
            .strip_prefix("=\"")
            .and_then(|cell| cell.strip_suffix('"'))
            .unwrap_or(cell);
        let text = bare(cell.strip_prefix('\'').unwrap_or(cell));
        let bracketed = text
            .strip_prefix('(')
            .and_then(|text| text.strip_suffix(')'));
        let (negative, text) = match bracketed.or(text.strip_prefix(['-', '−', '–'])) {
            Some(text) => (true, bare(text)),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (percent, text) = text
            .strip_suffix('%')
            .map_or((0, text), |text| (-2, text.trim_end()));
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        Some(Self {
            digits,
            negative,
            exponent: exponent.parse::<i32>().ok()?.checked_add(percent)?,
        })
    }

    /// The number, if it is well formed with this decimal mark.
    fn read(&self, mark: char) -> Option<f64> {
        let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = self.digits.split_once(mark).unwrap_or((self.digits, ""));
        let groups: Vec<&str> = whole
            .split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}', '\u{2009}'])
            .collect();
        let grouped_well = match groups.as_slice() {
            [_] => true,
            [first, rest @ ..] => {
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && rest.iter().all(|group| group.len() == 3)
            }
            [] => false,
        };
        if !(grouped_well && groups.iter().all(|group| all_digits(group)) && all_digits(fraction)) {
            return None;
        }
        let sign = if self.negative { "-" } else { "" };
        let number: f64 = format!("{sign}{}.{fraction}e{}", groups.concat(), self.exponent)
            .parse()
            .ok()?;
        number.is_finite().then_some(number)
    }
}
