//! Breaking lines between words, for a terminal that would break them anywhere.

use console::Term;
use textwrap::{Options, WordSplitter};

/// Stands in for a space at which no line may be broken. Escaped text has none of its own.
const FIRM_SPACE: &str = "\0";

/// The columns of a terminal, or `None` for a file or a pipe, whose lines are never broken.
pub fn width_of(stream: &Term) -> Option<usize> {
    stream.size_checked().map(|(_, columns)| usize::from(columns))
}

/// Breaks a line that begins with `start`, and begins the further ones with `indent`. A command in backticks stays
/// whole, so that it can be copied.
pub fn wrapped(start: &str, text: &str, indent: &str, width: usize) -> String {
    let firm = |(place, part): (usize, &str)| {
        if place % 2 == 1 { part.replace(' ', FIRM_SPACE) } else { part.into() }
    };
    let text = text.split('`').enumerate().map(firm).collect::<Vec<String>>().join("`");
    let options = Options::new(width).initial_indent(start).subsequent_indent(indent);
    let lines = textwrap::wrap(&text, options.break_words(false).word_splitter(WordSplitter::NoHyphenation));
    let fit = |(number, line): (usize, &std::borrow::Cow<'_, str>)| {
        let start = if number == 0 { start } else { indent };
        match line.strip_prefix(start).filter(|_| line.chars().count() > width && start.len() > 4) {
            // A word that is too long for its column gets a line to itself.
            Some(word) if start.trim().is_empty() => format!("    {word}"),
            Some(word) => format!("{}\n    {word}", start.trim_end()),
            None => line.to_string(),
        }
    };
    lines.iter().enumerate().map(fit).collect::<Vec<String>>().join("\n").replace(FIRM_SPACE, " ")
}

/// Breaks each line of a message, and keeps its indentation.
pub fn wrapped_lines(text: &str, width: Option<usize>) -> String {
    let Some(width) = width else { return text.to_string() };
    let wrap = |line: &str| {
        let (indent, words) = line.split_at(line.len() - line.trim_start().len());
        wrapped(indent, words, indent, width)
    };
    text.split('\n').map(wrap).collect::<Vec<String>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_and_never_in_a_command() {
        assert_eq!(
            wrapped_lines("  run `a b c` or semi-magic", Some(14)),
            "  run `a b c`\n  or\n  semi-magic"
        );
        assert_eq!(wrapped("  digest  ", "0123456789ab", "          ", 16), "  digest\n    0123456789ab");
        assert_eq!(wrapped_lines("a long line", None), "a long line");
    }
}
