//! Showing somebody else's text, such as a file's name, so that it cannot pass for ours or steer the terminal.

use std::borrow::Cow;
use std::path::Path;

/// Whether a terminal or an editor would act on the character instead of showing it.
fn acts(c: char) -> bool {
    let turns_text_round = matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    c.is_control() || turns_text_round || matches!(c, '\u{2028}' | '\u{2029}')
}

/// Spells characters out as JSON does, so that a line of JSON keeps its meaning.
fn spelt_out(text: &str, is_spelt: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_spelt) {
        return text.into();
    }
    let spelt = |c: char| if is_spelt(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    text.chars().map(spelt).collect()
}

/// Makes our own lines safe to print, whatever has got into them.
pub fn escaped(text: &str) -> Cow<'_, str> {
    spelt_out(text, |c| acts(c) && c != '\n')
}

/// Makes somebody else's text safe to put into a line of ours. It cannot then add lines of its own.
pub fn one_line(text: &str) -> String {
    spelt_out(text, acts).into_owned()
}

/// The start of a user's text, safe to show in a message.
pub fn excerpt(text: &str) -> String {
    let shown = one_line(&String::from_iter(text.chars().take(40)));
    if text.chars().nth(40).is_some() { shown + "…" } else { shown }
}

pub trait Shown {
    /// The name as messages show it, on one line.
    fn shown(&self) -> String;
}

impl Shown for Path {
    fn shown(&self) -> String {
        one_line(&self.to_string_lossy())
    }
}
