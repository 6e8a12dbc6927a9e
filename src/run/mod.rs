//! A run as a whole. Each part uses only those before it:
//!
//! 1. `selected` has the classes and shards that are asked for.
//! 2. `state` has what has been done, as plain data.
//! 3. `format` and `disk` keep a state as bytes, and as a file.
//! 4. `results` makes counts, tables and merges of states.
//! 5. `workers` and `engines` say who computes a step, and how.
//! 6. `ledger` says which steps are wanted, and where their results go.
//! 7. `driver` feeds the workers from the ledger, and tells of it in `events`.
//! 8. `live` has [`Run`], which owns the driver, the saves and the pool.
//! 9. `audit` recomputes a sample of a state.

pub mod audit;
pub mod disk;
pub mod driver;
mod engines;
pub mod events;
pub mod format;
pub mod ledger;
pub mod live;
pub mod results;
pub mod selected;
pub mod state;
pub mod workers;

pub use live::Run;
