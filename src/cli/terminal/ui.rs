//! Results to standard output; notes, warnings and errors to standard error.

use super::ascii::fit_for;
use super::fields::{Fields, lay_out};
use super::signals::note_printing;
use super::wrap::{width_of, wrapped, wrapped_lines};
use super::writer::tell;
use crate::text::escaped;
use anyhow::{Context, Result};
use console::Term;
use serde::Serialize;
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
    pub fn print(self, text: impl Display) -> Result<()> {
        self.write(&(wrapped_lines(&escaped(&text.to_string()), width_of(&Term::stdout())) + "\n"))
    }

    /// Prints a line that must not be broken, such as a table's row.
    pub fn print_whole(self, line: impl Display) -> Result<()> {
        self.write(&escaped(&format!("{line}\n")))
    }

    pub fn print_json(self, result: &impl Serialize) -> Result<()> {
        self.print_whole(serde_json::to_string(result)?)
    }

    /// Prints a line that begins with `start`. If it has to be broken, the rest stands under the text.
    pub fn print_hanging(self, start: &str, text: &str) -> Result<()> {
        match width_of(&Term::stdout()) {
            Some(width) => {
                self.print_whole(wrapped(start, &escaped(text), &" ".repeat(start.chars().count()), width))
            }
            None => self.print_whole(format_args!("{start}{text}")),
        }
    }

    /// Writes text that has nothing of the user's in it.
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

    pub fn print_fields(self, fields: impl Into<Fields>) -> Result<()> {
        let Fields(mut fields) = fields.into();
        // Spelling a label out changes its width, so that comes first.
        for (label, _) in &mut fields {
            *label = fit_for(io::stdout(), label, false).into();
        }
        lay_out(&fields, |margin, line| self.print_hanging(margin, line))
    }

    pub fn note(self, text: impl Display) {
        if !self.quiet {
            say(text);
        }
    }

    pub fn warn(self, text: impl Display) {
        warn(text);
    }

    pub fn error(self, text: impl Display) {
        say(format_args!("error: {text}"));
    }
}

fn say(text: impl Display) {
    tell(wrapped_lines(&escaped(&text.to_string()), width_of(&Term::stderr())));
}

pub fn warn(text: impl Display) {
    say(format_args!("warning: {text}"));
}
