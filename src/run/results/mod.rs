//! What comes out of states: counts, tables and merges.

pub mod counts;
pub mod merge;
pub mod passes;
pub mod tables;
mod union;

pub const FIND_THE_FAULT: &str =
    "`semimagic verify STATE...` recomputes state files and names any that is wrong";
