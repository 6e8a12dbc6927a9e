//! What a run has done: in memory, as bytes, and on disk.

pub mod format;
mod state;
mod store;

pub use format::read_state;
#[cfg(test)]
pub use state::checksum;
pub use state::{Passes, State};
pub use store::{Store, peek_engine};
