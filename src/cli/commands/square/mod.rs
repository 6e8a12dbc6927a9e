//! `semimagic square`

mod report;

use crate::cli::exit::Exit;
use crate::cli::terminal::Ui;
use crate::square::{Item, Reader};
use crate::system::shell::END_OF_INPUT;
use crate::text::Shown;
use anyhow::{Context, Result, ensure};
use report::Report;
use std::fs::File;
use std::io::{IsTerminal, Read};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How long a stream is still checked once nobody reads the reports.
const LONGEST_UNREAD: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Args {
    /// One or many squares, in text of any layout; - is standard input
    #[arg(default_value = "-", value_name = "FILE")]
    file: PathBuf,
}

pub fn run(args: &Args, ui: Ui) -> Result<Exit> {
    let from_stdin = args.file.as_os_str() == "-";
    let name = if from_stdin { "standard input".to_string() } else { args.file.shown() };
    let is_stream = from_stdin || !args.file.is_file();
    let cannot_read = || format!("cannot read {name}");
    if from_stdin && std::io::stdin().is_terminal() {
        ui.note(format!("Type or paste a square, then press {END_OF_INPUT} on a new line."));
    }
    let input: Box<dyn Read> = match from_stdin {
        true => Box::new(std::io::stdin().lock()),
        false => Box::new(File::open(&args.file).with_context(cannot_read)?),
    };
    let mut reader = Reader::new(input).with_context(cannot_read)?;
    let mut squares = 0;
    let mut failed = false;
    let mut unread = 0;
    let mut unread_since = None;
    let mut text = String::new();
    while let Some(item) = reader.next_item().with_context(cannot_read)? {
        let read = match item {
            Item::Square(read) => read,
            Item::Note(note) => {
                ui.note(note);
                continue;
            }
            Item::Unread(why) => {
                ui.warn(format!("{name}: {why}"));
                unread += 1;
                continue;
            }
        };
        squares += 1;
        if ui.reader_has_gone() {
            // Only the exit code is left to find. A stream may never end, so it is given a time.
            let waited = unread_since.get_or_insert_with(Instant::now).elapsed();
            if failed || unread > 0 || !read.square.is_semi_magic() {
                return Ok(Exit::Failed);
            } else if is_stream && waited > LONGEST_UNREAD {
                return Ok(Exit::ReaderGone);
            }
            continue;
        }
        if read.is_shifted {
            ui.note(format!("line {}: the numbers start from 0, so they were shifted up by 1", read.line));
        }
        let report = Report::of(&read.square);
        failed |= !report.is_semi_magic();
        text.clear();
        if ui.json {
            report.write_json(&mut text)?
        } else {
            report.write_text(squares, &mut text)?
        }
        ui.write(&text)?;
    }
    ensure!(squares > 0, "there is no square of an order from 3 to 32 in {name}");
    ensure!(unread == 0, "parts of {name} could not be read");
    Ok(Exit::unless(failed))
}
