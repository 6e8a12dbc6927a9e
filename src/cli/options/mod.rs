//! The options that several commands share, and the parsers of their values.

mod common;
mod duration;
mod long_run;
pub mod values;

pub use common::Common;
pub use long_run::LongRun;
