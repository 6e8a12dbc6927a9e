//! A count as a whole: its selection, engine and steps, its state on disk, and its result.

pub mod audit;
mod engine;
mod format;
mod index_set;
mod memory;
pub mod merge;
pub mod per_class;
mod ranges;
mod result;
mod selection;
mod shard;
mod state;
mod store;
mod workers;

pub use engine::Engine;
pub use format::read_state;
pub use ranges::Ranges;
pub use result::{Counts, JobTotal};
pub use selection::{MOST_JOBS, Selection};
pub use shard::Shard;
pub use state::State;
pub use store::{Store, peek_engine};
pub use workers::{Event, Layout, Machine, Running, run_to_end};
