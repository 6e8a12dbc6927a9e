//! What comes out of states: counts, tables, merges and audits.

mod audit;
mod counts;
pub mod merge;
pub mod passes;
pub mod tables;
mod union;

pub use audit::Audit;
pub use counts::{Counts, JobTotal};

pub const FIND_THE_FAULT: &str =
    "`semimagic verify STATE...` recomputes state files and names any that is wrong";
