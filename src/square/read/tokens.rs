//! Cuts text into numbers, words, and the marks that end a row. All other markup only separates.

use super::numbers::{BLANK, LARGEST_CELL, VARIABLE};
use super::styling::without_styling;

/// Bad cells, although they start like comments.
const SPREADSHEET_ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// Or a hole.
    Number(i64),
    /// A field with nothing in it, and the separator that ends it.
    EmptyField(u8),
    Word(&'a str),
    /// A bracket of any kind.
    Open,
    Close,
    /// HTML's `<tr>`, whose row may go on over several lines.
    RowStart,
    /// LaTeX's `\\`, or HTML's `</tr>` or `<br>`.
    RowEnd,
    /// `;` or `/`, which may stand between cells or between rows.
    Pause,
    /// `:`, `=` or `<-`. What came before may be a label.
    Naming,
    /// A dash between digits, as in a date.
    Dash,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Text,
    /// A comment, or the inside of a tag.
    Comment,
}

/// Remembers where it is in a line, which may come in pieces.
#[derive(Default)]
pub struct Scanner {
    in_comment: bool,
    in_string: bool,
    in_tag: bool,
    /// Unlike a stray `<`, such a tag goes on past the end of a line.
    in_cell_tag: bool,
    /// The line has had a number or a word.
    has_cell: bool,
    /// The last separator, if nothing has come since.
    separator: Option<u8>,
}

impl Scanner {
    pub fn end_line(&mut self) -> Option<Token<'static>> {
        let Scanner { separator, in_tag, in_cell_tag, .. } = std::mem::take(self);
        (self.in_tag, self.in_cell_tag) = (in_tag && in_cell_tag, in_cell_tag);
        separator.filter(|separator| !in_tag && b",;\t".contains(separator)).map(Token::EmptyField)
    }

    pub fn scan(&mut self, piece: &str, mut take: impl FnMut(Place, Token<'_>)) {
        let folded;
        let mut text = piece;
        if !text.is_ascii() || text.contains(",0") {
            folded = with_decimal_points(text.chars().map(plain).collect());
            text = &folded;
        }
        // In LaTeX, brackets only group.
        let is_latex = text.contains(['&', '\\']) && !text.contains(['"', '<']);
        let text = &*without_styling(text);
        let mut rest = text;
        while !rest.is_empty() {
            let previous = text[..text.len() - rest.len()].bytes().next_back().unwrap_or(b' ');
            let (length, token) = self.next(rest, previous);
            let place = if self.in_comment || self.in_tag { Place::Comment } else { Place::Text };
            match rest.as_bytes()[0] {
                // Wikis double their bars.
                b'|' if previous == b'|' => {}
                separator @ (b',' | b';' | b'\t' | b'|' | b'&') => {
                    let begins_line = !self.has_cell && separator != b'|';
                    if self.separator.replace(separator) == Some(separator) || begins_line {
                        take(place, Token::EmptyField(separator));
                    }
                }
                _ if token.is_some() => self.separator = None,
                _ => {}
            }
            rest = &rest[length..];
            match token {
                None => {}
                Some(Token::Open | Token::Close) if is_latex => {}
                Some(token) => take(place, token),
            }
        }
    }

    /// How many bytes to go on, and what they were.
    #[inline(always)]
    fn next<'a>(&mut self, text: &'a str, previous: u8) -> (usize, Option<Token<'a>>) {
        let after_cell = previous.is_ascii_alphanumeric();
        let token = match *text.as_bytes() {
            [b' ' | b',' | b'\t', ..] => None,
            [b'\n', ..] => Some(Token::RowEnd),
            [b'_' | b'?' | b'.', ..] if is_blank(text, previous) => {
                self.has_cell = true;
                return (text.len() - text.trim_start_matches(&text[..1]).len(), Some(Token::Number(BLANK)));
            }
            [b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..] => {
                return self.cell(text, previous);
            }
            [b'-' | b'+', b'0'..=b'9', ..] if after_cell => Some(Token::Dash),
            [b'-' | b'.', b'0'..=b'9', ..] if !matches!(previous, b'-' | b'.') => {
                return self.cell(text, previous);
            }
            [b'#', ..] if SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error)) => {
                let length = text.find(|c: char| !c.is_ascii_alphanumeric() && !"#/!?".contains(c));
                let error = &text[..length.unwrap_or(text.len())];
                return (error.len(), Some(Token::Word(error)));
            }
            [b'/', b'/', ..] if previous == b':' => return (2, None),
            [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'(', b'*', b' ', ..] => {
                self.in_comment |= !(self.in_tag || self.in_string && self.has_cell);
                None
            }
            [b'"', ..] => {
                self.in_string = !self.in_string;
                None
            }
            [b'<', b'-', ..] => return (2, Some(Token::Naming)),
            [b'<', b'/' | b'a'..=b'z' | b'A'..=b'Z', ..] => return self.tag(text),
            [b'>', ..] => {
                self.in_tag = false;
                None
            }
            [b'=', b'"', ..] => None,
            [b':' | b'=', ..] => Some(Token::Naming),
            [b';' | b'/', ..] => Some(Token::Pause),
            [b'[' | b'{' | b'(', ..] => Some(Token::Open),
            [b']' | b'}' | b')', ..] => Some(Token::Close),
            _ => None,
        };
        (1, token)
    }

    #[inline(always)]
    fn cell<'a>(&mut self, text: &'a str, previous: u8) -> (usize, Option<Token<'a>>) {
        self.has_cell = true;
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        if (1..=15).contains(&digits) && !text[digits..].starts_with(continues_cell) {
            let number =
                text[..digits].bytes().fold(0, |number, digit| 10 * number + i64::from(digit - b'0'));
            return (digits, Some(Token::Number(number)));
        }
        let first = text.chars().next().expect("the text is not empty");
        if !first.is_ascii() && !continues_cell(first) {
            return (first.len_utf8(), first.is_alphabetic().then(|| Token::Word(&text[..first.len_utf8()])));
        }
        let is_exponent_sign = |at: usize| {
            !first.is_alphabetic() && text[at..].starts_with(['+', '-']) && text[..at].ends_with(['e', 'E'])
        };
        let is_slash_in_word = |at: usize| {
            first.is_alphabetic()
                && text[at..].starts_with('/')
                && text[at + 1..].starts_with(char::is_alphabetic)
        };
        let mut later = text.char_indices().skip(1);
        let end = later
            .find(|&(at, c)| !continues_cell(c) && !is_exponent_sign(at) && !is_slash_in_word(at))
            .map_or(text.len(), |(at, _)| at);
        let (word, rest) = text.split_at(end);
        // LaTeX's x_{12}.
        let subscript = rest.bytes().take(8).position(|byte| byte == b'}').filter(|_| word.ends_with('_'));
        let is_item = (self.separator == Some(b',') || previous == b'[') && rest.starts_with([',', ']']);
        if (is_variable(word) || is_item && first.is_alphabetic())
            && !rest.trim_start_matches('"').starts_with(['=', ':', '[', '('])
        {
            return (end + subscript.map_or(0, |at| at + 1), Some(Token::Number(VARIABLE)));
        }
        let cell = word.trim_matches('_').trim_end_matches('.');
        (end, (!cell.is_empty()).then(|| number(cell).map_or(Token::Word(cell), Token::Number)))
    }

    fn tag<'a>(&mut self, text: &'a str) -> (usize, Option<Token<'a>>) {
        let end = 2 + text.bytes().skip(2).take_while(u8::is_ascii_alphanumeric).count();
        let token = match text[1..end].to_ascii_lowercase().as_str() {
            "tr" | "mtr" | "row" if !self.in_tag => Some(Token::RowStart),
            "/tr" | "/mtr" | "/row" | "br" if !self.in_tag => Some(Token::RowEnd),
            _ => None,
        };
        // The token itself belongs to the text, so a tag that makes one is passed over as a whole.
        let whole = text.bytes().take(1000).position(|byte| byte == b'>').filter(|_| token.is_some());
        self.in_tag = token.is_none();
        self.in_cell_tag = matches!(&text[1..end], "td" | "th");
        (whole.map_or(end, |at| at + 1), token)
    }
}

