//! What a run has done: in memory, as bytes, and on disk.

mod folder;
pub mod format;
mod recovery;
mod state;
mod store;

pub use folder::states_in;
pub use format::read_state;
#[cfg(test)]
pub use state::checksum;
pub use state::{Passes, State};
pub use store::{Store, TakenOver, peek_engine, save_aside};
