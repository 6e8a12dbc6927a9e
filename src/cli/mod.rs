//! The command line: the only code that prints, draws progress or chooses an exit code.

mod args;
mod class;
mod count;
mod dry_run;
mod estimate;
mod human;
mod listing;
mod merge;
mod progress;
mod report;
mod saver;
mod self_test;
mod signals;
mod square;
mod status;
mod ui;
mod verify;
mod watch;

use anyhow::{Context, Result};
use args::{Cli, Command};
use clap::Parser;
use std::process::ExitCode;
use ui::Ui;

/// How a command that ran ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done,
    Failed,
    TimeLimit,
    Signal(u8),
}

impl Exit {
    fn unless(failed: bool) -> Exit {
        if failed { Exit::Failed } else { Exit::Done }
    }
}

/// An error in the arguments.
#[derive(Debug)]
struct Usage(String);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

fn usage(cause: impl std::fmt::Display) -> anyhow::Error {
    Usage(cause.to_string()).into()
}

/// Runs the `semimagic` command on the process's arguments.
///
/// It takes over the process's signal handlers and may leave threads running, so the process should
/// exit with the code that it returns.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let ui = Ui { json: cli.common.json, quiet: cli.common.quiet };
    ExitCode::from(match run(cli, ui) {
        Ok(Exit::Done) => 0,
        Ok(Exit::Failed) => 1,
        Ok(Exit::TimeLimit) => 75,
        Ok(Exit::Signal(signal)) => 128 + signal,
        Err(error) if ui::is_closed_pipe(&error) => 0,
        Err(error) => {
            ui.error(format_args!("{error:#}"));
            if error.is::<Usage>() { 2 } else { 1 }
        }
    })
}

fn run(cli: Cli, ui: Ui) -> Result<Exit> {
    let machine = cli.common.machine()?;
    signals::survive_file_size_limit();
    rayon::ThreadPoolBuilder::new()
        .num_threads(machine.threads)
        .build_global()
        .context("cannot start the threads")?;
    match cli.command {
        Command::Count(args) => count::run(&args, machine, ui),
        Command::Class(args) => class::run(&args, machine, ui),
        Command::Series(args) => listing::series(&args, ui),
        Command::Classes(args) => listing::classes(&args, ui),
        Command::Status(args) => status::run(&args, machine, ui),
        Command::Merge(args) => merge::run(&args, machine, ui),
        Command::Verify(args) => verify::run(&args, machine, ui),
        Command::Estimate(args) => estimate::run(&args, machine, ui),
        Command::Square(args) => square::run(&args, ui),
    }
}
