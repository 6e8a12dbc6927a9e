//! Results to standard output; notes, warnings and errors to standard error.

use super::ascii::fit_for;
use super::signals::note_printing;
use super::writer::tell;
use anyhow::{Context, Result};
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static READER_HAS_GONE: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy)]
pub struct Ui {
    pub json: bool,
    pub quiet: bool,
}

impl Ui {
    pub fn print(self, line: impl Display) -> Result<()> {
        self.write(&escaped(&format!("{line}\n")))
    }

    /// For text that has nothing of the user's in it.
    ///
    /// A closed pipe is no error, so that the exit code still tells how the command itself went.
    pub fn write(self, text: &str) -> Result<()> {
        if self.reader_has_gone() {
            return Ok(());
        }
        match io::stdout().lock().write_all(fit_for(io::stdout(), text, self.json).as_bytes()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => READER_HAS_GONE.store(true, Relaxed),
            outcome => outcome.context("cannot write to standard output")?,
        }
        note_printing();
        Ok(())
    }

    /// Whether standard output has been found closed. Work that only makes more output can end then.
    pub fn reader_has_gone(self) -> bool {
        READER_HAS_GONE.load(Relaxed)
    }

    pub fn print_fields(self, fields: &[(&str, String)]) -> Result<()> {
        // Spelling a label out changes its width.
        let labels: Vec<Cow<'_, str>> =
            fields.iter().map(|(label, _)| fit_for(io::stdout(), label, false)).collect();
        let fields: Vec<(&str, String)> =
            labels.iter().zip(fields).map(|(label, (_, value))| (label.as_ref(), value.clone())).collect();
        self.write(&escaped(&labelled(&fields)))
    }

    pub fn note(self, text: impl Display) {
        if !self.quiet {
            tell(escaped(&text.to_string()).into_owned());
        }
    }

    pub fn warn(self, text: impl Display) {
        warn(text);
    }

    pub fn error(self, text: impl Display) {
        tell(format!("error: {}", escaped(&text.to_string())));
    }
}

/// Labelled lines, with the values in one column.
pub fn labelled(fields: &[(&str, String)]) -> String {
    let width = fields.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let blank = " ".repeat(width + 2);
    let mut text = String::with_capacity(2048);
    for (label, value) in fields {
        for (at, line) in value.split('\n').enumerate() {
            let label = if at == 0 { label } else { "" };
            text.extend(["  ", label, &blank[label.chars().count()..], line, "\n"]);
        }
    }
    text
}

pub fn warn(text: impl Display) {
    tell(format!("warning: {}", escaped(&text.to_string())));
}

/// For somebody else's text, which must not be able to add lines of its own.
pub fn one_line(text: &str) -> String {
    text.replace('\n', "\\u000a").replace('\u{2028}', "\\u2028").replace('\u{2029}', "\\u2029")
}

/// Spells out what a terminal would act on, such as the escape codes in a file's name. It does so as JSON
/// does, so a line of JSON keeps its meaning.
pub fn escaped(text: &str) -> Cow<'_, str> {
    let turns_text_round = |c: char| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let acts = |c: char| c.is_control() && c != '\n' || turns_text_round(c);
    if !text.contains(acts) {
        return text.into();
    }
    let spelt = |c: char| if acts(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    text.chars().map(spelt).collect()
}
