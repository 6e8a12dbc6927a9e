//! `semimagic merge`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::report;
use crate::cli::running::Saver;
use crate::cli::terminal::{Signals, Ui};
use crate::machine::Machine;
use crate::run::results::merge::{Merged, merge};
use crate::run::state::State;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// State files, in any order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print the total of each of J jobs [default: as the runs were started]
    #[arg(long, value_name = "J", value_parser = values::jobs, allow_negative_numbers = true)]
    jobs: Option<u32>,
    /// Write each class's id, set and count to this file
    #[arg(long, value_name = "FILE")]
    per_class: Option<PathBuf>,
    /// For states of `total`: write each finished batch's prime, number and share to this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["jobs", "per_class"])]
    per_batch: Option<PathBuf>,
    /// Save the merged run here, so that the shards can be deleted
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
}

impl Args {
    fn check_options_fit(&self, state: &State) -> Result<()> {
        match state {
            State::Count(_) if self.per_batch.is_some() => {
                Err(usage("--per-batch is for states of `total`, and these are of `count`; use --per-class"))
            }
            State::Total(_) if self.jobs.is_some() || self.per_class.is_some() => {
                Err(usage("--jobs and --per-class are for states of `count`; `total` knows no classes"))
            }
            _ => Ok(()),
        }
    }
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    Signals::end_cleanly()?;
    let per_class = report::destination("per-class", args.per_class.as_deref(), args.state.as_deref())?;
    let per_batch = report::destination("per-batch", args.per_batch.as_deref(), args.state.as_deref())?;
    let table = per_class.or(per_batch);
    let mut merged = merge(&args.files, machine.simd)?;
    args.check_options_fit(&merged.state)?;
    if let State::Count(count) = &mut merged.state {
        count.selection.jobs = args.jobs.or(count.selection.jobs);
    }
    let state = &merged.state;
    if state.steps().left() > 0 || !merged.missing.is_empty() {
        // The passes that are complete are worth seeing before the others are.
        let has_passes = matches!(state, State::Total(_));
        if (ui.json || has_passes) && state.steps().left() > 0 {
            report::print(state, table.as_ref(), None, machine, ui)?;
        }
        anyhow::bail!(what_is_left(&merged));
    }
    if let State::Count(count) = state
        && let Some(jobs) = count.selection.jobs.filter(|_| !count.selection.is_all())
        && let Some(absent) = count.selection.whole_jobs(jobs).map(|present| present.complement(jobs))
    {
        ui.note(format!("The total also needs these jobs: {absent}"));
    }
    let exit = report::print(state, table.as_ref(), None, machine, ui);
    // Only a run that has passed its checks may stand in for its shards.
    match &args.state {
        Some(path) if matches!(exit, Ok(Exit::Done)) => save(state, path, ui)?,
        Some(path) => ui.warn(format!("the merged run was not saved to {}; keep the shards", path.display())),
        None => {}
    }
    exit
}

fn save(state: &State, path: &Path, ui: Ui) -> Result<()> {
    let mut saver = Saver::new(ui, path.into(), Duration::ZERO);
    let loses_nothing = saver.open(state)?.is_none_or(|saved| state.has_steps_of(&saved));
    ensure!(loses_nothing, "cannot save to {}: it has steps that the merged run has not", path.display());
    saver.save(state)?;
    ui.note(format!("Saved the merged run to {}.", path.display()));
    Ok(())
}

fn what_is_left(Merged { state, missing, unfinished, shards }: &Merged) -> String {
    let mut message = format!("the run is not complete ({})", state.describe());
    if *shards == 1 {
        return format!(
            "{message}: it is unfinished, with {} of {} steps done",
            state.steps().done,
            state.steps().asked
        );
    }
    for (label, list) in [("missing", missing), ("unfinished", unfinished)] {
        if !list.is_empty() {
            message += &format!("\n  {label} shards of {shards}: {list}");
        }
    }
    format!("{message}\n  to run them: sbatch --array={}", missing.union(unfinished))
}
