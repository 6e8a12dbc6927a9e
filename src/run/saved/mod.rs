//! What a run has done: in memory, as bytes, and on disk.

pub mod format;
mod state;
mod store;

pub use format::read_state;
pub use state::State;
#[cfg(test)]
pub use state::checksum;
pub use store::{Store, peek_engine};
