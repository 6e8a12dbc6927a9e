//! `semimagic status`

use crate::cli::exit::Exit;
use crate::cli::report::{Place, Reported, Reporter};
use crate::cli::terminal::{Signals, Ui};
use crate::machine::Machine;
use crate::run::disk::states_in;
use crate::run::format::{State, read_state};
use crate::run::selected::Shards;
use crate::run::state::TotalState;
use crate::text::Shown;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// State files, or folders that hold some; a state that is in use shows its last save
    #[arg(default_value = ".", value_name = "FILE")]
    files: Vec<PathBuf>,
}

/// The files of one total, and their union with the most passes that any was asked for.
struct Together {
    files: Vec<PathBuf>,
    union: TotalState,
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    Signals::end_cleanly()?;
    let mut totals = Vec::new();
    let mut show = |path: &Path| {
        let reporter = Reporter { file: Some(path), ..Reporter::new(Place::file(path), machine, ui) };
        let exit = match read_state(path)? {
            State::Count(count) => count.report(&reporter),
            State::Total(total) => {
                add(&mut totals, path, &total);
                total.report(&reporter)
            }
        };
        exit.with_context(|| path.shown())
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
    for Together { files, union } in totals.into_iter().filter(|total| total.files.len() > 1 && !ui.json) {
        let number = files.len();
        Reporter::new(Place::Files(files), machine, ui).report_together(&union, number)?;
    }
    Ok(Exit::unless(failed))
}

fn add(totals: &mut Vec<Together>, path: &Path, state: &TotalState) {
    let place = totals.iter().position(|total| total.union.subject == state.subject).unwrap_or_else(|| {
        totals
            .push(Together { files: Vec::new(), union: TotalState::new(state.subject, 1, Shards::whole()) });
        totals.len() - 1
    });
    let Together { files, union } = &mut totals[place];
    files.push(path.into());
    union.passes = union.passes.max(state.passes);
    union.absorb(state);
}

fn files_named(path: &Path, ui: Ui) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let name = if path == Path::new(".") { "this folder".to_string() } else { path.shown() };
    let states = states_in(path).with_context(|| format!("cannot list {name}"))?;
    if states.is_empty() {
        ui.note(format!("There are no state files in {name}. A long `count` or `total` makes one."));
    }
    Ok(states)
}
