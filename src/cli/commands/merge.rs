//! `semimagic merge`

use crate::cli::exit::{Exit, usage};
use crate::cli::options::values;
use crate::cli::report::{self, Place, Reported, Reporter, count_command, warn_of_mended};
use crate::cli::running::tell_of_files;
use crate::cli::terminal::{Signals, Ui, human, with_progress};
use crate::machine::Machine;
use crate::run::disk::Saver;
use crate::run::format::Stored;
use crate::run::results::merge::{AnyMerged, Inputs, Merged, ShardsLeft, merge};
use crate::run::selected::{Ranges, Shard};
use crate::run::state::{CountState, RunState, TotalState};
use crate::text::Shown;
use anyhow::{Result, bail, ensure};
use std::path::{Path, PathBuf};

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
    fn check_options_fit(&self, merged: &AnyMerged) -> Result<()> {
        match merged {
            AnyMerged::Count(_) if self.per_batch.is_some() => {
                Err(usage("--per-batch is for states of `total`, and these are of `count`; use --per-class"))
            }
            AnyMerged::Count(_) if self.primes.is_some() => {
                Err(usage("--primes is for states of `total`, and these are of `count`"))
            }
            AnyMerged::Total(_) if self.jobs.is_some() || self.per_class.is_some() => {
                Err(usage("--jobs and --per-class are for states of `count`; `total` knows no classes"))
            }
            AnyMerged::Total(Merged { state: total, .. })
                if self.primes.is_some() && !total.subject.has_primes() =>
            {
                Err(usage(format!(
                    "{} squares are counted without primes; leave --primes out",
                    total.subject.kind()
                )))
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
    let inputs = Inputs::new(&args.files)?;
    let mut events = Vec::new();
    let merged = with_progress(ui, |meter| merge(&inputs, args.primes, machine.simd, meter, &mut events));
    tell_of_files(events, ui);
    let merged = merged?;
    args.check_options_fit(&merged)?;
    let place = match &args.files[..] {
        [folder] if folder.is_dir() => Place::Pool { folder: folder.clone(), state: None },
        _ => Place::Files(inputs.files.clone()),
    };
    let reporter = Reporter { table: table.as_ref(), ..Reporter::new(place, machine, ui) };
    match merged {
        AnyMerged::Count(count) => finish_count(count, args, &inputs.files[0], &reporter),
        AnyMerged::Total(total) => finish_total(total, args, reporter),
    }
}

fn finish_count(
    merged: Merged<CountState>,
    args: &Args,
    first_file: &Path,
    reporter: &Reporter<'_>,
) -> Result<Exit> {
    let Merged { state: mut count, shards, mended } = merged;
    let ui = reporter.ui;
    warn_of_mended(&mended, ui);
    count.selection.jobs = args.jobs.or(count.selection.jobs);
    if !count.is_complete() || shards.as_ref().is_some_and(|shards| !shards.missing.is_empty()) {
        let commands = match &shards {
            Some(shards) => count_commands(&count, shards),
            None => count_command(&count, Shard::WHOLE, Some(first_file)),
        };
        if ui.json && !count.is_complete() {
            count.report(reporter)?;
        }
        bail!(what_is_left(&count, shards.as_ref(), &commands));
    }
    if let Some(jobs) = count.selection.jobs.filter(|_| !count.selection.is_all())
        && let Some(present) = count.selection.whole_jobs(jobs)
    {
        ui.note(format!("The total also needs these jobs: {}", present.complement(jobs)));
    }
    let exit = reporter.exact_counts(&count).and_then(|counts| {
        counts.mend(&mut count);
        reporter.report_counts(&count, Some(&counts))
    });
    // Only a count that has passed its checks may stand in for its shards.
    match &args.state {
        Some(path) if matches!(exit, Ok(Exit::Done)) => save(&mut count, path, ui, |count, saved| {
            let name = path.shown();
            ensure!(
                count.has_steps_of(&saved),
                "cannot save to {name}: it has steps that the merged run has not"
            );
            Ok(())
        })?,
        Some(path) => ui.warn(format!("the merged run was not saved to {}; keep the shards", path.shown())),
        None => {}
    }
    exit
}

/// A union loses nothing, so it is saved whatever it comes to.
fn finish_total(merged: Merged<TotalState>, args: &Args, mut reporter: Reporter<'_>) -> Result<Exit> {
    let Merged { state: mut total, shards, .. } = merged;
    let ui = reporter.ui;
    let saved = args.state.as_deref().map_or(Ok(()), |path| {
        let saved = save(&mut total, path, ui, |total, earlier| {
            if total.absorb(&earlier) {
                ui.note(format!("Merged what {} held already, too.", path.shown()));
            }
            Ok(())
        });
        saved.inspect(|()| reporter.hints.place = Place::file(path))
    });
    let passes_held = total.passes_held();
    if passes_held > total.passes && args.primes.is_none() {
        let command = reporter.hints.merge_command(&format!(" --primes {passes_held}"));
        ui.note(format!("There are steps of later passes too, which {command} shows."));
    }
    let exit = total.report(&reporter)?;
    saved?;
    let command = reporter.hints.total_command(&total, total.passes, "");
    ensure!(total.steps().left() == 0, what_is_left(&total, shards.as_ref(), &command));
    Ok(exit)
}

/// `reconcile` is shown what the file holds already, if anything.
fn save<S: Stored>(
    state: &mut S,
    path: &Path,
    ui: Ui,
    reconcile: impl FnOnce(&mut S, S) -> Result<()>,
) -> Result<()> {
    let mut saver = Saver::new(path.into(), false);
    let earlier = saver.open(state);
    tell_of_files(saver.events.drain(..), ui);
    earlier?.map_or(Ok(()), |earlier| reconcile(state, earlier))?;
    saver.save(state)?;
    ui.note(format!("Saved the merged run to {}.", path.shown()));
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

fn what_is_left(state: &impl RunState, shards: Option<&ShardsLeft>, commands: &str) -> String {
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