/// `_`, `?` or `.` on its own, or two of one. More are a rule or an ellipsis.
fn is_blank(text: &str, previous: u8) -> bool {
    let length = text.bytes().take(3).take_while(|&byte| byte == text.as_bytes()[0]).count();
    let next = text.as_bytes().get(length).copied().unwrap_or(b' ');
    let stands_alone = b" \t\n,;&|[({\"'>\\".contains(&previous) && b" \t\n,;&|])}\"'<".contains(&next);
    stands_alone && (length == 1 || length == 2 && previous != b'|')
}

/// `x`, `A1`, `x_12`, Prolog's `_G12`, or what programs print for a missing value.
fn is_variable(word: &str) -> bool {
    let index = word.strip_prefix(char::is_alphabetic);
    index.is_some_and(|index| index.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_'))
        || word.starts_with('_') && !word.ends_with('_')
        || ["None", "null", "nil", "nan", "NaN", "NA"].contains(&word)
}

/// Chinese and Japanese put no space between a word and a number.
fn continues_cell(c: char) -> bool {
    c.is_alphanumeric() && c < '\u{2E80}' || c == '.' || c == '_'
}

/// `7`, `07`, `7.0`, `7.0e+00`, or R's `7L`.
fn number(cell: &str) -> Option<i64> {
    let value: f64 = cell.strip_suffix('L').unwrap_or(cell).parse().ok()?;
    (value.fract() == 0.0 && value.abs() <= LARGEST_CELL).then_some(value as i64)
}

/// Folds the many spaces, rules, minus signs and digits into their ASCII forms.
fn plain(c: char) -> char {
    match c {
        '\u{FF01}'..='\u{FF5E}' => char::from((c as u32 - 0xFEE0) as u8),
        '−' | '–' | '—' => '-',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// `7,0;5,0;3,0` has decimal commas: every comma is in a cell of that form.
fn with_decimal_points(line: String) -> String {
    let cells = || line.split([' ', ';', '"', '|']).filter(|cell| !cell.is_empty() && *cell != ",");
    let is_decimal = |cell: &str| {
        cell.split_once(',').is_some_and(|(whole, zeros)| {
            !whole.is_empty() && !zeros.is_empty() && zeros.bytes().all(|byte| byte == b'0')
        })
    };
    let has_decimal_commas =
        cells().count() >= 3 && cells().filter(|cell| cell.contains(',')).all(is_decimal);
    if has_decimal_commas { line.replace(",0", ".0") } else { line }
}
