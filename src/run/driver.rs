//! Feeds the workers from the ledger, and enters what they send back. Nothing else touches the state.

use crate::machine::Machine;
use crate::run::ledger::Ledger;
use crate::run::workers::{self, Layout, Report, Work};
use crate::system::shell::THREAD_REFUSED;
use anyhow::{Context, Result, bail};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// Dropping it abandons the steps under way.
pub struct Driver {
    pub ledger: Ledger,
    /// Nothing until the plan is built.
    pub layout: Option<Layout>,
    /// What this run has computed, and the processor time of that.
    pub steps_computed: u32,
    pub core_seconds: f64,
    reports: Receiver<Report>,
    addresses: Vec<Sender<Work>>,
}

impl Driver {
    /// Builds the plan in the background. The ledger must have steps left.
    pub fn start(ledger: Ledger, machine: Machine) -> Result<Driver> {
        let (sender, reports) = channel();
        let recipe = ledger.recipe();
        let steps = ledger.steps_left as usize;
        let state_bytes = ledger.bytes();
        let start_workers = move || {
            let started = workers::start(recipe.build(), machine, steps, state_bytes, &sender);
            let _ = sender.send(started.unwrap_or_else(Report::Failed));
        };
        std::thread::Builder::new().spawn(start_workers).context(THREAD_REFUSED)?;
        Ok(Driver {
            ledger,
            layout: None,
            steps_computed: 0,
            core_seconds: 0.0,
            reports,
            addresses: Vec::new(),
        })
    }

    /// Serves the workers for this long, or until no step is left.
    pub fn serve(&mut self, time: Duration) -> Result<()> {
        let start = Instant::now();
        while let Some(wait) = time.checked_sub(start.elapsed()).filter(|_| self.ledger.steps_left > 0) {
            match self.reports.recv_timeout(wait) {
                Ok(Report::Started { layout, addresses }) => {
                    self.layout = Some(layout);
                    self.addresses = addresses;
                    (0..layout.workers).for_each(|worker| self.feed(worker, Work::default()));
                }
                Ok(Report::Done { worker, work }) => {
                    self.ledger.enter(&work)?;
                    self.steps_computed += work.steps.len() as u32;
                    self.core_seconds += work.seconds;
                    self.feed(worker, work);
                }
                Ok(Report::Failed(error)) => return Err(error),
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => bail!("a worker died"),
            }
        }
        Ok(())
    }

    fn feed(&mut self, worker: usize, work: Work) {
        let steps = self.ledger.take_steps(self.layout.map_or(1, |layout| layout.needs.steps_at_a_time));
        if !steps.is_empty() {
            // A worker that has ended has reported why.
            let _ = self.addresses[worker].send(Work { steps, ..work });
        }
    }
}
