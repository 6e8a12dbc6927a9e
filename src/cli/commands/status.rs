//! `semimagic status`

use crate::cli::exit::Exit;
use crate::cli::report;
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use crate::run::disk::states_in;
use crate::run::format::read_state;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// State files, or folders that hold some; a state that is in use shows its last save
    #[arg(default_value = ".", value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let show = |path: &Path| {
        report::print(&read_state(path)?, None, Some(path), machine, ui)
            .with_context(|| path.display().to_string())
    };
    let mut failed = false;
    let mut note_outcome = |outcome: Result<Exit>| match outcome {
        Ok(exit) => failed |= exit == Exit::Failed,
        Err(error) => {
            ui.error(format_args!("{error:#}"));
            failed = true;
        }
    };
    for path in &args.files {
        match files_named(path, ui) {
            Ok(files) => files.iter().for_each(|file| note_outcome(show(file))),
            Err(error) => note_outcome(Err(error)),
        }
    }
    Ok(Exit::unless(failed))
}

fn files_named(path: &Path, ui: Ui) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let name = if path == Path::new(".") { "this folder".to_string() } else { path.display().to_string() };
    let states = states_in(path).with_context(|| format!("cannot list {name}"))?;
    if states.is_empty() {
        ui.note(format!("There are no state files in {name}. A long `count` or `total` makes one."));
    }
    Ok(states)
}
