//! The options that several commands share, and the parsers of their values.

mod common;
mod duration;
mod run;
pub mod values;

pub use common::Common;
pub use run::{RunOptions, wish_for};
