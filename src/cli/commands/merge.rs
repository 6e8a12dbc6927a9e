//! `semimagic merge`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::report::{self, Place, Report, count_command};
use crate::cli::running::Saver;
use crate::cli::terminal::{Signals, Ui, human};
use crate::machine::Machine;
use crate::run::results::merge::{Inputs, Merged, ShardsLeft, merge};
use crate::run::selected::{Ranges, Shard};
use crate::run::state::{CountState, State, TotalState};
use crate::text::Shown;
use anyhow::{Result, bail, ensure};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Commands are shown for so many of the shards that are left.
const MOST_COMMANDS: usize = 3;

#[derive(clap::Args)]
pub struct Args {
    /// State files, or folders that hold some, in any order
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
    /// For states of `total`: report the first K passes [default: the fewest that any file was asked for, and
    /// further ones that are complete]
    #[arg(long, value_name = "K", value_parser = values::primes, allow_negative_numbers = true)]
    primes: Option<u32>,
    /// Save the merged run here, so that the other files can be deleted
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
}

impl Args {
    fn check_options_fit(&self, state: &State) -> Result<()> {
        match state {
            State::Count(_) if self.per_batch.is_some() => {
                Err(usage("--per-batch is for states of `total`, and these are of `count`; use --per-class"))
            }
            State::Count(_) if self.primes.is_some() => {
                Err(usage("--primes is for states of `total`, and these are of `count`"))
            }
            State::Total(_) if self.jobs.is_some() || self.per_class.is_some() => {
                Err(usage("--jobs and --per-class are for states of `count`; `total` knows no classes"))
            }
            State::Total(total) if self.primes.is_some() && !total.subject.has_primes() => Err(usage(
                format!("{} squares are counted without primes; leave --primes out", total.subject.kind()),
            )),
            _ => Ok(()),
        }
    }
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    Signals::end_cleanly()?;
    let per_class = report::destination("per-class", args.per_class.as_deref(), args.state.as_deref())?;
    let per_batch = report::destination("per-batch", args.per_batch.as_deref(), args.state.as_deref())?;
    let table = per_class.or(per_batch);
    let inputs = Inputs::new(&args.files)?;
    let mut notes = Vec::new();
    let merged = merge(&inputs, args.primes, machine.simd, &mut notes);
    notes.iter().for_each(|note| ui.note(note));
    let Merged { state, shards } = merged?;
    args.check_options_fit(&state)?;
    let place = match &args.files[..] {
        [folder] if folder.is_dir() => Place::Pool { folder: folder.clone(), state: None },
        _ => Place::Files(inputs.files.clone()),
    };
    let report = Report { table: table.as_ref(), ..Report::new(place, machine, ui) };
    match state {
        State::Count(count) => finish_count(count, shards, args, &inputs.files[0], &report),
        State::Total(total) => finish_total(total, shards, args, report),
    }
}

fn finish_count(
    mut count: CountState,
    shards: Option<ShardsLeft>,
    args: &Args,
    first_file: &Path,
    report: &Report<'_>,
) -> Result<Exit> {
    let ui = report.ui;
    count.selection.jobs = args.jobs.or(count.selection.jobs);
    if !count.is_complete() || shards.as_ref().is_some_and(|shards| !shards.missing.is_empty()) {
        let commands = match &shards {
            Some(shards) => count_commands(&count, shards),
            None => count_command(&count, Shard::WHOLE, Some(first_file)),
        };
        let is_complete = count.is_complete();
        let state = State::Count(count);
        if ui.json && !is_complete {
            report.print(&state)?;
        }
        bail!(what_is_left(&state, shards.as_ref(), &commands));
    }
    if let Some(jobs) = count.selection.jobs.filter(|_| !count.selection.is_all())
        && let Some(present) = count.selection.whole_jobs(jobs)
    {
        ui.note(format!("The total also needs these jobs: {}", present.complement(jobs)));
    }
    let state = State::Count(count);
    let exit = report.print(&state);
    // Only a count that has passed its checks may stand in for its shards.
    match &args.state {
        Some(path) if matches!(exit, Ok(Exit::Done)) => {
            let mut saver = Saver::new(ui, path.clone(), Duration::ZERO);
            let loses_nothing = saver.open(&state)?.is_none_or(|saved| state.has_steps_of(&saved));
            ensure!(
                loses_nothing,
                "cannot save to {}: it has steps that the merged run has not",
                path.shown()
            );
            save(saver, &state, ui)?;
        }
        Some(path) => ui.warn(format!("the merged run was not saved to {}; keep the shards", path.shown())),
        None => {}
    }
    exit
}

/// A union loses nothing, so it is saved whatever it comes to.
fn finish_total(
    mut total: TotalState,
    shards: Option<ShardsLeft>,
    args: &Args,
    mut report: Report<'_>,
) -> Result<Exit> {
    let ui = report.ui;
    let saved = args.state.as_deref().map_or(Ok(()), |path| {
        let mut saver = Saver::new(ui, path.into(), Duration::ZERO);
        if let Some(State::Total(earlier)) = saver.open(&State::Total(total.clone()))?
            && total.absorb(&earlier)
        {
            ui.note(format!("Merged what {} held already, too.", path.shown()));
        }
        save(saver, &State::Total(total.clone()), ui).inspect(|()| report.place = Place::file(path))
    });
    let passes_held = total.passes_held();
    if passes_held > total.passes && args.primes.is_none() {
        let command = report.place.merge_command(&format!(" --primes {passes_held}"));
        ui.note(format!("There are steps of later passes too, which {command} shows."));
    }
    let command = report.place.total_command(&total, total.passes, "");
    let state = State::Total(total);
    let exit = report.print(&state)?;
    saved?;
    ensure!(state.steps().left() == 0, what_is_left(&state, shards.as_ref(), &command));
    Ok(exit)
}

fn save(mut saver: Saver, state: &State, ui: Ui) -> Result<()> {
    saver.save(state)?;
    ui.note(format!("Saved the merged run to {}.", saver.path().shown()));
    Ok(())
}

fn all_left(shards: &ShardsLeft) -> Ranges {
    shards.missing.union(&Ranges::of(shards.unfinished.keys().copied()))
}

fn count_commands(count: &CountState, shards: &ShardsLeft) -> String {
    let command = |index: u32| {
        let file = shards.unfinished.get(&index).map(PathBuf::as_path);
        count_command(count, Shard { index, total: shards.total }, file)
    };
    let left = all_left(shards);
    let mut commands: Vec<String> = left.iter().take(MOST_COMMANDS).map(command).collect();
    if left.iter().nth(MOST_COMMANDS).is_some() {
        commands.push(format!("and so on for all of {left}"));
    }
    commands.join("\n    ")
}

fn what_is_left(state: &State, shards: Option<&ShardsLeft>, commands: &str) -> String {
    let steps = state.steps();
    let done = human::out_of(steps.done, steps.asked);
    let mut message =
        format!("the run is not complete ({}): it is unfinished, with {done} steps done", state.describe());
    if let Some(shards) = shards {
        let unfinished = Ranges::of(shards.unfinished.keys().copied());
        for (label, list) in [("missing", &shards.missing), ("unfinished", &unfinished)] {
            if !list.is_empty() {
                message += &format!("\n  {label} shards of {}: {list}", shards.total);
            }
        }
        if std::env::var_os("SLURM_JOB_ID").is_some() {
            message += &format!(
                "\n  to submit them again, give the same job script to sbatch --array={}",
                all_left(shards)
            );
        }
    }
    format!("{message}\n  to do the rest:\n    {commands}")
}
