//! A run as a whole. Each part uses only those before it:
//!
//! 1. `selected`: the classes and shards that are asked for.
//! 2. `state`: what has been done, as plain data.
//! 3. `format` and `disk`: a state as bytes, and as a file.
//! 4. `results`: counts, tables and merges.
//! 5. `workers` and `engines`: who computes a step, and how.
//! 6. `ledger`: which steps are wanted, and where their results go.
//! 7. `driver`: feeds the workers from the ledger.
//! 8. `audit`: recomputes a sample of a state.

pub mod audit;
pub mod disk;
pub mod driver;
mod engines;
pub mod format;
pub mod ledger;
pub mod results;
pub mod selected;
pub mod state;
pub mod workers;
