//! `semimagic count`

use super::args::{self, EngineChoice};
use super::saver::Saver;
use super::signals::Signals;
use super::ui::Ui;
use super::watch::{Limit, Watch};
use super::{Exit, dry_run, human, report, usage};
use crate::run::per_class::Destination;
use crate::run::{Engine, Machine, Ranges, Selection, Shard, State, Store, peek_engine};
use crate::sets::{Classes, Order};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Args {
    /// Order of the squares, from 3 to 6
    #[arg(long, default_value = "6", value_name = "N", value_parser = args::order)]
    order: Order,
    /// Split the classes into J jobs by id mod J (the paper has 100); without --job, print every job's total
    #[arg(long, value_name = "J", value_parser = args::jobs, allow_negative_numbers = true)]
    jobs: Option<u32>,
    /// The jobs to count, from 0, such as 7 or 7,9 or 0-9
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    job: Option<String>,
    /// The class ids to count, from 0, such as 0-199,9478
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    ids: Option<String>,
    /// Auto takes the cheaper one for the selection, or that of an existing state
    #[arg(long, default_value = "auto")]
    engine: EngineChoice,
    /// Print the plan, with a time projected from a short trial, and stop
    #[arg(long)]
    dry_run: bool,
    /// Write each class's id, set and count to this file
    #[arg(long, value_name = "FILE")]
    per_class: Option<PathBuf>,
    /// Save to and resume from this file [default: a name made from the selection and shard]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// How often to save
    #[arg(long, default_value = "5m", value_name = "TIME", value_parser = args::duration)]
    checkpoint_every: Duration,
    /// Save and exit with code 75 after this long, such as 8h
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    time_limit: Option<Duration>,
    /// Do only the steps that are K mod S, K from 0; `semimagic merge` adds the shards
    #[arg(long, value_name = "K/S")]
    shard: Option<Shard>,
}

impl Args {
    fn selection(&self) -> Result<Selection> {
        let classes = Classes::of(self.order).count();
        let ids = self.ids.as_ref().map(|list| Ranges::parse(list, "id", classes)).transpose()?;
        let job = match (&self.job, self.jobs) {
            (Some(list), Some(jobs)) => Some(Ranges::parse(list, "job", jobs)?),
            (Some(_), None) => {
                anyhow::bail!("--job needs --jobs, the number of jobs; the paper has --jobs 100")
            }
            (None, _) => None,
        };
        Selection::new(self.order, ids.as_ref(), self.jobs, job.as_ref())
    }

    /// Where the state goes. The other engine on the same selection gets a name of its own.
    fn state_path(&self, selection: &Selection) -> PathBuf {
        let shard =
            self.shard.map(|shard| format!("-shard{}of{}", shard.index, shard.total)).unwrap_or_default();
        let named =
            |engine: &str| PathBuf::from(format!("semimagic-{}{shard}{engine}.state", selection.slug()));
        self.state.clone().unwrap_or_else(|| {
            let own = self.engine.named().map(|engine| (engine, named(&format!("-{}", engine.name()))));
            let taken = |engine: Engine| peek_engine(&named("")).is_some_and(|saved| saved != engine);
            own.filter(|(engine, own)| Store::exists(own) || taken(*engine))
                .map_or_else(|| named(""), |(_, own)| own)
        })
    }
}

pub fn run(args: &Args, machine: Machine, ui: Ui) -> Result<Exit> {
    let (start, signals) = (Instant::now(), Signals::catch()?);
    let selection = args.selection().map_err(usage)?;
    if args.per_class.is_some() && args.shard.is_some() {
        return Err(usage(
            "--per-class needs a whole run, so it cannot go with --shard; give it to `semimagic merge`",
        ));
    }
    let path = args.state_path(&selection);
    let per_class = per_class_destination(args.per_class.as_deref(), Some(&path))?;
    let engine =
        args.engine.named().or_else(|| peek_engine(&path)).unwrap_or_else(|| Engine::cheaper_for(&selection));
    let mut state = State::new(selection, engine, args.shard.unwrap_or(Shard::WHOLE));
    if args.dry_run {
        return dry_run::run(state, machine, &signals, ui);
    }

    let keeps_state = args.state.is_some() || args.shard.is_some() || Store::exists(&path);
    let mut saver = Saver::new(ui, path, args.checkpoint_every);
    let mut was_finished = false;
    if keeps_state || engine.is_long(&state.selection) {
        (state, was_finished) = resume(state, &mut saver, args.checkpoint_every, ui)?;
    }
    let mut exit = Exit::Done;
    if !was_finished {
        let limit = args.time_limit.map_or(Limit::None, Limit::Total);
        let watched =
            Watch { ui, machine, signals: &signals, start, limit, saver: Some(&mut saver) }.run(state)?;
        state = watched.state;
        exit = save_last(&state, watched.exit, &mut saver, ui)?;
    }
    // The exit code tells a script what became of the run, even if nobody reads the report.
    match report::print(&state, per_class.as_ref(), None, machine, ui) {
        Err(error) if exit != Exit::Done && !state.is_complete() => ui.warn(format!("{error:#}")),
        outcome => exit = if outcome? == Exit::Failed { Exit::Failed } else { exit },
    }
    Ok(exit)
}

/// Checked before the work, so that none is lost to a bad path.
pub fn per_class_destination(path: Option<&Path>, state: Option<&Path>) -> Result<Option<Destination>> {
    if path.zip(state).is_some_and(|(path, state)| Store::uses(state, path)) {
        return Err(usage("--per-class and --state must be different files"));
    }
    path.map(Destination::check).transpose()
}

/// The state to go on from, and whether it was finished when it was saved.
fn resume(fresh: State, saver: &mut Saver, interval: Duration, ui: Ui) -> Result<(State, bool)> {
    let Some(saved) = saver.open(&fresh)? else {
        saver.save(&fresh)?;
        let (name, interval) = (saver.path().display(), human::duration(interval.as_secs_f64()));
        ui.note(format!("Counting {}.", fresh.describe()));
        ui.note(format!("Saving to {name} every {interval}; run the same command again to resume."));
        dry_run::one_pass_hint(&fresh, None).into_iter().for_each(|hint| ui.note(hint));
        return Ok((fresh, false));
    };
    let state = State { selection: fresh.selection, ..saved };
    let finished = state.is_finished();
    // Saving at once finds out whether it can be done, and replaces a state that was set aside.
    if !finished || !saver.path().exists() {
        saver.save(&state)?;
    }
    let (name, done, steps) =
        (saver.path().display(), human::grouped(state.done.len()), human::grouped(state.steps()));
    ui.note(match finished {
        true => format!("This run is finished; its result is from {name}."),
        false => format!("Resuming from {name}: {done} of {steps} steps are done."),
    });
    Ok((state, finished))
}

fn save_last(state: &State, exit: Exit, saver: &mut Saver, ui: Ui) -> Result<Exit> {
    if exit == Exit::Done && !saver.is_open() {
        return Ok(exit);
    }
    match saver.save(state) {
        // A whole run still has its result to show. For any other, the state is the result.
        Err(error) if state.is_complete() && state.shard == Shard::WHOLE => ui.warn(format!("{error:#}")),
        Err(error) => return Err(error.context("the work since the last save is lost")),
        Ok(()) if exit == Exit::Done => {}
        Ok(()) => {
            let why = if exit == Exit::TimeLimit { "at the time limit" } else { "by a signal" };
            ui.note(format!(
                "Stopped {why}. Saved to {}; run the same command to resume.",
                saver.path().display()
            ));
        }
    }
    Ok(exit)
}
