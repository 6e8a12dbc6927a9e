//! What comes out of states: counts, tables, merges and audits.

pub mod audit;
mod counts;
pub mod merge;
pub mod per_class;

pub use counts::{Counts, JobTotal};
