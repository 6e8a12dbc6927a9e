//! The per-class file: tab-separated `id`, `set` and `count` under a header line.

mod read;
mod write;

pub use read::{Sample, sample};
