//! A result is trusted only once the tables that it came from have been hashed again.

use crate::run::state::{MachineErred, State};
use crate::run::workers::Plan;
use anyhow::{Result, ensure};
use std::sync::Arc;

/// A copy of the run's own state, to be checked on any thread.
pub struct Snapshot {
    pub(super) unchecked: Trusted,
    /// The plan, and the hash that it must have.
    pub(super) tables: Option<(Arc<dyn Plan>, u64)>,
}

/// A snapshot that has passed its check.
#[derive(Clone)]
pub struct Trusted {
    pub state: Arc<State>,
    /// By this run, until then.
    pub(super) steps_entered: u32,
}

impl Snapshot {
    /// Fails with [`MachineErred`].
    pub fn check(&self) -> Result<Trusted> {
        let are_whole = self.tables.as_ref().is_none_or(|(plan, hash)| plan.hash_tables() == *hash);
        ensure!(are_whole, MachineErred::TablesChanged);
        self.unchecked.state.check_sums()?;
        Ok(self.unchecked.clone())
    }
}
