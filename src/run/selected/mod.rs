//! What a run is to do: its classes, and its shard of the steps.

mod index_set;
mod ranges;
mod selection;
mod shard;

pub use index_set::IndexSet;
pub use ranges::Ranges;
pub use selection::{MOST_JOBS, Selection};
pub use shard::{Shard, Shards};
