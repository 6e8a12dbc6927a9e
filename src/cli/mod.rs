//! The command line: the only code that prints, draws progress or chooses an exit code.
//!
//! Each part uses only those after it: `commands`, `running`, `report`, `options`, `terminal`, `exit`.

mod commands;
mod exit;
mod options;
mod report;
mod running;
mod terminal;

use anyhow::{Context, Result};
use clap::Parser;
use commands::Cli;
use exit::{Exit, Usage};
use std::process::ExitCode;
use terminal::{Ui, is_closed_pipe, survive_file_size_limit};

/// Runs the `semimagic` command on the process's arguments.
///
/// It takes over the process's signal handlers and may leave threads running, so the process should
/// exit with the code that it returns.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let ui = Ui { json: cli.common.json, quiet: cli.common.quiet };
    ExitCode::from(match run(cli, ui) {
        Ok(exit) => exit.code(),
        Err(error) if is_closed_pipe(&error) => 0,
        Err(error) => {
            ui.error(format_args!("{error:#}"));
            if error.is::<Usage>() { 2 } else { 1 }
        }
    })
}

fn run(cli: Cli, ui: Ui) -> Result<Exit> {
    let machine = cli.common.machine()?;
    survive_file_size_limit();
    rayon::ThreadPoolBuilder::new()
        .num_threads(machine.threads)
        .build_global()
        .context("cannot start the threads")?;
    cli.command.run(machine, ui)
}
