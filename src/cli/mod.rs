//! The command line: the only code that prints, draws progress or chooses an exit code.
//!
//! Each part uses only those after it: `commands`, `running`, `report`, `options`, `terminal`, `exit`.

mod commands;
mod exit;
mod options;
mod report;
mod running;
mod terminal;

use crate::run::workers::device::wait_for_devices;
use crate::system::{memory, shell, signals};
use crate::text::one_line;
use crate::threads::start_global_pool;
use anyhow::Result;
use clap::Parser;
use commands::Cli;
use exit::{Exit, Usage, usage};
use std::process::ExitCode;
use std::time::Duration;
use terminal::Ui;

/// A device may be in the middle of a launch, or its driver of a build.
const PATIENCE_WITH_DEVICES: Duration = Duration::from_secs(1);

/// Runs the `semimagic` command on the process's arguments.
///
/// Runs the `semimagic` command.
///
/// It takes over the process's signal handlers and may leave threads running, so the process should
/// exit with the code that it returns.
pub fn main() -> ExitCode {
    let cli =
        Cli::try_parse_from(shell::arguments()).unwrap_or_else(|error| with_arguments_escaped(error).exit());
    let ui = Ui { json: cli.common.json, quiet: cli.common.quiet };
    let code = match run(cli, ui) {
        Ok(exit) => exit.code(),
        Err(error) => {
            ui.error(format_args!("{error:#}"));
            if error.is::<Usage>() { 2 } else { 1 }
        }
    };
    let devices_are_quiet = wait_for_devices(PATIENCE_WITH_DEVICES);
    if let Some(stop) = signals::requested() {
        stop.pass_on();
    }
    if !devices_are_quiet {
        signals::exit_at_once(code);
    }
    ExitCode::from(code)
}

/// Clap's errors quote arguments as they are, escape codes and all.
fn with_arguments_escaped(error: clap::Error) -> clap::Error {
    let given: Vec<String> =
        shell::arguments().iter().map(|arg| arg.to_string_lossy().into_owned()).collect();
    let shown: Vec<String> = given.iter().map(|arg| one_line(arg)).collect();
    if shown == given {
        return error;
    }
    Cli::try_parse_from(shown).err().unwrap_or_else(|| clap::Error::new(error.kind()))
}

fn run(cli: Cli, ui: Ui) -> Result<Exit> {
    let machine = cli.common.machine()?;
    if cli.common.has_no_threads() && !cli.command.allows_no_threads() {
        return Err(usage("--threads must be a whole number from 1 to 1024; 0 is only for a run with --gpu"));
    }
    signals::survive_file_size_limit();
    memory::spare_address_space();
    start_global_pool(machine.busy_cores())?;
    cli.command.run(machine, cli.common.has_no_threads(), ui)
}
