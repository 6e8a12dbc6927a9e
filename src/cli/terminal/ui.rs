//! Results to standard output; notes, warnings and errors to standard error.

use super::ascii::fit_for;
use super::signals::note_printing;
use super::writer::tell;
use crate::text::escaped;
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
