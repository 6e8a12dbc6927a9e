//! `count` and `total` from start to end: resume, work, report.

use super::{Counting, MainLoop, Saver, dry_run, hints};
use crate::cli::exit::Exit;
use crate::cli::options::RunOptions;
use crate::cli::report::{Place, Report};
use crate::cli::terminal::{Ui, human};
use crate::machine::Machine;
use crate::run::disk::{Store, peek};
use crate::run::driver::DeviceChoice;
use crate::run::ledger::Ledger;
use crate::run::results::tables::Destination;
use crate::run::state::{CountState, State};
use crate::text::Shown;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};

pub struct LongRun<'a> {
    pub(super) options: &'a RunOptions,
    pub(super) main_loop: MainLoop,
    pub(super) machine: Machine,
    pub(super) ui: Ui,
    pub devices: DeviceChoice,
}

/// A run that has found what there is to go on from.
pub struct Start {
    pub(super) ledger: Ledger,
    pub(super) saver: Saver,
    /// Nothing if its own file has all of its work.
    pub(super) pool: Option<Place>,
    pub(super) is_recheck: bool,
}

impl<'a> LongRun<'a> {
    /// Starts the clock, and catches signals from here on.
    pub fn new(options: &'a RunOptions, machine: Machine, ui: Ui) -> Result<LongRun<'a>> {
        Ok(LongRun {
            options,
            main_loop: MainLoop::new(ui, options.time_limit)?,
            machine,
            ui,
            devices: DeviceChoice::default(),
        })
    }

    /// For the count that `fresh` describes, going on from the state at `path` if there is one.
    pub fn start_count(&self, fresh: CountState, path: PathBuf) -> Result<Start> {
        let is_long = fresh.engine.is_long(&fresh.selection);
        let selection = fresh.selection.clone();
        let fresh = State::Count(fresh);
        let mut saver = Saver::new(self.ui, path, self.options.checkpoint_every);
        let saved = self.open(&mut saver, &fresh, is_long)?;
        let resumes = saved.is_some();
        let ledger = Ledger::new(match saved {
            Some(State::Count(saved)) => State::Count(CountState { selection, ..saved }),
            _ => fresh,
        });
        if saver.is_open() {
            self.save_first(&mut saver, &ledger, false)?;
            self.introduce(saver.path(), &ledger, resumes, "done");
        }
        Ok(Start { ledger, saver, pool: None, is_recheck: false })
    }

    /// What was saved of this run. A short one that has no file gets none yet, and a dry run only looks.
    pub(super) fn open(&self, saver: &mut Saver, fresh: &State, is_long: bool) -> Result<Option<State>> {
        let exists = Store::exists(saver.path());
        if self.options.dry_run {
            let saved = peek(saver.path()).filter(|saved| saved.is_same_run(fresh));
            if exists && saved.is_none() {
                self.ui
                    .warn(format!("{} is no whole state of this run, and is left out", saver.path().shown()));
            }
            return Ok(saved);
        }
        let keeps_state = exists || is_long || self.options.state.is_some() || self.options.shard.is_some();
        if keeps_state { saver.open(fresh) } else { Ok(None) }
    }

    /// Saving at once finds out whether it can be done, and replaces a state that was set aside. A finished
    /// state is left as it is, unless it `has_changed`.
    pub(super) fn save_first(&self, saver: &mut Saver, ledger: &Ledger, has_changed: bool) -> Result<()> {
        let is_needed = has_changed || ledger.steps().left() > 0 || !saver.path().exists();
        if is_needed { saver.save(&ledger.own_state(0.0)) } else { Ok(()) }
    }

    /// `done` is what the steps that need no more work are called.
    pub(super) fn introduce(&self, path: &Path, ledger: &Ledger, resumes: bool, done: &str) {
        let name = path.shown();
        let steps = ledger.steps();
        if !resumes {
            let state = ledger.own_state(0.0);
            let interval = human::duration(self.options.checkpoint_every.as_secs_f64());
            self.ui.note(format!("Counting {}.", state.describe()));
            self.ui.note(format!("Saving to {name} every {interval}; run the same command again to resume."));
            hints::other_way(&state, None).into_iter().for_each(|hint| self.ui.note(hint));
        } else if steps.left() == 0 {
            self.ui.note(format!("This run is finished; its result is from {name}."));
        } else {
            self.ui.note(format!(
                "Resuming from {name}: {} steps are {done}.",
                human::out_of(steps.done, steps.asked)
            ));
        }
    }

    /// Does the steps that are left, or only tries some, and reports.
    pub fn finish(&self, start: Start, table: Option<&Destination>) -> Result<Exit> {
        let Start { ledger, saver, pool, is_recheck } = start;
        if self.options.dry_run {
            return dry_run::run(self, &ledger);
        }
        let path = saver.path().to_path_buf();
        let (exit, state, pace) = if ledger.steps().left() == 0 {
            drop(saver);
            (Exit::Done, ledger.known_state(0.0), None)
        } else {
            let mut counting = Counting::start(ledger, Some(saver), self.machine, &self.devices, self.ui)?;
            (self.main_loop.run(&mut counting)?, counting.state(), counting.pace())
        };
        let place = pool.unwrap_or_else(|| if path.exists() { Place::file(&path) } else { Place::Nowhere });
        let forgives_mismatches = is_recheck
            && matches!(&state, State::Total(total) if !total.standings().all(|(_, it)| it.is_confirmed()))
            && self.options.shard.is_some();
        let report = Report { table, pace, forgives_mismatches, ..Report::new(place, self.machine, self.ui) };
        let reported = report.print(&state);
        if exit != Exit::Done {
            // It is to be resumed, even if nobody reads the report or a pass contradicts the paper.
            reported.err().into_iter().for_each(|error| self.ui.warn(format!("{error:#}")));
            return Ok(exit);
        }
        let is_finished = is_recheck || state.steps().left() == 0;
        ensure!(
            is_finished,
            "some steps were disputed or dropped at the last moment; run the same command again"
        );
        reported
    }
}
