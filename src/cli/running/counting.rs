//! A run of steps, as a task of the main loop: it shows the run's progress and prints its events.

use super::{MainLoop, POLL, Task, events};
use crate::cli::exit::Exit;
use crate::cli::terminal::{Progress, Ui, WorkToSave, human};
use crate::machine::Machine;
use crate::run::Run;
use crate::run::driver::Crew;
use crate::run::events::Event;
use crate::run::ledger::{Ledger, News};
use crate::run::live::{Ending, Opened};
use crate::text::Shown;
use anyhow::{Result, ensure};
use std::path::PathBuf;
use std::time::Duration;

pub struct Counting<L: Ledger> {
    pub run: Run<L>,
    /// The run's own file, once the last save has gone there.
    pub saved_to: Option<PathBuf>,
    work_to_save: Option<WorkToSave>,
    /// A run that is not saved only serves a check or a trial, so its passes are no news.
    is_saved: bool,
    ui: Ui,
}

/// Does a ledger's steps, or those before a signal.
pub fn run_unsaved<L: Ledger>(
    main_loop: &MainLoop,
    ledger: L,
    machine: Machine,
    ui: Ui,
) -> Result<(Exit, L::State)> {
    if ledger.steps().left() == 0 {
        return Ok((Exit::Done, ledger.known_state(0.0)));
    }
    let mut counting = Counting::unsaved(ledger, Crew::of_the_processor(machine), ui)?;
    let exit = main_loop.run(&mut counting)?;
    ensure!(exit != Exit::Done || counting.is_done(), "the last steps were dropped");
    Ok((exit, counting.run.state()))
}

impl<L: Ledger> Counting<L> {
    pub fn unsaved(ledger: L, crew: Crew, ui: Ui) -> Result<Counting<L>> {
        Ok(Counting {
            run: Run::unsaved(ledger, crew)?,
            saved_to: None,
            work_to_save: None,
            is_saved: false,
            ui,
        })
    }

    pub fn saved(opened: Opened<L>, crew: Crew, ui: Ui) -> Result<Counting<L>> {
        Ok(Counting {
            run: Run::saved(opened, crew)?,
            saved_to: None,
            work_to_save: Some(WorkToSave::new()),
            is_saved: true,
            ui,
        })
    }

    fn tell_events(&mut self) {
        for event in self.run.take_events() {
            if self.is_saved || !matches!(event, Event::Ledger(News::PassComplete(_))) {
                events::tell(event, self.ui);
            }
        }
    }
}

impl<L: Ledger> Task for Counting<L> {
    fn take_results(&mut self, _: Duration, _: &mut Progress) -> Result<()> {
        let outcome = self.run.advance(POLL);
        self.tell_events();
        outcome
    }

    fn is_done(&self) -> bool {
        self.run.steps().left() == 0
    }

    fn progress(&self, spent: Duration) -> (f64, String) {
        let steps = self.run.steps();
        let outlook = match self.run.pace() {
            Some(pace) => format!("about {} to go", human::duration(pace.seconds * f64::from(steps.left()))),
            None if self.run.layout().is_none() => "building the plan".to_string(),
            None if self.run.awaits_devices() => "trying the devices".to_string(),
            None => "timing the first step".to_string(),
        };
        let done = human::out_of(steps.done, steps.asked);
        let time = human::duration(spent.as_secs_f64());
        (f64::from(steps.done) / f64::from(steps.asked), format!("{outlook}, {done} steps, {time} spent"))
    }

    /// A run does at least one step, unless it would have to wait for a device that has fallen silent.
    fn may_stop(&self) -> bool {
        self.run.has_done_a_step() || self.run.is_held_up()
    }

    fn end(&mut self, _: Duration, exit: Exit) -> Result<()> {
        let (ending, why) = match exit {
            Exit::Done => (Ending::Finished, None),
            Exit::TimeLimit => (Ending::Stopped, Some("at the time limit")),
            Exit::Signal(_) => (Ending::Stopped, Some("by a signal")),
            Exit::Failed | Exit::ReaderGone => (Ending::Failed, Some("by an error")),
        };
        let outcome = self.run.end(ending);
        self.work_to_save = None;
        self.tell_events();
        self.saved_to = outcome?;
        if let Some((why, path)) = why.zip(self.saved_to.as_ref()) {
            self.ui
                .note(format!("Stopped {why}. Saved to {}; run the same command to resume.", path.shown()));
        }
        Ok(())
    }
}
