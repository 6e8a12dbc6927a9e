//! A result is trusted only once the tables that it came from have been hashed again.

use crate::run::ledger::Ledger;
use crate::run::state::{MachineErred, RunState};
use crate::run::workers::Plan;
use anyhow::{Result, ensure};
use std::sync::Arc;

/// A copy of the run's own state, to be checked on any thread.
pub struct Snapshot<L: Ledger> {
    pub(super) unchecked: Trusted<L::State>,
    pub(super) plan: Option<Arc<dyn Plan<L::Output>>>,
    /// The hash that the plan must have.
    pub(super) plan_hash: Option<u64>,
}

/// A snapshot that has passed its check.
pub struct Trusted<S> {
    pub state: S,
    /// How often the ledger had changed until then.
    pub(super) revision: u64,
    /// The steps that this run had entered until then.
    pub(super) steps_entered: u32,
}

impl<L: Ledger> Snapshot<L> {
    /// Fails with [`MachineErred`].
    pub fn check(self) -> Result<Trusted<L::State>> {
        let are_whole = self.plan.as_ref().is_none_or(|plan| Some(plan.hash_tables()) == self.plan_hash);
        ensure!(are_whole, MachineErred::TablesChanged);
        self.unchecked.state.check_sums()?;
        Ok(self.unchecked)
    }
}
