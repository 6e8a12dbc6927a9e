//! States as files: finding them, locking them, and saves that are whole or not at all.

mod folder;
mod pool;
mod recovery;
mod store;

pub use folder::states_in;
pub use pool::{Pool, Pooled, skipped};
pub use store::{Store, TakenOver, peek, save_aside};
