//! What comes out of states: counts, times, tables and merges.

pub mod counts;
pub mod merge;
pub mod passes;
pub mod spent;
pub mod tables;
