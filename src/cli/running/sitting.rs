//! One sitting of a long run: resume, work, save, report.

use super::{Limit, Saver, Watch, dry_run, hints};
use crate::cli::exit::Exit;
use crate::cli::options::LongRun;
use crate::cli::report;
use crate::cli::terminal::{Signals, Ui, human};
use crate::run::tables::Destination;
use crate::run::{Machine, State, Store};
use anyhow::Result;
use std::path::PathBuf;
use std::time::Instant;

pub struct Sitting<'a> {
    options: &'a LongRun,
    machine: Machine,
    ui: Ui,
    start: Instant,
    signals: Signals,
}

impl<'a> Sitting<'a> {
    /// Starts the clock, and catches signals from here on.
    pub fn begin(options: &'a LongRun, machine: Machine, ui: Ui) -> Result<Sitting<'a>> {
        Ok(Sitting { options, machine, ui, start: Instant::now(), signals: Signals::catch()? })
    }

    /// Does the run that `fresh` describes, going on from the state at `path` if there is one.
    pub fn run(&self, fresh: State, path: PathBuf, table: Option<&Destination>) -> Result<Exit> {
        let Sitting { options, machine, ui, start, .. } = *self;
        if options.dry_run {
            return dry_run::run(fresh, machine, &self.signals, ui);
        }
        let keeps_state = options.state.is_some()
            || options.shard.is_some()
            || Store::exists(&path)
            || fresh.engine.rules().is_long(&fresh.selection);
        let mut saver = Saver::new(ui, path, options.checkpoint_every);
        let mut state = if keeps_state { self.resume(fresh, &mut saver)? } else { fresh };
        let mut exit = Exit::Done;
        if state.is_finished() {
            drop(saver);
        } else {
            let limit = options.time_limit.map_or(Limit::None, |time| Limit::Total { start, time });
            let watched = Watch { ui, machine, signals: &self.signals, limit }.run(state, Some(saver))?;
            state = watched.state;
            exit = watched.exit;
        }
        match report::print(&state, table, None, machine, ui) {
            // The exit code tells a script what became of the run, even if nobody reads the report.
            Err(error) if exit != Exit::Done && !state.is_complete() => {
                ui.warn(format!("{error:#}"));
                Ok(exit)
            }
            // A run that was stopped is to be resumed, even if one of its passes contradicts the paper.
            Ok(_) if exit != Exit::Done => Ok(exit),
            outcome => outcome,
        }
    }

    /// The state to go on from.
    fn resume(&self, fresh: State, saver: &mut Saver) -> Result<State> {
        let name = saver.path().display().to_string();
        let Some(saved) = saver.open(&fresh)? else {
            saver.save(&fresh)?;
            let interval = human::duration(self.options.checkpoint_every.as_secs_f64());
            self.ui.note(format!("Counting {}.", fresh.describe()));
            self.ui.note(format!("Saving to {name} every {interval}; run the same command again to resume."));
            if let Some(hint) = hints::other_way(&fresh, None) {
                self.ui.note(hint);
            }
            return Ok(fresh);
        };
        let recorded = saved.passes.most_asked;
        let state = saved.resumed_as(fresh);
        // Saving at once finds out whether it can be done, and replaces a state that was set aside.
        if !state.is_finished() || state.passes.most_asked != recorded || !saver.path().exists() {
            saver.save(&state)?;
        }
        if state.is_finished() {
            self.ui.note(format!("This run is finished; its result is from {name}."));
        } else {
            let done = human::grouped(state.steps_done());
            let steps = human::grouped(state.steps());
            self.ui.note(format!("Resuming from {name}: {done} of {steps} steps are done."));
        }
        Ok(state)
    }
}
