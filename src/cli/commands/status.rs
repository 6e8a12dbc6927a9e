//! `semimagic status`

use crate::cli::exit::Exit;
use crate::cli::report;
use crate::cli::terminal::Ui;
use crate::run::{Machine, read_state};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// State files; one that is in use shows its last save
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let show = |path: &Path| {
        report::print(&read_state(path)?, None, Some(path), machine, ui)
            .with_context(|| path.display().to_string())
    };
    let mut failed = false;
    for path in &args.files {
        match show(path) {
            Ok(exit) => failed |= exit == Exit::Failed,
            Err(error) => {
                ui.error(format_args!("{error:#}"));
                failed = true;
            }
        }
    }
    Ok(Exit::unless(failed))
}
