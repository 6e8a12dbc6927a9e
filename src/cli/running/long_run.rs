//! `count` and `total` from start to end: resume, work, report.

use super::{Counting, MainLoop, tell_of_files};
use crate::cli::exit::{Exit, usage};
use crate::cli::options::RunOptions;
use crate::cli::report::{Hints, Place, Reported, Reporter};
use crate::cli::terminal::{Ui, human};
use crate::gpu::NoSuchDevice;
use crate::machine::Machine;
use crate::run::disk::DiskEvent;
use crate::run::driver::{Crew, Pace};
use crate::run::ledger::Ledger;
use crate::run::live::{Keeping, Opened};
use crate::run::results::tables::Destination;
use crate::run::state::RunState;
use crate::text::Shown;
use anyhow::{Result, ensure};
use std::path::PathBuf;

pub struct LongRun<'a> {
    options: &'a RunOptions,
    pub main_loop: MainLoop,
    pub(super) machine: Machine,
    pub(super) ui: Ui,
    /// Where its work lies, if that is a pool and not just its own file.
    pub pool: Option<Place>,
    pub is_recheck: bool,
}

/// How a run has ended.
pub struct Ended<S> {
    pub exit: Exit,
    pub state: S,
    pace: Option<Pace>,
    path: PathBuf,
}

impl<'a> LongRun<'a> {
    /// Starts the clock, and catches signals from here on.
    pub fn new(options: &'a RunOptions, machine: Machine, ui: Ui) -> Result<LongRun<'a>> {
        let main_loop = MainLoop::new(ui, options.time_limit)?;
        Ok(LongRun { options, main_loop, machine, ui, pool: None, is_recheck: false })
    }

    /// Looks for the devices that were asked for.
    pub fn crew(&self, needs_doubles: bool, processor_only_checks: bool) -> Result<Crew> {
        match self.options.wish(needs_doubles)? {
            None => Ok(Crew::of_the_processor(self.machine)),
            Some(wish) => Crew::with_devices(self.machine, wish, processor_only_checks)
                .map_err(|error| if error.is::<NoSuchDevice>() { usage(error) } else { error }),
        }
    }

    /// Opens the run, whose state goes to `path`, and says what it has found.
    pub fn open<L: Ledger>(
        &self,
        path: PathBuf,
        is_long: bool,
        open: impl FnOnce(&Keeping, &mut Vec<DiskEvent>) -> Result<Opened<L>>,
    ) -> Result<Opened<L>> {
        let RunOptions { state, shard, checkpoint_every, dry_run, .. } = self.options;
        let keeping = Keeping {
            path,
            is_named: state.is_some(),
            from_the_start: is_long || state.is_some() || shard.is_some() || self.pool.is_some(),
            interval: *checkpoint_every,
            only_looks: *dry_run,
        };
        let mut events = Vec::new();
        let opened = open(&keeping, &mut events);
        tell_of_files(events, self.ui);
        opened.inspect(|opened| self.introduce(opened))
    }

    fn introduce<L: Ledger>(&self, opened: &Opened<L>) {
        let name = opened.path().shown();
        let steps = opened.ledger.steps();
        let done = if self.is_recheck { "confirmed" } else { "done" };
        let done = format!("{} steps are {done}", human::out_of(steps.done, steps.asked));
        if let Some(Place::Pool { folder, .. }) = &self.pool {
            self.ui.note(format!("With the pool {}, {done}.", folder.shown()));
        }
        if !opened.is_saved {
            return;
        }
        if !opened.resumes {
            let interval = human::duration(self.options.checkpoint_every.as_secs_f64());
            self.ui.note(format!("Counting {}.", opened.ledger.known_state(0.0).describe()));
            self.ui.note(format!("Saving to {name} every {interval}; run the same command again to resume."));
        } else if steps.left() == 0 {
            self.ui.note(format!("This run is finished; its result is from {name}."));
        } else {
            self.ui.note(format!("Resuming from {name}: {done}."));
        }
    }

    /// The commands that go on from this run, whose own file is at `path`.
    pub fn hints(&self, path: &std::path::Path) -> Hints {
        let own = || if path.exists() { Place::file(path) } else { Place::Nowhere };
        Hints { place: self.pool.clone().unwrap_or_else(own), gpu: self.options.gpu_option() }
    }

    /// Does the steps that are left, or those before a stop.
    pub fn work<L: Ledger>(&self, opened: Opened<L>, crew: Crew) -> Result<Ended<L::State>> {
        let path = opened.path().to_path_buf();
        if opened.ledger.steps().left() == 0 {
            return Ok(Ended { exit: Exit::Done, state: opened.ledger.known_state(0.0), pace: None, path });
        }
        let mut counting = Counting::saved(opened, crew, self.ui)?;
        let exit = self.main_loop.run(&mut counting)?;
        let Counting { run, saved_to, .. } = counting;
        Ok(Ended { exit, state: run.state(), pace: run.pace(), path: saved_to.unwrap_or(path) })
    }

    pub fn report<S: Reported>(&self, ended: Ended<S>, table: Option<&Destination>) -> Result<Exit> {
        let Ended { exit, state, pace, path } = ended;
        let reported = state.report(&Reporter {
            table,
            pace,
            is_recheck: self.is_recheck,
            is_hurried: matches!(exit, Exit::Signal(_)),
            ..Reporter::new(self.hints(&path), self.machine, self.ui)
        });
        if exit != Exit::Done {
            // It is to be resumed, even if nobody reads the report or a pass contradicts the paper.
            if let Err(error) = reported {
                self.ui.warn(format!("{error:#}"));
            }
            return Ok(exit);
        }
        ensure!(
            self.is_recheck || state.steps().left() == 0,
            "some steps were disputed or dropped at the last moment; run the same command again"
        );
        reported
    }
}
