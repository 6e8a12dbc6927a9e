//! `semimagic merge`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::report;
use crate::cli::running::Saver;
use crate::cli::terminal::{Signals, Ui};
use crate::run::merge::{Merged, merge};
use crate::run::{Machine, State, Yield};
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
        match state.engine.rules().yields() {
            Yield::Classes(_) if self.per_batch.is_some() => {
                Err(usage("--per-batch is for states of `total`, and these are of `count`; use --per-class"))
            }
            Yield::Total if self.jobs.is_some() || self.per_class.is_some() => {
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
    merged.state.selection.jobs = args.jobs.or(merged.state.selection.jobs);
    let state = &merged.state;
    if !state.is_complete() || !merged.missing.is_empty() {
        // The passes that are complete are worth seeing before the others are.
        let has_passes = matches!(state.engine.rules().yields(), Yield::Total);
        if (ui.json || has_passes) && !state.is_complete() {
            report::print(state, table.as_ref(), None, machine, ui)?;
        }
        anyhow::bail!(what_is_left(&merged));
    }
    let some_jobs = state.selection.jobs.filter(|_| !state.selection.is_all());
    if let Some(absent) = some_jobs.and_then(|jobs| Some(state.selection.whole_jobs(jobs)?.complement(jobs)))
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
            state.steps_done(),
            state.steps()
        );
    }
    for (label, list) in [("missing", missing), ("unfinished", unfinished)] {
        if !list.is_empty() {
            message += &format!("\n  {label} shards of {shards}: {list}");
        }
    }
    format!("{message}\n  to run them: sbatch --array={}", missing.union(unfinished))
}
