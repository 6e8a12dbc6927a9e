//! `semimagic man`: one page for the program and all its commands.

use crate::cli::exit::Exit;
use crate::cli::terminal::Ui;
use anyhow::Result;
use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use std::io::{self, Write};

pub const EXAMPLES: &str = "\
To read it:
  semimagic man > semimagic.1
  man ./semimagic.1";

pub fn run(program: Command, ui: Ui) -> Result<Exit> {
    let man = Man::new(program.clone()).title(program.get_name().to_uppercase());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    Roff::new().control("SH", ["COMMANDS"]).to_writer(&mut page)?;
    for command in program.get_subcommands() {
        write_command(program.get_name(), command, &mut page)?;
    }
    Roff::new().control("SH", ["EXAMPLES"]).to_writer(&mut page)?;
    write_examples(&program, &mut page)?;
    ui.write(str::from_utf8(&page)?)?;
    Ok(Exit::Done)
}

fn write_command(program: &str, command: &Command, page: &mut Vec<u8>) -> Result<()> {
    let man = Man::new(
        command.clone().bin_name(format!("{program} {}", command.get_name())).disable_help_flag(true),
    );
    let mut sections = Vec::new();
    man.render_synopsis_section(&mut sections)?;
    man.render_description_section(&mut sections)?;
    man.render_options_section(&mut sections)?;
    Roff::new().control("SS", [command.get_name()]).to_writer(page)?;
    // What would be the sections of a page of its own become paragraphs.
    for line in str::from_utf8(&sections)?.lines() {
        writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    Ok(write_examples(command, page)?)
}

/// The text that ends the help, line for line.
fn write_examples(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let Some(examples) = command.get_after_help().map(ToString::to_string) else { return Ok(()) };
    let examples = examples.strip_prefix("Examples:\n").unwrap_or(&examples);
    Roff::new().control("PP", []).control("nf", []).text([roman(examples)]).control("fi", []).to_writer(page)
}
