//! What comes out of states: counts, totals, times, tables and merges.

pub mod counts;
pub mod merge;
pub mod passes;
mod rounding;
pub mod spent;
pub mod tables;
pub mod totals;
