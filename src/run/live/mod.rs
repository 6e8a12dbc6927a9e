//! A run at work. It decides when to save, when to read its pool and when to go back, and yields events.
//!
//! Nothing here waits for a device, a peer's file or a save under way, so its caller can always stop it.

mod checkpoints;
mod opening;
mod peers;

pub use opening::{Keeping, Opened, TotalRequest};

use crate::run::driver::{Crew, Driver, Pace};
use crate::run::events::Event;
use crate::run::ledger::Ledger;
use crate::run::state::{MachineErred, RunState, Steps};
use crate::run::workers::Layout;
use anyhow::Result;
use checkpoints::Checkpoints;
use peers::Peers;
use std::path::PathBuf;
use std::time::Duration;

pub struct Run<L: Ledger> {
    driver: Driver<L>,
    /// A run that only serves a check or a trial has none.
    checkpoints: Option<Checkpoints<L>>,
    peers: Option<Box<dyn Peers<L>>>,
    /// The pace with all workers, which is kept when they are dismissed.
    last_pace: Option<Pace>,
}

/// Why a run ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Finished,
    Stopped,
    Failed,
}

impl<L: Ledger> Run<L> {
    /// Starts a run that keeps no file. The ledger must have steps left.
    pub fn unsaved(ledger: L, crew: Crew) -> Result<Run<L>> {
        Ok(Run { driver: Driver::start(ledger, crew)?, checkpoints: None, peers: None, last_pace: None })
    }

    /// Starts a run that is saved however it ends. The ledger must have steps left.
    pub fn saved(opened: Opened<L>, crew: Crew) -> Result<Run<L>> {
        let Opened { ledger, saver, interval, peers, .. } = opened;
        Ok(Run {
            driver: Driver::start(ledger, crew)?,
            checkpoints: Some(Checkpoints::new(saver, interval)),
            peers,
            last_pace: None,
        })
    }

    /// Works for about this long. If the machine has erred, it starts again from the last good state.
    pub fn advance(&mut self, time: Duration) -> Result<()> {
        match self.take_a_turn(time) {
            Err(fault) if fault.is::<MachineErred>() => {
                self.go_back(fault).and_then(|()| self.driver.start_again())
            }
            outcome => outcome,
        }
    }

    fn take_a_turn(&mut self, time: Duration) -> Result<()> {
        self.driver.serve(self.peers.as_ref().map_or(time, |peers| time.min(peers.interval())))?;
        if let Some(peers) = &mut self.peers {
            peers.tend(&mut self.driver)?;
        }
        if self.steps().left() == 0 || !self.driver.news.is_empty() {
            self.check_and_release_news()?;
        }
        match &mut self.checkpoints {
            Some(checkpoints) => checkpoints.tend(&mut self.driver),
            None => Ok(()),
        }
    }

    /// No result is spoken of before it has been checked.
    fn check_and_release_news(&mut self) -> Result<()> {
        self.driver.snapshot().check()?;
        self.driver.events.extend(self.driver.news.drain(..).map(Event::Ledger));
        Ok(())
    }

    fn go_back(&mut self, fault: anyhow::Error) -> Result<()> {
        if let Some(checkpoints) = &mut self.checkpoints {
            // If the one under way passes its check, there is less to drop.
            let _ = checkpoints.collect(&mut self.driver, Duration::MAX);
        }
        self.driver.go_back(fault)
    }

    /// Dismisses the workers, makes the last save and releases the lock. Returns the run's own file, if the state
    /// was saved there.
    pub fn end(&mut self, ending: Ending) -> Result<Option<PathBuf>> {
        self.last_pace = self.driver.pace();
        self.driver.dismiss_workers();
        if let Err(fault) = self.check_and_release_news() {
            self.go_back(fault)?;
        }
        let Some(mut checkpoints) = self.checkpoints.take() else { return Ok(None) };
        // Whatever has stopped that save will stop the last one too, and be reported then.
        let _ = checkpoints.collect(&mut self.driver, Duration::MAX);
        let is_needless = match ending {
            Ending::Finished => true,
            Ending::Failed => self.driver.ledger.own_state(0.0).steps().done == 0,
            Ending::Stopped => false,
        };
        if is_needless && !checkpoints.has_a_file() {
            return Ok(None);
        }
        let saved_to = checkpoints.save_last(&mut self.driver)?;
        let Some(peers) = &mut self.peers else { return Ok(saved_to) };
        let revision = self.driver.revision;
        peers.look_a_last_time(&mut self.driver);
        if self.driver.revision == revision { Ok(saved_to) } else { checkpoints.save_last(&mut self.driver) }
    }

    /// Returns what has happened since the last call.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.driver.events)
    }

    pub fn steps(&self) -> Steps {
        self.driver.ledger.steps()
    }

    /// Returns all that the run knows.
    pub fn state(&self) -> L::State {
        self.driver.ledger.known_state(self.driver.spent.as_secs_f64())
    }

    pub fn has_done_a_step(&self) -> bool {
        self.driver.steps_entered > 0
    }

    /// Returns whether the run has only devices for its steps, and none of them has shown a sign of life for a while.
    pub fn is_held_up(&self) -> bool {
        self.driver.is_held_up()
    }

    /// Returns the processor's workers, or `None` until the plan is built.
    pub fn layout(&self) -> Option<Layout> {
        self.driver.layout
    }

    /// Returns the pace, or `None` before the first step ends.
    pub fn pace(&self) -> Option<Pace> {
        self.last_pace.or_else(|| self.driver.pace())
    }

    /// Returns whether a device may still join, or has yet to show that it can count.
    pub fn awaits_devices(&self) -> bool {
        self.driver.awaits_devices()
    }

    /// Returns the devices that take part.
    pub fn device_labels(&self) -> Vec<String> {
        self.driver.device_labels()
    }
}
