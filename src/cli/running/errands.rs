//! Computations that only serve a check or a report. Each shows its own progress. There is nothing to save, so a
//! signal ends the process.

use super::{MainLoop, run_unsaved};
use crate::cli::terminal::{Ui, with_progress};
use crate::machine::Machine;
use crate::meter::Meter;
use crate::run::ledger::Ledger;
use anyhow::Result;

pub struct Errands {
    pub machine: Machine,
    main_loop: MainLoop,
    pub ui: Ui,
}

impl Errands {
    pub fn new(machine: Machine, ui: Ui) -> Result<Errands> {
        Ok(Errands { machine, main_loop: MainLoop::new(ui, None)?, ui })
    }

    /// The state once all of the ledger's steps are done.
    pub fn count<L: Ledger>(&self, ledger: L) -> Result<L::State> {
        let (_, state) = run_unsaved(&self.main_loop, ledger, self.machine, self.ui)?;
        self.end_if_stopped();
        Ok(state)
    }

    /// Runs a computation that has so many parts, or 0 if they cannot be counted.
    pub fn compute<T>(&self, doing: &str, parts: u64, work: impl FnOnce(&Meter) -> Result<T>) -> Result<T> {
        self.end_if_stopped();
        with_progress(self.ui, |meter| {
            meter.begin(doing, parts);
            work(meter)
        })
    }

    fn end_if_stopped(&self) {
        if let Some(stop) = self.main_loop.signals.received() {
            stop.end_process();
        }
    }
}
