//! Strips a line of comments, labels and markup, and splits what is left into tokens.

#[derive(Debug, PartialEq)]
pub enum Token {
    Number(i64),
    /// Anything else that could be a cell.
    Word(String),
    /// `[` or `{`
    Open,
    Close,
    /// `)`, LaTeX's `\\`, or MATLAB's `;`
    RowEnd,
}

/// Cells beyond this are refused, so that sums cannot overflow.
pub const LARGEST_CELL: f64 = 1e15;

/// LaTeX commands whose first argument is no cell.
const WITH_SETTING: [&str; 11] = [
    "begin",
    "end",
    "cline",
    "hspace",
    "vspace",
    "label",
    "caption",
    "color",
    "cellcolor",
    "rowcolor",
    "textcolor",
];

/// Bad cells, although they start like comments.
const SPREADSHEET_ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

/// Nothing for a line that is only a comment.
pub fn tokens(line: &str) -> Option<Vec<Token>> {
    let line: String = line.chars().map(plain).collect();
    let is_cell = |at: usize| SPREADSHEET_ERRORS.iter().any(|error| line[at..].starts_with(error));
    let comment =
        ["#", "%", "//", "(*"].iter().filter_map(|mark| line.find(mark)).filter(|&at| !is_cell(at)).min();
    let code = &line[..comment.unwrap_or(line.len())];
    if comment.is_some() && !code.chars().any(|c| c.is_alphanumeric() || "[]{}".contains(c)) {
        return None;
    }
    let mut code = code.replace("=\"", "\"");
    if code.contains('\\') || code.contains('&') {
        code = without_latex(&code);
    }
    Some(split(&with_decimal_points(without_prefix(without_r_labels(&code)))))
}

/// Folds the many spaces, rules, minus signs and digits into their ASCII forms.
fn plain(c: char) -> char {
    match c {
        '\u{FF01}'..='\u{FF5E}' => char::from((c as u32 - 0xFEE0) as u8),
        '−' | '–' | '—' => '-',
        '\u{2500}'..='\u{257F}'
        | '\u{239B}'..='\u{23A6}'
        | '\u{200B}'..='\u{200F}'
        | '\u{2060}'
        | '\u{FEFF}'
        | '\u{1A}' => ' ',
        '‘' | '’' | '“' | '”' | '∗' | '¦' | '、' => ' ',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// Cells and `)` for each row end. Braces only group in LaTeX, so they go too.
fn without_latex(line: &str) -> String {
    let skip = |text: &'_ str, open: char, close: char| -> usize {
        if text.starts_with(open) { text.find(close).map_or(0, |end| end + 1) } else { 0 }
    };
    let (mut kept, mut rest) = (String::new(), line);
    while let Some((before, command)) = rest.split_once('\\') {
        kept += before;
        let letters = command.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(command.len());
        let name;
        (name, rest) = command.split_at(if letters > 0 {
            letters
        } else {
            command.chars().next().map_or(0, char::len_utf8)
        });
        kept.push(if matches!(name, "\\" | "cr" | "end") { ')' } else { ' ' });
        if name == "\\" || WITH_SETTING.contains(&name) {
            rest = &rest[skip(rest, '[', ']')..];
        }
        if WITH_SETTING.contains(&name) {
            let has_columns = name == "begin" && (rest.starts_with("{array") || rest.starts_with("{tabular"));
            rest = &rest[skip(rest, '{', '}')..];
            rest = &rest[skip(rest, '[', ']')..];
            rest = &rest[if has_columns { group_length(rest) } else { 0 }..];
        }
    }
    (kept + rest).replace(['{', '}', '[', ']', '~'], " ")
}

/// The length of the balanced `{...}` that a text starts with.
fn group_length(text: &str) -> usize {
    let mut depth = 0;
    let end = text.find(|c: char| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth == 0 && c != ' '
    });
    end.filter(|&end| text[end..].starts_with('}')).map_or(0, |end| end + 1)
}

/// Drops R's `[1,]`, `[,1]` and `[1]`, and NumPy's `dtype=...`.
fn without_r_labels(line: &str) -> &str {
    let mut line = line.split("dtype").next().unwrap_or(line).trim();
    while let Some((label, rest)) = line.strip_prefix('[').and_then(|line| line.split_once(']')) {
        let digits = label.trim().trim_matches(',').trim();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            break;
        }
        line = rest.trim_start();
    }
    line
}

/// Drops `A =`, `Out[1]=` or `Square 1:` before numbers or brackets.
fn without_prefix(line: &str) -> &str {
    let Some(end) = line.find(['=', ':']).or_else(|| line.find("<-").map(|at| at + 1)) else { return line };
    let (name, rest) = (&line[..end], &line[end + 1..]);
    let numbers = rest.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).count();
    let is_name = name.trim_start_matches(['>', '$', '"', ' ']).starts_with(char::is_alphabetic);
    if is_name && (numbers >= 3 || rest.contains(['[', '{'])) { rest } else { line }
}

/// `7,0;5,0;3,0` has decimal commas: every comma is in a cell of that form.
fn with_decimal_points(line: &str) -> String {
    let cells = || line.split([' ', ';', '"', '|']).filter(|cell| !cell.is_empty() && *cell != ",");
    let is_decimal = |cell: &str| {
        cell.split_once(',').is_some_and(|(whole, zeros)| {
            !whole.is_empty() && !zeros.is_empty() && zeros.bytes().all(|byte| byte == b'0')
        })
    };
    if cells().count() >= 3 && cells().filter(|cell| cell.contains(',')).all(is_decimal) {
        return line.replace(",0", ".0");
    }
    line.to_string()
}

fn split(line: &str) -> Vec<Token> {
    let is_separator = |c: char| " ,;*|&\"'`$()[]{}".contains(c);
    let cells = |part: &str| part.split(is_separator).filter(|cell| number(cell).is_some()).count();
    let semicolon_ends_row = line.split(';').any(|part| cells(part) >= 3);
    let mut tokens = Vec::new();
    for piece in line.split_inclusive(is_separator) {
        let separator = piece.chars().next_back().filter(|&c| is_separator(c));
        let cell = &piece[..piece.len() - separator.map_or(0, char::len_utf8)];
        let is_function = matches!(separator, Some('(' | '[')) && cell.starts_with(char::is_alphabetic);
        let is_rule = cell.chars().all(|c| "-+=:_~.>!".contains(c));
        if !is_function && !is_rule {
            tokens.push(number(cell).map_or_else(|| Token::Word(cell.to_string()), Token::Number));
        }
        tokens.extend(match separator {
            Some('[' | '{') => Some(Token::Open),
            Some(']' | '}') => Some(Token::Close),
            Some(')') => Some(Token::RowEnd),
            Some(';') if semicolon_ends_row => Some(Token::RowEnd),
            _ => None,
        });
    }
    tokens
}

/// `7`, `07`, `7.`, `7.0`, `7.0e+00` or Markdown's `__7__`.
fn number(cell: &str) -> Option<i64> {
    let value: f64 = cell.trim_matches('_').parse().ok()?;
    (value.fract() == 0.0 && value.abs() <= LARGEST_CELL).then_some(value as i64)
}
