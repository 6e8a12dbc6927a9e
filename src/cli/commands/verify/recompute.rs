//! Runs that only serve a check.

use crate::cli::running::{MainLoop, run_unsaved};
use crate::cli::terminal::Ui;
use crate::machine::Machine;
use crate::run::ledger::Ledger;
use crate::run::state::State;
use anyhow::Result;

pub struct Recomputer {
    pub machine: Machine,
    main_loop: MainLoop,
    pub ui: Ui,
}

impl Recomputer {
    pub fn new(machine: Machine, ui: Ui) -> Result<Recomputer> {
        Ok(Recomputer { machine, main_loop: MainLoop::new(ui, None)?, ui })
    }

    /// The state once all of the ledger's steps are done. There is nothing to save, so a signal ends the process.
    pub fn run(&self, ledger: Ledger) -> Result<State> {
        let (_, state) = run_unsaved(&self.main_loop, ledger, self.machine, self.ui)?;
        if let Some(stop) = self.main_loop.signals.received() {
            stop.end_process();
        }
        Ok(state)
    }
}
