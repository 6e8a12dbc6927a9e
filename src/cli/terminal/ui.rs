//! Results to standard output; notes, warnings and errors to standard error.

use anyhow::{Context, Result};
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

#[derive(Clone, Copy)]
pub struct Ui {
    pub json: bool,
    pub quiet: bool,
}

impl Ui {
    pub fn print(self, line: impl Display) -> Result<()> {
        self.write(format!("{line}\n").as_bytes())
    }

    pub fn write(self, bytes: &[u8]) -> Result<()> {
        io::stdout().lock().write_all(bytes).context(Output)
    }

    /// Prints labelled lines with the values in one column.
    pub fn print_fields(self, fields: &[(&str, String)]) -> Result<()> {
        let width = fields.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        let indent = format!("\n{:width$}    ", "");
        let line =
            |(label, value): &(&str, String)| format!("  {label:width$}  {}\n", value.replace('\n', &indent));
        self.write(fields.iter().map(line).collect::<String>().as_bytes())
    }

    pub fn note(self, text: impl Display) {
        if !self.quiet {
            tell(format_args!("{text}"));
        }
    }

    pub fn warn(self, text: impl Display) {
        tell(format_args!("warning: {text}"));
    }

    pub fn error(self, text: impl Display) {
        tell(format_args!("error: {text}"));
    }
}

/// Unlike `eprintln!`, it outlives a terminal that has hung up or a log on a full disk.
fn tell(text: std::fmt::Arguments<'_>) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Marks an error as one of standard output.
#[derive(Debug)]
struct Output;

impl Display for Output {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("cannot write to standard output")
    }
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.is::<Output>()
        && error.downcast_ref::<io::Error>().is_some_and(|io| io.kind() == ErrorKind::BrokenPipe)
}
